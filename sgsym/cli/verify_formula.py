"""Proves that a closed form gives the coefficient C_i for every window, or finds the least window that refutes it.

The formula has numbers, letters, brackets, + - * / and ^ or **; a product may be written as in 3m(m^2 - 4). It is
parsed, never run. By default m is the window, and i a sample's place from its centre."""

import argparse
import re
from collections.abc import Mapping
from typing import Any

from sgsym.cli import options
from sgsym.cli.output import print_json
from sgsym.verify.formula.proof import verify_formula

EXAMPLES = """
sgsym verify formula '12*i/(m*(m^2-1))' --degree 2 --deriv 1
sgsym verify formula '3k/(n(n+1)(2n+1))' --degree 2 --deriv 1 --window-letter n --place-letter k --half-width
sgsym verify formula '1/m + 12*i*t/(m**3 - m)' --degree 1 --offset t
"""
_CONVENTIONS = ("offset", "window_letter", "place_letter", "half_width", "first_place")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("formula", metavar="'FORMULA'", help="the coefficient, in quotes")
    parser.add_argument("--degree", type=options.whole, required=True, metavar="P", help="degree of the fit")
    options.add_deriv(parser)
    parser.add_argument(
        "--offset",
        default="0",
        metavar="T",
        help="where the fit is evaluated: a number from the centre, first, last, or a letter (default: 0)",
    )
    parser.add_argument("--window-letter", default="m", metavar="NAME", help="(default: m)")
    parser.add_argument("--place-letter", default="i", metavar="NAME", help="(default: i)")
    parser.add_argument(
        "--half-width",
        action="store_true",
        help="the window's letter is its half-width: it has 2m + 1 samples",
    )
    parser.add_argument(
        "--first-place",
        type=options.whole,
        choices=(0, 1),
        help="places, and an offset's letter, count from this at the earliest sample (default: from the centre)",
    )
    options.add_format(parser)
    # argparse would take -i/m for a flag.
    parser._negative_number_matcher = re.compile(r"-[^-]")


def _report(verdict: Mapping[str, Any], half_width: bool) -> str:
    fit = f"degree {verdict['degree']}, deriv {verdict['deriv']}"
    fit += f", offset {verdict['offset']}" if verdict["offset"] else ""
    if verdict["ok"]:
        lines = [f"ok: {fit}: proved for every {'odd ' * half_width}window from {verdict['least_window']} on"]
        return "\n  ".join([*lines, *(f"not tried   {words}" for words in verdict["not_tried"])])
    example = verdict["counterexample"]
    where = ", ".join(f"{letter} = {value}" for letter, value in example["letters"].items())
    found = "no value" if example["found"] is None else example["found"]
    lines = [
        f"WRONG: {fit}: refuted at window {example['window']}",
        f"at          {where}: found {found}, expected {example['expected']}",
        f"cause       {verdict['cause']}: {verdict['detail']}",
        f"right form  {verdict['expression']}",
    ]
    return "\n  ".join(lines)


def run(arguments: argparse.Namespace) -> int:
    conventions = {name: getattr(arguments, name) for name in _CONVENTIONS}
    verdict = verify_formula(arguments.formula, arguments.degree, arguments.deriv, **conventions)
    if arguments.format == "json":
        print_json(verdict)
    else:
        print(_report(verdict, arguments.half_width))
    return int(not verdict["ok"])
