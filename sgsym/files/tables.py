"""A table among the classed lines: its rows, its header and the kinds of its columns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sgsym.files.header_rows import HeaderRow
from sgsym.files.headers import column_names
from sgsym.files.lines import (
    DATE,
    EMPTY,
    NUMBER,
    TEXT,
    WITH_UNIT,
    Classed,
    Indices,
    value_count,
    width,
)
from sgsym.files.values import loose_numbers
from sgsym.runtime.shapes import Floats

_PREAMBLE_LINES = 500


@dataclass
class Table:
    """`rows` are the indices of its lines, and `key` the column by which they were known."""

    lines: Classed
    rows: Indices
    key: int
    header: list[HeaderRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def usual_width(self) -> int:
        """The commonest, and of two that are equally common, the greater."""
        tally = np.bincount(self.lines.widths(self.rows))
        return int(np.flatnonzero(tally == tally.max())[-1])

    @cached_property
    def kinds(self) -> str:
        """Each column's kind: that of most of its cells, with values before text."""
        census = self.lines.census(self.rows)
        columns = max(map(width, census))
        letters = np.array([list(pattern[:columns].ljust(columns, EMPTY).encode()) for pattern in census])
        order = [NUMBER, DATE, WITH_UNIT, TEXT]
        tally = np.array([list(census.values()) @ (letters == ord(kind)) for kind in order])
        return "".join(order[column.argmax()] if column.any() else EMPTY for column in tally.T)

    @property
    def size(self) -> int:
        return len(self.rows) * value_count(self.kinds)

    @property
    def first_line(self) -> int:
        return int(self.header[0].index if self.header else self.rows[0]) + 1

    @property
    def last_line(self) -> int:
        return int(self.rows[-1]) + 1

    @property
    def preamble(self) -> list[str]:
        """The lines above its first row, as far as settings may reach."""
        first = int(self.rows[0])
        return self.lines.sheet.lines[max(first - _PREAMBLE_LINES, 0) : first]

    @property
    def heads(self) -> list[str]:
        """The last of the header's fullest rows of names."""
        worded = [row for n, row in enumerate(self.header) if not (n and row.holds_units)]
        return max(reversed(worded), key=lambda row: len(row.filled)).cells if worded else []

    @property
    def names(self) -> list[str] | None:
        if not self.header:
            return None
        named = min(len(row.cells) for row in self.header)
        return column_names(self.header, min(named, len(self.kinds))) + [""] * (len(self.kinds) - named)

    def keys(self, rows: Indices) -> Floats:
        """Numbers that run as the key cells do. For dates, their order as text has to serve."""
        cells = [[*self.lines.sheet.row(int(row)), *[""] * self.key, ""][self.key] for row in rows]
        if self.lines.pattern(int(rows[0]))[self.key : self.key + 1] == DATE:
            return np.unique(cells, return_inverse=True)[1].astype(np.float64)
        return loose_numbers(cells)
