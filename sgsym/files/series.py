"""Reads a measurement file:

bytes --sheets--> cells --layout--> columns --values, dates--> numbers --spacing--> Series
"""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.core.parameters import one_of, real_number, whole_number
from sgsym.files.cells import Cells
from sgsym.files.columns import as_rows, choose_columns, holds_spectra_in_rows
from sgsym.files.dates import compact_layout, looks_like_a_date, read_dates
from sgsym.files.layout import Table, find_table
from sgsym.files.sheets import DELIMITERS, Sheet, read_sheet, sampled
from sgsym.files.spacing import even_step, mean_step
from sgsym.files.values import bare, decimal_mark, is_number, plain_text, read_numbers

Floats = NDArray[np.float64]
DECIMAL_MARKS = {"point": ".", "comma": ","}
TIME_UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "year": 31_557_600}
SPACINGS = ("auto", "even", "uneven")


@dataclass
class Series:
    """One or more series on one x. `y` has one a row, with NaN for a gap.

    On an even grid `start` is its first point, `delta` its step, and `positions` None; otherwise `positions` is
    `x`, and `delta` 1. Both can be handed to `savgol_filter`. Dates count from the first, `origin`, in
    `time_unit`s.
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

    def moments(self, x: Floats) -> NDArray[np.datetime64]:
        """For dates, the times that values of x stand for."""
        if self.origin is None or self.time_unit is None:
            raise InputError("x holds no dates")
        return np.asarray(self.origin + np.rint(x * TIME_UNITS[self.time_unit] * 1e6).astype("m8[us]"))


@dataclass
class Label:
    """A column beside spectra in rows, with a cell for each. It is `leading` if it stands before them."""

    name: str
    cells: list[str]
    leading: bool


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


def _check_order(
    name: str, x: NDArray[np.generic], cells: Sequence[str], lines: Sequence[int], label: str
) -> None:
    steps = np.sign(np.diff(x))
    direction = 1 if steps.sum() >= 0 else -1
    if (steps != direction).any():
        row = int(np.argmax(steps != direction)) + 1
        problem = "repeats" if steps[row - 1] == 0 else f"is out of order after {cells[row - 1]}, which is"
        raise InputError(
            f"{name}, line {lines[row]}: x = {cells[row]} in {label} {problem} the value before it; sort or "
            "average the rows, or choose x with --x, --no-x or --rows"
        )


def _with_blank_lines(name: str, table: Table, blank_lines: str | None) -> None:
    """In a single column, a blank line may be a missing sample or mere spacing."""
    if len(table.columns) > 1 or not table.blank_lines or blank_lines == "skip":
        return
    if blank_lines is None:
        raise InputError(
            f"{name}, line {table.blank_lines[0]}: a blank line in a single column may be a gap or nothing; give "
            "--blank-lines gap or --blank-lines skip"
        )
    cells = sorted(
        [*zip(table.lines, table.columns[0], strict=True), *((line, "") for line in table.blank_lines)]
    )
    table.lines, table.columns[0] = [line for line, _ in cells], [cell for _, cell in cells]


def _check_comma(sheet: Sheet, table: Table) -> None:
    """`1,5` on every line is two columns of whole numbers, or one with decimal commas."""
    if sheet.delimiter != "," or len(table.columns) != 2 or table.names:
        return
    whole = all(
        re.fullmatch(r"[-+]?\d+,(\d+(?:[eE][-+]?\d+)?)?", f"{a},{b}")
        for a, b in zip(*map(sampled, table.columns), strict=True)
    )
    if whole and (
        table.lines[0] > 1 or len(set(table.columns[0])) < len(table.lines) or "" in table.columns[1]
    ):
        raise InputError(
            f"{sheet.name}, line {table.lines[0]}: the comma may part two columns or mark decimals; give "
            "--delimiter comma or --decimal comma"
        )


def _set_x(
    series: Series,
    name: str,
    cells: Sequence[str],
    lines: Sequence[int],
    date_format: str | None,
    time_unit: str | None,
) -> None:
    cells, label = list(map(bare, cells)), f"column {series.x_name!r}"
    layout = None if date_format == "none" else date_format
    if date_format is None:
        # A spreadsheet may have turned 19580329 into 19,580,329 or 19580329.0.
        def digits(cell: str) -> str:
            return re.sub(r"\.0*$", "", plain_text(cell, series._written.mark) or "")

        if layout := compact_layout([digits(cell) for cell in (*sampled(cells), cells[-1])]):
            cells = cells if "".join(cells).isdigit() else [digits(cell) or cell for cell in cells]
    dated = date_format != "none" and looks_like_a_date(cells[0]) and not is_number(cells[0])
    if layout or dated:
        ticks = read_dates(name, cells, lines, layout)
        _check_order(name, ticks, cells, lines, label)
        series.time_unit = time_unit or ("second" if (np.diff(ticks) % (86400 * 10**6)).any() else "day")
        series.origin = np.datetime64(int(ticks[0]), "us")
        series.x = (ticks - ticks[0]) / (TIME_UNITS[series.time_unit] * 10**6)
        return
    series.x = read_numbers(name, label, cells, lines, series._written.mark, ())
    if np.isnan(series.x).any():
        raise InputError(
            f"{name}, line {lines[int(np.argmax(np.isnan(series.x)))]}: x is missing; fill in or remove the "
            "row, or choose x with --x"
        )
    _check_order(name, series.x, cells, lines, label)


def _set_spacing(series: Series, spacing: str) -> None:
    cells, x = series._written.x_cells or [], series.x
    texts = None if series.time_unit else [cell.replace(",", ".") for cell in sampled(cells)]
    grid = None if spacing == "uneven" else even_step(x, texts)
    unit = f" {series.time_unit}(s)" if series.time_unit else ""
    steps = np.abs(np.diff(x))
    spread = f"steps from {steps.min():.6g} to {steps.max():.6g}{unit}"
    if grid is None and spacing != "even":
        series.positions = x
        series.notes.append(f"x ({series.x_name}) is uneven, with {spread}: fitting at the true positions")
        return
    series.delta, rounded = grid or (mean_step(x), False)
    series.start = float(x[0] + np.mean(x - x[0] - series.delta * np.arange(len(x))))
    remark = " apart from rounding" if rounded else "" if grid else f" by request, despite {spread}"
    series.notes.append(f"x ({series.x_name}) is evenly spaced{remark}: step {series.delta:.9g}{unit}")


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
) -> Series:
    """Reads CSV, TSV, blank-separated text, .npy or .xlsx. The arguments are the flags of `sgsym filter`.

    Whatever the file leaves open raises InputError with the flag that settles it; what was decided is in `notes`.
    """
    mark = None if decimal is None else DECIMAL_MARKS[one_of("decimal", decimal, DECIMAL_MARKS)]
    separator = None if delimiter is None else DELIMITERS[one_of("delimiter", delimiter, DELIMITERS)]
    one_of("spacing", spacing, SPACINGS)
    one_of("time_unit", time_unit or "day", TIME_UNITS)
    one_of("blank_lines", blank_lines or "gap", ("gap", "skip"))
    page = read_sheet(Path(path), separator, sheet, encoding, decimal_comma=mark == ",")
    table = find_table(page, whole_number("skip", skip), missing)
    if separator is None and mark is None:
        _check_comma(page, table)
    if rows is None:
        rows = x is None and y is None and not no_x and holds_spectra_in_rows(table)
        table.notes += ["reading one spectrum a row, with x in the first (--no-rows overrides)"] * rows
    if rows:
        table, x = as_rows(page.name, table, no_x), None if no_x else 1
    else:
        _with_blank_lines(page.name, table, blank_lines)
    x_column, y_columns, names = choose_columns(
        page.name, table, x, [y] if isinstance(y, str | int) else y, no_x
    )
    if len(table.lines) < 2:
        raise InputError(
            f"{page.name}, line {table.lines[0]}: this is the only row of data; a filter needs more"
        )

    def lines(column: int) -> Sequence[int]:
        return [table.row_lines[column]] * len(table.lines) if table.row_lines else table.lines

    used = [table.columns[n] for n in [x_column, *y_columns] if n is not None]
    mark = mark or decimal_mark(page.name, used, table.lines, page.delimiter)
    values = [
        read_numbers(page.name, shown(names[n]), table.columns[n], lines(n), mark, missing) for n in y_columns
    ]
    written = Written(None, table.names is not None, rows, page.delimiter, mark, table.lines[-1])
    series = Series(
        np.empty(0),
        np.array(values),
        [names[n] for n in y_columns],
        "sample",
        notes=table.notes,
        _written=written,
    )
    if x_column is None:
        series.delta = 1.0 if delta is None else float(real_number("delta", delta))
        if not series.delta:
            raise ParameterError("delta", "delta must not be 0")
        series.x = np.arange(len(table.lines), dtype=np.float64) * series.delta
        series.notes.append(f"there is no x: taking the samples as {series.delta:g} apart")
    elif delta is not None:
        raise ParameterError(
            "delta", f"delta comes from x, column {names[x_column]!r}; leave it out, or give --no-x"
        )
    else:
        series.x_name = names[x_column]
        _set_x(series, page.name, table.columns[x_column], lines(x_column), date_format, time_unit)
        cells = [bare(cell) for cell in table.columns[x_column]]
        written.x_cells = Cells(
            [cells if series.time_unit else [(plain_text(c, mark) or "").replace(".", mark) for c in cells]]
        )
        written.heads = cells if rows else None
        _set_spacing(series, spacing)
    return series
