"""Plans the native engine's scheme for long windows, which templates/native/sliding.h.j2 describes."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb, isqrt
from typing import NamedTuple

import numpy as np

from sgsym.generated.native_interface import SLIDING_EXPONENT, SLIDING_TERMS
from sgsym.runtime.coefficients import differences, newton_series, rounded
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Floats

# A sum runs for one block, and may lose half a unit in the last place of its terms at each step. These keep
# the loss under 10⁻¹³ Σ|C_i| max|y| even for constant samples, whose roundings do not average out.
_LONGEST_BLOCK = 512
_MOST_STEPS_TIMES_GROWTH = 2048
_CACHED_BLOCK = 128  # three panels of this length fit a first-level cache
_OVERHEAD = 12  # moving a sample into its lane and out again takes about as long as this many taps


class Sliding(NamedTuple):
    differences: Floats
    block: int


def _differences_at(series: Sequence[int], place: int) -> list[int]:
    binomials = [comb(place, n) for n in range(len(series))]
    return [sum(map(int.__mul__, series[k:], binomials)) for k in range(len(series))]


def _scheme(series: Sequence[int], scale: Fraction, window: int, block: int) -> Sliding:
    terms = len(series)
    backwards = differences(_differences_at(series, window - 1 - age)[0] for age in range(terms))
    rows = [backwards, *(_differences_at(series, n * block) for n in range((window - 1) // block))]
    table = rounded((entry for row in rows for entry in row), scale, len(rows) * terms)
    return Sliding(table.reshape(-1, terms), block)


def _growth(scheme: Sliding, plan: Plan) -> float:
    """The sum of the sizes of all the terms of an output, over Σ|C_i|: how much cancels."""
    sizes, block = np.abs(scheme.differences), scheme.block

    def ages(count: int) -> Floats:
        return np.array([comb(count, k + 1) for k in range(sizes.shape[1])], np.float64)

    ragged = sizes[0] @ ages(block + (plan.window - 1) % block) + sizes[1] @ ages(block)
    whole = sizes[1:-1].sum(axis=0) @ (ages(2 * block) - ages(block))
    return float((ragged + whole) / np.abs(plan.coefficients).sum())


def _cost(window: int, terms: int, block: int) -> float:
    """In operations an output, of which a tap is one."""
    whole, spare = divmod(window - 1 - block, block)
    sweeps = terms * (3 + spare / block)
    return _OVERHEAD * (1.5 if whole else 1) + sweeps + whole * comb(terms + 1, 2) / block


def _blocks(window: int, terms: int) -> Iterator[int]:
    """Ever shorter blocks, each nearly dividing the window."""
    # From this length on, the whole blocks cost no more than two operations an output.
    longest = min(max(isqrt(window * comb(terms + 1, 2) // 2), _CACHED_BLOCK), _LONGEST_BLOCK)
    count = -(-(window - 1) // longest)
    while 0 < count < window:
        yield (window - 1) // count
        count += count // 4 + 1


def sliding_scheme(plan: Plan) -> Sliding | None:
    """With the longest block that is accurate; None if the taps are no polynomial, or are faster one by one."""
    polynomial = newton_series(plan.fit) if plan.window > _OVERHEAD else None
    if polynomial is None or len(polynomial[0]) > SLIDING_TERMS:
        return None
    for block in _blocks(plan.window, len(polynomial[0])):
        if _cost(plan.window, len(polynomial[0]), block) >= plan.window:
            break
        scheme = _scheme(*polynomial, plan.window, block)
        if block * _growth(scheme, plan) <= _MOST_STEPS_TIMES_GROWTH:
            return Sliding(np.ldexp(scheme.differences, SLIDING_EXPONENT), block)
    return None
