"""The true polynomial fit in several dimensions: for images and volumes."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.core.grids import grid_fit, one_or_per_axis
from sgsym.core.parameters import one_of, real_number, sequence
from sgsym.fitting.edges import EDGE_RULES
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.inputs.arguments import (
    OMITTED,
    blanks_fills,
    check_cval_suits,
    checked_cval,
    checked_gain,
    checked_workers,
    own_sample_offset,
)
from sgsym.runtime.inputs.containers import is_lazy, numeric, rewrap, unwrap
from sgsym.runtime.inputs.labels import axis_number
from sgsym.runtime.lazy.overlap import Chunk, with_overlap
from sgsym.runtime.magnitudes import rescale
from sgsym.runtime.separable import grid_pass, moderated
from sgsym.runtime.shapes import Array
from sgsym.runtime.stages.fills import warn_of_fills
from sgsym.runtime.stages.gaps import refuse_gaps
from sgsym.runtime.stages.grid_gaps import refit_gaps


class _Grid(NamedTuple):
    axes: list[tuple[int, Fit]]
    total_degree: int
    edges: str
    cval: complex
    nan_policy: str
    blanks_fills: bool
    workers: int


def _filter_chunk(chunk: Chunk, block: Any, grid: _Grid) -> Array:
    samples, omit = numeric(block), OMITTED[grid.nan_policy]
    if grid.nan_policy == "raise":
        refuse_gaps(samples[chunk.core], chunk.origin)
    if omit == "nonfinite" and samples.dtype.kind in "fc":
        samples = np.where(np.isinf(samples), np.nan, samples)
    axes, exponent = moderated(grid.axes)
    values = grid_pass(samples, axes, grid.total_degree, grid.edges, grid.cval, grid.workers)
    if omit and np.isnan(values).any():
        unreliable = refit_gaps(samples, values, axes, grid.total_degree, grid.edges, grid.cval)
        if grid.blanks_fills:
            values[unreliable] = np.nan
        elif count := int(unreliable[chunk.core].sum()):
            warn_of_fills(None if chunk.core else count, stacklevel=3)
    rescale(values, exponent)
    return values[chunk.core]


def savgol_filter_nd(
    x: Any,
    window: int | Sequence[int],
    degree: int | Sequence[int],
    deriv: Sequence[int] | None = None,
    *,
    delta: Any = 1.0,
    offset: Sequence[Any] | None = None,
    axes: Sequence[int | str] | None = None,
    edges: str = "fit",
    cval: complex = 0.0,
    nan_policy: str = "propagate",
    noisy_fills: str = "warn",
    workers: int | None = None,
) -> Any:
    """Fits one polynomial to each window of an image or a volume; this is not one pass for each axis.

    `window`, `deriv`, `delta` and `offset` have one entry for each of `axes` (default: all), though one
    `window` or `delta` may stand for all. One `degree` is the total degree; a sequence bounds each axis.
    With `edges` "fit", an output near an edge comes from the nearest full window's polynomial.
    `nan_policy`, `noisy_fills` and `workers` mean what they do for `savgol_filter`.

    >>> rows, columns = np.mgrid[:6, :7]
    >>> float(savgol_filter_nd(rows * columns, (5, 5), 2, (1, 1))[0, 0].round(12))
    1.0
    """
    data = unwrap(x)
    numbers = [
        axis_number(x, axis, data.ndim)
        for axis in (range(data.ndim) if axes is None else sequence("axes", axes))
    ]
    if len(set(numbers)) != len(numbers):
        raise ParameterError("axes", "axes must not name an axis twice")
    grid = grid_fit(one_or_per_axis("window", window, len(numbers)), degree, deriv, offset, real_number)
    deltas = one_or_per_axis("delta", delta, len(numbers))
    fits = [
        Fit(size, order, derivative, own_sample_offset(point, size), None, checked_gain(spacing, derivative))
        for size, order, derivative, point, spacing in zip(
            grid.window, grid.axis_degree, grid.deriv, grid.offset, deltas, strict=True
        )
    ]
    rule = one_of("edges", edges, EDGE_RULES)
    for number, fit in zip(numbers, fits, strict=True):
        if rule == "fit" and fit.window > data.shape[number]:
            raise ParameterError(
                "window",
                f"window {fit.window} is longer than axis {number}, of {data.shape[number]} samples; shorten it, "
                "or choose other edges than 'fit'",
            )
    policy, fill = one_of("nan_policy", nan_policy, OMITTED), checked_cval(cval)
    check_cval_suits(fill, data)
    job = _Grid(
        list(zip(numbers, fits, strict=True)),
        grid.total_degree,
        rule,
        fill,
        policy,
        blanks_fills(noisy_fills),
        checked_workers(workers),
    )
    if is_lazy(data):
        margins = dict(zip(numbers, grid.window, strict=True))
        values = with_overlap(partial(_filter_chunk, grid=job), [data], margins, rule == "wrap")
    else:
        values = _filter_chunk(Chunk((), (0,) * data.ndim), data, job)
    return rewrap(x, values, {})
