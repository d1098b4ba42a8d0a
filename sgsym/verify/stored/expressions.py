"""Arithmetic on what a file writes: each expression becomes a linear form, or nothing. Nothing is executed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sgsym.verify.cells import worked_out, zero
from sgsym.verify.stored import forms
from sgsym.verify.stored.candidates import Candidate, Contents
from sgsym.verify.stored.forms import ONE, Division, Form, Symbol, Weight, constant, variable

# Operators that are not listed end an expression.
PRECEDENCE = {
    "range": 1,
    "slice": 1,
    "<<": 2,
    ">>": 2,
    "+": 3,
    "-": 3,
    "*": 4,
    "/": 4,
    "%": 4,
    "negate": 5,
    "at": 5,
    "^": 6,
}
_PREFIXES = {"-": "negate", "*": "at"}
SHORTEST_SUM = 3
_HIGHEST_POWER = 64
_LONGEST_NAME = 200
_CONVERTS = re.compile(
    r"(?i).*(?:cast|round|floor|trunc|float|double|dble|real|single|\bu?int|long|short|f32|f64|decimal).*"
)
_COUNTS = re.compile(r"(?i).*(?:len|length|size|sizeof|count|numel|shape)\b")
_MAKES_A_FRACTION = re.compile(r"(?:\w+(?:\.|::))*(?:Fraction|Rational|Ratio|F|Q)(?:::new)?")


@dataclass(slots=True)
class Value:
    """An expression from `start` to `end`. `form` is None unless it is linear.

    `symbol` is set for a name or an element. `rows` are the lists that it is, `uses` those that went into it,
    and `division` is what it has been divided by since. `extends` are the sums that it carries on.
    """

    form: Form | None
    start: int
    end: int
    symbol: Symbol | None = None
    rows: Sequence[Candidate] = ()
    uses: Sequence[Candidate] = ()
    division: Division | None = None
    extends: tuple[Candidate, ...] = ()
    argument: Weight | None = None  # the 0.25 of `Q15(0.25)`
    bracketed: bool = False

    @property
    def constant(self) -> Weight | None:
        return constant(self.form) if self.form else None

    @property
    def whole_number(self) -> int | None:
        weight = self.constant
        return int(weight.value) if weight and weight.value.denominator == 1 else None

    @property
    def is_sum(self) -> bool:
        return self.form is not None and len(self.form) >= SHORTEST_SUM


def named(symbol: Symbol, start: int, end: int) -> Value:
    return Value(variable(symbol, start), start, end, symbol)


def member(owner: Value, name: str, end: int) -> Value:
    """`owner.name`. A list stays itself, as in `[...].reverse()`."""
    old = owner.symbol or Symbol(f"@{owner.start}")
    path = name if old.name in ("this", "self") else f"{old.name[-_LONGEST_NAME:]}.{name}"
    value = named(Symbol(path, old.subscripts), owner.start, end)
    if not _COUNTS.match(name):
        value.rows, value.uses = owner.rows, owner.uses
    return value


def _subscript(index: Value) -> tuple[tuple[str, int], ...]:
    terms = (index.form or {}).items()
    if not terms or any(weight.unknown or weight.value.denominator != 1 for _, weight in terms):
        return ((f"@{index.start}" if index.form else "?", 1),)
    return tuple((repr(symbol) if symbol.subscripts else symbol.name, int(w.value)) for symbol, w in terms)


def applied(
    callee: Value, opener: str, arguments: Sequence[Value], rows: Sequence[Candidate], end: int
) -> Value:
    """`callee(...)` or `callee[...]`: an element, unless it is known for a conversion or a fraction."""
    name, subscripts = callee.symbol or Symbol(f"@{callee.start}")
    if opener == "(" and len(arguments) == 1 and not rows and _CONVERTS.match(name) and ".at<" not in name:
        only = arguments[0]
        return Value(only.form, callee.start, end, uses=only.uses, extends=only.extends, bracketed=True)
    numbers = [argument.form for argument in arguments if argument.form and argument.constant]
    if len(numbers) == len(arguments) == 2 and _MAKES_A_FRACTION.fullmatch(name):
        return Value(forms.divided(*numbers), callee.start, end)
    indices = (*subscripts, *map(_subscript, arguments[:4]))[-4:]
    value = named(Symbol(name, indices), callee.start, end)
    if len(arguments) == 1 and opener == "(":
        value.argument = arguments[0].constant
    if not _COUNTS.match(name):
        value.rows = rows or callee.rows
        passed = (argument.uses for argument in arguments if opener == "(" and not argument.division)
        value.uses = callee.uses or next(filter(None, passed), ())
    return value


def _pointed_at(address: Value) -> Value:
    """`*(p - 2)` is `p[-2]`."""
    terms = {ONE: Weight(zero(address.start))} | (address.form or {})
    pointer = next((symbol for symbol in terms if symbol != ONE), None)
    if not pointer or pointer.subscripts or address.rows:
        return address
    del terms[pointer]
    value = named(
        Symbol(pointer.name, (_subscript(Value(terms, address.start, address.end)),)),
        address.start,
        address.end,
    )
    value.uses = address.uses
    return value


def _power(base: Value, exponent: Value, end: int) -> Form | None:
    weight, power = base.constant, exponent.whole_number
    if weight and power is not None and abs(power) <= _HIGHEST_POWER and weight.value:
        cell = worked_out(weight.cell.value**power, base.start) if weight[1:] == ((), (), ()) else None
        return {ONE: Weight(cell)} if cell else None
    return variable(Symbol(f"{base.symbol}^{power}" if base.symbol else f"@{end}"), base.start)


def _shift_factor(left: Value, operator: str, right: Value) -> Form:
    """What a shift multiplies or divides by. Samples are shifted up for precision, and that is no weight."""
    bits = right.whole_number
    known = bits is not None and 0 <= bits <= _HIGHEST_POWER and (operator == ">>" or left.constant)
    cell = worked_out(2 ** (bits or 0), right.start) if known else None
    return {ONE: Weight(cell)} if cell else variable(Symbol("shift"), right.start)


@dataclass
class Arithmetic:
    """Applies operators. `emit` is given each sum that goes no further."""

    contents: Contents
    emit: Callable[[Value], None]
    _one: Form = field(default_factory=lambda: variable(ONE, 0))

    def apply(self, operator: str, left: Value, right: Value) -> Value:
        result = Value(None, left.start, right.end, uses=left.uses or right.uses)
        result.division = left.division or right.division
        if operator in ("<<", ">>"):
            right = Value(_shift_factor(left, operator, right), right.start, right.end)
            operator = "*" if operator == "<<" else "/"
        if operator in "*/":
            self._scale(operator, left, right, result)
        elif operator in "+-":
            result.form = self._sum(operator, left, right)
        elif operator == "^":
            result.form = _power(left, right, right.end)
        elif operator == "slice" or not left.constant:
            result.form = left.form  # an index into a ring, or where a slice begins
            if operator == "range":
                self.emit(right)  # in prose, the colon of `Formula: (...)`
        if result.form is None:
            self.emit(left)
            self.emit(right)
        else:
            result.extends = (left.extends + right.extends)[-SHORTEST_SUM:]
        return result

    def _sum(self, operator: str, left: Value, right: Value) -> Form | None:
        if not left.form or not right.form:
            return None
        # `x[i] - (smoothed x)` is a residual. Merged, it would look like a filter with a wrong centre.
        finished = any(side.is_sum and (side.bracketed or side.extends) for side in (left, right))
        if finished and any(symbol in left.form for symbol in right.form if symbol != ONE):
            return None
        return forms.added(left.form, right.form if operator == "+" else forms.negated(right.form))

    def _scale(self, operator: str, left: Value, right: Value, result: Value) -> None:
        combine = forms.multiplied if operator == "*" else forms.divided
        result.form = combine(left.form, right.form) if left.form and right.form else None
        result.bracketed = left.bracketed or right.bracketed
        scaled, by = (right, left) if operator == "*" and (right.rows or left.constant) else (left, right)
        if operator == "/":
            self._note_divisor(scaled, by)
        if scaled.rows or scaled.uses:
            scale = forms.as_scale(combine(self._one, by.form) or {}) if by.form else None
            self._scale_rows(scaled, scale or Weight(self._one[ONE].cell, unknown=("?",)), operator, result)

    def _note_divisor(self, scaled: Value, by: Value) -> None:
        if weight := by.constant:
            self.contents.divisors.append(weight.cell)
        elif scaled.rows or scaled.uses or scaled.is_sum:
            self.contents.divisor_names.update(symbol.name.rpartition(".")[2] for symbol in by.form or ())
            an_entry = by.symbol and by.symbol.subscripts and "sum" not in by.symbol.name.lower()
            for row in by.uses if by.uses is scaled.uses and not an_entry else ():
                row.divided_by_its_sum = True

    def _scale_rows(self, scaled: Value, scale: Weight, operator: str, result: Value) -> None:
        result.rows = scaled.rows
        for row in scaled.rows:
            row.division.extend(scale)
        if len(scaled.uses) == 1 and (operator == "/" or not scale.unknown):
            if result.division is None:
                result.division = Division()
                scaled.uses[0].uses.append(result.division)
            result.division.extend(scale)


class Expression:
    """An expression under way. Operands and operators arrive in the order written."""

    def __init__(self, arithmetic: Arithmetic, resolve: Callable[[Value], Value]) -> None:
        self.arithmetic, self.resolve = arithmetic, resolve
        self.operands: list[Value] = []
        self.operators: list[str] = []
        self.complete = False

    def operand(self, value: Value) -> None:
        self.operands.append(value)
        self.complete = True

    def operator(self, operator: str) -> None:
        if self.complete:
            self._reduce(PRECEDENCE[operator])
            self.operators.append(operator)
            self.complete = False
        elif operator in _PREFIXES:
            self.operators.append(_PREFIXES[operator])

    def _reduce(self, least: int) -> None:
        while self.operators and PRECEDENCE[self.operators[-1]] >= least:
            operator, right = self.operators.pop(), self.resolve(self.operands.pop())
            if operator == "negate":
                right.form, right.symbol = right.form and forms.negated(right.form), None
                if right.argument:
                    right.argument = forms.negated({ONE: right.argument})[ONE]
            elif operator == "at":
                right = _pointed_at(right)
            else:
                right = self.arithmetic.apply(operator, self.resolve(self.operands.pop()), right)
            self.operands.append(right)

    def result(self) -> Value | None:
        """The value so far, its last name not yet looked up. The expression starts afresh."""
        while not self.complete and self.operators and self.operators.pop() in _PREFIXES.values():
            pass
        if self.operands:
            self._reduce(0)
        value = self.operands.pop() if self.operands else None
        self.operators.clear()
        self.complete = False
        return value
