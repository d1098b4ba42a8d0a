"""Finds the window and degree from what you know: how much noise may remain, a cutoff, a band that must keep
its height (in any combination), or the data themselves, by leave-one-out cross-validation.

Exit status 1 means that no filter meets the demand."""

import argparse
from pathlib import Path
from typing import Any

from sgsym.analysis.bands import BANDS
from sgsym.analysis.design import design
from sgsym.analysis.validation import cross_validate
from sgsym.cli import options, reading
from sgsym.cli.output import aligned, print_json
from sgsym.core.errors import ParameterError

EXAMPLES = """
sgsym design --noise-gain 1/3 --degree 2
sgsym design --band-width 30 --band lorentzian --height-loss 0.02
sgsym design spectrum.csv --degree 2:4
"""
_DEMANDS = ("noise_gain", "cutoff", "band_width")
_FIGURES = ("noise_gain", "cutoff", "height_loss", "mean_squared_error")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="?", metavar="FILE", help="data to cross-validate on; - is stdin")
    add("--noise-gain", type=options.number, metavar="G", help="the share of the noise that may remain")
    add(
        "--cutoff",
        type=options.real,
        metavar="F",
        help="the -3 dB point, as a share of the Nyquist frequency",
    )
    options.add_band(parser, BANDS)
    add(
        "--height-loss",
        type=options.real,
        default=0.01,
        metavar="SHARE",
        help="that the band may suffer (0.01)",
    )
    add("--degree", type=options.ranges(1), metavar="P", help="one or several (default: 2,4,6; for data 2,4)")
    add(
        "--windows",
        type=options.ranges(2),
        metavar="RANGE",
        help="those to cross-validate (default: a search)",
    )
    options.add_deriv(parser)
    options.add_weights(parser)
    options.add_format(parser)
    reading.add_reading(parser)


def _report(arguments: argparse.Namespace) -> dict[str, Any]:
    demands = {key: getattr(arguments, key) for key in _DEMANDS}
    demanded = any(value is not None for value in demands.values())
    if demanded == (arguments.file is not None):
        raise ParameterError(
            "file", "give either a data file, or some of --noise-gain, --cutoff and --band-width"
        )
    if demanded and not arguments.windows:
        more = {key: getattr(arguments, key) for key in ("band", "height_loss", "degree", "deriv", "weights")}
        return design(**demands, **more)
    if demanded or arguments.deriv or arguments.weights:
        raise ParameterError(
            "windows", "--windows goes only with a data file, and --deriv and --weights only without"
        )
    series = reading.series_from(arguments)
    report = cross_validate(
        series.y, degree=arguments.degree, windows=arguments.windows, positions=series.positions
    )
    reading.tell(series)
    return report


def run(arguments: argparse.Namespace) -> int:
    report = _report(arguments)
    if arguments.format == "json":
        print_json(report)
        return int(not report["ok"])
    candidates = report["candidates"]
    print(
        f"window {report['window']}, degree {report['degree']}" if report["ok"] else report["reason"],
        end="\n\n",
    )
    keys = [key for key in _FIGURES if any(candidate.get(key) is not None for candidate in candidates)]
    rows = [
        [
            str(one["window"]),
            str(one["degree"]),
            *("none" if one[key] is None else f"{one[key]:.5g}" for key in keys),
        ]
        for one in candidates
    ]
    print(aligned([["window", "degree", *(key.replace("_", " ") for key in keys)], *rows], left=0))
    for one in candidates:
        if one.get("reason"):
            print(f"degree {one['degree']} falls short: {one['reason']}")
    return int(not report["ok"])
