"""Chooses a smoother from the data themselves, by leave-one-out cross-validation."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sgsym.analysis.design import checked_degrees
from sgsym.analysis.influence import checked_lines, influence
from sgsym.core.errors import InputError
from sgsym.core.parameters import sequence, whole_number

_WIDEST = 2001
_MOST_SAMPLES_IF_UNEVEN = 5000
_PAST_THE_BEST = 1.3  # the search ends after three windows whose error is this many times the least


def _windows(degree: int, length: int) -> list[int]:
    """Every odd window up to about 40, then steps of a tenth."""
    windows = [(degree + 2) | 1]
    while windows[-1] < min(length, _WIDEST):
        windows.append(windows[-1] + 2 * max(windows[-1] // 20, 1))
    return windows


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

    >>> found = cross_validate([3, 1, 4, 1, 5, 9, 2, 6, 5], degree=1)
    >>> found["window"], [round(candidate["mean_squared_error"], 2) for candidate in found["candidates"]]
    (9, [16.03, 8.64, 6.81, 6.64])
    """
    lines = checked_lines(y)
    length = lines.shape[1]
    given = (
        None
        if windows is None
        else [whole_number("windows", w, least=1) for w in sequence("windows", windows)]
    )
    outputs = np.arange(length)
    if positions is not None and length > _MOST_SAMPLES_IF_UNEVEN:
        outputs = np.linspace(0, length - 1, _MOST_SAMPLES_IF_UNEVEN).astype(np.intp)
    known = ~np.isnan(lines[:, outputs])
    candidates = []
    for order in checked_degrees(degree, (2, 4)):
        errors: list[float] = []
        for window in given or _windows(order, length):
            if not order + 1 < window <= length:
                continue
            fit = influence(lines, window, order, positions=positions, outputs=outputs)
            with np.errstate(all="ignore"):
                misses = np.where(
                    fit.leverages < 1 - 1e-9, (lines[:, outputs] - fit.values) / (1 - fit.leverages), np.nan
                )
                usable = known & ~np.isnan(misses)
                # A window too short to bridge the gaps must not win by being asked less.
                if usable.sum() < 0.98 * known.sum() or not usable.any(axis=1).all():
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
