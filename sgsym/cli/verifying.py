"""What `verify python`, `verify c` and `verify command` share: flags, the sweep and the report."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sgsym.cli import options
from sgsym.cli.output import note, print_json
from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_SWEEP, MAX_VERIFIED_WINDOW
from sgsym.core.parameters import whole_number
from sgsym.exact.kernel import kernel
from sgsym.io.figures import check_picture_path, save_figure
from sgsym.verify.running.check import Subject, check
from sgsym.verify.running.contract import CHECKED_EDGES, TYPES, Contract, contract
from sgsym.verify.running.reports import map_figure, map_text, verdict_text

CONTRACT_KEYS = ("delta", "scale", "edges", "cval", "input_range")
_BAR = 30


def _seconds(text: str) -> float:
    seconds = options.number(text)
    if not 0 < seconds <= 86400:
        raise argparse.ArgumentTypeError(f"expected seconds, above 0 and up to a day, not {text}")
    return float(seconds)


def add_contract(parser: argparse.ArgumentParser, *, edges: str | None, typed: bool = True) -> None:
    parser.add_argument(
        "--delta", type=options.number, default=1, metavar="H", help="sample spacing (default: 1)"
    )
    parser.add_argument("--scale", type=options.number, default=1, metavar="S", help="a factor on the result")
    parser.add_argument(
        "--edges",
        choices=CHECKED_EDGES,
        default=edges,
        help=f"the rule at the ends; valid is full windows only (default: {edges or 'any, detected'})",
    )
    parser.add_argument(
        "--cval", type=options.number, default=0, metavar="V", help="the value for --edges constant"
    )
    if typed:
        parser.add_argument(
            "--type", choices=list(TYPES), default="double", help="of the samples (default: double)"
        )
    options.add_input_range(parser)


def add_flags(parser: argparse.ArgumentParser, *, typed: bool = True) -> None:
    for name, step, example in (("window", 2, "5:101:8"), ("degree", 1, "2:10")):
        parser.add_argument(
            f"--{name}",
            f"--{name}s",
            type=options.ranges(step),
            required=True,
            metavar="RANGE",
            help=f"one {name}, or a range such as {example} for a map of correct digits",
        )
    options.add_deriv(parser)
    options.add_offset(parser)
    options.add_weights(parser)
    add_contract(parser, edges=None, typed=typed)
    parser.add_argument(
        "--tolerance",
        type=options.real,
        metavar="E",
        help="as a share of sum|C| * max|y|, or in units for integers (default: by the output's type)",
    )
    parser.add_argument(
        "--timeout", type=_seconds, default=10.0, metavar="S", help="seconds a call (default: 10)"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the map of correct digits")
    options.add_format(parser)


def _contracts(arguments: argparse.Namespace, sample_type: str) -> Iterator[Contract]:
    windows, degrees, deriv = arguments.window, arguments.degree, arguments.deriv
    if len(windows) * len(degrees) > MAX_SWEEP:
        raise ParameterError(
            "window", f"a sweep has at most {MAX_SWEEP:,} filters; use a step, as in 5:201:14"
        )
    whole_number("window of a running filter", max(windows), most=MAX_VERIFIED_WINDOW)
    pairs = [(window, degree) for window in windows for degree in degrees if deriv <= degree < window]
    claims = {key: getattr(arguments, key) for key in (*CONTRACT_KEYS, "tolerance")}
    for window, degree in pairs or [(windows[0], degrees[0])]:
        k = kernel(window, degree, deriv, offset=arguments.offset, weights=arguments.weights)
        yield contract(k, type=sample_type, **claims)


def _show_progress(done: int, total: int) -> None:
    if total > 1 and sys.stderr.isatty():
        bar = f"[{'#' * (_BAR * done // total):<{_BAR}}] {done}/{total}"
        print(f"\r{bar}" if done < total else f"\r{' ' * len(bar)}\r", end="", file=sys.stderr, flush=True)


def verify(
    arguments: argparse.Namespace,
    title: str,
    sample_type: str,
    subject: Callable[[Contract], Subject],
    *,
    may_be_short: bool = True,
) -> int:
    if arguments.plot:
        check_picture_path(arguments.plot)
    contracts = list(_contracts(arguments, sample_type))
    verdicts: list[dict[str, Any]] = []
    try:
        for claimed in contracts:
            _show_progress(len(verdicts), len(contracts))
            verdicts.append(check(subject(claimed), claimed, may_be_short=may_be_short))
    finally:
        _show_progress(len(contracts), len(contracts))
    ok = all(verdict["ok"] for verdict in verdicts)
    if arguments.format == "json":
        print_json({"ok": ok, "subject": title, "filters": verdicts})
    else:
        print(verdict_text(verdicts[0]) if len(verdicts) == 1 else map_text(verdicts))
    if arguments.plot:
        save_figure(map_figure(verdicts, title), arguments.plot)
        note(f"wrote {arguments.plot}")
    return int(not ok)
