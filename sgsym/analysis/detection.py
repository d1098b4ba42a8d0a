"""Which summits of a derivative are features of the data, and not of the noise or the filter."""

from typing import NamedTuple

import numpy as np

from sgsym.analysis.curves import Curves
from sgsym.analysis.extrema import Summit, significance, summits

_SIDE_LOBE = 0.3  # two Gaussians' outer lobes in the fourth derivative add up to 0.23 of a band
_PART_OF_FALL = 0.25
_PART_FOR_VALLEY = 0.75  # of the threshold; a valley is sought at one place only, not along the whole curve


class Found(NamedTuple):
    summit: Summit
    significance: float
    on_flank: bool = False


def _without_ringing(
    found: list[Summit], curves: Curves, order: int, sign: int, threshold: float
) -> list[Summit]:
    """A curve that cannot ring must fall on each side too: by a good part as much, or beyond doubt."""
    curve, (plain, errors) = curves.derivative(order, sign).values, curves.without_ringing(order, sign)

    def falls(top: int, side: int) -> bool:
        least = min(_PART_OF_FALL * (curve[top] - curve[side]), threshold * (errors[top] + errors[side]))
        return bool(plain[top] - plain[side] >= least)

    return [one for one in found if falls(one.top, one.left) and falls(one.top, one.right)]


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
            bend, doubts = curves.without_ringing(2, -1)
            genuine = genuine and (
                height > _SIDE_LOBE * beside or bend[summit.top] > threshold * doubts[summit.top]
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
    found = _without_ringing(summits(curve.values, threshold * curve.errors), curves, order, sign, threshold)
    return [
        Found(summit, significance(summit, curve))
        for summit in _without_side_lobes(found, curves, order, sign, threshold)
    ]


def _on_flank(top: int, foot: int, curves: Curves, sign: int, threshold: float) -> Found | None:
    """The next maximum from a known one towards its foot, if curvature proves the shallow valley between them."""
    way = np.arange(top, foot, 1 if foot > top else -1)
    curve, bend = curves.derivative(0, sign), curves.derivative(2, -sign)
    # Stretches that are concave and convex by turns: the known top, the valley, the candidate, and the rest.
    concave = np.append(True, bend.values[way[1:]] > 0)
    stretches = np.split(way, np.flatnonzero(np.diff(concave))[:3] + 1)
    if len(stretches) < 4:
        return None
    _, valley, crown, beyond = stretches
    highest, middle = (int(crown[np.argmax(one.values[crown])]) for one in (curve, bend))
    lobe = int(valley[np.argmin(bend.values[valley])])
    plain, errors = curves.without_ringing(0, sign)
    is_maximum = (
        highest not in (crown[0], crown[-1]) and plain[highest] - errors[highest] > plain[valley].min()
    )
    is_band = is_curved(curves, middle, sign, threshold)
    if not (is_maximum and is_band and is_curved(curves, lobe, -sign, _PART_FOR_VALLEY * threshold)):
        return None
    strength = min(
        significance(Summit(lobe, middle, lobe), bend), significance(Summit(foot, highest, foot), curve)
    )
    low, high = sorted((int(valley[-1]), int(beyond[0])))
    return Found(Summit(low, highest, high), strength, on_flank=True) if strength > threshold else None


def detected(curves: Curves, order: int, sign: int, threshold: float) -> list[Found]:
    """In order of place."""
    found = _standing_out(curves, order, sign, threshold)
    if order == 0:
        flanks = [(top, foot) for (left, top, right), *_ in found for foot in (left, right)]
        found += filter(None, (_on_flank(top, foot, curves, sign, threshold) for top, foot in flanks))
    return sorted(
        (one for one in found if not curves.borders_on_gap(one.summit.top)), key=lambda one: one.summit.top
    )
