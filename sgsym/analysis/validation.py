"""Chooses a smoother from the data themselves, by leave-one-out cross-validation."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sgsym.analysis.design import checked_degrees
from sgsym.analysis.lines import prepared
from sgsym.analysis.propagation import with_gains
from sgsym.core.errors import InputError
from sgsym.core.parameters import sequence, whole_number
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.onepass import coefficients_of
from sgsym.runtime.pipeline import prepare
from sgsym.runtime.shapes import Floats, Indices
from sgsym.runtime.stages.routes import route_for

ENOUGH_FITTED = 0.98  # a window too short to bridge the gaps must not win by being asked less
_WIDEST = 2001
_MOST_SAMPLES_IF_UNEVEN = 5000
_PAST_THE_BEST = 1.3  # the search ends after three windows whose error is this many times the least


def window_ladder(degree: int, longest: int, deriv: int = 0) -> list[int]:
    """Every odd window up to about 40, then steps of a tenth, until one is at least `longest`."""
    windows = [(degree + 1 + (deriv == 0)) | 1]
    while windows[-1] < longest:
        windows.append(windows[-1] + 2 * max(windows[-1] // 20, 1))
    return windows


def checked_windows(windows: Iterable[int] | None) -> list[int]:
    return (
        [] if windows is None else [whole_number("windows", w, least=1) for w in sequence("windows", windows)]
    )


def _left_out(signal: Signal, options: Options, outputs: Indices) -> Floats:
    """By how much the fit to the others misses each of these samples."""
    lines = signal.samples
    if len(outputs) == lines.shape[1]:
        values, gains = with_gains(signal, options)
    else:
        values, gains = np.empty((2, len(lines), len(outputs)))
        rows, columns = np.indices(values.shape).reshape(2, -1)
        for part, sources, taps in coefficients_of(
            lines, route_for(signal, options)[1], (rows, outputs[columns])
        ):
            values.flat[part] = (taps * np.nan_to_num(lines[rows[part], sources])).sum(axis=0)
            gains.flat[part] = np.linalg.norm(taps, axis=0)
    # A least-squares fit is a projection, so a sample's weight in its own output is ΣC_i².
    spare = 1 - gains**2
    return np.asarray((lines[:, outputs] - values) / np.where(spare > 1e-9, spare, np.nan))


def cross_validate(
    y: Any,
    *,
    degree: int | Iterable[int] | None = None,
    windows: Iterable[int] | None = None,
    positions: Any = None,
) -> dict[str, Any]:
    """The smoother that best predicts each sample from the others in its window. NaN is a gap.

    `y` is one series, or one a row; several are judged by the geometric mean of their errors. Leaving sample
    j out turns its residual r into r / (1 - h), where h is its own weight in its output, so nothing is refitted.
    The method takes the noise to be independent; correlated noise leads it to windows that are too short.
    `choose_filter` allows for that, and for derivatives.

    >>> found = cross_validate([3, 1, 4, 1, 5, 9, 2, 6, 5], degree=1)
    >>> found["window"], [round(candidate["mean_squared_error"], 2) for candidate in found["candidates"]]
    (9, [16.03, 8.64, 6.81, 6.64])
    """
    signal, _ = prepared(y, 1, 0, positions=positions)
    lines, length, given = signal.samples, signal.samples.shape[1], checked_windows(windows)
    outputs = np.arange(length)
    if positions is not None and length > _MOST_SAMPLES_IF_UNEVEN:
        outputs = np.linspace(0, length - 1, _MOST_SAMPLES_IF_UNEVEN).astype(np.intp)
    known = ~np.isnan(lines[:, outputs])
    candidates = []
    for order in checked_degrees(degree, (2, 4)):
        errors: list[float] = []
        for window in given or window_ladder(order, min(length, _WIDEST)):
            if not order + 1 < window <= length:
                continue
            misses = _left_out(signal, prepare(lines, window, order, nan_policy="omit")[1], outputs)
            usable = ~np.isnan(misses)
            if usable.sum() < ENOUGH_FITTED * known.sum() or not usable.any(axis=1).all():
                continue
            each = np.where(usable, misses**2, 0).sum(axis=1) / usable.sum(axis=1)
            errors.append(float(np.exp(np.log(np.clip(each, 1e-300, 1e300)).mean())))
            candidates.append({"window": window, "degree": order, "mean_squared_error": errors[-1]})
            if not given and len(errors) > 3 and min(errors[-3:]) > _PAST_THE_BEST * min(errors):
                break
    if not candidates:
        raise InputError(
            f"cross-validation needs a window above degree + 1 that fits the {length} samples and their gaps; "
            "lower the degree, or give other windows"
        )
    best = min(candidates, key=lambda candidate: candidate["mean_squared_error"])
    return {"ok": True, **best, "candidates": candidates}
