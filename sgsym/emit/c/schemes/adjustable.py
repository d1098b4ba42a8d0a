"""A window that is chosen at run time. Each tap is a polynomial in the place i, over a norm.

Its coefficients and the norm are polynomials in the window m, which are evaluated once, when it is chosen.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

import sympy

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c import program as p
from sgsym.emit.c.program import REAL, Index, Interval, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import finish_of, whole_turns
from sgsym.emit.c.specification import Integers, Specification
from sgsym.emit.c.targets import Target
from sgsym.emit.request import FilterRequest
from sgsym.exact.closed_forms import I, M, closed_form
from sgsym.fitting.basis import evaluate


@dataclass(frozen=True)
class ClosedForm:
    """tap(i) = Σ_n powers[n](m) · iⁿ / norm(m). The polynomials start with their lowest power."""

    powers: list[list[int]]
    norm: list[int]

    def numerators(self, window: int) -> list[int]:
        polynomial = [evaluate(power, window) for power in self.powers]
        return [evaluate(polynomial, i) for i in range(-(window // 2), window // 2 + 1)]


def closed_form_of(request: FilterRequest) -> ClosedForm:
    axis = request.axes[0]
    form = closed_form(axis.degree, axis.deriv, offset=(M - 1) / 2 if axis.offset else 0)
    top, bottom = sympy.fraction(sympy.cancel(form))
    rows = [
        sympy.Poly(part, M).all_coeffs()[::-1] for part in (*sympy.Poly(top, I).all_coeffs()[::-1], bottom)
    ]
    common = lcm(*(int(entry.q) for row in rows for entry in row))
    whole = [[int(entry * common) for entry in row] for row in rows]
    content = gcd(*(entry for row in whole for entry in row)) * (1 if whole[-1][-1] > 0 else -1)
    *powers, norm = ([entry // content for entry in row] for row in whole)
    return ClosedForm(powers, norm)


def _horner(coefficients: Sequence[Value | None], x: Value, word: int) -> Value:
    """The last coefficient is that of the highest power, and is not None."""
    total = coefficients[-1]
    assert total
    for coefficient in reversed(coefficients[:-1]):
        is_one = isinstance(total, p.Constant) and total.value == 1
        total = v.in_word(x, word) if is_one else v.product(total, x, word)
        total = v.added([(1, total), (1, coefficient)], word) if coefficient else total
    return v.in_word(total, word)


@dataclass
class _Builder:
    windows: range
    window: p.Variable
    state: list[p.Variable]
    setup: list[p.Statement]

    def of_window(self, polynomial: Sequence[int], word: int) -> Value:
        # This runs once, so products of half words are not worth their casts.
        window = v.within(v.in_word(self.window, word), p.word_range(word)) if word else self.window
        return _horner([v.constant(c, word) if c else None for c in polynomial], window, word)

    def keep(self, name: str, value: Value, polynomial: Sequence[int] = ()) -> Value:
        values = v.hull(evaluate(polynomial, m) for m in self.windows) if value.word else v.UNBOUNDED
        self.state.append(p.Variable(value.word, values, name))
        self.setup.append(p.Assign(self.state[-1], value))
        return self.state[-1]

    def weighed(
        self,
        powers: Sequence[Value | None],
        taps: Value,
        total: p.Variable,
        start: Value,
        in_turn: tuple[p.Routine, p.Routine, Value],
    ) -> p.Routine:
        """The loop over the window. `taps` gives their word and range."""
        before, opening, sample = in_turn
        half = self.windows[-1] // 2
        label = total.name.removeprefix("sum")
        place = p.Variable(start.word, Interval(-half, half) if start.word else v.UNBOUNDED, f"i{label}")
        body = list(opening)
        lowest = next(n for n, power in enumerate(powers) if power)
        if len(powers) > 2 and not any(powers[1 - lowest % 2 :: 2]):
            square = v.let(body, f"square{label}", v.product(place, place, start.word))
            tap = _horner(powers[lowest % 2 :: 2], square, taps.word)
            tap = v.product(tap, place, taps.word) if lowest % 2 else tap
        else:
            tap = _horner(powers, place, taps.word)
        named = v.let(body, f"tap{label}", v.within(tap, taps.range))
        body.append(v.increased(total, v.product(named, sample, total.word)))
        moves = len(powers) > 1
        body += [v.increased(place, v.constant(1, start.word))] * moves
        return (
            *before,
            *[p.Let(place, start)] * moves,
            p.Let(total, v.constant(0, total.word)),
            p.Loop("k", None, tuple(body)),
        )


def _real_output(builder: _Builder, request: FilterRequest, label: str) -> tuple[p.Routine, Value]:
    form = closed_form_of(request)
    norm = v.let(builder.setup, f"norm{label}", builder.of_window(form.norm, REAL))

    def coefficient(power: list[int]) -> Value:
        share = p.Quotient(REAL, v.UNBOUNDED, builder.of_window(power, REAL), norm)
        return share if request.gain == 1 else v.product(v.constant(request.gain, REAL), share, REAL)

    powers = [
        builder.keep(f"a{n}{label}", coefficient(power)) if any(power) else None
        for n, power in enumerate(form.powers)
    ]
    span = v.added([(1, v.constant(1, REAL)), (-1, builder.window)], REAL)
    total = p.Variable(REAL, v.UNBOUNDED, f"sum{label}")
    sample = p.Load(REAL, v.UNBOUNDED, p.Array("x", REAL), (Index(0, "k"),))
    start = v.product(v.constant(Fraction(1, 2), REAL), span, REAL)
    return builder.weighed(powers, total, total, start, ((), (), sample)), total


def _integer_output(
    builder: _Builder, request: FilterRequest, label: str, operands: Operands
) -> tuple[p.Routine, Value]:
    form, finish = closed_form_of(request), finish_of(request, operands.numbers)
    content = gcd(*form.norm)
    factor, divisor = (request.gain / content).as_integer_ratio()
    norm = [entry // content * divisor for entry in form.norm]
    rows = [form.numerators(window) for window in builder.windows]
    sums = [operands.sum_range(row, from_oldest=True) for row in rows]
    norms = [evaluate(norm, window) for window in builder.windows]
    exact = [Fraction(end * factor, one) for ends, one in zip(sums, norms, strict=True) for end in ends]
    lift = whole_turns(finish, min(exact))
    dividends = v.hull(
        end * factor + lift * one for ends, one in zip(sums, norms, strict=True) for end in ends
    )
    all_sums, taps = v.hull(end for ends in sums for end in ends), v.hull(tap for row in rows for tap in row)
    word = v.word_for(v.hull([*dividends, -dividends.low, *all_sums, *taps, *norms]))
    tap_word, sum_word = (
        w if w <= p.WIDEST_NATIVE else word
        for w in (v.word_for(taps), v.word_for(v.hull([*all_sums, *taps])))
    )
    powers = [
        builder.keep(f"a{n}{label}", builder.of_window(power, tap_word), power) if any(power) else None
        for n, power in enumerate(form.powers)
    ]
    kept = builder.keep(f"norm{label}", builder.of_window(norm, word), norm)
    total = p.Variable(sum_word, all_sums, f"sum{label}")
    start = v.added([(-1, v.shifted(builder.window, 1))], 32)
    in_turn = operands.in_turn(builder.windows[-1], sum_word, "k", label)
    body = builder.weighed(powers, p.Value(tap_word, taps), total, start, in_turn)
    dividend = v.added(
        [(1, v.times(f, part, word)) for f, part in ((factor, total), (lift, kept)) if f], word
    )
    results = Interval(nearest_integer(min(exact) + lift), nearest_integer(max(exact) + lift))
    return body, finish.quotient(v.within(dividend, dividends), kept, results)


def adjustable_program(specification: Specification, target: Target) -> p.Program:
    numbers, windows = specification.numbers, specification.windows
    integer = isinstance(numbers, Integers)
    window = (
        p.Variable(32, Interval(windows[0], windows[-1]), "m")
        if integer
        else p.Variable(REAL, v.UNBOUNDED, "m")
    )
    builder = _Builder(windows, window, [], [])
    at: list[p.Statement] = []
    for number, (request, label) in enumerate(zip(specification.requests, specification.labels, strict=True)):
        if isinstance(numbers, Integers):
            body, result = _integer_output(builder, request, label, Operands(numbers, target.word))
        else:
            body, result = _real_output(builder, request, label)
        at += [*body, p.Store(number, result)]
    return p.Program(
        taps=(), at=tuple(at), adjustable=p.Adjustable(window, tuple(builder.state), tuple(builder.setup))
    )
