"""A table taken apart into columns of cells: the record on which roles are given out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError
from sgsym.files.cells import Cells
from sgsym.files.dates import rough_times
from sgsym.files.legends import listed_names
from sgsym.files.lines import DATE, EMPTY, NUMBER, WITH_UNIT
from sgsym.files.records import Spectra
from sgsym.files.tables import Table
from sgsym.files.units import split_unit, with_unit
from sgsym.files.values import Lines, is_number, shown_mark, to_numbers
from sgsym.io.progress import progress
from sgsym.runtime.shapes import Floats


@dataclass(eq=False)
class Column:
    """`name` has all the words of the header, and `head` those of its main row of names. Both may be empty."""

    number: int
    name: str
    head: str
    kind: str
    cells: Cells
    lines: Lines
    word: str = "column"

    @property
    def label(self) -> str:
        return self.name or f"{self.word} {self.number}"

    @property
    def computed(self) -> bool:
        """The file has no such column, so it has no number, and a point whatever the file's decimal mark."""
        return not self.number

    @cached_property
    def _mark(self) -> str:
        return (shown_mark(self.cells) or ",") if any("," in text for text in self.cells.packed) else "."

    @cached_property
    def values(self) -> Floats:
        """To judge its course by, before the file's decimal mark is settled. NaN for whatever is no value."""
        return rough_times(self.cells) if self.kind == DATE else to_numbers(self.cells, self._mark)

    @property
    def course(self) -> Floats:
        """`values`, without the gaps."""
        gaps = np.isnan(self.values)
        return self.values[~gaps] if gaps.any() else self.values

    def numbers(self, mark: str) -> Floats:
        """Hands over what `values` read, so that a long column is parsed and held once."""
        known = self.__dict__.pop("values", None) if self.kind != DATE else None
        return known if known is not None and mark == self._mark else to_numbers(self.cells, mark)

    def where(self, kept: NDArray[np.bool_]) -> "Column":
        return self if kept.all() else replace(self, cells=self.cells.where(kept), lines=self.lines[kept])

    def without_unit(self) -> "Column":
        """`380nm` becomes 380, and the unit goes to the name, if all cells have the same."""
        units = {parts[1] for parts in map(split_unit, self.cells.sample) if parts}
        if self.kind != WITH_UNIT or len(units) != 1:
            return self
        unit = units.pop()

        def number(cell: str) -> str:
            parts = split_unit(cell)
            return parts[0] if parts and parts[1] == unit else cell

        return replace(self, name=with_unit(self.label, unit), kind=NUMBER, cells=self.cells.changed(number))


@dataclass
class Label:
    """A column beside spectra in rows, with a cell for each. It is `leading` if it stands before them."""

    name: str
    cells: list[str]
    leading: bool


@dataclass
class Frame:
    """Where the file has one spectrum a row, each of its rows is a column here.

    `x_given` says that the layout makes the first column x (True), or has no x (False).
    """

    name: str
    columns: list[Column]
    has_names: bool
    notes: list[str]
    delimiter: str | None = None
    x_given: bool | None = None
    in_rows: bool = False
    labels: list[Label] = field(default_factory=list)
    heads: list[str] | None = None
    could_be_rows: str | None = None  # the flags that would read it so


def number_column(number: int, name: str, values: Floats, lines: Lines) -> Column:
    blocks = np.array_split(values, len(values) // 2**16 + 1)
    return Column(number, name, name, NUMBER, Cells(list(map(repr, b.tolist())) for b in blocks), lines)


def spectra_frame(name: str, spectra: Spectra) -> Frame:
    if not len(spectra.x):
        raise InputError(f"{name} holds no points")
    lines = np.arange(1, len(spectra.x) + 1, dtype=np.int32)
    named = zip([spectra.x_name, *spectra.names], [spectra.x, *spectra.y], strict=True)
    columns = [number_column(n, label, values, lines) for n, (label, values) in enumerate(named, start=1)]
    return Frame(name, columns, True, list(spectra.notes), x_given=True)


def _split_into_columns(table: Table) -> Sequence[Cells]:
    sheet, width = table.lines.sheet, len(table.kinds)
    kept = np.zeros(len(sheet.lines), bool)
    kept[table.rows] = True
    alike = len(set(map(len, table.lines.census(table.rows)))) == 1 and 0 not in table.lines.widths(
        table.rows
    )
    columns = [Cells() for _ in range(width)]
    with progress(f"reading {sheet.name}", len(table.rows)) as advance:
        for text, count in sheet.lines.taken(kept):
            for column, cells in zip(columns, sheet.columns(text, count, width, alike), strict=True):
                column.append_packed(cells, count)
            advance(count)
    return columns


def column_frame(table: Table) -> Frame:
    sheet, names, lines = table.lines.sheet, table.names, table.rows + 1
    heads = [*table.heads, *[""] * len(table.kinds)]
    if names is None and (names := listed_names(table.preamble, len(table.kinds))):
        heads = names
    columns = [
        Column(n + 1, names[n] if names else "", heads[n], table.kinds[n], cells, lines)
        for n, cells in enumerate(_split_into_columns(table))
    ]
    unused = table.heads[len(columns) :]
    for name in unused if not any(map(is_number, unused)) else ():
        columns.append(Column(len(columns) + 1, name, name, EMPTY, Cells([[""] * len(lines)]), lines))
    return Frame(sheet.name, columns, bool(table.header), table.notes, sheet.delimiter)
