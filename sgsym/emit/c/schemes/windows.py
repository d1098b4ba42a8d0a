"""The integer schemes that weigh each window afresh: straight, in a loop over a table, and in blocks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Index, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import Output
from sgsym.emit.c.schemes.sums import split, weighted_sum
from sgsym.emit.c.targets import Target

BLOCK = 8
_PAIRED_SUMS = 4  # more would leave no registers for the samples and factors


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


def _short_rows(output: Output, inputs: p.Interval) -> list[tuple[int, list[int]]] | None:
    """The factors as one or two rows of 16 bits, each with its weight, whose sums can be put together."""

    def is_short(row: list[int]) -> bool:
        sums = v.sum_range(row, [inputs] * len(row))
        return v.fits(v.hull(row), 16) and (output.word == 32 or v.fits(sums, 32))

    if is_short(output.factors):
        return [(1, output.factors)]
    for bits in range(1, 17):
        high, low = split(output.factors, bits)
        if is_short(high):
            return [(1 << bits, high), (1, low)] if is_short(low) else None
    return None


def paired(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Block | None:
    """For a dual 16-bit multiply-add, which takes two samples and two factors at once."""
    numbers, window = operands.numbers, len(outputs[0].factors)
    if numbers.sample.bits > 16 or not v.fits(numbers.inputs, 16) or numbers.period or window < 2:
        return None
    count = _PAIRED_SUMS
    body: list[p.Statement] = []
    for number, output in enumerate(outputs):
        rows = _short_rows(output, numbers.inputs)
        if rows is None or output.word > p.WIDEST_NATIVE:
            return None
        body += _paired_output(
            output, rows, operands, count, target, lambda first: first * len(outputs) + number
        )
    return p.Block(tuple(body), count)


def _paired_output(
    output: Output,
    rows: list[tuple[int, list[int]]],
    operands: Operands,
    count: int,
    target: Target,
    place: Callable[[int], int],
) -> list[p.Statement]:
    body: list[p.Statement] = []
    window, inputs = len(output.factors), operands.numbers.inputs

    @cache
    def pair(start: int) -> Value:
        return v.let(
            body, f"pair{start}{output.label}", p.Pair(32, v.UNBOUNDED, operands.array(), Index(start))
        )

    sums = {
        (first, weight): p.Variable(32, v.sum_range(row, [inputs] * window), f"{name}{first}{output.label}")
        for first in range(count)
        for name, (weight, row) in zip(("sum", "low"), rows, strict=False)
    }
    body += [p.Let(total, v.constant(0, 32)) for total in sums.values()]
    for second in (*range(1, window, 2), *[window - 1] * (window % 2)):
        for first in range(count):
            for weight, row in rows:
                # An odd window's last factor pairs with a zero before it, so as not to read past the data.
                factors = (row[second - 1] * (second % 2), row[second])
                total = sums[first, weight]
                body.append(
                    p.Assign(total, p.Dual(32, total.range, total, pair(first + second - 1), factors))
                )
    for first in range(count):
        whole = weighted_sum([(weight, sums[first, weight]) for weight, _ in rows], output.word, target)
        body.append(p.Store(place(first), output.rounded(v.plus(whole, output.bias, output.bias_name))))
    return body
