"""Which summits of a derivative are features of the data, and not of the noise or the filter."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from sgsym.analysis.curves import Curves
from sgsym.analysis.extrema import Summit, significance, summits

_SIDE_LOBE = 0.3  # two Gaussians' outer lobes in the fourth derivative add up to 0.23 of a band
_PLAIN = 3  # in thresholds; noise cannot hide the valley of so strong a band, so it has none


class Found(NamedTuple):
    summit: Summit
    significance: float
    on_flank: bool = False


def _without_ringing(found: list[Summit], curves: Curves, order: int, sign: int) -> list[Summit]:
    """A filter of high degree rings beside a sharp feature. One of the lowest degree cannot, and must agree."""
    if curves.degree <= order + 1:
        return found
    curve = curves.derivative(order, sign).values
    plain = curves.derivative(order, sign, max(curves.window // 2 | 1, order + 1), order).values
    return [
        summit
        for summit in found
        if not any(
            plain[summit.top] - plain[side] < (curve[summit.top] - curve[side]) / 4
            for side in (summit.left, summit.right)
        )
    ]


def _without_side_lobes(
    found: list[Summit], curves: Curves, order: int, sign: int, threshold: float
) -> list[Summit]:
    """A band's own derivative has lobes that look like bands, but not the right sign or size."""
    curve, errors = curves.derivative(order, sign)
    heights = [curve[summit.top] for summit in found]
    kept = []
    for number, summit in enumerate(found):
        height, beside = heights[number], max(heights[max(number - 1, 0) : number + 2])
        genuine = height > threshold * errors[summit.top]
        if order == 2:
            # A steeply curved baseline can lift a lone band's valley above zero.
            genuine = genuine or height == beside
        elif order == 4:
            genuine = genuine and (
                height > _SIDE_LOBE * beside or curves.derivative(2).values[summit.top] < 0
            )
        if genuine or order == 0:
            kept.append(summit)
    return kept


def is_curved(curves: Curves, top: int, sign: int, threshold: float) -> bool:
    """Whether the second derivative alone shows the top."""
    bend, errors = curves.derivative(2, -sign)
    return bool(bend[top] > threshold * errors[top])


def _standing_out(curves: Curves, order: int, sign: int, threshold: float) -> list[Found]:
    curve = curves.derivative(order, sign)
    found = _without_ringing(summits(curve.values, threshold * curve.errors), curves, order, sign)
    return [
        Found(summit, significance(summit, curve))
        for summit in _without_side_lobes(found, curves, order, sign, threshold)
    ]


def _on_flanks(curves: Curves, sign: int, threshold: float, known: list[Found]) -> list[Found]:
    """Maxima next to known ones, with too shallow a valley between, that are bands by their curvature."""
    values, bend = curves.derivative(0, sign).values, curves.derivative(2, -sign).values
    tops, bands, more = [found.summit.top for found in known], _standing_out(curves, 2, -sign, threshold), []
    taken = [bisect_left(tops, band.summit.left) < bisect_left(tops, band.summit.right + 1) for band in bands]
    for number, ((left, middle, right), strength, _) in enumerate(bands):
        if taken[number] or not any(taken[max(number - 1, 0) : number + 2]) or strength > _PLAIN * threshold:
            continue
        convex = left + np.flatnonzero(bend[left : right + 1] <= 0)
        low, high = convex[convex < middle].max(initial=left), convex[convex > middle].min(initial=right)
        top = int(low + np.argmax(values[low : high + 1]))
        if low < top < high and is_curved(curves, middle, sign, threshold):
            more.append(Found(Summit(int(low), top, int(high)), strength, on_flank=True))
    return more


def detected(curves: Curves, order: int, sign: int, threshold: float) -> list[Found]:
    """In order of place."""
    found = _standing_out(curves, order, sign, threshold)
    if order == 0 and found:
        found += _on_flanks(curves, sign, threshold, found)
    return sorted(found, key=lambda one: one.summit.top)
