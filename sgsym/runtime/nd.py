"""The true polynomial fit in several dimensions, as a short sum of passes along one axis each.

With T_k the filter of the k-th orthogonal polynomial alone and F_p the whole filter of degree p, a fit of
total degree p in two dimensions is Σ_k T_k ⊗ F_(p-k). That holds at the edges too.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.core.grids import grid_fit, one_or_per_axis
from sgsym.core.parameters import one_of, real_number, sequence
from sgsym.fitting.edges import EDGE_RULES, align
from sgsym.runtime.arguments import checked_cval, checked_gain, own_sample_offset
from sgsym.runtime.arrays import numeric, result_dtype
from sgsym.runtime.coefficients import Fit, Floats
from sgsym.runtime.containers import axis_number, is_a, unwrap
from sgsym.runtime.even import extended, filter_into
from sgsym.runtime.interior import Array, along
from sgsym.runtime.plan import Plan, plan_for

_SLAB = 200_000  # samples at a time
Axes = Sequence[tuple[int, Fit]]


def _sum_of_passes(x: Floats, axes: Axes, degree_left: int) -> Floats:
    (axis, fit), *rest = axes
    highest = min(fit.degree, degree_left - sum(other.deriv for _, other in rest))
    # The low orders leave the other axes all the degree they can use, and share one pass.
    shared = max(min(highest, degree_left - sum(other.degree for _, other in rest)), fit.deriv)

    def term(part: Floats, order: int, plan: Plan) -> Floats:
        out = np.empty(part.shape)
        filter_into(
            _sum_of_passes(part, rest, degree_left - order) if rest else part, out, plan, axis, "fit", 0
        )
        return out

    total = term(x, shared, plan_for(fit._replace(degree=shared)))
    for order in range(shared + 1, highest + 1):
        plan = plan_for(fit._replace(degree=order, lowest=order))
        if plan.coefficients.any() or x.shape[axis] <= 2 * fit.window:
            total += term(x, order, plan)
        else:
            # Every other polynomial vanishes at the centre, and counts only in the end windows.
            for end in (slice(fit.window), slice(-fit.window, None)):
                index = along(axis, end)
                total[index] += _one_end(term(np.ascontiguousarray(x[index]), order, plan), plan, axis, end)
    return total


def _one_end(term: Floats, plan: Plan, axis: int, end: slice) -> Floats:
    """A lone window's outputs without those of its other end."""
    term[along(axis, slice(plan.before, None) if end.start is None else slice(plan.before))] = 0
    return term


def _filter_real(x: Array, out: Array, axes: Axes, degree: int, edges: str, cval: float) -> None:
    """Works in slabs along the array's first axis, so that the intermediate passes stay small."""
    windows = dict(axes)
    step = max(_SLAB * len(x) // x.size, 4 * windows[0].window if 0 in windows else 1)
    for start in range(0, len(x), step):
        spans = [(start, min(start + step, len(x))), *((0, size) for size in x.shape[1:])]
        slab, crop = x, []
        for axis, (low, high) in enumerate(spans):
            before, after, _ = (
                align(windows[axis].window, windows[axis].offset) if axis in windows else (0, 0, 0)
            )
            first, last = low - before, high + after
            if edges == "fit" or axis not in windows:
                size, window = x.shape[axis], before + after + 1
                first, last = max(min(first, size - window), 0), min(max(last, window), size)
                slab = slab[along(axis, slice(first, last))]
            else:
                slab = extended(slab, axis, first, last, edges, cval)
            crop.append(slice(low - first, high - first))
        out[start : start + step] = _sum_of_passes(np.ascontiguousarray(slab, np.float64), axes, degree)[
            tuple(crop)
        ]


def _filter_grid(x: Any, axes: Axes, degree: int, edges: str, cval: complex) -> Array:
    data = numeric(x)
    out = np.empty(data.shape, result_dtype(data.dtype))
    with np.errstate(all="ignore"):
        if out.size:
            _filter_real(data.real, out.real, axes, degree, edges, cval.real)
        if out.size and out.dtype.kind == "c":
            _filter_real(data.imag, out.imag, axes, degree, edges, cval.imag)
    return out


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
) -> Any:
    """Fits one polynomial to each window of an image or a volume; this is not one pass for each axis.

    `window`, `deriv`, `delta` and `offset` have one entry for each of `axes` (default: all), though one
    `window` or `delta` may stand for all. One `degree` is the total degree; a sequence bounds each axis.
    With `edges` "fit", an output near an edge comes from the nearest full window's polynomial.

    >>> rows, columns = np.mgrid[:6, :7]
    >>> float(savgol_filter_nd(rows * columns, (5, 5), 2, (1, 1))[0, 0].round(12))
    1.0
    """
    bare, relabel = unwrap(x)
    lazy = is_a(bare, "dask.array", "Array")
    data = bare if lazy else numeric(bare)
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
    run = partial(
        _filter_grid,
        axes=list(zip(numbers, fits, strict=True)),
        degree=grid.total_degree,
        edges=rule,
        cval=checked_cval(cval, data.dtype.kind == "c"),
    )
    if not lazy:
        return relabel(run(data), {})
    from sgsym.runtime.chunked import with_overlap

    return relabel(
        with_overlap(run, [data], dict(zip(numbers, grid.window, strict=True)), rule == "wrap"), {}
    )
