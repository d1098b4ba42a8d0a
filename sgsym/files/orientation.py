"""Decides whether a matrix has its spectra in rows or in columns, and takes apart one that has them in rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from sgsym.core.errors import InputError
from sgsym.files.cells import Cells
from sgsym.files.choices import Choices
from sgsym.files.columns import Column, Frame, Label
from sgsym.files.header_rows import HeaderRow
from sgsym.files.lines import DATE, NUMBER, TEXT, VALUES
from sgsym.files.order import SHORTEST_RUN, counts, direction, is_strict, runs_one_way
from sgsym.files.tables import Table
from sgsym.files.units import is_unit, with_unit
from sgsym.files.values import bare, is_number, loose_numbers
from sgsym.files.vocabulary import names_a_counter, names_a_result, names_an_axis
from sgsym.runtime.shapes import Floats

_FEWEST_IN_A_SPECTRUM = 20
_FIRST_ROWS = 20
_FAR_MORE = 2  # times; noise varies alike both ways
_OUT_OF_LINE = 10  # times the next step
_IN_ROWS = "reading one spectrum a row, with x in the first (--no-rows overrides)"
_EVERY_DIGIT = re.compile(r"[\d.,]{16}")
_AFFIXED = re.compile(r"(\D*?)(\d+(?:[.,]\d+)?)(\D*|.?cm\^?-1.?| ?\(.*\))")


@dataclass
class Heads:
    """The longest stretch of a header row that is numbered alike: `400`, `X400`, `400 nm` or `w1`."""

    row: HeaderRow
    start: int
    numbers: list[str]
    prefix: str
    suffix: str

    @classmethod
    def of(cls, row: HeaderRow) -> "Heads":
        def parts(cell: str) -> tuple[tuple[str, str] | None, str]:
            if is_number(cell):
                return ("", ""), bare(cell)
            match = _AFFIXED.fullmatch(cell.strip())
            return ((match[1], match[3]), match[2]) if match else (None, cell)

        best, start = cls(row, 0, [], "", ""), 0
        for affixes, group in groupby(map(parts, row.cells), key=lambda part: part[0]):
            numbers = [number for _, number in group]
            if affixes and len(numbers) > len(best.numbers):
                best = cls(row, start, numbers, *affixes)
            start += len(numbers)
        return best

    @property
    def stop(self) -> int:
        return self.start + len(self.numbers)

    @property
    def count(self) -> bool:
        values = loose_numbers(self.numbers)
        return counts(values) and values[0] in (0, 1)

    @property
    def bare(self) -> bool:
        return not self.prefix and not self.suffix

    @property
    def measure(self) -> bool:
        """Whether the numbers look like places on an axis, not like a count or samples' serial numbers."""
        marked = len(self.numbers) >= _FEWEST_IN_A_SPECTRUM and (
            len(self.prefix) < 3 or names_an_axis(self.prefix)
        )
        return not self.count and (self.bare or is_unit(self.suffix.strip(" _")) or marked)


