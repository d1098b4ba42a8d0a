"""What `verify python`, `verify c` and `verify command` share: flags, the sweep and the report."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from sgsym.cli import options
from sgsym.cli.output import note, print_json
from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_SWEEP, MAX_VERIFIED_WINDOW
from sgsym.core.parameters import whole_number
from sgsym.io.figures import check_picture_path, save_figure
from sgsym.io.progress import progress
from sgsym.verify.running.check import check
from sgsym.verify.running.contract import CHECKED_EDGES, TYPES, Contract, contract
from sgsym.verify.running.kernels import AnyKernel, any_kernel
from sgsym.verify.running.reports import map_figure, map_text, verdict_text
from sgsym.verify.running.subject import Subject

CONTRACT_KEYS = ("delta", "scale", "edges", "cval", "input_range")
_STEPS = {"window": 2, "degree": 1}


def _seconds(text: str) -> float:
    seconds = options.number(text)
    if not 0 < seconds <= 86400:
        raise argparse.ArgumentTypeError(f"expected seconds, above 0 and up to a day, not {text}")
    return float(seconds)


def add_contract(
    parser: argparse.ArgumentParser, rules: Sequence[str], *, edges: str | None, typed: bool = True
) -> None:
    parser.add_argument(
        "--delta", type=options.number, default=1, metavar="H", help="sample spacing (default: 1)"
    )
    parser.add_argument("--scale", type=options.number, default=1, metavar="S", help="a factor on the result")
    parser.add_argument(
        "--edges",
        choices=rules,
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


class _RangeOrAxes(argparse.Action):
    """Keeps the values of a sweep, and under NAME_axes the pair that the text is if it is read for an image."""

    def __call__(
        self, parser: argparse.ArgumentParser, given: argparse.Namespace, text: Any, flag: str | None = None
    ) -> None:
        try:
            values = options.ranges(_STEPS[self.dest])(text.replace("x", ","))
            is_pair = "x" in text or (flag == f"--{self.dest}" and text.count(",") == 1 and ":" not in text)
            pair = options.axes(options.whole)(text) if is_pair else None
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        setattr(given, self.dest, values)
        setattr(given, f"{self.dest}_axes", pair)
        # 5,7 is a sweep of two windows, unless another flag has two entries.
        setattr(given, f"{self.dest}_is_image", is_pair and ("x" in text or len(values) == 1))


def add_flags(parser: argparse.ArgumentParser, *, typed: bool = True) -> None:
    images = {
        "window": "5,5 or 5x7 is for an image",
        "degree": "in an image the total degree, or one an axis",
    }
    for name, example in (("window", "5:101:8"), ("degree", "2:10")):
        parser.add_argument(
            f"--{name}",
            f"--{name}s",
            action=_RangeOrAxes,
            required=True,
            metavar="RANGE",
            help=f"one {name}, or a range such as {example} for a map of correct digits; {images[name]}",
        )
    parser.add_argument(
        "--deriv", type=options.axes(options.whole), metavar="D", help="order of the derivative, one an axis"
    )
    parser.add_argument(
        "--offset",
        type=options.axes(options.number),
        metavar="T",
        help="where the fit is evaluated, from the window's centre, one an axis",
    )
    options.add_weights(parser)
    add_contract(parser, CHECKED_EDGES, edges=None, typed=typed)
    parser.add_argument(
        "--delay",
        type=options.number,
        metavar="N",
        help="for one output a sample, as a stream gives: the samples from the point estimated to the newest",
    )
    parser.add_argument(
        "--max-length", type=options.whole, metavar="N", help="the most samples to give it in one call"
    )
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


def _image_kernels(arguments: argparse.Namespace) -> Iterator[AnyKernel]:
    for degree in [arguments.degree_axes] if arguments.degree_axes else arguments.degree:
        yield any_kernel(
            arguments.window_axes, degree, arguments.deriv or 0, arguments.offset or 0, arguments.weights
        )


def kernels(arguments: argparse.Namespace) -> Iterator[AnyKernel]:
    windows, degrees = arguments.window, arguments.degree
    if len(windows) * len(degrees) > MAX_SWEEP:
        raise ParameterError(
            "window", f"a sweep has at most {MAX_SWEEP:,} filters; use a step, as in 5:201:14"
        )
    whole_number("window of a running filter", max(windows), most=MAX_VERIFIED_WINDOW)
    has_pairs = max(len(arguments.deriv or ()), len(arguments.offset or ())) > 1
    if arguments.window_is_image or (arguments.window_axes and has_pairs):
        yield from _image_kernels(arguments)
        return
    deriv, offset = (options.single(name, getattr(arguments, name), 0) for name in ("deriv", "offset"))
    pairs = [(window, degree) for window in windows for degree in degrees if deriv <= degree < window]
    for window, degree in pairs or [(windows[0], degrees[0])]:
        yield any_kernel(window, degree, deriv, offset, arguments.weights)


def verify(
    arguments: argparse.Namespace,
    title: str,
    sample_type: str,
    subject_for: Callable[[Contract], AbstractContextManager[Subject]],
    function: str | None = None,
) -> int:
    """`function` is named in the report, for a subject in which we chose it."""
    if arguments.plot:
        check_picture_path(arguments.plot)
    claims = {key: getattr(arguments, key) for key in (*CONTRACT_KEYS, "tolerance", "delay", "max_length")}
    contracts = [contract(k, type=sample_type, **claims) for k in kernels(arguments)]
    verdicts = []
    with progress("verifying", len(contracts)) as advance:
        for claimed in contracts:
            with subject_for(claimed) as subject:
                verdicts.append(check(subject, claimed))
            advance(1)
    words = {verdict["verdict"] for verdict in verdicts}
    if arguments.format == "json":
        print_json({"ok": words == {"ok"}, "subject": title, "filters": verdicts})
    else:
        print(verdict_text(verdicts[0], function) if len(verdicts) == 1 else map_text(verdicts, function))
    if arguments.plot:
        save_figure(map_figure(verdicts, title), arguments.plot)
        note(f"wrote {arguments.plot}")
    return 1 if "wrong" in words else 2 if "inconclusive" in words else 0
