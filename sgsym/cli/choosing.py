"""What the commands on data share: the window and degree, given or chosen, and the noise."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.analysis.choice import choose_filter
from sgsym.analysis.noise import FEWEST_FOR_CORRELATION, Noise, summary
from sgsym.cli import options
from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.core.parameters import window_and_degree
from sgsym.files.series import Series


def add_file_and_fit(
    parser: argparse.ArgumentParser, *, window_required: bool = True, window: str | None = None
) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the data; - is stdin")
    parser.add_argument(
        "--window",
        type=lambda text: text if text == "auto" else options.whole(text),
        required=window_required,
        default=window,
        metavar="M",
        help="number of samples, or auto to choose it from the data" + " (the default)" * bool(window),
    )
    parser.add_argument(
        "--degree",
        type=options.whole,
        metavar="P",
        help="degree of the fit (--window auto can choose it too)",
    )


def add_rate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate",
        type=options.number,
        metavar="HZ",
        help="samples a second; frequencies are then in Hz, widths in seconds",
    )


def add_correlation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--correlation",
        type=options.real,
        metavar="RHO",
        help="of neighbouring samples' noise (default: estimated; 0 if its size is given)",
    )


def add_noise(parser: argparse.ArgumentParser) -> None:
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--noise", type=options.real, metavar="SIGMA", help="of the data (default: estimated)")
    size.add_argument("--sigma", metavar="COLUMN", help="holds each sample's σ, which also weights the fit")
    add_correlation(parser)


def noise_given(arguments: argparse.Namespace, series: Series) -> dict[str, Any]:
    """What the flags say of the noise, as keywords. A sample without a σ has no weight."""
    sigma, correlation = series.sigma, getattr(arguments, "correlation", None)
    if sigma is None:
        return {"noise": getattr(arguments, "noise", None), "correlation": correlation}
    sigma = np.where(
        np.isnan(series.y) & (sigma <= 0), np.nan, sigma
    )  # loggers fill a gap's σ with 0 or -999
    if (sigma <= 0).any() or np.isnan(sigma).all():
        line, sample = np.unravel_index(np.argmax(sigma <= 0), sigma.shape)
        raise InputError(
            f"σ of {shown(series.names[line])} is {sigma[line, sample]:g} at its sample {sample + 1}; the column "
            "of --sigma holds standard deviations, which must be positive"
        )
    weights = np.nan_to_num((np.nanmin(sigma) / sigma) ** 2)
    return {"noise": sigma, "correlation": correlation, "sample_weight": weights}


def remark_if_short(arguments: argparse.Namespace, series: Series) -> None:
    given = any(getattr(arguments, flag, None) is not None for flag in ("noise", "sigma", "correlation"))
    if not given and len(series.x) < FEWEST_FOR_CORRELATION:
        series.notes.append(
            "too few samples to tell the noise's correlation: taking 0; --correlation sets it"
        )


def layout_of(series: Series) -> dict[str, Any]:
    """Where the samples lie, as keywords."""
    breaks = np.isin(np.arange(len(series.x)), series.breaks) if series.breaks else None
    return {"delta": series.delta, "positions": series.positions, "breaks": breaks}


def noise_text(report: Mapping[str, Any]) -> str:
    return f"noise σ {report['noise']:.3g}, correlation {round(report['correlation'], 2) + 0.0:g}"


def noise_note(noises: Sequence[Noise], names: Sequence[str]) -> str:
    text = noise_text(summary(noises))
    if len(names) > 1:
        return f"{text} (medians of {len(names)} series)"
    sigma = noises[0].sigma[noises[0].sigma > 0]
    return (
        f"{text}; σ runs from {sigma.min():.2g} to {sigma.max():.2g}"
        if len(set(sigma.tolist())) > 1
        else text
    )


def chosen_for(arguments: argparse.Namespace, series: Series, **filtering: Any) -> dict[str, Any]:
    known = {"degree": arguments.degree} | layout_of(series) | noise_given(arguments, series)
    return choose_filter(series.y, **known | filtering)


def given_fit(arguments: argparse.Namespace, series: Series) -> tuple[int, int]:
    if arguments.degree is None:
        raise ParameterError("degree", "--degree is required, unless --window is auto")
    window, degree = window_and_degree(arguments.window, arguments.degree)
    if window > len(series.x):
        raise InputError(
            f"{arguments.file} has too few rows of data: {len(series.x)}, up to line {series._written.last_line}, "
            f"for window {window}; shorten the window"
        )
    return window, degree
