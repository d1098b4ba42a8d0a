"""The prominence, width and area of each summit of a curve, each with its standard error."""

from collections.abc import Sequence
from itertools import pairwise
from math import hypot

import numpy as np

from sgsym.analysis.curves import Curve
from sgsym.analysis.extrema import Summit
from sgsym.runtime.shapes import Floats

_FOOT = 5  # in half widths from the top; a Lorentzian has fallen to 4% there
_BEYOND_DOUBT = 3  # standard errors


def _cols(values: Floats, tops: Sequence[int], valleys: Sequence[int]) -> list[int]:
    """For each top, the lowest valley on the way back to a higher top or the start. A valley precedes its top."""
    cols: list[int] = []
    higher: list[int] = []
    for number, (top, col) in enumerate(zip(tops, valleys, strict=True)):
        while higher and values[tops[higher[-1]]] <= values[top]:
            col = min(col, cols[higher.pop()], key=values.__getitem__)
        higher.append(number)
        cols.append(col)
    return cols


def _falls_to(level: float, x: Floats, values: Floats, top: int, valley: int) -> float:
    """Where the curve first does so on its way from the top; at the valley if it does not."""
    way = np.arange(top, valley, 1 if valley > top else -1)
    onward = way + (1 if valley > top else -1)
    below = np.flatnonzero(values[onward] < level)
    if not below.size:
        return float(x[valley])
    pair = [onward[below[0]], way[below[0]]]
    return float(np.interp(level, values[pair], x[pair]))


def _baseline(x: Floats, values: Floats) -> Floats:
    """A string drawn tight under the values."""
    hull: list[tuple[float, float]] = []
    for place, value in zip(x.tolist(), values.tolist(), strict=True):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (place - x0) <= (value - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((place, value))
    places, heights = zip(*hull, strict=True)
    return np.asarray(np.interp(x, places, heights), np.float64)


def _areas(x: Floats, curve: Curve, feet: Sequence[tuple[int, int]]) -> list[tuple[float, float]]:
    """Peaks that share a foot share a baseline, and are parted by a perpendicular, as chromatographers do."""
    values, errors = curve
    cuts = [number for number in range(1, len(feet)) if feet[number][0] > feet[number - 1][1]]
    areas = []
    for first, stop in pairwise([0, *cuts, len(feet)]):
        start, group = feet[first][0], slice(feet[first][0], feet[stop - 1][1] + 1)
        # The string rests on the feet, and between them only where the curve is below it beyond doubt.
        floor, ends = values[group] + _BEYOND_DOUBT * errors[group], np.ravel(feet[first:stop])
        floor[ends - start] = values[ends]
        heights = values[group] - _baseline(x[group], floor)
        for low, high in feet[first:stop]:
            places, above = x[low : high + 1], heights[low - start : high - start + 1]
            # The baseline rests on two points, whose errors outweigh those that the sum averages.
            error = (x[high] - x[low]) * hypot(errors[low], errors[high]) / 2
            areas.append((float(np.diff(places) @ (above[1:] + above[:-1]) / 2), float(error)))
    return areas


def measures(
    found: Sequence[Summit], x: Floats, curve: Curve, for_area: Curve | None
) -> list[dict[str, float]]:
    """The prominence is over the higher col, and the width at half of it. `found` is in order.

    Areas are taken under `for_area`, since a baseline must not rest on the filter's undershoot.
    """
    if not found:
        return []
    values, errors = curve
    tops = [summit.top for summit in found]
    valleys = [
        low + int(np.argmin((values + errors)[low : high + 1]))
        for low, high in pairwise([0, *tops, len(x) - 1])
    ]
    cols = zip(
        _cols(values, tops, valleys[:-1]), _cols(values, tops[::-1], valleys[:0:-1])[::-1], strict=True
    )
    measured, feet = [], []
    for top, sides, both in zip(tops, pairwise(valleys), cols, strict=True):
        col = max(both, key=values.__getitem__)
        prominence, error = max(float(values[top] - values[col]), 0.0), hypot(errors[top], errors[col])
        low, high = (_falls_to(values[top] - prominence / 2, x, values, top, side) for side in sides)
        # Where the baseline slopes or a neighbour crowds, the prominence understates how far the peak reaches.
        halves = (_falls_to((values[top] + values[side]) / 2, x, values, top, side) for side in sides)
        reach = np.searchsorted(x, [x[top] + _FOOT * (half - x[top]) for half in halves])
        feet.append((int(max(min(reach[0], top) - 1, sides[0])), int(min(reach[1], sides[1]))))
        measured.append(
            {
                "prominence": prominence,
                "prominence_uncertainty": error,
                "width": high - low,
                "width_uncertainty": (high - low) * error / max(prominence, error),
            }
        )
    for measure, area in zip(measured, _areas(x, for_area, feet), strict=True) if for_area else ():
        measure["area"], measure["area_uncertainty"] = area
    return measured
