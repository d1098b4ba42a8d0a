"""Reads a measurement file:

bytes --formats--> lines --lines--> classed --finding--> every table --choosing--> one
      --orientation, implied--> columns --roles--> x and y --axis, values--> Series
"""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, shown
from sgsym.files.axis import counted_axis, read_axis
from sgsym.files.cells import Cells
from sgsym.files.checking import checked, lines_left_out
from sgsym.files.choices import TIME_UNITS, Bound, Choices
from sgsym.files.choosing import Entry, choose_table
from sgsym.files.columns import Column, Frame, column_frame, spectra_frame
from sgsym.files.columns import Label as Label
from sgsym.files.finding import find_tables
from sgsym.files.formats import open_source
from sgsym.files.implied import with_implied_x
from sgsym.files.lines import classed
from sgsym.files.orientation import could_be_rows, holds_spectra_in_rows, row_frame, with_numeric_header
from sgsym.files.pairs import Group
from sgsym.files.records import Spectra
from sgsym.files.roles import Roles, give_roles
from sgsym.files.sheets import Sheet
from sgsym.files.tables import Table
from sgsym.files.values import checked_numbers, decimal_mark, usual_gap_numbers
from sgsym.files.wrapped import wrapped_curve
from sgsym.io.progress import progress
from sgsym.runtime.shapes import Floats


@dataclass
class Series:
    """One or more series on one x. `y` has one a row, with NaN for a gap.

    On an even grid `start` is its first point, `delta` its step, and `positions` None; otherwise `positions` is
    `x`, and `delta` 1. Both can be handed to `savgol_filter`. Dates count from the first, `origin`, in
    `time_unit`s. Where x has more digits than a float, `positions` count exactly from the first, `start`.

    `breaks` are the indices at which a sweep turns. `others` are further pairs of columns, each with its own x.
    """

    x: Floats
    y: Floats
    names: list[str]
    x_name: str
    delta: float = 1.0
    start: float = 0.0
    positions: Floats | None = None
    origin: np.datetime64 | None = None
    time_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    _written: "Written" = field(default_factory=lambda: Written(), repr=False)
    breaks: list[int] = field(default_factory=list)
    sigma: Floats | None = None
    others: list["Series"] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.1 has fewer fields."""
        self.__dict__.update({"breaks": [], "sigma": None, "others": [], **state})

    def moments(self, x: Floats) -> NDArray[np.datetime64]:
        """For dates, the times that values of x stand for."""
        if self.origin is None or self.time_unit is None:
            raise InputError("x holds no dates")
        tick, in_a_second = ("ns", 1e9) if self.origin.dtype == "M8[ns]" else ("us", 1e6)
        ticks = np.rint(x * TIME_UNITS[self.time_unit] * in_a_second)
        return np.asarray(self.origin + ticks.astype(f"m8[{tick}]"))


@dataclass
class Written:
    """How the file was written, so that the result can be written alike."""

    x_cells: Cells | None = None
    has_names: bool = False
    in_rows: bool = False
    delimiter: str | None = None
    mark: str = "."
    last_line: int = 0
    labels: list[Label] = field(default_factory=list)
    heads: list[str] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of release 0.1 has fewer fields, and x as a list."""
        self.__dict__.update({"labels": [], "heads": None, **state})
        if isinstance(cells := state["x_cells"], list | tuple):
            self.x_cells = Cells([cells])


@dataclass
class Understood:
    """What each stage found. It is filled in as they run, so that `inspect` can show how far a refused file got."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    tables: list[Entry] = field(default_factory=list)
    chosen: int | None = None
    lines_left_out: list[tuple[int, int]] = field(default_factory=list)
    frame: Frame | None = None
    roles: Roles | None = None


def _table_frame(table: Table, choices: Choices) -> Frame:
    headed = table if choices.rows and choices.no_x else with_numeric_header(table)
    if holds_spectra_in_rows(headed, choices):
        return row_frame(headed, choices.no_x)
    if headed is not table:
        table.notes.append(f"took line {headed.first_line} for a header of numbers")
        table = headed
    flags = could_be_rows(table)  # while the lines are there
    frame = replace(column_frame(table), could_be_rows=flags)
    return with_implied_x(frame, table, choices)


def _chosen_frame(path: Path, choices: Choices, seen: Understood) -> Frame:
    """The file's text is let go of on return."""
    source = open_source(path, choices)
    seen.format, content = source.format, source.content
    if isinstance(content, Sheet):
        seen.encoding, seen.delimiter = content.encoding, content.delimiter
    tables: Sequence[Table | Spectra] = (
        find_tables(classed(content, choices.skip, choices.missing))
        if isinstance(content, Sheet)
        else content
    )
    seen.tables = list(map(Entry.of, tables))
    seen.chosen, notes = choose_table(source.name, seen.tables, choices.table)
    table = tables[seen.chosen]
    if isinstance(table, Table) and not choices.lays_out:
        table = wrapped_curve(table) or table
    if isinstance(table, Spectra):
        frame = spectra_frame(source.name, table)
    else:
        others = [entry.lines for entry in seen.tables if entry.lines]
        start = max((last for _, last in others[: seen.chosen]), default=0)
        stop = min((first - 1 for first, _ in others[seen.chosen + 1 :]), default=len(table.lines.codes))
        table = checked(table, range(start, stop), choices)
        seen.lines_left_out = lines_left_out(table)
        frame = _table_frame(table, choices)
    frame.notes[:0] = notes
    return frame


