"""Finds the Savitzky-Golay coefficients in data files or source code, works out which filter each row is
meant to be, and checks it against exact rationals. The files are only read, never executed.

Exit status: 0 all are right, 1 some are wrong, 2 no table was found."""

import argparse
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from sgsym.cli import options
from sgsym.cli.output import note, print_json
from sgsym.core.rounding import significant_text
from sgsym.verify.stored.scan import ORDERS, verify_table

EXAMPLES = """
sgsym verify table SavLayFilter.h
sgsym verify table src/ --format json
sgsym verify table coefficients.csv --window 9 --degree 2 --deriv 1
"""
_KEYS = ("window", "degree", "deriv", "offset", "weights", "delta", "order", "ulps", "without_factorial")
_MOST_ERRORS_SHOWN = 8


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="FILE", help="files, or folders to search")
    options.add_window_and_degree(parser, required=False)
    parser.add_argument("--deriv", type=options.whole, metavar="D", help="order of the derivative")
    parser.add_argument("--offset", type=options.number, metavar="T", help="where the fit is evaluated")
    options.add_weights(parser)
    parser.add_argument(
        "--delta", type=options.number, default=1, metavar="H", help="a sample spacing built into the numbers"
    )
    parser.add_argument("--order", choices=ORDERS, help="how full windows run (default: whichever fits)")
    parser.add_argument(
        "--ulps",
        type=options.whole,
        metavar="N",
        help="the error allowed to full-precision floats (default: 100 for double, 4 for float)",
    )
    parser.add_argument(
        "--without-factorial", action="store_true", help="accept polynomial coefficients, which leave out d!"
    )
    options.add_format(parser)


def _expected(error: dict[str, Any]) -> str:
    value = Fraction(error["expected"])
    if value.denominator == 1 or isinstance(error["found"], str):
        return str(value)
    return significant_text(value, max(len(str(error["found"]).lstrip("-0.")) + 2, 6))


def _lines(entry: dict[str, Any]) -> Iterator[str]:
    name = ", ".join(
        f"{key} {entry[key]}"
        for key in ("window", "degree", "deriv", "offset")
        if entry[key] or key != "offset"
    )
    ulps = (
        ""
        if entry["ulps"] is None
        else f", within {entry['ulps']:g} ulps"
        if entry["ok"]
        else f", off by up to {entry['ulps']:g} ulps"
    )
    yield f"{entry['file']}:{entry['line']}: {'ok' if entry['ok'] else 'WRONG'}: {name} ({entry['layout']}){ulps}"
    if entry["ok"]:
        return
    for cause in entry["causes"]:
        yield f"    cause: {cause['cause']}" + (f": {cause['detail']}" if cause["detail"] else "")
    for error in entry["errors"][:_MOST_ERRORS_SHOWN]:
        place = "norm" if error["i"] == "norm" else f"i = {error['i']}"
        found = "nothing" if error["found"] is None else error["found"]
        yield f"    line {error['line']}, {place}: found {found}, expected {_expected(error)}"
    if len(entry["errors"]) > _MOST_ERRORS_SHOWN:
        yield f"    and {len(entry['errors']) - _MOST_ERRORS_SHOWN} more (--format json lists them all)"
    corrected = entry["corrected"]
    yield f"    corrected: {', '.join(corrected['as_stored'])}" + (
        f"  (norm {corrected['norm']})" if corrected["norm"] else ""
    )


def run(arguments: argparse.Namespace) -> int:
    report = verify_table(arguments.paths, **{key: getattr(arguments, key) for key in _KEYS})
    filters = report["filters"]
    if arguments.format == "json":
        print_json(report)
    elif filters:
        for entry in filters:
            print(*_lines(entry), sep="\n")
        wrong = sum(not entry["ok"] for entry in filters)
        print(f"{len(filters)} filter(s) in {report['files']} file(s): {wrong} wrong")
    if report["skipped"]:
        note(
            f"skipped {len(report['skipped'])} binary, oversized or unreadable file(s); --format json lists them"
        )
    if report["left_out"]:
        note(f"left out {report['left_out']} filter(s) other than the flags describe")
    if not filters:
        note(
            f"no Savitzky-Golay table found in {report['files']} file(s), so nothing was verified; if there is "
            "one, say what it is with --window, --degree and --deriv"
        )
        return 2
    return 0 if report["ok"] else 1
