"""The flags that say how to read a data file."""

import argparse
from pathlib import Path

from sgsym.cli import options
from sgsym.cli.output import note
from sgsym.core.errors import InputError
from sgsym.core.figures import check_picture_path
from sgsym.files.series import DECIMAL_MARKS, SPACINGS, TIME_UNITS, Series, read_series
from sgsym.files.sheets import DELIMITERS

_KEYS = (
    "x y no_x delta rows spacing delimiter decimal skip missing blank_lines date_format time_unit sheet encoding"
).split()


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (all of it is detected unless given)")
    add = group.add_argument
    add("--x", metavar="COLUMN", help="x, by name or by number from 1 (default: the first of several)")
    add("--y", metavar="COLUMN", action="append", help="the columns to use, as a,b or repeated (default: the rest)")
    add("--no-x", action="store_true", help="no column is x")
    add("--delta", type=options.real, metavar="H", help="the sample spacing, where there is no x (default: 1)")
    add("--rows", action=argparse.BooleanOptionalAction, help="one spectrum a row, with x in the first")
    add("--spacing", choices=SPACINGS, default="auto", help="take x as an even grid, or at its true positions")
    add("--delimiter", choices=list(DELIMITERS))
    add("--decimal", choices=list(DECIMAL_MARKS), help="the decimal mark")
    add("--skip", type=options.whole, default=0, metavar="N", help="lines to pass over at the top")
    add("--missing", action="append", default=[], metavar="TEXT", help="one more spelling of a gap, such as -999")
    add("--blank-lines", choices=("gap", "skip"), help="what they mean in a single column")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y; none reads 20240131 as a number")
    add("--time-unit", choices=list(TIME_UNITS), help="for dates, the unit of x (default: day, or second)")
    add("--sheet", metavar="NAME", help="the worksheet of an .xlsx file")
    add("--encoding", metavar="NAME", help="such as cp1251")


def series_from(arguments: argparse.Namespace, *outputs: Path | None) -> Series:
    """Reads the file, once it is clear that none of `outputs` would replace it."""
    source: Path = arguments.file
    for output in filter(None, outputs):
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is the input, and the measurements would be lost; choose another name")
    if getattr(arguments, "plot", None):
        check_picture_path(arguments.plot)
    return read_series(source, **{key: getattr(arguments, key) for key in _KEYS})


def check_length(arguments: argparse.Namespace, series: Series, window: int) -> None:
    if window > len(series.x):
        raise InputError(
            f"{arguments.file} has too few rows of data: {len(series.x)}, up to line {series._written.last_line}, "
            f"for window {window}; shorten the window"
        )


def tell(series: Series) -> None:
    for remark in series.notes:
        note(remark)


def window_or_auto(text: str) -> int | str:
    return text if text == "auto" else options.whole(text)
