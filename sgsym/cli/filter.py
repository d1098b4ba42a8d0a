"""Smooths or differentiates the columns of a data file: CSV, TSV, blank-separated text, .npy or .xlsx.

The result has x as written, then the filtered columns. Derivatives are per unit of x. Uneven x is fitted at its
true positions, and a gap is filled from its window's fit."""

import argparse
import sys
from pathlib import Path

import numpy as np

from sgsym.analysis.errors import standard_errors
from sgsym.analysis.plots import filtered_figure
from sgsym.cli import choosing, options, reading
from sgsym.cli.output import note
from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import derivative_order
from sgsym.files.writing import FORMATS, write_results
from sgsym.files.writing.arranging import Result
from sgsym.io.atomic import atomic_file
from sgsym.io.figures import save_figure
from sgsym.runtime.savgol import savgol_filter

EXAMPLES = """
sgsym filter spectrum.csv --window 9 --degree 2 --output smooth.csv --plot smooth.png
sgsym filter titration.xlsx --x Volume --y pH --window auto --degree 3 --deriv 1 --standard-errors
cat log.txt | sgsym filter - --window 21 --degree 2 --format csv
"""


def configure(parser: argparse.ArgumentParser) -> None:
    choosing.add_file_and_fit(parser)
    options.add_deriv(parser)
    options.add_offset(parser)
    options.add_weights(parser)
    options.add_edges(parser)
    options.add_passes(parser)
    parser.add_argument(
        "--standard-errors", action="store_true", help="add a column of them after each result"
    )
    parser.add_argument(
        "--noise", type=options.real, metavar="SIGMA", help="for them (default: from the residuals)"
    )
    parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to stdout")
    parser.add_argument(
        "--format", choices=FORMATS, help="(default: by the name of --output; else the same as the input's)"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the data and the result")
    reading.add_reading(parser)


def _output_format(arguments: argparse.Namespace, output: Path | None) -> str:
    suffix = output.suffix[1:].lower() if output else ""
    # A .csv from a German spreadsheet is best answered in kind.
    by_name = suffix in FORMATS and (suffix != "csv" or arguments.file.suffix.lower() != ".csv")
    chosen: str = arguments.format or (suffix if by_name else "same")
    if chosen in ("npy", "xlsx") and output is None and sys.stdout.isatty():
        raise ParameterError("format", f"format {chosen} is binary; name a file with --output")
    return chosen


def run(arguments: argparse.Namespace) -> int:
    output = None if str(arguments.output) == "-" else arguments.output
    output_format = _output_format(arguments, output)
    if arguments.standard_errors and (arguments.passes != 1 or arguments.edges != "fit"):
        raise ParameterError(
            "passes", "standard errors are for one pass with --edges fit; leave the others out"
        )
    series = reading.series_from(arguments, output, arguments.plot)
    window, degree = choosing.fit_for(arguments, series)
    deriv = derivative_order(arguments.deriv, degree)
    if series.positions is not None and arguments.edges != "fit":
        raise ParameterError(
            "edges", "x is uneven, so nothing can be added past its ends; use --edges fit or --spacing even"
        )

    fit = {
        "delta": series.delta,
        "positions": series.positions,
        "offset": arguments.offset,
        "weights": arguments.weights,
    }
    mode = "interp" if arguments.edges == "fit" else arguments.edges
    results = savgol_filter(
        series.y,
        window,
        degree,
        deriv,
        mode=mode,
        cval=arguments.cval,
        nan_policy="omit",
        passes=arguments.passes,
        **fit,
    )
    if np.isinf(results).any():
        raise InputError("the results overflow a float; rescale the data")
    errors = (
        standard_errors(series.y, window, degree, deriv, noise=arguments.noise, **fit)
        if arguments.standard_errors
        else None
    )
    order = deriv * arguments.passes
    made = [Result(series, results, errors, order)]
    if gaps := np.isnan(series.y).sum():
        series.notes.append(
            f"{gaps} gap(s) in the data; {np.isnan(results).sum()} result(s) lack samples and stay blank"
        )

    about = {
        "window": window,
        "degree": degree,
        "deriv": order,
        "even": series.positions is None,
        "notes": series.notes,
    }
    reading.tell(series)
    if output:
        with atomic_file(output) as stream:
            write_results(stream, made, output_format, about)
        note(f"wrote {output}")
    else:
        write_results(sys.stdout.buffer, made, output_format, about)
    if arguments.plot:
        x = series.moments(series.x) if series.time_unit else series.x
        title = f"window {window}, degree {degree}"
        save_figure(
            filtered_figure(x, series.x_name, series.names, series.y, results, errors, order, title),
            arguments.plot,
        )
        note(f"wrote {arguments.plot}")
    return 0
