"""The integer schemes that weigh each window afresh: straight, in a loop over a table, and in blocks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Index, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import Output
from sgsym.emit.c.schemes.sums import weighted_sum
from sgsym.emit.c.targets import Target

BLOCK = 8


def _total(output: Output, operand: Callable[[int], Value], newest: Value, target: Target) -> Value:
    terms = [(factor, operand(place)) for place, factor in enumerate(output.factors) if factor]
    total = weighted_sum([*terms, (output.newest, newest)], output.word, target)
    return v.plus(total, output.bias, output.bias_name)


def _windows(outputs: Sequence[Output], operands: Operands, count: int, target: Target) -> p.Routine:
    body: list[p.Statement] = []

    @cache
    def operand(place: int) -> Value:
        value = operands.operand(Index(place))
        if count * len(outputs) == 1 and isinstance(value, p.Load):
            return value
        return v.let(body, f"{'x' if isinstance(value, p.Load) else 'step'}{place}", value)

    for first in range(count):
        for output in outputs:
            newest = operands.sample(Index(first + len(output.factors) - 1))
            total = _total(output, lambda place: operand(first + place), newest, target)  # noqa: B023
            named = v.let(body, f"sum{first if count > 1 else ''}{output.label}", total)
            body.append(p.Store(first * len(outputs) + outputs.index(output), output.rounded(named)))
    return tuple(body)


def straight(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Routine:
    return _windows(outputs, operands, 1, target)


def blocked(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Block:
    """Each sample is loaded once, just before its first use."""
    return p.Block(_windows(outputs, operands, BLOCK, target), BLOCK)


def _looped(output: Output, operands: Operands, target: Target) -> Iterator[p.Statement]:
    last = len(output.factors) - 1
    first = next((place for place, factor in enumerate(output.factors) if factor), last)
    final = max((place for place, factor in enumerate(output.factors) if factor), default=last)
    factors = output.factors[first : final + 1]
    mirror = next((sign for sign in (1, -1) if factors == [sign * f for f in reversed(factors)]), None)
    count = len(factors) // 2 if mirror else len(factors)
    looped = {*range(first, first + count), *(range(final, final - count, -1) if mirror else ())}
    others = [0 if place in looped else factor for place, factor in enumerate(output.factors)]
    rest = Output(output.label, others, output.newest, output.bias, output.rounding)
    total = v.variable(f"sum{output.label}", output.rounding.parameter)
    yield p.Let(
        total,
        _total(rest, lambda place: operands.operand(Index(place)), operands.sample(Index(last)), target),
    )
    if count:
        sides = [(1, operands.operand(Index(first, "k")))]
        sides += [(mirror, operands.operand(Index(final, "k", -1)))] if mirror else []
        both = v.sum_range((sign for sign, _ in sides), (side.range for _, side in sides))
        operand = v.added(sides, min(v.word_for(both, target.word), output.word))
        factor = v.entry(f"taps{output.label}", factors[:count], (Index(0, "k"),), output.word)
        yield p.Loop("k", count, (v.increased(total, v.product(factor, operand, output.word)),))


def looped(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Routine:
    """The least code: a table of the factors, or of half of them if they are mirrored."""
    body: list[p.Statement] = []
    for number, output in enumerate(outputs):
        body += _looped(output, operands, target)
        body.append(
            p.Store(number, output.rounded(v.variable(f"sum{output.label}", output.rounding.parameter)))
        )
    return tuple(body)
