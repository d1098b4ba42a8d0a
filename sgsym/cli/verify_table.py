"""Finds the Savitzky-Golay coefficients in data files or source code, works out which filter each row is
meant to be, and checks it against exact rationals. The files are only read, never executed.

Exit status: 0 all are right, 1 some are wrong (or, with --strict, not checked), 2 no table was found."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import Any

from sgsym import __version__
from sgsym.cli import options
from sgsym.cli.output import note, print_json
from sgsym.core.errors import ParameterError
from sgsym.verify.stored.reports import FileReport
from sgsym.verify.stored.scan import ORDERS, scan, search_for
from sgsym.verify.stored.wording import sarif, summary, text_lines

EXAMPLES = """
sgsym verify table SavLayFilter.h
sgsym verify table src/ --format json
sgsym verify table src/ --diff
sgsym verify table coefficients.csv --window 9 --degree 2 --deriv 1
"""
_KEYS = ("window", "degree", "deriv", "offset", "weights", "delta", "order", "ulps", "without_factorial")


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
    parser.add_argument(
        "--strict",
        action="store_true",
        help="fail also if a norm was not found, or a likely row was not judged",
    )
    parser.add_argument("--allow-empty", action="store_true", help="exit 0 if no table is found")
    parser.add_argument("--diff", action="store_true", help="print a patch that corrects the wrong numbers")
    options.add_format(parser, ("text", "json", "sarif"))


def _print_patch(report: dict[str, Any], files: Sequence[FileReport]) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(b"".join(file.patch for file in files))
    for file in files:
        for line in file.unpatched:
            note(f"{file.file}:{line}: this row cannot be corrected in place; run without --diff to see it")
    note(summary(report))


def _notes(report: dict[str, Any]) -> None:
    if skipped := len(report["skipped"]):
        note(f"skipped {skipped} binary, oversized or unreadable file(s); --format json lists them")
    if report["ignored"]:
        note(f"passed over {report['ignored']} file(s) or folder(s) that a .gitignore names")
    if report["left_out"]:
        note(f"left out {report['left_out']} filter(s) other than the flags describe")


def _advice(arguments: argparse.Namespace, report: dict[str, Any]) -> str:
    if report["left_out"]:
        return "run it without the flags to see those that were left out"
    return (
        "if the code computes its coefficients, run it with `sgsym verify c`, `verify python` or `verify command`"
        + (
            "; to have a file's only row judged, give --window and --degree"
            if arguments.window is None
            else ""
        )
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.diff and arguments.format != "text":
        raise ParameterError(
            "diff", f"--diff prints a patch, so it cannot go with --format {arguments.format}"
        )
    search = search_for(*(getattr(arguments, key) for key in _KEYS))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    report, files = scan(
        arguments.paths, search, strict=arguments.strict, with_patch=arguments.diff, cores=cores
    )
    found = report["filters"] or report["silenced"]
    if arguments.format != "text":
        print_json(report if arguments.format == "json" else sarif(report, __version__, arguments.strict))
    elif arguments.diff:
        _print_patch(report, files)
    elif found or report["unjudged"]:
        print("\n".join(text_lines(report)))
    _notes(report)
    if found or (arguments.strict and report["unjudged"]):
        return 0 if report["ok"] else 1
    if arguments.allow_empty:
        return 0
    note(
        f"no Savitzky-Golay table found in {report['files']} file(s), so nothing was verified; "
        + _advice(arguments, report)
    )
    return 2
