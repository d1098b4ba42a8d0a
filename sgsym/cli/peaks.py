"""Finds features in a data file, between its samples and with an uncertainty of one standard error.

Kinds:
  maxima, minima  where the first derivative crosses zero
  inflections     the steepest points, where the second does: a titration's end-points
  heights         bands on a curved baseline, with h1, h2 and h3 from the second derivative
  bands           overlapping bands, resolved by the second derivative, or the fourth with --deriv 4"""

import argparse
from math import floor, log10
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.analysis.peaks import KINDS, find_peaks
from sgsym.analysis.plots import peaks_figure
from sgsym.cli import choosing, options, reading
from sgsym.cli.output import aligned, note, print_json
from sgsym.files.series import Series
from sgsym.io.figures import save_figure
from sgsym.runtime.savgol import savgol_filter

EXAMPLES = """
sgsym peaks raman.csv --window 11 --degree 3 --plot peaks.png
sgsym peaks titration.csv --y 2 --kind inflections --window 7 --degree 3
sgsym peaks overlap.csv --kind bands --deriv 4 --window 31 --degree 5 --format json
"""


def configure(parser: argparse.ArgumentParser) -> None:
    choosing.add_file_and_fit(parser)
    parser.add_argument("--kind", choices=KINDS, default="maxima", help="(default: maxima)")
    parser.add_argument("--deriv", type=options.whole, metavar="D", help="for bands: 2 (the default) or 4")
    parser.add_argument(
        "--noise", type=options.real, metavar="SIGMA", help="of the data (default: from the residuals)"
    )
    parser.add_argument(
        "--threshold",
        type=options.real,
        metavar="Z",
        help="the least significance (default: more than noise reaches)",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the first column with its features")
    options.add_format(parser)
    reading.add_reading(parser)


def _placed(peak: dict[str, Any], series: Series, name: str) -> dict[str, Any]:
    dated = series.time_unit is not None
    date = {"date": str(series.moments(np.array(peak["position"])).astype("M8[s]"))} if dated else {}
    return {"column": name, **peak, **date}


def _position_text(peak: dict[str, Any], finest: float) -> list[str]:
    """The position and its uncertainty, to the same place."""
    places = min(max(1 - floor(log10(max(peak["uncertainty"], finest))), 0), 30)
    return [peak.get("date") or f"{peak['position']:.{places}f}", f"{peak['uncertainty']:.{places}f}"]


def run(arguments: argparse.Namespace) -> int:
    series = reading.series_from(arguments, arguments.plot)
    window, degree = choosing.fit_for(arguments, series)
    grid: dict[str, Any] = {"positions": series.positions, "delta": series.delta}
    chosen = {key: getattr(arguments, key) for key in ("kind", "deriv", "noise", "threshold")}
    reports = [find_peaks(line, window, degree, start=series.start, **chosen, **grid) for line in series.y]
    found = [
        [_placed(peak, series, name) for peak in report["peaks"]]
        for name, report in zip(series.names, reports, strict=True)
    ]
    peaks = [peak for some in found for peak in some]
    finest = float(np.abs(np.diff(series.x)).min()) / 1000
    reading.tell(series)
    if arguments.format == "json":
        columns = [
            {"name": name, "noise": report["noise"]}
            for name, report in zip(series.names, reports, strict=True)
        ]
        shared = {key: reports[0][key] for key in ("kind", "window", "degree", "deriv", "threshold")}
        print_json({**shared, "columns": columns, "peaks": peaks})
    elif peaks:
        more = [key for key in ("value", "derivative", "h1", "h2", "h3") if key in peaks[0]]
        rows = [
            [
                peak["column"],
                *_position_text(peak, finest),
                *(f"{peak[key]:.5g}" for key in more),
                f"{peak['significance']:.3g}",
            ]
            for peak in peaks
        ]
        print(aligned([["column", "position", "uncertainty", *more, "significance"], *rows]))
    else:
        print(f"no {arguments.kind} stand out of the noise; try another --window, or a lower --threshold")
    if arguments.plot:
        deriv, dated = reports[0]["deriv"], series.time_unit is not None
        curve = savgol_filter(series.y[0], window, degree, deriv, nan_policy="omit", **grid)
        marks = [
            (
                np.datetime64(peak["date"]) if dated else peak["position"],
                _position_text(peak, finest)[0][:10],
                peak,
            )
            for peak in found[0]
        ]
        x, title = (
            series.moments(series.x) if dated else series.x,
            f"{arguments.kind}: window {window}, degree {degree}",
        )
        save_figure(
            peaks_figure(x, series.x_name, series.names[0], series.y[0], curve, deriv, marks, title),
            arguments.plot,
        )
        note(f"wrote {arguments.plot}")
    return 0
