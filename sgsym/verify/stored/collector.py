"""Makes candidates of the values that the parser has finished: sums, lists, ranges, records and lone numbers."""

import re
from collections.abc import Sequence
from functools import partial

from sgsym.verify.cells import Cell
from sgsym.verify.stored import forms
from sgsym.verify.stored.brackets import Bracket, Introductions
from sgsym.verify.stored.candidates import (
    LEVELS,
    MOST_KEYS,
    Candidate,
    Contents,
    Context,
    Scalar,
    Source,
    stem,
)
from sgsym.verify.stored.expressions import Value
from sgsym.verify.stored.fillings import Fillings
from sgsym.verify.stored.forms import ONE, Weight
from sgsym.verify.stored.lists import Entry, flat_views, list_candidates, state, table_views
from sgsym.verify.stored.names import Names
from sgsym.verify.stored.sums import sum_candidates
from sgsym.verify.stored.words import NAMES_TAPS, label_of

_CENTRE = re.compile(r"(?i)mid|cent|0$")


def _shared_unknown(run: Sequence[Entry]) -> tuple[str, ...]:
    """The `h` of `462 * h, 447 * h`. A zero or two may have been written without it."""
    last = next((entry for entry in run[:-4:-1] if isinstance(entry, Cell) or entry.cell.approximate), None)
    return last.unknown if isinstance(last, Weight) else ()


def _as_entry(value: Value, run: Sequence[Entry]) -> Weight | None:
    """The value as an entry of a list: a constant, or a number times something that the whole list shares."""
    if value.argument or not value.form or len(value.form) > 1:
        return value.argument
    weight = forms.as_scale(value.form)
    if not weight or ONE in value.form:
        return weight
    shared = not weight.implied or (run and weight.unknown == _shared_unknown(run))
    return weight if shared and not next(iter(value.form)).subscripts else None


