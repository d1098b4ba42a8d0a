"""The flags that every `emit` command has."""

import argparse
from fractions import Fraction
from pathlib import Path
from typing import Any

from sgsym.cli import options
from sgsym.core.errors import ParameterError
from sgsym.emit.lookup import LookupRequest, lookup_request


def _one_or_several(text: str) -> Fraction | tuple[Fraction, ...]:
    numbers = options.listed(options.number)(text)
    return numbers if len(numbers) > 1 else numbers[0]


def add_filter(parser: argparse.ArgumentParser) -> None:
    options.add_kernel_of_any_dimension(parser, window_required=False)
    parser.add_argument(
        "--windows",
        type=options.ranges(2),
        metavar="RANGE",
        help="in place of --window: a bare lookup table for a family of windows, such as 5:25",
    )
    parser.add_argument(
        "--delta",
        type=options.axes(options.number),
        default=(Fraction(1),),
        metavar="H",
        help="sample spacing, one for all axes or one each (default: 1)",
    )
    parser.add_argument(
        "--scale",
        type=_one_or_several,
        default=Fraction(1),
        metavar="S",
        help="a factor on the result, before it is rounded (default: 1)",
    )
    options.add_edges(parser)
    parser.add_argument("--name", default="sg", help="names the files and begins each symbol (default: sg)")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder to write to (default: this one)",
    )


def wants_lookup(arguments: argparse.Namespace) -> bool:
    if (arguments.window is None) == (arguments.windows is None):
        raise ParameterError("window", "give either --window, for a filter, or --windows, for a lookup table")
    return arguments.windows is not None


def filter_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in ("name", "delta", "scale", "edges", "cval")}


def lookup_from(arguments: argparse.Namespace) -> LookupRequest:
    if arguments.edges != "fit" or arguments.cval:
        raise ParameterError("edges", "a lookup table has no edges; leave out --edges and --cval")
    return lookup_request(
        arguments.windows,
        options.single("degree", arguments.degree, 0),
        options.single("deriv", arguments.deriv, 0),
        options.single("offset", arguments.offset, Fraction(0)),
        arguments.weights,
        arguments.name,
        options.single("delta", arguments.delta, Fraction(1)),
        arguments.scale,
    )
