"""Rows that are built an entry at a time: by subscript, by numbered names, in a chain of branches, or by calls."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from sgsym.verify.stored import forms
from sgsym.verify.stored.candidates import MOST_KEYS, Candidate, Context
from sgsym.verify.stored.expressions import Value
from sgsym.verify.stored.forms import Form, Symbol, Weight
from sgsym.verify.stored.sums import assigned_candidates, numbered

_FARTHEST_ENTRY = 400  # characters from one entry to the next: a few lines

_Introduction = Callable[[], Context]


def _element(name: str, place: int) -> Symbol:
    return Symbol(name, ((("", place),),))


@dataclass
class _Filling:
    name: str
    context: Context
    end: int
    by_calls: bool
    entries: Form = field(default_factory=dict)
    targets: list[str] = field(default_factory=list)


class Fillings:
    """`branch` holds the numbers that the latest condition tests for: none after `else`, None outside a chain."""

    def __init__(self) -> None:
        self.open: dict[Hashable, _Filling] = {}
        self.all: list[_Filling] = []
        self.branch: list[int] | None = None

    def tested(self, key: int) -> None:
        self.branch = [*(self.branch or ())[-MOST_KEYS:], key]

    def _fill(
        self, key: Hashable, element: Symbol, weight: Weight, value: Value, context: _Introduction
    ) -> _Filling:
        """An element that comes again, or far from the last, begins another row."""
        filling = self.open.get(key)
        if not filling or element in filling.entries or value.start - filling.end > _FARTHEST_ENTRY:
            filling = self.open[key] = _Filling(element.name, context(), value.end, key != element.name)
            self.all.append(filling)
        filling.entries[element], filling.end = weight, value.end
        return filling

    def assigned(self, target: Symbol, weight: Weight, value: Value, context: _Introduction) -> None:
        """Notes `w[2] = 17`, `w2 = 17`, or `case 2: w = 17`."""
        if target.subscripts or target.name[-1:].isdigit():
            element = numbered(target)
            self._fill(element.name, element, weight, value, context).targets.append(target.name)
        elif self.branch == []:
            self._fill_the_rest(target.name, weight)
        else:
            for key in self.branch or ():
                self._fill(target.name, _element(target.name, key), weight, value, context)
        self.branch = None

    def appended(self, call: tuple[str, int], weight: Weight, value: Value, context: _Introduction) -> None:
        """`call` is the function's name, and where the block that it is called in starts."""
        place = len(self.open[call].entries) if call in self.open else 0
        filling = self._fill(call, _element(call[0], place), weight, value, context)
        if len(filling.entries) == 1:
            filling.entries = {_element(call[0], 0): weight}

    def _fill_the_rest(self, name: str, weight: Weight) -> None:
        """The last `else` of a chain of branches has the one place that is left."""
        filling = self.open.pop(name, None)
        places = (
            {symbol.subscripts[0][0][1] for symbol in filling.entries if symbol.subscripts} if filling else ()
        )
        if filling and len(places) > 1:
            first = 0 if min(places) == 1 else min(places)
            filling.entries[_element(name, min(set(range(first, first + len(places) + 1)) - set(places)))] = (
                weight
            )

    def element(self, symbol: Symbol | None) -> Weight | None:
        """The number that an element was just given, as in `w[4] = w[0]`."""
        filling = self.open.get(symbol.name) if symbol else None
        weight = filling.entries.get(symbol) if filling and symbol else None
        return weight and weight._replace(cell=weight.cell.copy())

    def divide(self, name: str, by: Form) -> None:
        """Notes `w /= 35`, after `w[2] = 17` or `w.at(2) = 17`."""
        filling = self.open.get(name) or next(iter(self.all[-1:]), None)
        if filling and name in (filling.name, filling.name.rpartition(".")[0]):
            filling.entries = forms.divided(filling.entries, by) or filling.entries

    def candidates(self, followed: set[str]) -> list[Candidate]:
        """Constants that were `followed` are judged where they are used. Calls count only with a negative entry."""
        return [
            row
            for filling in self.all
            if followed.isdisjoint(filling.targets)
            for row in assigned_candidates(filling.entries, filling.context, filling.name)
            if not filling.by_calls or min(row.values) < 0
        ]
