"""Shows what a filter does to noise, to each frequency, and to a band. Figures are per sample, or with --rate
in seconds and Hz, and exact where they are rational."""

import argparse
from functools import reduce
from pathlib import Path
from typing import Any

from sgsym.analysis.bands import BANDS
from sgsym.analysis.covariance import output_covariance
from sgsym.analysis.plots import kernel_figure
from sgsym.analysis.report import analyze, check_size
from sgsym.analysis.units import units_for
from sgsym.cli import choosing, options
from sgsym.cli.output import aligned, note, print_json
from sgsym.exact.kernel import Kernel, describe
from sgsym.files.matrices import read_matrix
from sgsym.fitting.edges import EDGE_RULES
from sgsym.io.figures import check_picture_path, save_figure
from sgsym.runtime.inputs.arguments import checked_passes

EXAMPLES = """
sgsym analyze --window 21 --degree 2 --plot response.png
sgsym analyze --window 51 --degree 4 --rate 250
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
    choosing.add_rate(parser)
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
    frequency, time = ("Hz", "s") if report["rate"] else ("of Nyquist", "samples")
    lines = [
        ["noise gain", _with_exact(report["noise_gain"], exact["variance_gain"])],
        [f"at the ends ({report['edges']})", first if first == last else f"first {first}; last {last}"],
        *(
            [f"{key}, lag 0, 1, ...", " ".join(f"{value:.3g}" for value in report[key][:_LAGS_SHOWN])]
            for key in ("covariance", "correlation")
        ),
        ["cutoff (-3 dB)", f"{report['cutoff']:.5g} {frequency}" if report["cutoff"] else "none"],
        [
            "first sidelobe",
            f"{sidelobe['decibels']:.2f} dB at {sidelobe['frequency']:.4g} {frequency}"
            if sidelobe
            else "none",
        ],
        ["delay", f"{format(report['delay'], '.5g') if report['rate'] else exact['delay']} {time}"],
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
    report = analyze(
        k, edges=arguments.edges, band=arguments.band, band_width=arguments.band_width, rate=arguments.rate
    )
    units = units_for(arguments.rate, k.deriv)
    if arguments.covariance:
        matrix = output_covariance(k, read_matrix(arguments.covariance), edges=arguments.edges)
        scaled = [[entry * units.gain**2 for entry in row] for row in matrix]
        report["output_covariance"] = [list(map(float, row)) for row in scaled]
        report["exact"]["output_covariance"] = scaled if isinstance(matrix, tuple) else None
    if arguments.format == "json":
        print_json(report)
    else:
        print(describe(one) + (f", {passes} passes" if passes > 1 else ""))
        print(aligned(_lines(report), left=2))
        if arguments.covariance:
            print("output covariance")
            print(aligned([[f"{value:.6g}" for value in row] for row in report["output_covariance"]], left=0))
    if arguments.plot:
        save_figure(kernel_figure(k, units), arguments.plot)
        note(f"wrote {arguments.plot}")
    return 0
