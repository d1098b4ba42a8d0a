"""What the formats share: an x given by its ends, a check of y's range, and curves joined on one x."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from math import isfinite, lcm

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError
from sgsym.files.records import Spectra

_RANGE_ROUNDING = 0.05  # a declared range may have as few as two digits


def even_axis(first: float, last: float, count: int) -> NDArray[np.float64]:
    """Each point rounded once from the ends as decimals, so that 1000.3 is not written 1000.3000000000001."""
    if not (isfinite(first) and isfinite(last)) or (first == last and count > 1):
        raise InputError(f"it declares that x runs from {first:g} to {last:g}")
    start = Fraction(repr(first))
    step = (Fraction(repr(last)) - start) / max(count - 1, 1)
    scale = lcm(start.denominator, step.denominator)
    origin, stride = int(start * scale), int(step * scale)
    return np.fromiter(((origin + n * stride) / scale for n in range(count)), np.float64, count)


def widened(values: NDArray[np.generic]) -> NDArray[np.float64]:
    """Single-precision x as the shortest decimals that it stands for: 400.1, not 400.1000061035156."""
    return values.astype(np.float32).astype(str).astype(np.float64)


def range_notes(y: NDArray[np.float64], low: float, high: float) -> list[str]:
    """A note if y leaves the range that its file declares, as a wrong factor would make it."""
    slack = _RANGE_ROUNDING * max(abs(low), abs(high))
    if high <= low or not ((y < low - slack) | (y > high + slack)).any():
        return []
    return [f"y runs from {np.nanmin(y):g} to {np.nanmax(y):g}, though the file declares {low:g} to {high:g}"]


def _distinct(names: list[str]) -> list[str]:
    return names if len(set(names)) == len(names) else [f"{name} {n}" for n, name in enumerate(names, 1)]


def joined(curves: Iterable[Spectra]) -> list[Spectra]:
    """One block for all the curves that have one title and one x."""
    groups: dict[tuple[str, str, bytes], list[Spectra]] = {}
    for curve in curves:
        groups.setdefault((curve.title, curve.x_name, curve.x.tobytes()), []).append(curve)
    return [
        replace(
            group[0],
            names=_distinct([name for curve in group for name in curve.names]),
            y=np.vstack([curve.y for curve in group]),
            notes=list(dict.fromkeys(note for curve in group for note in curve.notes)),
        )
        for group in groups.values()
    ]