def _numbers(
    frame: Frame, columns: Sequence[Column], kept: NDArray[np.bool_], mark: str, choices: Choices
) -> Floats:
    values = np.empty((len(columns), np.count_nonzero(kept)))
    suspects: set[float] = set()
    with progress(f"reading the numbers of {frame.name}", len(columns)) as advance:
        for row, whole in zip(values, columns, strict=True):
            column = whole.where(kept)
            row[:] = checked_numbers(
                frame.name,
                shown(column.label),
                column.cells,
                column.numbers(mark),
                column.lines,
                mark,
                choices.missing,
            )
            suspects |= usual_gap_numbers(row)
            advance(1)
    frame.notes += [
        f"{number:g} is among the values; if it marks a gap, give --missing={number:g}"
        for number in sorted(suspects)
    ]
    return values


def _series(frame: Frame, group: Group, roles: Roles, mark: str, choices: Choices) -> Series:
    first = group.y[0]
    if len(first.cells) < 2:
        raise InputError(
            f"{frame.name}, line {first.lines[0]}: this is the only row of data; a filter needs more"
        )
    axis = (
        read_axis(frame, group.x, group.y, mark, choices)
        if group.x
        else counted_axis(frame, len(first.cells), choices)
    )
    rows = [column.number - 1 - bool(frame.x_given) for column in group.y]
    written = Written(
        x_cells=axis.cells,
        has_names=frame.has_names,
        in_rows=frame.in_rows,
        delimiter=frame.delimiter,
        mark=mark,
        last_line=int(first.lines[axis.kept][-1]),
        labels=[replace(label, cells=[label.cells[n] for n in rows]) for label in frame.labels],
        heads=frame.heads and [head for head, kept in zip(frame.heads, axis.kept, strict=True) if kept],
    )
    sigma = [roles.sigma[column] for column in group.y if roles.sigma]
    return Series(
        x=axis.x,
        y=_numbers(frame, group.y, axis.kept, mark, choices),
        names=[column.label for column in group.y],
        x_name=group.x.label if group.x else "sample",
        delta=axis.delta,
        start=axis.start,
        positions=axis.positions,
        origin=axis.origin,
        time_unit=axis.time_unit,
        breaks=axis.breaks,
        sigma=_numbers(frame, sigma, axis.kept, mark, choices) if sigma else None,
        _written=written,
    )


def understand(path: Path, choices: Choices, seen: Understood) -> Series:
    frame = seen.frame = _chosen_frame(path, choices, seen)
    roles = seen.roles = give_roles(frame, choices)
    frame.notes += [f"left out {shown(column.label)}, which {why}" for column, why in roles.left_out.items()]
    used = [
        column for group in roles.groups for column in (group.x, *group.y) if column and not column.computed
    ]
    written = [(column.cells, column.lines) for column in (*used, *roles.sigma.values())]
    mark = choices.mark or decimal_mark(frame.name, written, frame.delimiter)
    first, *others = (_series(frame, group, roles, mark, choices) for group in roles.groups)
    return replace(first, others=others, notes=frame.notes)


def read_series(
    path: str | os.PathLike[str],
    *,
    x: str | int | None = None,
    y: Sequence[str | int] | None = None,
    no_x: bool = False,
    delta: float | None = None,
    rows: bool | None = None,
    spacing: str = "auto",
    delimiter: str | None = None,
    decimal: str | None = None,
    skip: int = 0,
    missing: Collection[str] = (),
    blank_lines: str | None = None,
    date_format: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
    x_range: tuple[Bound, Bound] | None = None,
    sigma: Sequence[str | int] | str | int | None = None,
) -> Series:
    """Reads CSV, TSV, blank-separated text, .npy, .xlsx, JCAMP-DX, SPC or OPUS.

    The arguments are the flags of `sgsym filter`. Whatever the file leaves open raises InputError with the
    flag that settles it; what was decided is in `notes`.
    """
    choices = {name: value for name, value in locals().items() if name != "path"}
    return understand(Path(path), Choices(**choices), Understood())
