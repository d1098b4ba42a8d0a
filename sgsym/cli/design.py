"""Finds the window and degree from what you know: how much noise may remain, a cutoff, a band that must keep
its height (in any combination), or the data themselves: then it is the filter that leaves the least error in
derivative --deriv.

Exit status 1 means that no filter meets the demand."""

import argparse
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from sgsym.analysis.bands import BANDS
from sgsym.analysis.design import design
from sgsym.analysis.validation import cross_validate
from sgsym.cli import choosing, options, reading
from sgsym.cli.output import aligned, print_json
from sgsym.core.errors import InputError, ParameterError

EXAMPLES = """
sgsym design --noise-gain 1/3 --degree 2
sgsym design --band-width 30 --band lorentzian --height-loss 0.02
sgsym design --cutoff 40 --rate 1000
sgsym design spectrum.csv --deriv 2
"""
_DEMANDS = ("noise_gain", "cutoff", "band_width")
_OF_NOISE = ("noise", "sigma", "correlation")
_FIGURES = ("noise_gain", "cutoff", "height_loss", "mean_squared_error")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="?", metavar="FILE", help="data to choose for; - is stdin")
    add("--noise-gain", type=options.number, metavar="G", help="the share of the noise that may remain")
    add(
        "--cutoff",
        type=options.real,
        metavar="F",
        help="the -3 dB point, as a share of the Nyquist frequency, or in Hz with --rate",
    )
    options.add_band(parser, BANDS)
    add(
        "--height-loss",
        type=options.real,
        default=0.01,
        metavar="SHARE",
        help="that the band may suffer (0.01)",
    )
    add("--degree", type=options.ranges(1), metavar="P", help="one or several (default: 2,4,6; for data 1:6)")
    add(
        "--windows",
        type=options.ranges(2),
        metavar="RANGE",
        help="those to try on the data (default: a search)",
    )
    options.add_deriv(parser)
    options.add_weights(parser)
    choosing.add_rate(parser)
    choosing.add_noise(parser)
    add(
        "--cross-validate", action="store_true", help="judge smoothers on the data by leaving each sample out"
    )
    options.add_format(parser)
    reading.add_reading(parser)


def _refuse(arguments: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    for name in names:
        if getattr(arguments, name):
            raise ParameterError(name, f"--{name.replace('_', '-')} {reason}")


def _for_data(arguments: argparse.Namespace) -> dict[str, Any]:
    _refuse(arguments, ["rate"], "goes only without a data file, whose x gives the rate")
    if arguments.cross_validate:
        _refuse(arguments, ["deriv", "weights", *_OF_NOISE], "does not go with --cross-validate")
    series = reading.series_from(arguments)
    search = {"degree": arguments.degree, "windows": arguments.windows}
    if series.others:
        series.notes.append("only the first pair of x and y is judged; --x and --y pick another")
    if not arguments.cross_validate:
        report = choosing.chosen_for(
            arguments, series, deriv=arguments.deriv, weights=arguments.weights, **search
        )
        choosing.remark_if_short(arguments, series)
    elif series.breaks:
        raise InputError("x turns back, and --cross-validate is for one sweep; leave it out")
    else:
        report = cross_validate(series.y, positions=series.positions, **search)
    reading.tell(series)
    return report


def _report(arguments: argparse.Namespace) -> dict[str, Any]:
    demands = {key: getattr(arguments, key) for key in _DEMANDS}
    if any(value is not None for value in demands.values()) == (arguments.file is not None):
        raise ParameterError(
            "file", "give either a data file, or some of --noise-gain, --cutoff and --band-width"
        )
    if arguments.file is not None:
        return _for_data(arguments)
    _refuse(arguments, ["windows", "cross_validate", *_OF_NOISE], "goes only with a data file")
    more = ("band", "height_loss", "degree", "deriv", "weights", "rate")
    return design(**demands, **{key: getattr(arguments, key) for key in more})


def _shown(report: dict[str, Any], arguments: argparse.Namespace) -> list[dict[str, Any]]:
    """Of a search over several degrees, only the best of each."""
    candidates: list[dict[str, Any]] = report["candidates"]
    if "noise" not in report or arguments.windows or len(arguments.degree or ()) == 1:
        return candidates
    groups = groupby(candidates, itemgetter("degree"))
    return [min(group, key=itemgetter("mean_squared_error")) for _, group in groups]


def run(arguments: argparse.Namespace) -> int:
    report = _report(arguments)
    if arguments.format == "json":
        print_json(report)
        return int(not report["ok"])
    candidates = _shown(report, arguments)
    print(f"window {report['window']}, degree {report['degree']}" if report["ok"] else report["reason"])
    print(choosing.noise_text(report) + "\n" if "noise" in report else "")
    headings = {"cutoff": "cutoff (Hz)"} if arguments.rate else {}
    keys = [key for key in _FIGURES if any(candidate.get(key) is not None for candidate in candidates)]
    rows = [
        [
            str(one["window"]),
            str(one["degree"]),
            *("none" if one[key] is None else f"{one[key]:.5g}" for key in keys),
        ]
        for one in candidates
    ]
    print(
        aligned(
            [["window", "degree", *(headings.get(key, key.replace("_", " ")) for key in keys)], *rows], left=0
        )
    )
    for one in candidates:
        if one.get("reason"):
            print(f"degree {one['degree']} falls short: {one['reason']}")
    return int(not report["ok"])
