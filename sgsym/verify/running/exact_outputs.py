"""A probe's exact outputs, under every rule that filters the ends."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.rounding import nearest_in_range
from sgsym.exact.apply import Sources, stencils
from sgsym.exact.kernel import Kernel, varied
from sgsym.fitting.edges import align
from sgsym.fitting.weights import over_common_denominator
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


def _axis_stencils(k: Kernel, length: int, edges: str) -> list[tuple[Kernel, slice | list[int]]]:
    """Each output's kernel and the index of its samples. The constant is kept behind the last sample."""
    found = (
        _shrinking_stencils(k, length, edges == CENTRED_SHRINK)
        if edges.startswith("shrink")
        else stencils(k, length, edges)
    )
    return [
        (used, slice(at.start, at.stop) if isinstance(at, range) else [-1 if n is None else n for n in at])
        for used, at in found
    ]


@lru_cache(maxsize=1024)
def _moved(k: AnyKernel, offsets: tuple[Fraction, ...]) -> AnyKernel:
    return changed(k, offset=offsets)


def _joint_kernel(k: AnyKernel, used: Sequence[Kernel]) -> AnyKernel:
    return used[0] if isinstance(k, Kernel) else _moved(k, tuple(axis.offset for axis in used))


def exact_outputs(contract: Contract, samples: Array, edges: str, fixed: FixedPoint | None = None) -> Exact:
    """`edges` is a rule that filters, or "valid" for the outputs of full windows only."""
    k, gain = contract.kernel, contract.gain
    numbers, denominator = over_common_denominator(
        "samples", map(Fraction, [*samples.ravel().tolist(), contract.cval])
    )
    data: Array = np.array(numbers[:-1], object).reshape(samples.shape)
    if edges in _PADDINGS:
        data, edges = np.pad(data, reach_of(k), **_PADDINGS[edges]), "valid"
    axes = [_axis_stencils(axis, length, edges) for axis, length in zip(axes_of(k), data.shape, strict=True)]
    whole = np.full(np.add(data.shape, 1), numbers[-1], object)
    whole[tuple(map(slice, data.shape))] = data
    known: dict[tuple[int, ...], tuple[list[int], Fraction, float]] = {}
    values, sizes = [], []
    for stencil in product(*axes):
        # By identity: a kernel is slow to hash.
        identity = tuple(id(used) for used, _ in stencil)
        if identity not in known:
            taps, factor = exact_taps(_joint_kernel(k, [used for used, _ in stencil]), gain, fixed)
            known[identity] = taps, factor / denominator, float(abs(factor) * sum(map(abs, taps)))
        taps, factor, size = known[identity]
        window = whole
        for axis, (_, index) in enumerate(stencil):
            window = window[(*[slice(None)] * axis, index)]
        values.append(factor * sum(map(mul, taps, window.ravel().tolist())))
        sizes.append(size)
    shape = tuple(map(len, axes))
    return Exact(np.array(values, object).reshape(shape), np.array(sizes).reshape(shape))
