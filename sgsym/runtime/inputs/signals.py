"""From a container to bare samples, with their positions, weights and breaks."""

from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.runtime.inputs.arguments import check_cval_suits
from sgsym.runtime.inputs.breaks import piece_starts
from sgsym.runtime.inputs.containers import is_lazy, numeric, unwrap
from sgsym.runtime.inputs.labels import aligned, axis_number, coordinate
from sgsym.runtime.inputs.lengths import gap_in_samples, gap_in_ticks, span_in_ticks
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.positions import positions_on, ruler_for
from sgsym.runtime.passes import Positions
from sgsym.runtime.shapes import Array, Floats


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
        raise ParameterError(
            "sample_weight", "sample_weight must be real, finite and not negative; give a missing sample 0"
        )
    return values.astype(np.float64, copy=False)


def _weights_for(x: Any, samples: Any, axis: int, sample_weight: Any) -> Any:
    weights = aligned("sample_weight", sample_weight, x, axis, masked=0.0)
    if weights.shape not in (samples.shape, (samples.shape[axis],)):
        raise ParameterError(
            "sample_weight",
            f"sample_weight must have the shape {(samples.shape[axis],)} or that of x, not {weights.shape}",
        )
    return weights if is_lazy(weights) and is_lazy(samples) else checked_weights(weights)


def _check_suits_complex(options: Options) -> None:
    if options.period:
        raise ParameterError("period", "period is for real angles, and x is complex; filter np.angle(x)")
    if isinstance(options.robust, str):
        raise ParameterError("robust", "robust must be True or False, since complex samples have no envelope")


def _too_short(options: Options, shape: tuple[int, ...], axis: int) -> ParameterError:
    window, _, mode, fit = options.words
    where = f", the length of axis {axis} of {shape}; set axis," if len(shape) > 1 else ";"
    return ParameterError(
        window,
        f"If {mode} is '{fit}', {window} must be less than or equal to the size of x: {options.plan.window} is "
        f"more than {shape[axis]}{where} shorten the window, or choose another "
        f"{'mode' if mode == 'mode' else 'edge rule'}",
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
        return signal._replace(starts=starts, max_gap=gap and gap_in_samples(gap, delta))
    signal = signal._replace(
        positions=positions_on(ruler, delta, starts),
        starts=starts,
        max_gap=gap and gap_in_ticks(gap, ruler, delta),
    )
    if span is None:
        return signal
    reach, half = span_in_ticks(span, options.plan.fit.degree, ruler, delta)
    # As on an even grid, a taper comes to zero one step outside the window.
    return signal._replace(reach=reach, taper_reach=options.taper and half + ruler.usual_step())


def signal_of(x: Any, options: Options, axis: Any, positions: Any, sample_weight: Any, breaks: Any) -> Signal:
    samples, job = unwrap(x), options.job
    number = axis_number(x, axis, samples.ndim)
    if samples.dtype.kind == "c":
        _check_suits_complex(options)
    elif job.cval:
        check_cval_suits(job.cval, samples)
    weights = None if sample_weight is None else _weights_for(x, samples, number, sample_weight)
    signal = Signal(samples, number, None, weights)
    cut = breaks is not None or options.max_gap is not None
    if cut or positions is not None:
        signal = _laid_out(signal, x, options, positions, breaks)
    if cut or job.plan.window <= samples.shape[number] or job.edges != "fit":
        return signal
    if options.span is None:
        raise _too_short(options, samples.shape, number)
    return signal.as_pieces()