def _down(table: Table, column: int) -> Floats:
    """A column's course, by its first rows and a sample of the others."""
    some = np.union1d(table.rows[:_FIRST_ROWS], table.rows[:: len(table.rows) // 50 + 1]).astype(np.int32)
    return replace(table, key=column).keys(some)


def _first_row(table: Table) -> HeaderRow:
    index = int(table.rows[0])
    cells = [cell.strip() for cell in table.lines.sheet.row(index)]
    return HeaderRow(index, (cells + [""] * len(table.kinds))[: len(table.kinds)])


def _has_no_corner(table: Table, row: HeaderRow, x: Floats) -> bool:
    """The first row alone has no x."""
    full = len(row.filled) == len(table.kinds) - 1 >= SHORTEST_RUN
    return not row.cells[table.kinds.index(NUMBER)] and not np.isnan(x).any() and bool(direction(x) or full)


def _is_out_of_line(x: Floats) -> bool:
    """Whether the first value is, while the others run one way."""
    way = direction(x[1:])
    return bool(way) and not 0 <= (x[1] - x[0]) * way <= _OUT_OF_LINE * abs(x[2] - x[1])


def _starts_with_a_header(table: Table) -> bool:
    """A header of numbers has no x of its own, or runs one way as the rows under it do not."""
    if table.header or len(table.rows) < 2 or NUMBER not in table.kinds:
        return False
    row, below = _first_row(table), replace(table, rows=table.rows[1:])
    key = table.kinds.index(NUMBER)
    x, heads = _down(below, key), Heads.of(row)
    if _has_no_corner(table, row, x):
        return True
    astray = _is_out_of_line(_down(table, key))
    if row.cells == list(map(str, range(len(table.kinds)))) and (
        astray if len(row.cells) > 2 else x[0] == 0 != x[-1]
    ):
        return True  # as pandas numbers its columns
    if len(heads.numbers) < SHORTEST_RUN or not runs_one_way(heads.numbers[1:]):
        return False
    rows = (table.lines.sheet.row(int(n))[heads.start + 1 : heads.stop] for n in below.rows[:SHORTEST_RUN])
    unlike_the_rest = not any(map(runs_one_way, rows))
    if len(heads.numbers) >= _FEWEST_IN_A_SPECTRUM:
        return unlike_the_rest or len(table.rows) < 3 or not is_strict(_down(table, key))
    return unlike_the_rest and (astray or (heads.start > 0 and not direction(x)))


def with_numeric_header(table: Table) -> Table:
    if not _starts_with_a_header(table):
        return table
    return Table(table.lines, table.rows[1:], table.key, [_first_row(table)], table.notes)


def _heads(table: Table) -> Heads | None:
    found = max(map(Heads.of, table.header), key=lambda heads: len(heads.numbers), default=None)
    return found if found and len(found.numbers) > 1 else None


def _is_wide(table: Table, heads: Heads) -> bool:
    return len(heads.numbers) >= max(_FEWEST_IN_A_SPECTRUM, len(table.rows))


def _first_column_is_no_x(table: Table, heads: Heads) -> bool:
    """It has an empty corner, is too short, or is not numbers that run one way, with any in the corner."""
    if heads.start and not any(heads.row.cells[: heads.start]):
        return True
    key = next(n for n, kind in enumerate(table.kinds) if kind in VALUES)
    rows = table.rows if key < heads.start else np.insert(table.rows, 0, heads.row.index)
    fewest = 3 if key < heads.start else SHORTEST_RUN
    return (
        len(rows) < fewest or table.kinds[key] != NUMBER or not is_strict(replace(table, key=key).keys(rows))
    )


def _rows_share_a_shape(table: Table, heads: Heads) -> bool:
    """The values vary far more along the rows than down the columns."""
    some = table.rows[:: len(table.rows) // _FIRST_ROWS + 1]
    rows = [loose_numbers(table.lines.sheet.row(int(n))[heads.start : heads.stop]) for n in some]
    values = np.array([row for row in rows if len(row) == len(heads.numbers) and np.isfinite(row).all()])
    return len(values) > 1 and bool(np.ptp(values, axis=1).mean() > _FAR_MORE * np.ptp(values, axis=0).mean())


def _was_filtered(table: Table, column: int) -> bool:
    """`filter` writes every digit of a float, and a label has few."""
    cells = (table.lines.sheet.row(int(n))[column : column + 1] for n in table.rows[:_FIRST_ROWS])
    return any(_EVERY_DIGIT.search("".join(cell)) for cell in cells)


def _leads_with_labels(table: Table, heads: Heads, axes: Sequence[int]) -> bool:
    """Several columns stand before the spectra, and one that runs one way does so by chance.

    An unnamed index is not counted among them.
    """
    indexed = not heads.row.cells[0] and 0 not in axes
    if heads.start - indexed < 2 or _was_filtered(table, heads.start - 1):
        return False
    numbered = all(names_a_counter(heads.row.cells[n]) for n in axes)
    return (numbered and TEXT in table.kinds[: heads.start]) or _rows_share_a_shape(table, heads)


def _names_its_rows_as_filter_does(table: Table) -> bool:
    top = table.header[-1] if table.header else _first_row(table)
    last = "".join(table.lines.sheet.row(int(table.rows[-1]))[:1])
    named = top.cells[0] == "row 1" or (names_a_result(last) and not names_a_result(top.cells[0]))
    return named and len(top.cells) > 2 and runs_one_way(top.cells[1:])


def _in_rows(table: Table, heads: Heads) -> bool:
    """For a header that runs one way. Where a leading column could be x as well, it is, but for good cause."""
    names, wide = table.names or [], _is_wide(table, heads)
    if wide and heads.bare and _first_column_is_no_x(table, heads):
        return True
    leading = [n for n, kind in enumerate(table.kinds[: max(heads.start, 1)]) if kind in VALUES]
    courses = {n: _down(table, n) for n in leading if len(table.rows) > 2 or n < heads.start}
    ordered = [n for n, course in courses.items() if direction(course)]
    if not ordered:
        return wide or heads.measure
    named = any(names_an_axis(names[n]) or table.kinds[n] == DATE for n in ordered)
    if named or not heads.measure or len(heads.numbers) < _FEWEST_IN_A_SPECTRUM:
        return False
    axes = [n for n in ordered if not (counts(courses[n][:_FIRST_ROWS]) and courses[n][0] in (0, 1))]
    under_an_empty_corner = heads.start < 2 and not names[0] and not axes
    return under_an_empty_corner or _leads_with_labels(table, heads, axes)


def could_be_rows(table: Table) -> str | None:
    """The flags that would read it as spectra in rows, for a message that finds no x in its columns."""
    if table.kinds.count(NUMBER) < max(SHORTEST_RUN, min(len(table.rows), _FEWEST_IN_A_SPECTRUM)):
        return None
    heads = _heads(table) if table.header else Heads.of(_first_row(table))
    if heads is None or (table.header and 2 * len(heads.numbers) < len(table.kinds)):
        return None
    return "--rows" if len(heads.numbers) > 2 and runs_one_way(heads.numbers) else "--rows --no-x"


def holds_spectra_in_rows(table: Table, choices: Choices) -> bool:
    if choices.rows is not None or choices.x is not None or choices.y is not None or choices.no_x:
        return bool(choices.rows)
    if _names_its_rows_as_filter_does(table):
        table.notes.append(_IN_ROWS)
        return True
    heads = _heads(table) if table.header else Heads.of(_first_row(table))
    if heads is None or len(heads.numbers) < SHORTEST_RUN:
        return False
    ordered = runs_one_way(heads.numbers[1:])
    if ordered and table.header and _in_rows(table, heads):
        table.notes.append(_IN_ROWS)
        return True
    if _is_wide(table, heads) or (ordered and (heads.bare or heads.measure)):
        flags = "--rows" if ordered else "--rows --no-x"
        table.notes.append(f"reading one spectrum a column; if each row is one, give {flags}")
    return False


def _span(table: Table, no_x: bool) -> tuple[Table, Heads | None, range]:
    """The rows of spectra, the heads above them, and the columns that they fill."""
    if not no_x and not table.header:
        table = Table(table.lines, table.rows[1:], table.key, [_first_row(table)], table.notes)
    heads = _heads(table) if len(table.rows) else None
    if heads and (not no_x or 2 * len(heads.numbers) > len(table.kinds)):
        # The corner of a matrix may hold a number, above labels of their own.
        corner = heads.start == 0 and not runs_one_way(heads.numbers) and runs_one_way(heads.numbers[1:])
        heads = replace(heads, start=1, numbers=heads.numbers[1:]) if corner else heads
        return table, heads, range(heads.start, heads.stop)
    if no_x and table.kinds.count(NUMBER) > 1:
        return table, None, range(table.kinds.index(NUMBER), table.kinds.rindex(NUMBER) + 1)
    raise InputError(
        f"{table.lines.sheet.name}, line {table.first_line}: the first row is no x; give --no-x, or start lower "
        "with --skip"
    )


def row_frame(table: Table, no_x: bool) -> Frame:
    """Each row becomes a column, named by the labels before its numbers."""
    table, heads, span = _span(table, no_x)
    sheet = table.lines.sheet
    columns: list[Column] = []
    header = heads.row.cells if heads else table.names or []
    width = max(len(table.kinds), span.stop)
    beside = [n for n in range(width) if n not in span]
    labels = [Label("".join(header[n : n + 1]), [], n < span.start) for n in beside]

    def add(index: int, name: str, cells: Sequence[str]) -> None:
        lines = np.broadcast_to(np.int32(index + 1), len(span))
        columns.append(Column(len(columns) + 1, name, name, NUMBER, Cells([cells]), lines, "row"))

    has_x = heads is not None and not no_x and (heads.bare or not heads.count)
    if heads and has_x:
        name, unit = "x" if span.start > 1 else "".join(header[: span.start]), heads.suffix.strip(" _")
        add(heads.row.index, with_unit("x", unit) if is_unit(unit) else name, heads.numbers)
    for index in table.rows.tolist():
        row = sheet.row(index)
        row += [""] * (width - len(row))
        add(index, " ".join(row[: span.start]).strip(), row[span.start : span.stop])
        for label, n in zip(labels, beside, strict=True):
            label.cells.append(row[n])
    if labels:
        listed = ", ".join(
            repr(label.name) if label.name else f"column {n + 1}"
            for label, n in zip(labels, beside, strict=True)
        )
        table.notes.append(f"not filtered, as labels of the spectra: {listed}")
    shown_heads = [*header, *[""] * width][span.start : span.stop] if header else None
    return Frame(
        sheet.name, columns, span.start > 0, table.notes, sheet.delimiter, has_x, True, labels, shown_heads
    )
