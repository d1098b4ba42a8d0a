"""Finds features in a data file, between its samples and with an uncertainty of one standard error.

Kinds:
  maxima, minima  where the first derivative crosses zero
  inflections     the steepest points, where the second does: a titration's end-points
  heights         bands on a curved baseline, with h1, h2 and h3 from the second derivative
  bands           overlapping bands, resolved by the second derivative, or the fourth with --deriv 4"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgsym.analysis.digits import with_uncertainty
from sgsym.analysis.peaks import KINDS, derivative_for, find_peaks
from sgsym.analysis.plots import Mark, peaks_figure
from sgsym.cli import choosing, options, reading
from sgsym.cli.output import aligned, note, print_json
from sgsym.files.choices import TIME_UNITS
from sgsym.files.series import Series
from sgsym.io.figures import save_figure
from sgsym.io.progress import progress
from sgsym.runtime import pipeline

EXAMPLES = """
sgsym peaks chromatogram.csv --plot peaks.png
sgsym peaks raman.csv --window 11 --degree 3 --top 5 --x-range 800:1800
sgsym peaks titration.csv --y 2 --kind inflections --window 7 --degree 3
sgsym peaks overlap.csv --kind bands --deriv 4 --window 31 --degree 5 --format json
"""
_SEARCH = ("kind", "deriv", "threshold", "passes", "position_deriv", "min_prominence", "top")
_OF_NOISE = ("noise", "correlation", "threshold")
_FIGURES = ("value", "derivative", "h1", "h2", "h3", "prominence", "width", "area")
_MOST_DIGITS = 6  # of a figure other than the position, however small the noise
_COLUMNS_COUNTED, _MOST_NAMED = 8, 3
_FINEST = 0.01  # of a step of x; interpolation supports no more
_FINEST_LABEL = 3e-4  # of the range of x; a plot shows no more
_SECONDS_IN = {"D": 86400, "m": 60, "s": 1, "ms": 1e-3, "us": 0}


class _Column(NamedTuple):
    series: Series
    number: int
    report: dict[str, Any]

    @property
    def name(self) -> str:
        return self.series.names[self.number]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    choosing.add_file_and_fit(parser, window_required=False, window="auto")
    add("--kind", choices=KINDS, default="maxima", help="(default: maxima)")
    add("--deriv", type=options.whole, metavar="D", help="for bands: 2 (the default) or 4")
    add(
        "--position-deriv",
        type=options.whole,
        metavar="D",
        help="places maxima and minima: 1 (the default), or 3, which a sloping baseline does not shift",
    )
    options.add_passes(parser)
    choosing.add_noise(parser)
    add(
        "--threshold",
        type=options.real,
        metavar="Z",
        help="the least significance (default: more than noise reaches)",
    )
    add(
        "--min-prominence",
        type=options.real,
        metavar="P",
        help="leave out the less prominent; 0 lists the background too",
    )
    add("--top", type=options.whole, metavar="N", help="only the most prominent of each column")
    add("--plot", type=Path, metavar="FILE", help="draw the first column with its features")
    options.add_format(parser)
    reading.add_reading(parser)


def _placed(peak: dict[str, Any], series: Series, name: str) -> dict[str, Any]:
    position = peak["position"] + (0 if series.positions is None else series.start)
    dated = series.time_unit is not None
    date = {"date": str(series.moments(np.array(position)).astype("M8[s]"))} if dated else {}
    return {"column": name, **peak, "position": position, **date}


def _columns(
    arguments: argparse.Namespace, series: Series, window: int, degree: int, most: int | None = None
) -> list[_Column]:
    search = {key: getattr(arguments, key) for key in _SEARCH} | choosing.layout_of(series)
    noise, columns = choosing.noise_given(arguments, series), []
    with progress("finding peaks", len(series.y)) as advance:
        for number, (name, line) in enumerate(zip(series.names[:most], series.y[:most], strict=True)):
            own = {key: value[number] if np.ndim(value) else value for key, value in noise.items()}
            report = find_peaks(line, window, degree, start=series.start, **search, **own)
            placed = {
                key: [_placed(peak, series, name) for peak in report[key]] for key in ("peaks", "background")
            }
            columns.append(_Column(series, number, report | placed))
            advance(1)
    return columns


def _position_texts(peak: dict[str, Any], series: Series, finest: float = 0.0) -> list[str]:
    """The position and its uncertainty, which is at least `finest` of the range of x."""
    uncertainty = max(peak["uncertainty"], max(_FINEST / len(series.x), finest) * float(np.ptp(series.x)))
    position, doubt = with_uncertainty(peak["position"], uncertainty)
    if series.time_unit:
        seconds = uncertainty * TIME_UNITS[series.time_unit]
        unit = next(unit for unit, size in _SECONDS_IN.items() if size <= seconds)
        position = str(series.moments(np.array(peak["position"])).astype(f"M8[{unit}]"))
    return [position, doubt]


def _figure_text(peak: dict[str, Any], key: str) -> str:
    uncertainty = peak["height_uncertainty" if key[0] == "h" else f"{key}_uncertainty"]
    return with_uncertainty(peak[key], max(uncertainty, abs(peak[key]) * 10.0 ** (1.5 - _MOST_DIGITS)))[0]


def _print_table(columns: list[_Column], arguments: argparse.Namespace) -> None:
    found = [(peak, column.series) for column in columns for peak in column.report["peaks"]]
    if not found:
        flag = "--min-prominence or " * bool(arguments.min_prominence)
        print(
            f"no {arguments.kind} stand out of the noise; try another --window, or a lower {flag}--threshold"
        )
        return
    swept = any("piece" in peak for peak, _ in found)
    figures = [key for key in _FIGURES if key in found[0][0]]
    rows = [
        [
            peak["column"],
            *[str(peak.get("piece", 0))] * swept,
            *_position_texts(peak, series),
            *(_figure_text(peak, key) for key in figures),
            f"{peak['significance']:.1f}" if peak["significance"] < 1000 else ">1000",
        ]
        for peak, series in found
    ]
    print(
        aligned([["column", *["piece"] * swept, "position", "uncertainty", *figures, "significance"], *rows])
    )


def _print_json(columns: list[_Column]) -> None:
    shared = {key: columns[0].report[key] for key in ("kind", "window", "degree", "deriv", "threshold")}
    own = ("window", *_OF_NOISE)
    print_json(
        {
            **shared,
            "columns": [
                {"name": column.name, **{key: column.report[key] for key in own}} for column in columns
            ],
            **{
                key: [peak for column in columns for peak in column.report[key]]
                for key in ("peaks", "background")
            },
        }
    )


def _remark(columns: list[_Column]) -> None:
    typical = {key: np.median([column.report[key] for column in columns]) for key in _OF_NOISE}
    several = f" (medians of {len(columns)} series)" if len(columns) > 1 else ""
    note(f"{choosing.noise_text(typical)}, threshold {typical['threshold']:.2g}{several}")
    aside = [(peak, column.series) for column in columns for peak in column.report["background"]]
    if aside:
        aside.sort(key=lambda pair: -pair[0]["prominence"])
        where = ", ".join(_position_texts(*pair)[0] for pair in aside[:_MOST_NAMED])
        more = f" and {len(aside) - _MOST_NAMED} more" if aside[_MOST_NAMED:] else ""
        note(f"taken for humps or ripples of the baseline: {where}{more}; --min-prominence 0 lists them")


def _plot(column: _Column, arguments: argparse.Namespace) -> None:
    series, report = column.series, column.report
    kind, window, degree, deriv = (report[key] for key in ("kind", "window", "degree", "deriv"))
    weights = choosing.noise_given(arguments, series).get("sample_weight", [None])[0]
    curve = series.y[0]
    for order in [0] * (arguments.passes - 1) + [deriv]:
        layout = choosing.layout_of(series)
        outcome = pipeline.run(
            *pipeline.prepare(
                curve, window, degree, order, nan_policy="omit", sample_weight=weights, **layout
            )
        )
        curve = (
            outcome.values
            if outcome.unreliable is None
            else np.where(outcome.unreliable, np.nan, outcome.values)
        )

    def on_axis(x: Any) -> Any:
        return series.moments(np.asarray(x))[()] if series.time_unit else x

    marks = [
        Mark(
            on_axis(peak["position"]),
            peak["value"],
            _position_texts(peak, series, _FINEST_LABEL)[0],
            peak["prominence"],
        )
        for peak in report["peaks"]
    ]
    title = f"{kind}: window {window}, degree {degree}"
    figure = peaks_figure(
        on_axis(series.x), series.x_name, column.name, series.y[0], curve, deriv, marks, kind, title
    )
    save_figure(figure, arguments.plot)
    note(f"wrote {arguments.plot}")


def _count(arguments: argparse.Namespace, series: Series, window: int, degree: int) -> int:
    every = argparse.Namespace(**vars(arguments) | {"top": None, "min_prominence": None})
    return sum(len(one.report["peaks"]) for one in _columns(every, series, window, degree, _COLUMNS_COUNTED))


def _searched(arguments: argparse.Namespace, series: Series) -> list[_Column]:
    order = derivative_for(arguments.kind, arguments.deriv)
    if arguments.degree is None:
        arguments.degree = max(order + 1, 3)
    if arguments.window != "auto":
        return _columns(arguments, series, *choosing.given_fit(arguments, series))
    chosen = choosing.chosen_for(arguments, series, deriv=order, passes=1 if order else arguments.passes)
    # The least error is decided by the tallest and sharpest peaks, and weak ones can need more smoothing.
    windows = [one for one in (chosen["window"], 2 * chosen["window"] - 1) if one <= len(series.x)]
    window = max(windows, key=lambda one: _count(arguments, series, one, arguments.degree))
    series.notes.append(f"chose window {window} for degree {arguments.degree}; --window sets another")
    return _columns(arguments, series, window, arguments.degree)


def run(arguments: argparse.Namespace) -> int:
    first = reading.series_from(arguments, arguments.plot)
    columns = [column for series in (first, *first.others) for column in _searched(arguments, series)]
    for series in first, *first.others:
        choosing.remark_if_short(arguments, series)
        reading.tell(series)
    _remark(columns)
    if arguments.format == "json":
        _print_json(columns)
    else:
        _print_table(columns, arguments)
    if arguments.plot:
        _plot(columns[0], arguments)
    return 0
