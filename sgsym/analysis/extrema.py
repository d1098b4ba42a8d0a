"""The maxima of a noisy curve that its noise cannot explain."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sgsym.analysis.curves import Curve
from sgsym.runtime.shapes import Floats

_CLEAR_FALL = 4  # in standard errors of the slope


class Summit(NamedTuple):
    """Indices of a maximum, and of the lowest points between it and its neighbours or the ends."""

    left: int
    top: int
    right: int


def summits(curve: Floats, margin: Floats) -> list[Summit]:
    """The maxima that stand above a point on each side even when every value is moved by its margin."""
    slopes = np.sign(np.diff(curve))
    # Near the ends the margin changes quickly, so points count there that are no turning points.
    turning = (
        np.flatnonzero((slopes[1:] != slopes[:-1]) | (np.abs(np.diff(margin)[1:]) > 0.02 * margin[1:-1])) + 1
    )
    indices = np.concatenate([[0], turning, [len(curve) - 1]])
    lows, highs = (curve - margin)[indices].tolist(), (curve + margin)[indices].tolist()
    tops, rising, valley, top = [], False, 0, 0
    for point in range(len(indices)):
        if rising:
            if lows[point] > lows[top]:
                top = point
            elif highs[point] < lows[top]:
                tops.append(int(indices[top]))
                rising, valley = False, point
        elif highs[point] < highs[valley]:
            valley = point
        elif lows[point] > highs[valley]:
            rising, top = True, point
    bounds = [0, *tops, len(curve) - 1]
    ceiling = curve + margin
    valleys = [start + int(np.argmin(ceiling[start : stop + 1])) for start, stop in pairwise(bounds)]
    return list(map(Summit, valleys, tops, valleys[1:]))


def significance(summit: Summit, curve: Curve) -> float:
    """By how many standard errors every point would have to move to flatten the summit."""
    (left, top, right), (values, errors) = summit, curve
    return min(float((values[top] - values[side]) / (errors[top] + errors[side])) for side in (left, right))


def locate(
    summit: Summit, x: Floats, heights: Curve, slopes: Curve, reach: int
) -> tuple[float, float] | None:
    """Where the slope falls through zero nearest the top, by linear interpolation, and that place's error."""
    (curve, errors), (slope, slope_errors) = heights, slopes
    part = slope[summit.left : summit.right + 1]
    before = summit.left + np.flatnonzero((part[:-1] > 0) & (part[1:] <= 0))
    if not before.size:
        return None
    zeros = x[before] + (x[before + 1] - x[before]) * slope[before] / (slope[before] - slope[before + 1])
    nearest = np.argmin(np.abs(before + 0.5 - summit.top))
    at, position = int(before[nearest]), float(zeros[nearest])
    # The slope's fall is taken as near the zero as its noise allows: further out it is less steep.
    for out in range(reach + 1):
        low, high = max(at - out, 0), min(at + 1 + out, len(x) - 1)
        if slope[low] - slope[high] > _CLEAR_FALL * slope_errors[at]:
            break
    low, high = (low, high) if slope[low] > slope[high] else (at, at + 1)
    fall = (slope[low] - slope[high]) / (x[high] - x[low])
    # On a top much wider than the window, noise makes many zeros, and any might be the true one.
    rivals = zeros[curve[before] >= curve[at] - 3 * errors[at]]
    return position, float(max(slope_errors[at] / fall, np.sqrt(np.mean((rivals - position) ** 2))))
