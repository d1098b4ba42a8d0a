"""Shows what a filter does to noise, to each frequency, and to a band. Figures are for unit spacing, and exact
where they are rational."""

import argparse
from functools import reduce
from pathlib import Path
from typing import Any

from sgsym.analysis.bands import BANDS
from sgsym.analysis.noise import output_covariance
from sgsym.analysis.plots import kernel_figure
from sgsym.analysis.report import analyze, check_size
from sgsym.cli import options
from sgsym.cli.output import aligned, note, print_json
from sgsym.exact.kernel import Kernel, describe
from sgsym.files.matrices import read_matrix
from sgsym.fitting.edges import EDGE_RULES
from sgsym.io.figures import check_picture_path, save_figure
from sgsym.runtime.arguments import checked_passes

EXAMPLES = """
sgsym analyze --window 21 --degree 2 --plot response.png
sgsym analyze --window 9 --degree 2 --passes 2 --band lorentzian --band-width 12
sgsym analyze --window 5 --degree 2 --covariance errors.csv --format json
"""
_LAGS_SHOWN = 8


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_kernel(parser)
    options.add_passes(parser)
    parser.add_argument(
        "--edges", choices=EDGE_RULES, default="fit", help="for the noise at the ends (default: fit)"
    )
    options.add_band(parser, BANDS)
    parser.add_argument(
        "--covariance", type=Path, metavar="FILE", help="the samples' covariance matrix A, for C A C'"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the coefficients and the response")
    options.add_format(parser)


def _with_exact(value: float, exact: object) -> str:
    return f"{value:.5g} = sqrt({exact})" if len(str(exact)) <= 40 else f"{value:.5g}"


def _lines(report: dict[str, Any]) -> list[list[str]]:
    exact, sidelobe, band = report["exact"], report["first_sidelobe"], report["band"]
    first, last = map(_with_exact, report["end_noise_gain"], exact["end_variance_gain"])
    lines = [
        ["noise gain", _with_exact(report["noise_gain"], exact["variance_gain"])],
        [f"at the ends ({report['edges']})", first if first == last else f"first {first}; last {last}"],
        *(
            [f"{key}, lag 0, 1, ...", " ".join(f"{value:.3g}" for value in report[key][:_LAGS_SHOWN])]
            for key in ("covariance", "correlation")
        ),
        ["cutoff (-3 dB)", f"{report['cutoff']:.5g} of Nyquist" if report["cutoff"] else "none"],
        [
            "first sidelobe",
            "{decibels:.2f} dB at {frequency:.4g} of Nyquist".format(**sidelobe) if sidelobe else "none",
        ],
        ["delay", f"{exact['delay']} samples"],
    ]
    if band:
        lines.append(
            [
                "{shape} of width {width:g}".format(**band),
                "{height_loss:.2%} lower, {broadening:.2%} wider".format(**band),
            ]
        )
    return lines


def run(arguments: argparse.Namespace) -> int:
    passes = checked_passes(arguments.passes)
    check_size(passes * max(arguments.window - 1, 0) + 1, passes > 1)
    if arguments.plot:
        check_picture_path(arguments.plot)
    one = options.kernel_from(arguments)
    k = reduce(Kernel.then, [one] * passes)
    report = analyze(k, edges=arguments.edges, band=arguments.band, band_width=arguments.band_width)
    if arguments.covariance:
        matrix = output_covariance(k, read_matrix(arguments.covariance), edges=arguments.edges)
        report["output_covariance"] = [list(map(float, row)) for row in matrix]
        report["exact"]["output_covariance"] = matrix if isinstance(matrix, tuple) else None
    if arguments.format == "json":
        print_json(report)
    else:
        print(describe(one) + (f", {passes} passes" if passes > 1 else ""))
        print(aligned(_lines(report), left=2))
        if arguments.covariance:
            print("output covariance")
            print(aligned([[f"{value:.6g}" for value in row] for row in report["output_covariance"]], left=0))
    if arguments.plot:
        save_figure(kernel_figure(k), arguments.plot)
        note(f"wrote {arguments.plot}")
    return 0
