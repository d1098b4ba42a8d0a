"""The edge rule "fit" in exact integers."""

from dataclasses import dataclass
from math import lcm

from sgsym.emit.c.rounding import too_wide
from sgsym.emit.c.targets import IntegerType, narrowest
from sgsym.emit.c.words import Interval, centred, sum_range, word_for
from sgsym.emit.request import FilterRequest
from sgsym.exact.apply import end_kernel
from sgsym.exact.kernel import Kernel


@dataclass(frozen=True)
class Table:
    type: IntegerType
    rows: list[list[int]]

    @property
    def size(self) -> int:
        return self.type.bits // 8 * sum(map(len, self.rows))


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
    return Table(
        narrowest(min(map(min, rows)), max(map(max, rows)), signed=True) or IntegerType(64, True), rows
    )


def plan_ends(request: FilterRequest, k: Kernel, inputs: Interval) -> IntegerEnds:
    (axis,) = request.axes
    fit = axis.end_fit(request.scale)
    samples = [sample for sample in range(k.window) if sample != axis.alignment.before]
    norms = [lcm(*(entry.denominator for entry in fit.evaluation[sample])) for sample in samples]
    largest = max(norms)
    for sample, norm in zip(samples, norms, strict=True):
        end = end_kernel(k, sample)
        rising = sum(numerator for numerator in end.numerators if numerator > 0)
        sums = sum_range([rising, sum(end.numerators) - rising], [inputs] * 2)
        largest = max(largest, int(max(map(abs, sums)) * abs(request.gain) * norm / end.denominator) + norm)
    word = word_for(2 * largest)
    if word is None:
        raise too_wide(largest.bit_length() + 1, "at the ends", "another edge rule (--edges mirror), ")
    evaluation = [
        [int(entry * norm) for entry in fit.evaluation[sample]]
        for sample, norm in zip(samples, norms, strict=True)
    ]
    return IntegerEnds(
        word, largest, _table(fit.projection, word), _table(evaluation, word), _table([norms], word)
    )
