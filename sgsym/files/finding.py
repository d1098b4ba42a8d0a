"""Finds every table among the classed lines, with its header.

The commonest pattern that no table has yet picks out the lines like it. These are cut into pieces wherever
something stands between them, and the pieces joined again where the first column carries on.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError
from sgsym.files.header_rows import HeaderRow
from sgsym.files.headers import MOST_ROWS, find_header
from sgsym.files.lines import (
    BLANK,
    COMMENT,
    DATE,
    EMPTY,
    GAP,
    LONGEST_PREAMBLE,
    NUMBER,
    TEXT,
    VALUES,
    WITH_UNIT,
    Classed,
    Indices,
    only_gaps,
    value_count,
    width,
)
from sgsym.files.order import SHORTEST_RUN, direction
from sgsym.files.sheets import trimmed
from sgsym.files.tables import Table
from sgsym.files.values import is_number

# These bound the time for a file that has no table: no further pattern is tried as the start of one.
_MOST_PATTERNS, _MOST_PIECES = 60, 2000

_LOOKED_AT = 2 * MOST_ROWS  # lines above a table
_MOST_RUNS = 1000  # between blank lines; more are one table, filtered run by run
_LONGEST_PAUSE = 10  # steps of the usual size, across a line of text


@dataclass(frozen=True)
class _Likeness:
    """What makes a line a row of the same table as a pattern: above all, a value in the same first place."""

    key: int
    key_kinds: str
    valued: tuple[int, ...]

    @classmethod
    def of(cls, pattern: str) -> "_Likeness":
        valued = tuple(n for n, kind in enumerate(pattern) if kind in VALUES)
        kind = pattern[valued[0]]
        return cls(valued[0], DATE + NUMBER if kind == DATE else kind, valued)

    def has_key(self, pattern: str) -> bool:
        return pattern[self.key : self.key + 1] in tuple(self.key_kinds)

    def fits(self, pattern: str) -> bool:
        kinds = "".join(pattern[n : n + 1] for n in self.valued)
        if self.has_key(pattern):
            return 2 * kinds.count(TEXT) <= len(self.valued)
        lacks_key = pattern[self.key : self.key + 1] in ("", GAP, EMPTY)
        alone = len(self.valued) == 1 and kinds == GAP and TEXT not in pattern
        return alone or (lacks_key and value_count(kinds) > kinds.count(TEXT))


def _is_labelled(kinds: str) -> bool:
    return kinds.lstrip(EMPTY).startswith(TEXT)


def _seeds(lines: Classed) -> list[int]:
    """Patterns by the number of values that they hold. Those like `Gain,5` come last, as settings mostly do."""
    counts: Counter[str] = Counter()
    for pattern, count in zip(lines.patterns, np.bincount(lines.codes).tolist(), strict=False):
        counts[pattern] += count
        if GAP in pattern:
            counts[pattern.replace(GAP, NUMBER)] += count  # a row with gaps speaks for the full rows too

    def rank(code: int) -> tuple[bool, int]:
        pattern = lines.patterns[code]
        return _is_labelled(pattern) and value_count(pattern) < 2, -counts[pattern] * value_count(pattern)

    def may_start(pattern: str) -> bool:
        return NUMBER in pattern or DATE in pattern or (WITH_UNIT in pattern and TEXT not in pattern)

    holding = (code for code, pattern in enumerate(lines.patterns) if may_start(pattern))
    return sorted(holding, key=rank)


def _whole_runs(cuts: NDArray[np.bool_]) -> list[int]:
    """Where rows start anew if they are cut so; none, unless every part is long enough to filter."""
    starts = np.flatnonzero(cuts) + 1
    whole = (
        len(starts) < _MOST_RUNS and np.diff([0, *starts[:_MOST_RUNS], len(cuts) + 1]).min() >= SHORTEST_RUN
    )
    return starts.tolist() if whole else []


class _Finder:
    def __init__(self, lines: Classed) -> None:
        self.lines = lines
        self.free = lines.codes != lines.patterns.index(BLANK)
        self.blank = ~self.free
        wordless = lines.each(lambda pattern: pattern in (BLANK, COMMENT) or only_gaps(pattern))
        self.words_up_to = np.cumsum(~wordless, dtype=np.int32)
        self.lone: list[Table] = []
        self.pieces_seen = 0

    def words_between(self, above: Indices, below: Indices) -> Indices:
        return np.asarray(self.words_up_to[below - 1] - self.words_up_to[above])

    def pieces(self, rows: Indices, key: int) -> Iterator[Table]:
        """Cut at text; at a pause with another width after it; and at either, if they part whole runs."""
        pauses = np.diff(rows) > 1
        changes = np.diff(self.lines.widths(rows)) != 0
        at = np.flatnonzero(pauses)
        cuts = at[(self.words_between(rows[at], rows[at + 1]) > 0) | changes[at]] + 1
        for start, stop in pairwise([0, *cuts, len(rows)]):
            part, inner = rows[start:stop], slice(start, stop - 1)
            starts = _whole_runs(pauses[inner]) or _whole_runs(changes[inner])
            yield from (Table(self.lines, run, key) for run in np.split(part, starts))

    def above(self, index: int) -> list[int]:
        """The nearest lines that are not blank, up to another table."""
        found: list[int] = []
        while (
            (index := index - 1) >= 0 and len(found) < _LOOKED_AT and (self.free[index] or self.blank[index])
        ):
            found += [index] * int(self.free[index])
        return found

    def header_of(self, table: Table) -> list[HeaderRow]:
        first = int(table.rows[0])
        model = int(table.rows[np.argmax(self.lines.widths(table.rows[:SHORTEST_RUN]) == table.usual_width)])
        # The last columns may be empty in nearly every row.
        for columns in dict.fromkeys([len(self.lines.pattern(model)), len(table.kinds), table.usual_width]):
            header = find_header(self.lines.sheet, self.above(first), model, columns)
            last = header[-1].cells[columns - 1] if header else ""
            if header and (columns == table.usual_width or (last and not is_number(last))):
                return header
        return []

    def carries_on(self, pieces: Sequence[Table], piece: Table) -> bool:
        """Whether the piece belongs to the table of those before it."""
        first = pieces[0]
        before = np.concatenate([one.rows[-SHORTEST_RUN:] for one in pieces[-SHORTEST_RUN:]])[-SHORTEST_RUN:]
        after = piece.rows[:SHORTEST_RUN]
        words = int(self.words_between(before[-1:], after[:1])[0])
        keys = first.keys(np.concatenate([before, after]))
        steps = np.abs(np.diff(keys))
        continues = direction(keys) != 0 and steps[len(before) - 1] <= _LONGEST_PAUSE * np.median(steps)
        # A day holds still while the time beside it runs.
        continues |= first.kinds[first.key : first.key + 2] == DATE * 2 and not steps.any()
        alike = first.usual_width == piece.usual_width
        if not words and not alike and after[0] - before[-1] > 1:
            return continues and len(keys) < 2 * SHORTEST_RUN
        if not words:
            ways = direction(keys[: len(before)]), direction(keys[len(before) :])
            restarts = first.usual_width > 1 and 0 != ways[0] == ways[1] != direction(keys)
            headed_again = bool(piece.header) and piece.names == first.names
            return continues or not (restarts or headed_again)
        if not alike or (len(before) < 2 and not first.header):
            return False
        if first.usual_width == 1:
            return words == 1 and int(after[0] - before[-1]) == 2 and self.lines.widths(before)[-1] == 1
        # What looks like a header with numbers in it is a damaged row, if the key carries on below it.
        return continues and (not piece.header or bool(piece.header[-1].numbers))

    def tables_like(self, likeness: _Likeness) -> list[Table]:
        rows = np.flatnonzero(self.lines.each(likeness.fits) & self.free).astype(np.int32)
        groups: list[list[Table]] = []
        for piece in self.pieces(rows, likeness.key):
            self.pieces_seen += 1
            piece.header = self.header_of(piece)
            if groups and self.carries_on(groups[-1], piece):
                groups[-1].append(piece)
            else:
                groups.append([self.without_preamble(piece)])
            if len(piece.rows) > 1:
                self.free[groups[-1][-1].rows] = False
        keyed = self.lines.each(likeness.has_key)
        tables = []
        for group in groups:
            table = replace(group[0], rows=np.concatenate([piece.rows for piece in group]))
            if not keyed[table.rows].any():
                self.free[table.rows] = True
            elif len(table.rows) == 1:
                self.lone.append(table)
            else:
                self.free[table.first_line - 1 : table.last_line] = False
                tables.append(table)
        return tables

    def without_preamble(self, table: Table) -> Table:
        """First lines of another width are settings written as bare numbers."""
        patterns = [self.lines.pattern(int(row)) for row in table.rows[:LONGEST_PREAMBLE]]
        usual = table.usual_width
        ragged = self.lines.sheet.delimiter != " "

        def is_other(pattern: str) -> bool:
            return width(pattern) > usual or len(pattern) < (min(usual, 2) if ragged else usual)

        count = next((n for n, pattern in enumerate(patterns) if not is_other(pattern)), 0)
        if not count or (table.header and not self.opens_with_a_count(table)):
            return table
        count = 1 if table.header else count
        note = f"left out {count} line(s) of another width above the data, from line {table.rows[0] + 1}"
        return Table(self.lines, table.rows[count:], table.key, table.header, [note])

    def opens_with_a_count(self, table: Table) -> bool:
        """Under its header, with a whole number that is alone on its line and is not the first x."""
        keys = table.keys(table.rows[:SHORTEST_RUN])
        is_whole = self.lines.sheet.shown(int(table.rows[0])).strip().isdecimal()
        return is_whole and (keys[0] == len(table.rows) - 1 or direction(keys) != direction(keys[1:]))


def _lists_settings(table: Table, main: Table) -> bool:
    """Names with values, or a few lines of numbers that have no header and are unlike the main table's."""
    headed = bool(table.header) and 2 * len(table.header[-1].numbers) < value_count(table.kinds)
    short = len(table.rows) < SHORTEST_RUN
    if _is_labelled(table.kinds):
        label = trimmed(table.lines.sheet.row(int(table.rows[0])))[0].strip()
        few = value_count(table.kinds[: table.usual_width]) < (2 if headed and table.size >= main.size else 3)
        return few or label.endswith((":", "=")) or (short and table is not main)
    return NUMBER not in table.kinds or (short and not headed and table.kinds != main.kinds)


def find_tables(lines: Classed) -> list[Table]:
    """In the file's order. Lists of settings, and single rows, count only in a file that has nothing else."""
    finder = _Finder(lines)
    tables: list[Table] = []
    tried: set[_Likeness] = set()
    left = np.bincount(lines.codes[finder.free], minlength=len(lines.patterns))
    for code in _seeds(lines):
        likeness = _Likeness.of(lines.patterns[code])
        if len(tried) == _MOST_PATTERNS or finder.pieces_seen > _MOST_PIECES:
            break
        if left[code] and likeness not in tried:
            tried.add(likeness)
            tables += finder.tables_like(likeness)
            left = np.bincount(lines.codes[finder.free], minlength=len(lines.patterns))
    main = max(tables, key=lambda table: (not _is_labelled(table.kinds), table.size), default=None)
    found = [table for table in tables if main and not _lists_settings(table, main)] or tables
    found = found or sorted(finder.lone, key=lambda table: (table.size, table.last_line))[-1:]
    if not found:
        raise InputError(
            f"{lines.sheet.name} holds no rows of numbers; check the file, --delimiter and --skip"
        )
    return sorted(found, key=lambda table: table.first_line)
