"""Linear forms: sums of weighted symbols. Each weight remembers the numbers that it was written with."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import prod
from typing import NamedTuple

from sgsym.verify.cells import Cell, make_cell, worked_out

_MOST_FACTORS = 8


class Symbol(NamedTuple):
    """`x[i-2][j]` has the name `x`, and the multiple of each variable in each subscript: ("", -2) among them."""

    name: str
    subscripts: tuple[tuple[tuple[str, int], ...], ...] = ()


ONE = Symbol("")


class Weight(NamedTuple):
    """`cell` times `factors` over `divisors`, and times whatever the names in `unknown` stand for."""

    cell: Cell
    factors: tuple[Cell, ...] = ()
    divisors: tuple[Cell, ...] = ()
    unknown: tuple[str, ...] = ()

    @property
    def value(self) -> int | Fraction:
        if not self.factors and not self.divisors:
            return self.cell.exact
        top = self.cell.value * prod(cell.value for cell in self.factors)
        bottom = prod(cell.value for cell in self.divisors)
        return top / bottom if bottom else 0  # a norm of 0 is kept, to be called wrong

    @property
    def implied(self) -> bool:
        return self.cell.start == self.cell.end


Form = dict[Symbol, Weight]


def variable(symbol: Symbol, start: int) -> Form:
    return {symbol: Weight(Cell("1", 1.0, "integer", start, start))}


def constant(form: Form) -> Weight | None:
    weight = form.get(ONE) if len(form) == 1 else None
    return weight if weight and not weight.unknown else None


def negated(form: Form) -> Form:
    return {symbol: Weight(weight.cell.negated(), *weight[1:]) for symbol, weight in form.items()}


def added(left: Form, right: Form) -> Form | None:
    """The sum, made in `left`. None, here and below, where the result is not a form that can be held."""
    for symbol, weight in right.items():
        if (other := left.get(symbol)) is None:
            left[symbol] = weight
        elif other.unknown == weight.unknown and (cell := _sum_of(other, weight)):
            shared = other.divisors if _values(other.divisors) == _values(weight.divisors) else ()
            left[symbol] = Weight(cell, (), shared, other.unknown)
        else:
            return None
    return left


def _values(cells: Iterable[Cell]) -> list[float]:
    return [cell.approximate for cell in cells]


def _sum_of(a: Weight, b: Weight) -> Cell | None:
    if _values(a.divisors) == _values(b.divisors):
        a, b = Weight(a.cell, a.factors), Weight(b.cell, b.factors)
    return worked_out(a.value + b.value, a.cell.start)


def _scaled(form: Form, by: Weight) -> Form | None:
    """In `3 * (a + b)` the 3 is each weight; in `3 * (2 * a + b)` it is a factor of them."""
    takes_over = all(weight.implied for weight in form.values()) and not by.implied
    sign_only = abs(by.cell.approximate) == 1 or takes_over
    scaled = {}
    for symbol, weight in form.items():
        cell, other = (by.cell.copy(), weight.cell) if takes_over else (weight.cell, by.cell)
        size = other.negated() if other.approximate < 0 else other
        factors = weight.factors + by.factors + (() if sign_only else (size,))
        divisors, unknown = weight.divisors + by.divisors, weight.unknown + by.unknown
        if len(factors) + len(divisors) + len(unknown) > _MOST_FACTORS:
            return None
        scaled[symbol] = Weight(cell.negated() if other.approximate < 0 else cell, factors, divisors, unknown)
    return scaled


def as_scale(form: Form) -> Weight | None:
    """A lone term, as something to scale by."""
    if len(form) != 1:
        return None
    ((symbol, weight),) = form.items()
    return weight if symbol == ONE else weight._replace(unknown=(*weight.unknown, repr(symbol)))


def multiplied(left: Form, right: Form) -> Form | None:
    """Of two terms, the one with a subscript is the sample; the other scales it."""

    def rank(form: Form) -> tuple[bool, bool, bool]:
        symbol = next(iter(form))
        return len(form) > 1, bool(symbol.subscripts), symbol != ONE

    form, other = (right, left) if rank(right) > rank(left) else (left, right)
    if ONE in form and len(form) == 1 and abs(form[ONE].cell.approximate) == 1:
        form, other = other, form
    scale = as_scale(other)
    return _scaled(form, scale) if scale else None


def divided(left: Form, right: Form) -> Form | None:
    by = as_scale(right) or Weight(variable(ONE, 0)[ONE].cell, unknown=("a sum",))
    divisors = by.factors if by.implied else (by.cell, *by.factors)
    start = by.cell.start
    sign = -1.0 if by.cell.approximate < 0 else 1.0
    sizes = tuple(cell.negated() if cell.approximate < 0 else cell for cell in divisors)
    unit = Cell(f"{sign:.0f}", sign, "integer", start, start)
    return _scaled(left, Weight(unit, by.divisors, sizes, tuple(f"/{name}" for name in by.unknown)))


@dataclass(eq=False)
class Division:
    """What a whole row is scaled by. `repeats` are the other places where the same divisor is written."""

    divisors: list[Cell] = field(default_factory=list)
    factors: list[Cell] = field(default_factory=list)
    unknown: bool = False
    repeats: list[Cell] = field(default_factory=list)

    def extend(self, by: Weight) -> None:
        if len(self.divisors) + len(self.factors) < _MOST_FACTORS:
            self.divisors += by.divisors
            self.factors += [cell for cell in (by.cell, *by.factors) if abs(cell.approximate) not in (0, 1)]
        self.unknown |= bool(by.unknown)


def _shared(groups: Sequence[Sequence[Cell]]) -> Counter[float]:
    shared = Counter(_values(groups[0]))
    for group in groups[1:] if shared else ():
        shared &= Counter(_values(group))
    return shared


def _part(cells: Sequence[Cell], shared: Counter[float]) -> tuple[list[Cell], list[Cell]]:
    """The cells that are among the shared, and the rest."""
    left = shared.copy()
    parts: tuple[list[Cell], list[Cell]] = ([], [])
    for cell in cells:
        left[cell.approximate] -= 1
        parts[left[cell.approximate] < 0].append(cell)
    return parts


def folded(weight: Weight) -> Cell | None:
    """The weight as one number. `12.0 / 35` stays a fraction of those two, and `2 * 0.343` a decimal."""
    cell, factors, divisors, _ = weight
    if not cell.approximate or not (factors or divisors):
        return cell
    if not factors and len(divisors) == 1 and "fraction" not in (cell.kind, divisors[0].kind):
        fraction = make_cell(f"{cell.text}/{divisors[0].text}", cell.start)
        if fraction:
            fraction.parts = cell, divisors[0]
        return fraction
    value = worked_out(weight.value, cell.start)
    rounded = [part for part in (cell, *factors) if part.kind == "decimal"]
    if value and rounded:
        return make_cell(f"{value.approximate:.{max(len(rounded[0].digits) - 1, 1)}g}", cell.start)
    return value


def factored(weights: Sequence[Weight]) -> tuple[list[Cell], Division] | None:
    """A row's entries, and the scale that they all share. None if they are scaled by different unknowns."""
    live = [weight for weight in weights if weight.cell.approximate]
    if len({tuple(sorted(weight.unknown)) for weight in live}) != 1:
        return None
    factors, divisors = _shared([w.factors for w in live]), _shared([w.divisors for w in live])
    division = Division(
        _part(live[0].divisors, divisors)[0], _part(live[0].factors, factors)[0], bool(live[0].unknown)
    )
    cells = []
    for weight in weights:
        cell: Cell | None = weight.cell
        if weight.factors or weight.divisors:
            repeats, own = _part(weight.divisors, divisors)
            division.repeats += repeats
            cell = folded(Weight(weight.cell, tuple(_part(weight.factors, factors)[1]), tuple(own)))
        if cell is None:
            return None
        cells.append(cell)
    return cells, division
