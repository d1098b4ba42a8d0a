"""Schemes that write long factors as a row of high digits and a row of low ones, each with a sum of 32 bits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Index, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import Output
from sgsym.emit.c.schemes.sums import split, weighted_sum
from sgsym.emit.c.targets import Target
from sgsym.emit.taps import fold

_PAIRED_WINDOWS = 4  # more would leave no registers for the samples and factors


@dataclass(frozen=True)
class _Row:
    name: str
    weight: int
    factors: list[int]
    sums: p.Interval

    def started(self, body: list[p.Statement], label: str) -> p.Variable:
        total = p.Variable(32, self.sums, self.name + label)
        body.append(p.Let(total, v.constant(0, 32)))
        return total


def _short_rows(output: Output, operands: Operands) -> list[_Row] | None:
    """The factors as one or two rows of 16 bits, whose sums can be put together."""

    def row(name: str, weight: int, factors: list[int]) -> _Row:
        return _Row(name, weight, factors, operands.sum_range(factors))

    def is_short(one: _Row) -> bool:
        return v.fits(v.hull(one.factors), 16) and (output.word == 32 or v.fits(one.sums, 32))

    if operands.numbers.period or output.word > p.WIDEST_NATIVE:
        return None
    if is_short(whole := row("sum", 1, output.factors)):
        return [whole]
    for bits in range(1, 17):
        high, low = map(row, ("high", "low"), (1 << bits, 1), split(output.factors, bits))
        if is_short(high):
            return [high, low] if is_short(low) else None
    return None


def _joined(output: Output, sums: Sequence[tuple[_Row, Value]], target: Target) -> Value:
    whole = weighted_sum([(row.weight, total) for row, total in sums], output.word, target)
    return output.rounded(v.plus(whole, output.bias, output.bias_name))


def in_rows(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Routine | None:
    """For a core that has no long product. The rows share each operand."""
    body: list[p.Statement] = []
    for number, output in enumerate(outputs):
        rows = _short_rows(output, operands)
        if rows is None or output.word != 64:
            return None
        sums = [(row, row.started(body, output.label)) for row in rows]
        for _, plus, minus in fold(output.factors):
            first = (plus or minus)[0]
            signs = [(1, place) for place in plus or minus] + [(-1, place) for place in minus if plus]
            folded = v.added([(sign, operands.sample(Index(place))) for sign, place in signs], 32)
            operand = v.let(body, f"u{first}{output.label}", folded)
            body += [
                v.increased(total, weighted_sum([(row.factors[first], operand)], 32, target))
                for row, total in sums
                if row.factors[first]
            ]
        body.append(p.Store(number, _joined(output, sums, target)))
    return tuple(body)


def _paired_sums(
    rows: list[_Row], operands: Operands, label: str, body: list[p.Statement]
) -> list[list[tuple[_Row, p.Variable]]]:
    @cache
    def pair(start: int) -> Value:
        return v.let(body, f"pair{start}{label}", p.Pair(32, v.UNBOUNDED, operands.array(), Index(start)))

    window = len(rows[0].factors)
    sums = [[(row, row.started(body, f"{first}{label}")) for row in rows] for first in range(_PAIRED_WINDOWS)]
    for second in (*range(1, window, 2), *[window - 1] * (window % 2)):
        for first, totals in enumerate(sums):
            for row, total in totals:
                # An odd window's last factor pairs with a zero before it, so as not to read past the data.
                factors = (row.factors[second - 1] * (second % 2), row.factors[second])
                dual = p.Dual(32, total.range, total, pair(first + second - 1), factors)
                body.append(p.Assign(total, dual))
    return sums


def paired(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Block | None:
    """For a dual 16-bit multiply-add, which takes two samples and two factors at once."""
    numbers = operands.numbers
    if numbers.sample.bits > 16 or not v.fits(numbers.inputs, 16) or len(outputs[0].factors) < 2:
        return None
    body: list[p.Statement] = []
    for number, output in enumerate(outputs):
        rows = _short_rows(output, operands)
        if rows is None:
            return None
        for first, sums in enumerate(_paired_sums(rows, operands, output.label, body)):
            body.append(p.Store(first * len(outputs) + number, _joined(output, sums, target)))
    return p.Block(tuple(body), _PAIRED_WINDOWS)
