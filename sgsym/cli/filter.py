"""Smooths or differentiates the columns of a data file: text, .xlsx, .npy, JCAMP-DX, SPC or OPUS.

The result has x as written, then the filtered columns. Derivatives are per unit of x. Uneven x is fitted at its
true positions, a sweep run by run, and a gap is filled from its window's fit where that can be trusted."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgsym.analysis.errors import errors_and_noise
from sgsym.analysis.noise import summary
from sgsym.analysis.plots import filtered_figure
from sgsym.cli import choosing, options, reading
from sgsym.cli.filter_notes import notes_on
from sgsym.cli.filter_stages import add_stages, check_breaks, span_from, stages_from
from sgsym.cli.output import note
from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import derivative_order
from sgsym.files.series import Series
from sgsym.files.writing import FORMATS, write_results
from sgsym.files.writing.arranging import Result
from sgsym.io.atomic import atomic_file
from sgsym.io.figures import save_figure
from sgsym.runtime import pipeline

EXAMPLES = """
sgsym filter spectrum.jdx --window 9 --degree 2 --output smooth.csv --plot smooth.png
sgsym filter titration.xlsx --x Volume --y pH --window auto --deriv 1 --standard-errors
sgsym filter logger.csv --span 6h --degree 2 --max-gap 1h --robust
cat log.txt | sgsym filter - --window 21 --degree 2 --format csv
"""


class _Filtered(NamedTuple):
    """`about` says in JSON what was done."""

    result: Result
    about: dict[str, Any]


def configure(parser: argparse.ArgumentParser) -> None:
    choosing.add_file_and_fit(parser, window_required=False)
    options.add_deriv(parser)
    options.add_offset(parser)
    options.add_weights(parser)
    options.add_edges(parser)
    options.add_passes(parser)
    add = parser.add_argument
    add("--standard-errors", action="store_true", help="add a column of them after each result")
    choosing.add_noise(parser)
    add("--output", type=Path, metavar="FILE", help="write here instead of to stdout")
    add("--format", choices=FORMATS, help="(default: by the name of --output; else the same as the input's)")
    add("--plot", type=Path, metavar="FILE", help="draw the data and the result")
    add_stages(parser)
    reading.add_reading(parser)


def _check_flags(arguments: argparse.Namespace) -> None:
    if (arguments.window is None) == (arguments.span is None):
        raise ParameterError(
            "window", "give either --window, in samples or as auto, or --span, in units of x"
        )
    if arguments.span is not None and arguments.degree is None:
        raise ParameterError("degree", "--degree is required with --span")
    if arguments.standard_errors and isinstance(arguments.robust, str):
        raise ParameterError("robust", "an envelope has no standard errors; give --robust without a side")


def _output_format(arguments: argparse.Namespace, output: Path | None) -> str:
    suffix = output.suffix[1:].lower() if output else ""
    # A .csv from a German spreadsheet is best answered in kind.
    by_name = suffix in FORMATS and (suffix != "csv" or arguments.file.suffix.lower() != ".csv")
    chosen: str = arguments.format or (suffix if by_name else "same")
    if chosen in ("npy", "xlsx") and output is None and sys.stdout.isatty():
        raise ParameterError("format", f"format {chosen} is binary; name a file with --output")
    return chosen


def _fit(
    arguments: argparse.Namespace, series: Series, **filtering: Any
) -> tuple[int | None, int, dict[str, float]]:
    """The window, which a span leaves open; the degree; and the noise that they were chosen for, if they were."""
    if arguments.window is None:
        return None, arguments.degree, {}
    if arguments.window != "auto":
        return *choosing.given_fit(arguments, series), {}
    chosen = choosing.chosen_for(arguments, series, deriv=arguments.deriv, **filtering)
    window, degree = chosen["window"], chosen["degree"]
    series.notes.append(f"window {window}, degree {degree}, chosen for {choosing.noise_text(chosen)}")
    return window, degree, {key: chosen[key] for key in ("noise", "correlation")}


def _filtered(arguments: argparse.Namespace, series: Series) -> _Filtered:
    """Adds what it has to tell to the notes of `series`."""
    if series.positions is not None and arguments.edges != "fit":
        raise ParameterError(
            "edges", "x is uneven, so nothing can be added past its ends; use --edges fit or --spacing even"
        )
    stages, span = stages_from(arguments, series), span_from(arguments, series)
    noise = choosing.noise_given(arguments, series)
    window, degree, found = _fit(arguments, series, edges=arguments.edges, **stages)
    deriv = derivative_order(arguments.deriv, degree)
    stages |= {"delta": series.delta, "positions": series.positions, "span": span}

    signal, settings = pipeline.prepare(
        series.y,
        window,
        degree,
        deriv,
        edges=arguments.edges,
        cval=arguments.cval,
        sample_weight=noise.get("sample_weight"),
        nan_policy="omit",
        **stages,
    )
    outcome = pipeline.run(signal, settings)
    if np.isinf(outcome.values).any():
        raise InputError("the results overflow a float; rescale the data")
    series.notes += notes_on(series, signal, settings, outcome)
    if outcome.unreliable is not None:
        outcome.values[outcome.unreliable] = np.nan
    result = Result(series, outcome.values, order=deriv * arguments.passes)
    about = {
        "window": None if signal.reach else settings.plan.window,
        "degree": degree,
        "deriv": result.order,
        "even": series.positions is None,
    } | (found if span is None else {"span": span})

    if arguments.standard_errors:
        errors, noises = errors_and_noise(
            series.y, window, degree, deriv, edges=arguments.edges, outcome=outcome, **noise, **stages
        )
        result.errors = np.where(np.isnan(result.values), np.nan, errors)
        if arguments.noise is None:
            about |= summary(noises)
            series.notes.append(choosing.noise_note(noises, series.names))
    if "noise" in about:
        choosing.remark_if_short(arguments, series)
    return _Filtered(result, about)


def _told(done: Sequence[_Filtered]) -> Iterator[str]:
    """Of several pairs of x and y, each note names its own."""
    for series in (one.result.series for one in done):
        yield from (f"{series.names[0]}: {remark}" if len(done) > 1 else remark for remark in series.notes)


def _left_aside(arguments: argparse.Namespace, series: Series, output_format: str) -> Iterator[str]:
    needs_noise = arguments.standard_errors or arguments.window == "auto"
    if not needs_noise and (arguments.noise, arguments.correlation) != (None, None):
        yield "--noise and --correlation serve only --standard-errors and --window auto"
    if output_format == "npy" and series._written.labels:
        yield "an .npy file holds the spectra without their labels"
    if arguments.plot and series.others:
        yield "the plot shows the first pair of x and y; choose another with --x and --y"


def _write(done: Sequence[_Filtered], notes: list[str], output: Path | None, output_format: str) -> None:
    results = [one.result for one in done]
    abouts = [done[0].about | {"notes": notes}, *(one.about for one in done[1:])]
    with atomic_file(output) if output else nullcontext(sys.stdout.buffer) as stream:
        write_results(stream, results, output_format, abouts)
    if output:
        note(f"wrote {output}")


def _plot(done: _Filtered, path: Path) -> None:
    result, series, about = done.result, done.result.series, done.about
    x = series.moments(series.x) if series.time_unit else series.x
    width = f"span {about['span']:g}" if "span" in about else f"window {about['window']}"
    curves = (series.names, series.y, result.values, result.errors)
    title = f"{width}, degree {about['degree']}"
    save_figure(filtered_figure(x, series.x_name, *curves, result.order, title), path)
    note(f"wrote {path}")


def run(arguments: argparse.Namespace) -> int:
    _check_flags(arguments)
    output = None if str(arguments.output) == "-" else arguments.output
    output_format = _output_format(arguments, output)
    series = reading.series_from(arguments, output, arguments.plot)
    every = [series, *series.others]
    check_breaks(arguments, every)
    done = [_filtered(arguments, replace(one, notes=[])) for one in every]
    series.notes += _told(done)
    reading.tell(series)
    for remark in _left_aside(arguments, series, output_format):
        note(remark)
    _write(done, series.notes, output, output_format)
    if arguments.plot:
        _plot(done[0], arguments.plot)
    return 0
