"""What names stand for as a file is read from top to bottom: constants, and sums under way."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sgsym.verify.stored.candidates import Candidate
from sgsym.verify.stored.expressions import Value
from sgsym.verify.stored.forms import ONE, Symbol

_ASSIGNED = re.compile(
    r"\b([A-Za-z_]\w*+)[ \t]*+(?::[\w \t]{1,30})?(?:[-+*/:]?=(?![=>])|<-|\+\+|--)|define[ \t]+(\w+)"
)
_LONGEST_KEPT_SUM = 128  # terms: each use copies the sum, and time must stay linear


class Names:
    """A constant is followed only if the file gives its name a value once."""

    def __init__(self, code: str) -> None:
        self.assignments = Counter(first or second for first, second in _ASSIGNED.findall(code))
        self.values: dict[Symbol, Value] = {}
        self.followed: set[str] = set()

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
            keep = (keep or (bool(emitted) and not samples)) and not value.rows
        uses = () if value.division else value.rows or value.uses
        kept = replace(value, form=form if keep else None, uses=uses, extends=tuple(emitted))
        self.values[target] = kept
        if target.subscripts and uses:
            self.values[Symbol(target.name)] = replace(kept, form=None)
