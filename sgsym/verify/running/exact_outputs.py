"""A probe's exact outputs, under every rule that filters the ends."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.rounding import nearest_in_range
from sgsym.exact.apply import Sources, stencils, weighted_sums
from sgsym.exact.kernel import Kernel, varied
from sgsym.fitting.edges import align
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import AnyKernel, Array, axes_of, changed, numerators_of, reach_of

# "shrink" cuts the window off at the end of the data; this cuts the other side too.
CENTRED_SHRINK = "shrink on both sides"
_PADDINGS: dict[str, dict[str, Any]] = {
    "symmetric": {"mode": "symmetric"},
    "odd": {"mode": "reflect", "reflect_type": "odd"},
}


class FixedPoint(NamedTuple):
    """Taps that are rounded to `bits` binary places, with the gain in them or before it is applied."""

    bits: int
    holds_gain: bool


class Exact(NamedTuple):
    """Each output as a Fraction, and the Σ|C_i| of its window as a float."""

    values: Array
    sizes: Array


def exact_taps(k: AnyKernel, gain: Fraction, fixed: FixedPoint | None) -> tuple[list[int], Fraction]:
    """Whole numbers, and the factor on their sum."""
    if fixed is None:
        return numerators_of(k), gain / k.denominator
    one = 2**fixed.bits
    inside = gain if fixed.holds_gain else Fraction(1)
    taps = [nearest_in_range(inside * n * one / k.denominator, -one, one - 1) for n in numerators_of(k)]
    return taps, gain / inside / one


@lru_cache(maxsize=2048)
def _shortened(k: Kernel, lost_before: int, lost_after: int) -> Kernel | None:
    """The degree falls to what the samples can fix. None if that leaves no such derivative."""
    window = k.window - lost_before - lost_after
    if window <= k.deriv:
        return None
    return varied(
        k,
        window=window,
        degree=min(k.degree, window - 1),
        offset=k.offset + Fraction(lost_after - lost_before, 2),
        weights=k.weights and k.weights[lost_before : lost_before + window],
    )


def _shrinking_stencils(k: Kernel, length: int, centred: bool) -> Iterator[tuple[Kernel, Sources]]:
    before, after, _ = align(k.window, k.offset)
    for output in range(length):
        first, last = max(before - output, 0), max(output + after + 1 - length, 0)
        if centred:
            first, last = min(max(first, last), before), min(max(first, last), after)
        shorter = _shortened(k, first, last) if first or last else k
        # With no samples, the sum is 0.
        yield (shorter, range(output - before + first, output + after + 1 - last)) if shorter else (k, [])


def _axis_stencils(k: Kernel, length: int, edges: str) -> list[tuple[Kernel, Sources]]:
    if edges.startswith("shrink"):
        return list(_shrinking_stencils(k, length, edges == CENTRED_SHRINK))
    return list(stencils(k, length, edges))


def _flat_sources(sources: Sequence[Sources], shape: tuple[int, ...]) -> Sources:
    """A window's places in the raveled samples, from those on each axis."""
    if len(sources) == 1:
        return sources[0]
    return [
        None if row is None or column is None else row * shape[1] + column
        for row, column in product(*sources)
    ]


@lru_cache(maxsize=1024)
def _moved(k: AnyKernel, offsets: tuple[Fraction, ...]) -> AnyKernel:
    return changed(k, offset=offsets)


def _joint_kernel(k: AnyKernel, used: Sequence[Kernel]) -> AnyKernel:
    return used[0] if isinstance(k, Kernel) else _moved(k, tuple(axis.offset for axis in used))


def exact_outputs(contract: Contract, samples: Array, edges: str, fixed: FixedPoint | None = None) -> Exact:
    """`edges` is a rule that filters, or "valid" for the outputs of full windows only."""
    k, gain = contract.kernel, contract.gain
    if edges in _PADDINGS:
        exact = np.array(list(map(Fraction, samples.ravel().tolist()))).reshape(samples.shape)
        samples, edges = np.pad(exact, reach_of(k), **_PADDINGS[edges]), "valid"
    axes = [
        _axis_stencils(axis, length, edges) for axis, length in zip(axes_of(k), samples.shape, strict=True)
    ]
    known: dict[tuple[int, ...], tuple[list[int], Fraction, float]] = {}
    sizes = []

    def terms() -> Iterator[tuple[list[int], Fraction, Sources]]:
        for stencil in product(*axes):
            kernels, sources = zip(*stencil, strict=True)
            identity = tuple(map(id, kernels))  # a kernel is slow to hash
            if identity not in known:
                taps, factor = exact_taps(_joint_kernel(k, kernels), gain, fixed)
                known[identity] = taps, factor, float(abs(factor) * sum(map(abs, taps)))
            taps, factor, size = known[identity]
            sizes.append(size)
            yield taps, factor, _flat_sources(sources, samples.shape)

    values = weighted_sums(terms(), samples.ravel().tolist(), contract.cval)
    shape = tuple(map(len, axes))
    return Exact(np.array(values, object).reshape(shape), np.array(sizes).reshape(shape))
