"""The flags that say how to read a data file."""

import argparse
import inspect
from pathlib import Path

from sgsym.analysis.validation import cross_validate
from sgsym.cli import options
from sgsym.cli.output import note
from sgsym.core.errors import InputError
from sgsym.core.parameters import window_and_degree
from sgsym.files.series import DECIMAL_MARKS, SPACINGS, TIME_UNITS, Series, read_series
from sgsym.files.sheets import DELIMITERS
from sgsym.io.figures import check_picture_path

_KEYS = tuple(inspect.signature(read_series).parameters)[1:]


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (all of it is detected unless given)")
    add = group.add_argument
    add("--x", metavar="COLUMN", help="x, by name or by number from 1 (default: the first of several)")
    add(
        "--y",
        metavar="COLUMN",
        action="append",
        help="the columns to use, as a,b or repeated (default: the rest)",
    )
    add("--no-x", action="store_true", help="no column is x")
    add(
        "--delta", type=options.real, metavar="H", help="the sample spacing, where there is no x (default: 1)"
    )
    add("--rows", action=argparse.BooleanOptionalAction, help="one spectrum a row, with x in the first")
    add(
        "--spacing", choices=SPACINGS, default="auto", help="take x as an even grid, or at its true positions"
    )
    add("--delimiter", choices=list(DELIMITERS))
    add("--decimal", choices=list(DECIMAL_MARKS), help="the decimal mark")
    add("--skip", type=options.whole, default=0, metavar="N", help="lines to pass over at the top")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="one more spelling of a gap, such as -999",
    )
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
            raise InputError(
                f"{output} is the input, and the measurements would be lost; choose another name"
            )
    if getattr(arguments, "plot", None):
        check_picture_path(arguments.plot)
    return read_series(source, **{key: getattr(arguments, key) for key in _KEYS})


def window_for(arguments: argparse.Namespace, series: Series) -> int:
    """The window given, or the one that cross-validation chooses."""
    if arguments.window == "auto":
        chosen: int = cross_validate(series.y, degree=arguments.degree, positions=series.positions)["window"]
        series.notes.append(f"window {chosen}, by leave-one-out cross-validation")
        return chosen
    window, _ = window_and_degree(arguments.window, arguments.degree)
    if window > len(series.x):
        raise InputError(
            f"{arguments.file} has too few rows of data: {len(series.x)}, up to line {series._written.last_line}, "
            f"for window {window}; shorten the window"
        )
    return window


def tell(series: Series) -> None:
    for remark in series.notes:
        note(remark)


def add_file_and_fit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the data; - is stdin")
    parser.add_argument(
        "--window",
        type=lambda text: text if text == "auto" else options.whole(text),
        required=True,
        metavar="M",
        help="number of samples, or auto to choose by cross-validation",
    )
    parser.add_argument("--degree", type=options.whole, required=True, metavar="P", help="degree of the fit")
