"""The edge rule "fit" in exact integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from sgsym.emit.c.rounding import too_wide
from sgsym.emit.c.targets import IntegerType, narrowest_signed
from sgsym.emit.c.words import Interval, centred, sum_range, word_for
from sgsym.emit.request import FilterRequest
from sgsym.exact.apply import end_kernel
from sgsym.exact.kernel import Kernel


@dataclass(frozen=True)
class Table:
    type: IntegerType
    rows: list[list[int]]


@dataclass(frozen=True)
class IntegerEnds:
    """Output j is (evaluation[j] · moments) / norms[j]. The moments may wrap: only that numerator must fit."""

    word: int
    largest: int
    projection: Table
    evaluation: Table
    norms: Table


def _table(rows: list[list[int]], word: int) -> Table:
    rows = [[centred(entry, word) for entry in row] for row in rows]
    return Table(narrowest_signed(min(map(min, rows)), max(map(max, rows))) or IntegerType(64, True), rows)


def _largest(ends: Sequence[Kernel], norms: Sequence[int], gain: Fraction, inputs: Interval) -> int:
    """A bound on every numerator's magnitude, with room for rounding."""
    largest = 0
    for end, norm in zip(ends, norms, strict=True):
        rising = sum(numerator for numerator in end.numerators if numerator > 0)
        sums = sum_range([rising, sum(end.numerators) - rising], [inputs] * 2)
        largest = max(largest, int(max(map(abs, sums)) * abs(gain) * norm / end.denominator) + norm)
    return largest


def _residue(value: Fraction, word: int) -> int:
    """Modulo 2^word, dividing by an odd number is multiplying by its inverse."""
    return value.numerator * pow(value.denominator, -1, 1 << word)


def plan_ends(request: FilterRequest, k: Kernel, inputs: Interval) -> IntegerEnds:
    (axis,) = request.axes
    fit = axis.end_fit(request.scale)
    samples = [sample for sample in range(k.window) if sample != axis.alignment.before]
    rows, ends = [fit.evaluation[sample] for sample in samples], [end_kernel(k, sample) for sample in samples]
    norms = [lcm(*(entry.denominator for entry in row)) for row in rows]
    largest = _largest(ends, norms, request.gain, inputs)
    if word_for(2 * largest) is None:
        # The sum's own denominator is often smaller than its terms'. Their odd excess can be divided out of the
        # table, which then looks arbitrary, so that is done only where it is needed.
        norms = [
            lcm(norm & -norm, (request.gain / end.denominator).denominator)
            for norm, end in zip(norms, ends, strict=True)
        ]
        largest = _largest(ends, norms, request.gain, inputs)
    word = word_for(2 * largest)
    if word is None:
        raise too_wide(largest.bit_length() + 1, "at the ends", "another edge rule (--edges mirror), ")
    evaluation = [
        [_residue(entry * norm, word) for entry in row] for row, norm in zip(rows, norms, strict=True)
    ]
    return IntegerEnds(
        word, largest, _table(fit.projection, word), _table(evaluation, word), _table([norms], word)
    )
