"""Prints a family of filters, one column a filter and one row a place i (CSV: one row a filter)."""

import argparse
from fractions import Fraction
from pathlib import Path

from sgsym.cli import options
from sgsym.cli.numbers import add_number_style, number_style
from sgsym.cli.output import json_text
from sgsym.emit.tables import NAMED_OFFSETS, family, kernel_record, table_text
from sgsym.io.atomic import write_files

EXAMPLES = """
sgsym table --degree 2 --deriv 0 --windows 5:25
sgsym table --degree 3 --deriv 1 --windows 7 --offset all --format latex
sgsym table --degree 2,4 --windows 5:11 --decimals 8 --format csv --output sg.csv
"""


def _offset(text: str) -> str | Fraction:
    return text if text in NAMED_OFFSETS else options.number(text)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--windows",
        type=options.ranges(2),
        required=True,
        metavar="RANGE",
        help="5:25 (in steps of 2), 4:12:1 or 5,9,15",
    )
    parser.add_argument(
        "--degree", type=options.ranges(1), required=True, metavar="P", help="one degree or several: 2,4"
    )
    parser.add_argument(
        "--deriv", type=options.ranges(1), default=[0], metavar="D", help="one order or several (default: 0)"
    )
    parser.add_argument(
        "--offset",
        type=_offset,
        default=Fraction(0),
        metavar="T",
        help="where the fit is evaluated: a number, or the first, the last or all samples (default: 0)",
    )
    options.add_weights(parser)
    add_number_style(parser)
    options.add_format(parser, ("text", "markdown", "csv", "json", "latex"))
    parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to stdout")


def run(arguments: argparse.Namespace) -> int:
    style = number_style(arguments)
    kernels = family(
        arguments.windows, arguments.degree, arguments.deriv, arguments.offset, arguments.weights
    )
    if arguments.format == "json":
        text = json_text({"filters": [kernel_record(k, style) for k in kernels]})
    else:
        text = table_text(kernels, style, arguments.format)
    if arguments.output:
        write_files({arguments.output: text})
    else:
        print(text, end="")
    return 0
