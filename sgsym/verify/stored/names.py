"""What names stand for as a file is read from top to bottom: constants, sums under way, and arrays being filled."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from sgsym.verify.stored.candidates import Candidate, Context
from sgsym.verify.stored.expressions import Value
from sgsym.verify.stored.forms import ONE, Form, Symbol, Weight
from sgsym.verify.stored.sums import assigned_candidates, numbered

_ASSIGNED = re.compile(r"\b([A-Za-z_]\w*+)[ \t]*+(?::[\w \t]{1,30})?(?:[-+*/:]?=(?![=>])|<-|\+\+|--)|define[ \t]+(\w+)")
_LONGEST_KEPT_SUM = 128
_FARTHEST_ENTRY = 400  # characters from one assignment to the next, in filling one array


@dataclass
class _Filling:
    context: Context
    end: int
    entries: Form = field(default_factory=dict)
    names: list[str] = field(default_factory=list)


class Names:
    """A constant is followed only if the file gives its name a value once."""

    def __init__(self, code: str) -> None:
        self.assignments = Counter(first or second for first, second in _ASSIGNED.findall(code))
        self.values: dict[Symbol, Value] = {}
        self.followed: set[str] = set()
        self.filling: dict[str, _Filling] = {}
        self.filled: list[tuple[str, _Filling]] = []

    def resolve(self, value: Value, target: Symbol | None = None) -> Value:
        """What a name stands for. An element stands for its sum only while that is being added to."""
        symbol = value.symbol
        known = self.values.get(symbol) if symbol and (not symbol.subscripts or symbol == target) else None
        if not symbol or not known:
            return value
        form = value.form
        if weight := known.constant:
            self.followed.add(symbol.name)
            form = {ONE: weight._replace(cell=weight.cell.copy())}
        elif known.form:
            form = dict(known.form)
        return Value(form, value.start, value.end, None, (), known.uses, None, known.extends, None, False)

    def uses(self, symbol: Symbol | None) -> Sequence[Candidate]:
        known = self.values.get(symbol) if symbol else None
        return known.uses if known else ()

    def assign(self, target: Symbol, value: Value, emitted: Sequence[Candidate]) -> None:
        form = value.form
        if weight := value.constant:
            once = self.assignments[target.name.rpartition(".")[2]] == 1
            keep = once and not target.subscripts and bool(weight.cell.approximate)
        else:
            # `x0 = x1` moves a sample along, and `x[i] = ...x[i]...` filters in place: neither names a sum.
            samples = [symbol for symbol in form or () if symbol.subscripts]
            keep = 0 < len(samples) <= _LONGEST_KEPT_SUM and all(s.name != target.name for s in samples)
            keep = (keep or bool(emitted) and not samples) and not value.rows
        uses = () if value.division else value.rows or value.uses
        kept = replace(value, form=form if keep else None, uses=uses, extends=tuple(emitted))
        self.values[target] = kept
        if target.subscripts and uses:
            self.values[Symbol(target.name)] = replace(kept, form=None)

    def element(self, symbol: Symbol | None) -> Weight | None:
        """The number that an element was just given, as in `w[4] = w[0]`."""
        filling = self.filling.get(symbol.name) if symbol else None
        weight = filling.entries.get(symbol) if filling and symbol else None
        return weight and weight._replace(cell=weight.cell.copy())

    def fill(self, target: Symbol, weight: Weight, value: Value, context: Callable[[], Context]) -> None:
        """Notes `w[2] = 17` or `w2 = 17`. An element that comes again begins another row."""
        element = numbered(target)
        filling = self.filling.get(element.name)
        if not filling or element in filling.entries or value.start - filling.end > _FARTHEST_ENTRY:
            filling = self.filling[element.name] = _Filling(context(), value.end)
            self.filled.append((element.name, filling))
        filling.entries[element], filling.end = weight, value.end
        filling.names.append(target.name)

    def fill_the_rest(self, name: str, weight: Weight) -> None:
        """The last `else` of a chain of branches has the one place that is left."""
        filling = self.filling.pop(name, None)
        places = [symbol.subscripts[0][0][1] for symbol in filling.entries if symbol.subscripts] if filling else []
        if filling and len(places) > 1:
            gaps = set(range(min(places), min(places) + len(places) + 1)) - set(places)
            below = min(places) == 1 and 0 not in places
            filling.entries[Symbol(name, ((("", 0 if below else min(gaps)),),))] = weight

    def arrays(self) -> list[Candidate]:
        """Constants that were followed are judged where they are used."""
        return [
            row
            for name, filling in self.filled
            if self.followed.isdisjoint(filling.names)
            for row in assigned_candidates(filling.entries, filling.context, name)
        ]