class Collector:
    def __init__(self, source: Source) -> None:
        self.source, self.contents = source, Contents()
        self.names, self.fillings = Names(source.code), Fillings()
        self.introductions = Introductions(source)
        self.dropped: set[Candidate | Cell] = set()
        self.tables: list[tuple[list[Candidate], Context]] = []
        self.last_scalar: tuple[Weight, str] | None = None

    def result(self) -> Contents:
        """The rows in the order written, and then the other ways to read them."""
        contents = self.contents
        rows = [row for row in contents.rows if row not in self.dropped]
        views = [view for row in rows if row.written_as == "list" for view in flat_views(row, self.source)]
        views += [view for table in self.tables for view in table_views(*table)]
        rows += self.fillings.candidates(self.names.followed)
        contents.rows = sorted(rows, key=lambda row: row.start) + views
        contents.scalars = [scalar for scalar in contents.scalars if scalar.cell not in self.dropped]
        return contents

    def take(self, bracket: Bracket, value: Value, element: Weight | None, listed: bool) -> None:
        """`element` is the number that the value repeats, as in `w[4] = w[0]`. If `listed`, a list may go on."""
        if value.rows:
            bracket.inner.append((bracket.target_name if bracket.is_key else "", value.rows))
        sums = self.add_sum(bracket, value)
        entry = element or _as_entry(value, bracket.run)
        context = partial(self.introductions.at, value.start, bracket)
        for target in () if bracket.is_key else bracket.targets:
            self.names.assign(target, value, sums)
            if entry and not (value.argument and entry.cell.kind == "integer"):  # `x1 = sample(1)`
                self.fillings.assigned(target, entry, value, context)
        if entry and bracket.run and entry.cell.approximate and entry.unknown != _shared_unknown(bracket.run):
            self.end_run(bracket)
        if entry:
            bracket.run.append(entry)
        if not entry or not listed or (bracket.is_key and bracket.targets):
            self.end_run(bracket)
            bracket.targets, bracket.is_key = [], False

    def called(self, bracket: Bracket, name: str, arguments: Sequence[Value]) -> None:
        """A statement that is a call, such as `taps.push_back(12.0 / 35)`, may add an entry to a row."""
        numbers = [(value, weight) for value in arguments if (weight := value.constant)]
        if len(arguments) == 3 and len(numbers) == 2:
            numbers.pop()  # the tolerance of a test
        for value, weight in numbers[-1:]:
            context = partial(self.introductions.at, value.start, bracket)
            self.fillings.appended((name, bracket.start), weight, value, context)

    def drop_key(self, key: Value) -> None:
        """The numbers in a key, or in the subscripts of a target, are neither a row nor norms."""
        self.dropped.update(row for row in key.rows if key.start <= row.start < key.end)
        for scalar in reversed(self.contents.scalars[-MOST_KEYS:]):
            if key.start <= scalar.cell.start < key.end:
                self.dropped.add(scalar.cell)

    def add_sum(self, bracket: Bracket, value: Value) -> list[Candidate]:
        if not value.form or not value.is_sum:
            return []
        context = self.introductions.at(value.start, bracket)
        rows = sum_candidates(value.form, context, bracket.target_name)
        if rows:
            if value.extends:
                context.text = value.extends[0].context.text
            self.dropped.update(value.extends)
            self.contents.rows += rows
            self.introductions.passed(context, value.end)
        return rows

    def add_range(self, bracket: Bracket, cells: list[Cell], start: int, end: int) -> Candidate:
        name = bracket.target_name
        row = Candidate(cells, stem(name), self.introductions.at(start, bracket), name, "range")
        self.contents.rows.append(row)
        bracket.own.append(row)
        self.introductions.skip_to(end)
        return row

    def end_run(self, bracket: Bracket, *, closing: bool = False) -> None:
        """A few numbers are scalars; more are a list; and as a pair or a triple they may be either."""
        run, bracket.run = bracket.run, []
        if not run:
            return
        if len(run) <= MOST_KEYS and not (bracket.callee and bracket.opener == "["):
            self._add_scalars(bracket, run)
        if bracket.opener and (bracket.inner or (not closing and bracket.opener != "[")):
            shortest = MOST_KEYS + 1  # fewer describe what stands beside them, as in {5, 35, {...}}
        else:
            shortest = 2 if closing and bracket.opener in "[{" and bracket.place <= len(run) else 3
        if len(run) >= shortest:
            self._add_list(bracket, run)

    def _add_scalars(self, bracket: Bracket, run: Sequence[Entry]) -> None:
        name = bracket.target_name
        for place, entry in enumerate(run, start=max(bracket.place - len(run), 0)):
            weight = Weight(entry) if isinstance(entry, Cell) else entry
            inverse = weight.cell.approximate == 1 and len(weight.divisors) == 1
            if cell := weight.divisors[0] if inverse else forms.folded(weight):
                self.contents.scalars.append(Scalar(cell, name, 0 if bracket.targets else place))
                bracket.scalars.append(cell)
                if bracket.is_key and (label := label_of(name)):
                    bracket.fields[label] = cell
            self.last_scalar = (weight, name) if bracket.targets else None

    def _add_list(self, bracket: Bracket, run: Sequence[Entry]) -> None:
        name, first = bracket.target_name, run[0] if isinstance(run[0], Cell) else run[0].cell
        alone = bracket.opener and not bracket.own and not bracket.targets
        context = (alone and self.introductions.of(bracket)) or self.introductions.at(first.start, bracket)
        rows = list_candidates(run, stem(name), context, name)
        for row in rows:
            row.bracketed = bool(bracket.opener or name)
            row.among_arguments = bool(bracket.callee) and bracket.place >= len(run)
        self.contents.rows += rows
        bracket.own += rows
        for target in bracket.targets if rows and not bracket.is_key else ():
            self.names.assign(target, Value(None, first.start, rows[0].end, rows=rows), ())
        if self.last_scalar and rows:
            # The centre of a half is sometimes kept apart, just before it.
            centre, label = self.last_scalar
            if (
                centre.divisors or _CENTRE.search(label)
            ) and centre.cell.start >= self.introductions.boundary:
                self.contents.rows += list_candidates([centre, *run], stem(name), context, name)
        self.last_scalar = None
        if rows and not alone:
            self.introductions.passed(context, rows[0].end)

    def _inner_rows(self, bracket: Bracket) -> list[list[Candidate]]:
        """The lists within each entry. In a record, the other fields describe the one that holds the taps."""
        inner = [(key, [row for row in rows if row not in self.dropped]) for key, rows in bracket.inner]
        inner = [(key, rows) for key, rows in inner if rows]
        if len(inner) == 1 == len(inner[0][1]) and len(bracket.scalars) <= MOST_KEYS:
            inner[0][1][0].siblings = inner[0][1][0].siblings or bracket.scalars
        weights = next((rows[0] for key, rows in inner if label_of(key) == "weights"), None)
        taps = [rows[0] for key, rows in inner if len(rows) == 1 and NAMES_TAPS.search(key)]
        taps = [row for row in taps if row is not weights] or taps
        for row in taps if bracket.fields else ():
            state(row, bracket.fields, weights if weights is not row else None)
        if taps and bracket.fields.keys() >= {"window", "degree"}:
            self.dropped.update(row for _, rows in inner for row in rows if row not in taps)
            return [taps]
        return [rows for _, rows in inner]

    def close(self, bracket: Bracket, end: int) -> Sequence[Candidate]:
        """The lists that the brackets hold, once those that belong together are made neighbours."""
        self.end_run(bracket, closing=True)
        if not bracket.own and not bracket.inner:
            return ()
        if bracket.own and bracket.own[0].context is bracket.context and not bracket.inner:
            self.introductions.passed(bracket.own[0].context, end)
        inner = self._inner_rows(bracket)
        singles = [*bracket.own, *(rows[0] for rows in inner if len(rows) == 1)]
        if len(singles) > 1 and not bracket.statements:
            for row in singles:
                row.block = bracket
            self.tables.append((singles, self.introductions.of(bracket) or singles[0].context))
        if inner:
            self.introductions.skip_to(end)
        if (bracket.statements and bracket.opener == "{") or bracket.height >= LEVELS:
            return ()
        return [*bracket.own, *(row for rows in inner for row in rows)]
