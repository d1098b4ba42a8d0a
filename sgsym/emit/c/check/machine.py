"""Runs a routine on unknown samples.

Each value is a linear form, to which the word in C is congruent. Wherever C reads a word as a number, the form's
bounds must show that they are equal. Reals are followed without their rounding.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c import program as p
from sgsym.emit.c.check.forms import (
    Form,
    Unknown,
    bounds,
    combined,
    constant_of,
    extremes,
    floor_quotient,
    number,
    require,
)
from sgsym.emit.c.program import Interval, word_range

Made = dict[Hashable, Unknown]


def rounded(exact: Form) -> Form:
    low, high = (nearest_integer(Fraction(end)) for end in extremes(exact))
    return {Unknown("rounded", Interval(low, high), of=exact): 1}


@dataclass
class Machine:
    """`sample` gives the form of a sample, by its array's name and its number in the window.

    `made` holds the clamped and wrapped values so far, so that the same one made twice is the same unknown.
    """

    sample: Callable[[str, int], Form]
    call: Callable[[p.Rounding, Form], Form]
    made: Made = field(default_factory=dict)
    variables: dict[tuple[str, int], Form] = field(default_factory=dict)
    counters: dict[str, int] = field(default_factory=dict)
    stored: dict[int, Form] = field(default_factory=dict)
    words: dict[str, int] = field(default_factory=dict)
    lengths: dict[str, int] = field(default_factory=dict)
    window: int = 0

    def run(self, routine: p.Routine) -> None:
        for statement in routine:
            match statement:
                case p.Let(variable, value) | p.Assign(variable, value):
                    require(value.word == variable.word, f"{variable.name} is given a value of another word")
                    self.set(variable, self.form(value))
                case p.Reserve(variable, length):
                    self.declare(variable)
                    self.lengths[variable.name] = length
                case p.Store(index, value):
                    require(index not in self.stored, f"output {index} is stored twice")
                    self.stored[index] = self.form(value) if isinstance(value, p.Call) else self.read(value)
                case p.Guard(value, limits, results):
                    low, high = bounds(self._as_stated(value))
                    if high < limits.low or low > limits.high:
                        self.stored[0] = number(results.low if high < limits.low else results.high)
                        return
                    require(limits.holds(Interval(low, high)), "a guard may go either way")
                case p.Loop(counter, count, body):
                    for passes in range(self.window if count is None else count):
                        self.counters[counter] = passes
                        self.run(body)

    def set(self, variable: p.Variable, form: Form) -> None:
        self.variables[self._slot(variable)] = form

    def declare(self, variable: p.Variable) -> None:
        word = self.words.setdefault(variable.name, variable.word)
        require(word == variable.word, f"{variable.name} changes its word")

    def _slot(self, variable: p.Variable) -> tuple[str, int]:
        self.declare(variable)
        place = self._place(variable.index) if variable.index else 0
        require(0 <= place < self.lengths.get(variable.name, 1), f"{variable.name} is used out of bounds")
        return variable.name, place

    def _place(self, index: p.Index) -> int:
        return index.offset + (index.stride * self.counters[index.counter] if index.counter else 0)

    def read(self, value: p.Value, signed: bool | None = None) -> Form:
        """The form of a value that C reads as a number."""
        form = self.form(value)
        if value.word:
            held = word_range(value.word, value.signed if signed is None else signed)
            require(
                held.holds(bounds(form)),
                f"a value that is read as a number may not fit its {value.word} bits",
            )
        return form

    def _as_stated(self, value: p.Value) -> Form:
        """The form of a value whose stated range the printer relies on."""
        form = self.read(value)
        require(value.range.holds(bounds(form)), "a value may leave its stated range")
        return form

    def form(self, value: p.Value) -> Form:
        match value:
            case p.Constant():
                return number(value.value)
            case p.Variable():
                require(self._slot(value) in self.variables, f"{value.name} is read before it is set")
                return self.variables[self._slot(value)]
            case p.Load():
                return self._load(value)
            case p.Sum():
                require(all(term.word == value.word for term in value.operands), "a sum mixes words")
                return combined((sign, self.form(term)) for sign, term in value.terms)
            case p.Product():
                return self._product(value)
            case p.Convert():
                return self.read(value.value) if value.word > value.value.word else self.form(value.value)
            case p.Pair():
                return {Unknown("pair", value.range, (value.array.name, self._place(value.index))): 1}
            case p.Dual():
                return self._dual(value)
            case p.Call():
                return self._call(value)
        return self._not_linear(value)

    def _load(self, load: p.Load) -> Form:
        places = [self._place(index) for index in load.indices]
        if load.array.entries is None:
            return self.sample(load.array.name, load.array.origin + sum(places))
        entry: Any = load.array.entries
        for place in places:
            require(0 <= place < len(entry), f"the table {load.array.name} is read out of bounds")
            entry = entry[place]
        require(
            not load.word or abs(entry) >> (load.array.word - 1) == 0,
            f"the table {load.array.name} is too narrow",
        )
        return number(entry)

    def _product(self, value: p.Product) -> Form:
        word = value.left.word
        require(value.right.word == word and value.word in (word, 2 * word), "a product mixes words")
        left, right = (
            self.form(side) if word == value.word else self.read(side, True)
            for side in (value.left, value.right)
        )
        if (factor := constant_of(left)) is None:
            factor, right = constant_of(right), left
        require(factor is not None, "a product is not linear")
        return combined([(factor or 0, right)])

    def _dual(self, value: p.Dual) -> Form:
        (pair,) = self.form(value.pair)
        assert pair and isinstance(pair.detail, tuple)
        name, first = pair.detail
        samples = [self.sample(name, first + n) for n in (0, 1)]
        halves = [*map(bounds, samples), *(Interval(factor, factor) for factor in value.factors)]
        require(
            all(map(word_range(16).holds, halves)) and value.word == value.total.word == 32,
            "a pair does not fit 16 bits",
        )
        return combined([(1, self.form(value.total)), *zip(value.factors, samples, strict=True)])

    def _call(self, value: p.Call) -> Form:
        argument, parameter = self.form(value.argument), value.function.parameter
        require(value.argument.word == parameter.word, "a sum has another word than its rounding")
        require(parameter.range.holds(bounds(argument)), "a sum may leave the range of its rounding")
        return self.call(value.function, argument)

    def _not_linear(self, value: p.Value) -> Form:
        match value:
            case p.Shift():
                require(value.word == value.value.word and 0 < value.bits < value.word, "a shift is too long")
                return floor_quotient(self.read(value.value), 1 << value.bits)
            case p.High():
                require(
                    value.value.word == 32 and abs(value.factor) >> 31 == 0, "a factor does not fit 32 bits"
                )
                whole = combined(
                    [(value.factor, self.read(value.value, True)), (value.rounded, number(1 << 31))]
                )
                return floor_quotient(whole, 1 << 32)
            case p.Step():
                beyond = combined(
                    [(1, self.read(value.value, True)), (value.spacing - value.threshold, number(1))]
                )
                require(
                    word_range(value.value.word).holds(Interval(value.threshold, value.threshold)),
                    "a threshold is too wide",
                )
                require(
                    Interval(0, 2 * value.spacing - 1).holds(bounds(beyond)),
                    "a comparison cannot divide so wide a range",
                )
                return floor_quotient(beyond, value.spacing)
            case p.Clamp():
                require(value.word == value.value.word, "a clamp changes its word")
                return self.clamped(self._as_stated(value.value), value.limits)
            case p.Wrap():
                return self._wrap(value)
        assert isinstance(value, p.Quotient)
        return self._quotient(value)

    def _once(self, kind: str, form: Form, limits: Interval, values: Interval) -> Form:
        key = kind, limits, frozenset(form.items())
        return {self.made.setdefault(key, Unknown(kind, values, limits, form)): 1}

    def clamped(self, form: Form, limits: Interval) -> Form:
        low, high = (min(max(end, limits.low), limits.high) for end in bounds(form))
        if limits.holds(bounds(form)):
            return form
        return (
            number(low)
            if low == high and not any(u and u.kind == "rounded" for u in form)
            else self._once("clamped", form, limits, Interval(low, high))
        )

    def wrapped(self, form: Form, circle: Interval) -> Form:
        if (known := constant_of(form)) is not None:
            return number((known - circle.low) % (circle.span + 1) + circle.low)
        return self._once("wrapped", form, circle, circle)

    def _wrap(self, value: p.Wrap) -> Form:
        require(value.word == value.value.word, "a wrap changes its word")
        if (1 << value.word) % value.period == 0:
            return self.wrapped(self.form(value.value), value.range)
        above = Interval(*(end - value.range.low for end in value.value.range))
        reach = max(above.magnitude, above.span) + value.period
        require(reach >> (value.word - 1) == 0, "a wrap has no room in its word")
        return self.wrapped(self._as_stated(value.value), value.range)

    def _quotient(self, value: p.Quotient) -> Form:
        dividend, divisor = self.read(value.dividend, True), constant_of(self.read(value.divisor, True))
        require(
            divisor and divisor > 0 and value.divisor.word == value.dividend.word,
            "a divisor is not a positive number",
        )
        exact = combined([(1 / Fraction(divisor or 1), dividend)])
        if value.word == p.REAL:
            return exact
        require((value.cap is None) == (value.dividend.word == value.word), "a quotient changes its word")
        return self.clamped(rounded(exact), Interval(-value.cap, value.cap)) if value.cap else rounded(exact)
