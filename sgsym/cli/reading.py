"""The flags that say how to read a data file."""

import argparse
from dataclasses import fields
from pathlib import Path

from sgsym.cli import options
from sgsym.cli.output import note
from sgsym.core.errors import InputError, shown
from sgsym.files.choices import BLANK_LINES, DECIMAL_MARKS, DELIMITERS, SPACINGS, TIME_UNITS, Bound, Choices
from sgsym.files.series import Series, Understood, understand
from sgsym.io.figures import check_picture_path


def _x_range(text: str) -> tuple[Bound, Bound]:
    """Times have colons of their own, so the middle one parts them."""
    parts = text.split(":")
    middle = 1 if not parts[0] else len(parts) - 1 if not parts[-1] else len(parts) // 2
    if len(parts) < 2 or (all(parts) and len(parts) % 2):
        raise argparse.ArgumentTypeError(f"expected LOW:HIGH, not {shown(text)}")
    return ":".join(parts[:middle]) or None, ":".join(parts[middle:]) or None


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
    add(
        "--x-range",
        type=_x_range,
        metavar="LOW:HIGH",
        help="leave out other rows; either end may be left off",
    )
    add(
        "--table",
        type=options.whole,
        metavar="N",
        help="which of several, from 1; `sgsym inspect` lists them",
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
    add("--blank-lines", choices=BLANK_LINES, help="what they mean in a single column")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y; none reads 20240131 as a number")
    add("--time-unit", choices=list(TIME_UNITS), help="for dates, the unit of x (default: day, or second)")
    add("--sheet", metavar="NAME", help="the worksheet of an .xlsx file")
    add("--encoding", metavar="NAME", help="such as cp1251")


def choices_from(arguments: argparse.Namespace) -> Choices:
    names = {one.name for one in fields(Choices)}
    return Choices(**{name: value for name, value in vars(arguments).items() if name in names})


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
    return understand(source, choices_from(arguments), Understood())


def tell(series: Series) -> None:
    for remark in series.notes:
        note(remark)
