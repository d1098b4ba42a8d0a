"""From a container to bare samples, with their positions, weights and breaks."""

from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.runtime.inputs.arguments import check_cval_suits
from sgsym.runtime.inputs.breaks import piece_starts
from sgsym.runtime.inputs.containers import is_lazy, numeric, unwrap
from sgsym.runtime.inputs.labels import aligned, axis_number, coordinate
from sgsym.runtime.inputs.options import ROUNDING, Options, steps_in
from sgsym.runtime.inputs.positions import Ruler, positions_on, ruler_for
from sgsym.runtime.inputs.times import NUMBERS, Amount
from sgsym.runtime.passes import Positions
from sgsym.runtime.shapes import Array, Floats

_LARGEST = Fraction(np.finfo(float).max)


class Signal(NamedTuple):
    """`samples` and `sample_weight` are NumPy's arrays or Dask's; the latter has one axis or the samples' shape.

    `starts` is True at each sample where a break starts a piece. `max_gap`, `reach` (half the span) and
    `taper_reach` (where a taper over it ends) are in the ticks of the positions. Without positions, `max_gap`
    counts samples, and the span has become the plan's window.
    """

    samples: Any
    axis: int
    positions: Positions | None = None
    sample_weight: Any = None
    starts: Array | None = None
    max_gap: float | None = None
    reach: float | None = None
    taper_reach: float | None = None

    def as_pieces(self) -> "Signal":
        """Each line is at least one piece, and so is fitted whole if it is shorter than the window."""
        length = self.samples.shape[self.axis]
        return self._replace(starts=np.zeros(length, bool)) if self.starts is None else self


def checked_weights(weights: Any) -> Floats:
    """A masked weight is zero."""
    values = numeric(weights, "sample_weight", masked=0.0)
    if values.dtype.kind == "c" or not (values.min(initial=0) >= 0 and values.max(initial=0) < np.inf):
        raise ParameterError("sample_weight", "sample_weight must be real, finite and not negative")
    return values.astype(np.float64, copy=False)


def _weights_for(x: Any, samples: Any, axis: int, sample_weight: Any) -> Any:
    weights = aligned("sample_weight", sample_weight, x, axis, masked=0.0)
    if weights.shape not in (samples.shape, (samples.shape[axis],)):
        raise ParameterError(
            "sample_weight",
            f"sample_weight must have the shape {(samples.shape[axis],)} or that of x, not {weights.shape}",
        )
    return weights if is_lazy(weights) and is_lazy(samples) else checked_weights(weights)


def _in_ticks(name: str, length: Amount, ruler: Ruler, delta: Any) -> Fraction:
    """A plain number is in the unit of the derivative."""
    ticks = length.value * abs(ruler.unit(delta)) if length.scale == NUMBERS else ruler.ticks_in(name, length)
    return min(ticks, _LARGEST / 2)


def _farthest_within(ticks: Fraction, given: Amount, ruler: Ruler) -> float:
    """The largest distance between two positions that counts as no more than `ticks`."""
    ticks = ticks * ROUNDING if given.scale == NUMBERS else ticks
    return float(ticks) + ruler.slack() if ruler.values.dtype.kind == "f" else min(floor(ticks), 2**64 - 1)


def _in_samples(max_gap: Amount, delta: Any) -> int:
    if max_gap.scale == NUMBERS:
        if max_gap.value.denominator != 1:
            raise ParameterError(
                "max_gap", "max_gap counts samples unless positions are given, and must be whole"
            )
        return int(max_gap.value)
    return max(floor(steps_in("max_gap", max_gap, delta)) - 1, 0)


def _too_short(options: Options, length: int) -> ParameterError:
    window, _, mode, fit = options.words
    return ParameterError(
        window,
        f"If {mode} is '{fit}', {window} must be less than or equal to the size of x: {options.plan.window} is "
        f"more than {length}; shorten the window, or choose another {'mode' if mode == 'mode' else 'edge rule'}",
    )


def _laid_out(signal: Signal, x: Any, options: Options, positions: Any, breaks: Any) -> Signal:
    """With its positions and breaks, and with the lengths in `options` measured against them."""
    axis, delta, span, gap = signal.axis, options.delta, options.span, options.max_gap
    length = signal.samples.shape[axis]
    ruler = None if positions is None else ruler_for(coordinate(positions, x, axis), length)
    if breaks is not None and options.edges == "valid":
        raise ParameterError(
            "breaks", f"breaks keep one output a sample, so {options.words.edges} cannot be 'valid'"
        )
    starts = None if breaks is None else piece_starts(breaks, x, axis, length, ruler)
    if ruler is None:
        return signal._replace(starts=starts, max_gap=gap and _in_samples(gap, delta))
    signal = signal._replace(positions=positions_on(ruler, delta, starts), starts=starts)
    if gap:
        signal = signal._replace(
            max_gap=_farthest_within(_in_ticks("max_gap", gap, ruler, delta), gap, ruler)
        )
    if span:
        half = _in_ticks("span", span, ruler, delta) / 2
        # As on an even grid, a taper comes to zero one step outside the window.
        taper_reach = None if options.taper is None else float(half) + ruler.usual_step()
        signal = signal._replace(reach=_farthest_within(half, span, ruler), taper_reach=taper_reach)
    return signal


def signal_of(x: Any, options: Options, axis: Any, positions: Any, sample_weight: Any, breaks: Any) -> Signal:
    samples, job = unwrap(x), options.job
    number = axis_number(x, axis, samples.ndim)
    if job.cval:
        check_cval_suits(job.cval, samples)
    if options.period and samples.dtype.kind == "c":
        raise ParameterError("period", "period is for real angles, and x is complex; filter np.angle(x)")
    weights = None if sample_weight is None else _weights_for(x, samples, number, sample_weight)
    signal = Signal(samples, number, None, weights)
    if positions is not None or breaks is not None or options.max_gap is not None:
        signal = _laid_out(signal, x, options, positions, breaks)
    if (
        job.plan.window > samples.shape[number]
        and job.edges == "fit"
        and breaks is None
        and not options.max_gap
    ):
        if options.span is None:
            raise _too_short(options, samples.shape[number])
        return signal.as_pieces()
    return signal
