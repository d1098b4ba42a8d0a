"""The window and degree of `filter` and `peaks`: given, or chosen from the data."""

import argparse
from pathlib import Path
from typing import Any

from sgsym.analysis.validation import cross_validate
from sgsym.cli import options
from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import window_and_degree
from sgsym.files.series import Series


def add_file_and_fit(parser: argparse.ArgumentParser, *, window_required: bool = True) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the data; - is stdin")
    parser.add_argument(
        "--window",
        type=lambda text: text if text == "auto" else options.whole(text),
        required=window_required,
        metavar="M",
        help="number of samples, or auto to choose it from the data",
    )
    parser.add_argument(
        "--degree",
        type=options.whole,
        metavar="P",
        help="degree of the fit (--window auto can choose it too)",
    )


def fit_for(arguments: argparse.Namespace, series: Series, **filtering: Any) -> tuple[int, int]:
    """The window and degree given, or those chosen for the filter that has the options `filtering`."""
    if arguments.window == "auto":
        chosen = cross_validate(series.y, degree=arguments.degree, positions=series.positions)
        series.notes.append(f"window {chosen['window']}, by leave-one-out cross-validation")
        return chosen["window"], chosen["degree"]
    if arguments.degree is None:
        raise ParameterError("degree", "--degree is required, unless --window is auto")
    window, degree = window_and_degree(arguments.window, arguments.degree)
    if window > len(series.x):
        raise InputError(
            f"{arguments.file} has too few rows of data: {len(series.x)}, up to line {series._written.last_line}, "
            f"for window {window}; shorten the window"
        )
    return window, degree
