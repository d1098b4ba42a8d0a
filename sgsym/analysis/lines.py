"""A caller's data, checked by the runtime's rules, one series at a time."""

from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import one_of
from sgsym.fitting.edges import EDGE_RULES
from sgsym.runtime.inputs.containers import numeric
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.positions import distances
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.pipeline import prepare
from sgsym.runtime.shapes import Array, Floats, Indices
from sgsym.runtime.stages.angles import unwrapped
from sgsym.runtime.stages.pieces import pieces_of


class Samples(NamedTuple):
    """Those of one series that are present. `x` is the way travelled, so it rises even where the positions fall."""

    y: Floats
    indices: Indices
    x: Floats
    sizes: Floats | None  # from the weights: each sample's σ, over the typical one
    pieces: Indices  # the number of each sample's
    length: int  # with the gaps

    @property
    def is_plain(self) -> bool:
        """Evenly spaced, without a gap, and of equal weight."""
        steps = np.diff(self.x)
        return self.sizes is None and bool((steps == steps[:1]).all())

    def part(self, kept: Any) -> "Samples":
        sizes = None if self.sizes is None else self.sizes[kept]
        return Samples(self.y[kept], self.indices[kept], self.x[kept], sizes, self.pieces[kept], self.length)


def prepared(
    y: Any, window: Any, degree: Any, deriv: Any = 0, edges: Any = "fit", **options: Any
) -> tuple[Signal, Options]:
    """For the filter that omits gaps. The signal's samples are float64, one series a row."""
    values = numeric(y, "y")
    if values.ndim > 2 or values.dtype.kind == "c" or not values.size or np.isinf(values).any():
        raise ParameterError(
            "y", "y must be one series of real numbers, or one a row, with NaN only for gaps"
        )
    lines = np.atleast_2d(values).astype(np.float64, copy=False)
    if (np.abs(lines) > 1e150).any():
        raise InputError("values beyond 1e150 cannot be squared to tell their noise; rescale the data")
    one_of("edges", edges, EDGE_RULES)
    try:
        signal, checked = prepare(y, window, degree, deriv, edges=edges, nan_policy="omit", **options)
    except ParameterError as error:
        if error.parameter == "window" and "size of x" in str(error):
            raise InputError(
                f"window {window} is longer than the {lines.shape[1]} samples; shorten it"
            ) from None
        raise
    return signal._replace(samples=lines, axis=1), checked


def line_of(signal: Signal, number: int) -> Signal:
    weights = signal.sample_weight
    return signal._replace(
        samples=signal.samples[number],
        axis=0,
        sample_weight=weights if weights is None or weights.ndim == 1 else weights[number],
    )


def without_outliers(signal: Signal, rejected: Array | None) -> Signal:
    """With a gap for each sample that a robust fit rejected."""
    return signal if rejected is None else signal._replace(samples=np.where(rejected, np.nan, signal.samples))


def present(line: Signal, options: Options) -> Samples:
    y, weights, length = line.samples, line.sample_weight, len(line.samples)
    absent = np.isnan(y) | (False if weights is None else weights == 0)
    if options.period:
        y = unwrapped(y, 0, options.period, weights, None)
    x = np.arange(float(length))
    if line.positions is not None:
        values, unit = line.positions
        x = np.append(0.0, np.cumsum(distances(values[1:], values[:-1]) / abs(unit)))
    indices = np.flatnonzero(~absent)
    sizes = None
    if weights is not None and len(indices):
        sizes = np.sqrt(np.median(weights[indices])) / np.sqrt(weights[indices])
    pieces = np.searchsorted(pieces_of(line, options).start, indices, "right")
    return Samples(y[indices], indices, x[indices], sizes, pieces, length)
