"""The true polynomial fit in several dimensions, as a short sum of passes along one axis each.

With T_k the filter of the k-th orthogonal polynomial alone and F_p the whole filter of degree p, a fit of
total degree p in two dimensions is Σ_k T_k ⊗ F_(p-k). That holds at the edges too.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from sgsym.fitting.edges import align
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.engines.choice import chosen
from sgsym.runtime.engines.even import extended
from sgsym.runtime.magnitudes import mend_overflow
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan, plan_for
from sgsym.runtime.shapes import Array, Floats, along, result_dtype, spans
from sgsym.runtime.workers import in_threads, shares

_SLAB = 200_000  # samples at a time
_MODERATE = 64  # a pass whose gain is within 2 to this power leaves the next one room
Axes = Sequence[tuple[int, Fit]]


def moderated(axes: Axes) -> tuple[Axes, int]:
    """The same filter but for a factor of 2^exponent, such that no pass takes ordinary samples out of range."""
    plans = {axis: plan_for(fit) for axis, fit in axes}
    if all(abs(plan.magnitude) <= _MODERATE for plan in plans.values()):
        return axes, 0
    return [(axis, plan.moderate.fit) for axis, plan in plans.items()], sum(
        plan.magnitude for plan in plans.values()
    )


def _orders(axes: Axes, degree_left: int) -> Iterator[tuple[Plan, int]]:
    """The first axis's filter in each term, and the degree that it leaves to the other axes."""
    (_, fit), *rest = axes
    highest = min(fit.degree, degree_left - sum(other.deriv for _, other in rest))
    # The low orders leave the other axes all the degree they can use, and share one pass.
    shared = max(min(highest, degree_left - sum(other.degree for _, other in rest)), fit.deriv)
    yield plan_for(fit._replace(degree=shared)), degree_left - shared
    for order in range(shared + 1, highest + 1):
        yield plan_for(fit._replace(degree=order, lowest=order)), degree_left - order


def _sum_of_passes(x: Array, axes: Axes, degree_left: int) -> Floats:
    (axis, fit), *rest = axes

    def term(part: Array, plan: Plan, degree: int) -> Floats:
        source = _sum_of_passes(part, rest, degree) if rest else part
        return one_pass(source, Pass(plan, axis), np.dtype(np.float64))[0]

    first, *others = _orders(axes, degree_left)
    total = term(x, *first)
    for plan, degree in others:
        if not plan.vanishes or x.shape[axis] <= 2 * fit.window:
            total += term(x, plan, degree)
        else:
            for end in (slice(fit.window), slice(-fit.window, None)):
                index = along(axis, end)
                total[index] += _one_end(term(x[index], plan, degree), plan, axis, end)
    return total


def _one_end(term: Floats, plan: Plan, axis: int, end: slice) -> Floats:
    """A lone window's outputs without those of its other end."""
    term[along(axis, slice(plan.before, None) if end.start is None else slice(plan.before))] = 0
    return term


def _filter_slab(x: Array, rows: slice, axes: Axes, degree: int, edges: str, cval: float) -> Floats:
    windows, slab, crop = dict(axes), x, []
    for axis, (low, high) in enumerate([(rows.start, rows.stop), *((0, size) for size in x.shape[1:])]):
        before, after, _ = align(windows[axis].window, windows[axis].offset) if axis in windows else (0, 0, 0)
        first, last = low - before, high + after
        if edges == "fit":
            size, window = x.shape[axis], before + after + 1
            first, last = max(min(first, size - window), 0), min(max(last, window), size)
        slab = extended(slab, axis, first, last, edges, cval)
        crop.append(slice(low - first, high - first))
    return _sum_of_passes(slab, axes, degree)[tuple(crop)]


def _by_slabs(x: Array, out: Array, cval: float, axes: Axes, degree: int, edges: str, workers: int) -> None:
    """Along the array's first axis, so that the intermediate passes stay small."""
    step = max(_SLAB * len(x) // x.size, *(4 * fit.window if axis == 0 else 1 for axis, fit in axes))

    def run(share: slice) -> None:
        with np.errstate(all="ignore"):
            for rows in spans(share.start, share.stop, step):
                out[rows] = _filter_slab(x, rows, axes, degree, edges, cval)

    in_threads(run, shares(len(x), x.size, workers))


def _by_planes(x: Array, out: Array, cval: float, axes: Axes, degree: int, edges: str, workers: int) -> bool:
    """All terms in one sweep, if there are two axes and the engine can."""
    plane = chosen().plane
    if plane is None or len(axes) != 2:
        return False
    down, across = sorted(axes, key=lambda entry: -out.strides[entry[0]])
    terms = [
        (plan, next(_orders([across], left))[0])
        for number, (plan, left) in enumerate(_orders([down, across], degree))
        if edges == "fit" or not (number and plan.vanishes)
    ]
    order = [*(axis for axis in range(x.ndim) if axis not in (down[0], across[0])), down[0], across[0]]
    run = partial(plane, x.transpose(order), out.transpose(order), terms, edges, cval)
    return all(in_threads(run, shares(x.shape[down[0]], x.size, workers)))


def grid_pass(x: Array, axes: Axes, degree: int, edges: str, cval: complex, workers: int = 1) -> Array:
    out = np.empty(x.shape, result_dtype(x.dtype), "F" if x.flags.f_contiguous else "C")
    if not out.size:
        return out
    parts = [(x.real, out.real, cval.real)]
    if out.dtype.kind == "c":
        parts.append((x.imag, out.imag, cval.imag))
    for source, target, constant in parts:
        if not _by_planes(source, target, constant, axes, degree, edges, workers):
            by_slabs = partial(_by_slabs, axes=axes, degree=degree, edges=edges, workers=workers)
            by_slabs(source, target, constant)
            mend_overflow(source, target, constant, by_slabs)
    return out
