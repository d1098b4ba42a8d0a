"""The maxima of a noisy curve that its noise cannot explain."""

from typing import NamedTuple

import numpy as np

from sgsym.runtime.coefficients import Floats


class Summit(NamedTuple):
    """Indices of a maximum, and of the lowest points between it and its neighbours or the ends."""

    left: int
    top: int
    right: int


def summits(curve: Floats, margin: Floats) -> list[Summit]:
    """The maxima that stand above a point on each side even when every value is moved by its margin."""
    slopes = np.sign(np.diff(curve))
    # Near the ends the margin changes quickly, so points count there that are no turning points.
    turning = np.flatnonzero((slopes[1:] != slopes[:-1]) | (np.abs(np.diff(margin)[1:]) > 0.02 * margin[1:-1])) + 1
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
    valleys = [start + int(np.argmin(ceiling[start : stop + 1])) for start, stop in zip(bounds, bounds[1:], strict=False)]
    return list(map(Summit, valleys, tops, valleys[1:]))


def downward_crossing(x: Floats, slope: Floats, summit: Summit) -> tuple[int, float] | None:
    """The sample before the slope's zero nearest the top, and the zero's place by linear interpolation."""
    part = slope[summit.left : summit.right + 1]
    crossings = summit.left + np.flatnonzero((part[:-1] > 0) & (part[1:] <= 0))
    if not crossings.size:
        return None
    at = int(crossings[np.argmin(np.abs(crossings + 0.5 - summit.top))])
    return at, float(x[at] + (x[at + 1] - x[at]) * slope[at] / (slope[at] - slope[at + 1]))
