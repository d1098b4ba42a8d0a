"""Peaks, end-points and bands. Each is a maximum of some derivative, placed by the next one's zero crossing."""

from math import log, sqrt
from typing import Any

import numpy as np

from sgsym.analysis.extrema import Summit, locate, significance, summits
from sgsym.analysis.influence import checked_lines, checked_noise, influence, noise_levels
from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import nonzero, one_of, real_number, whole_number, window_and_degree
from sgsym.runtime.coefficients import Floats
from sgsym.runtime.interior import Array
from sgsym.runtime.positions import checked_positions

KINDS = ("maxima", "minima", "inflections", "heights", "bands")
_SIDE_LOBE = 0.3  # two Gaussians' outer lobes in the fourth derivative add up to 0.23 of a band
_LOBE_REACH = 5  # in half widths of the valley; a Lorentzian's lobes lie at 3.1


def derivative_for(kind: str, deriv: int | None) -> int:
    """The derivative whose extrema are sought."""
    order = {"inflections": 1, "heights": 2, "bands": 2}.get(one_of("kind", kind, KINDS), 0)
    if deriv is None or whole_number("deriv", deriv) == order:
        return order
    if (kind, deriv) != ("bands", 4):
        raise ParameterError("deriv", "deriv can be chosen only for the kind 'bands', and is then 2 or 4")
    return 4


class _Curves:
    """The data's derivatives by rising x, at the samples where a fit exists."""

    def __init__(
        self, line: Floats, x: Floats, window: int, degree: int, order: int, options: dict[str, Any]
    ) -> None:
        self.window, self.degree = window, degree
        self._lines, self._options = line[None], options
        key = window, max(degree, order + 1), order + 1
        steepest = influence(self._lines, *key, **options)
        exists = np.flatnonzero(~np.isnan(steepest.values[0]))
        if len(exists) < 3:
            raise InputError(
                "too few samples lie together for this filter; widen the window or lower the degree"
            )
        self._kept = exists[np.argsort(x[exists])]
        self.x = x[self._kept]
        self._known = {key: (steepest.values[0, self._kept], steepest.gains[0, self._kept])}

    def derivative(
        self, deriv: int, window: int | None = None, degree: int | None = None
    ) -> tuple[Floats, Floats]:
        """Its values and its noise gains."""
        key = window or self.window, max(self.degree if degree is None else degree, deriv), deriv
        if key not in self._known:
            fit = influence(self._lines, *key, **self._options)
            self._known[key] = fit.values[0, self._kept], fit.gains[0, self._kept]
        return self._known[key]


def _without_ringing(found: list[Summit], curves: _Curves, order: int, sign: int) -> list[Summit]:
    """A filter of high degree rings beside a sharp feature. One of the lowest degree cannot, and must agree."""
    if curves.degree <= order + 1:
        return found
    curve = sign * curves.derivative(order)[0]
    plain = sign * curves.derivative(order, max(curves.window // 2 | 1, order + 1), order)[0]
    return [
        summit
        for summit in found
        if not any(
            plain[summit.top] - plain[side] < (curve[summit.top] - curve[side]) / 4
            for side in (summit.left, summit.right)
        )
    ]


def _without_side_lobes(
    found: list[Summit], curves: _Curves, order: int, sign: int, margin: Floats
) -> list[Summit]:
    """A band's own derivative has lobes that look like bands, but not the right sign or size."""
    curve = sign * curves.derivative(order)[0]
    heights = [curve[summit.top] for summit in found]
    kept = []
    for number, summit in enumerate(found):
        height, beside = heights[number], max(heights[max(number - 1, 0) : number + 2])
        genuine = height > margin[summit.top]
        if order == 2:
            # A steeply curved baseline can lift a lone band's valley above zero.
            genuine = genuine or height == beside
        elif order == 4:
            genuine = genuine and (height > _SIDE_LOBE * beside or curves.derivative(2)[0][summit.top] < 0)
        if genuine or order == 0:
            kept.append(summit)
    return kept


def _heights(curve: Floats, errors: Floats, summit: Summit) -> dict[str, float]:
    """`curve` is minus the second derivative. h1 and h2 reach the lobes at lower and higher x, and h3 zero."""
    top, depth = summit.top, curve[summit.top]
    heights = {}
    for name, side in (("h1", curve[summit.left : top + 1][::-1]), ("h2", curve[top : summit.right + 1])):
        half_width = int(np.argmax(side <= (depth + side.min()) / 2))
        heights[name] = float(depth - side[: _LOBE_REACH * half_width + 1].min())
    return {**heights, "h3": float(depth), "height_uncertainty": float(errors[top])}


def find_peaks(
    y: Any,
    window: int,
    degree: int,
    *,
    kind: str = "maxima",
    deriv: int | None = None,
    positions: Any = None,
    delta: float = 1.0,
    start: float = 0.0,
    noise: float | None = None,
    threshold: float | None = None,
) -> dict[str, Any]:
    """The features of one series, by rising position. Without `positions`, sample j lies at start + j · delta.

    kind       "maxima" or "minima"; "inflections", the steepest points, as a titration's end-points;
               "heights", bands with h1, h2 and h3 from the second derivative; "bands", overlapping ones
               resolved by derivative `deriv`, 2 or 4.
    noise      The samples' σ (default: from the residuals). Each `uncertainty` is one standard error from it.
    threshold  In standard errors of the filtered curve: a feature must remain when every point is moved
               against it by so many. The default, √(2 ln n) + 0.5, is more than n samples of noise reach.

    >>> x = np.arange(50)
    >>> round(find_peaks(np.exp(-((x - 20.3) / 6) ** 2), 7, 3)["peaks"][0]["position"], 1)
    20.3
    """
    lines, order = checked_lines(y), derivative_for(kind, deriv)
    window, degree = window_and_degree(window, degree)
    if len(lines) > 1:
        raise ParameterError("y", "y must be one series")
    if degree < order or window < order + 2:
        raise ParameterError("degree", f"{kind} need degree {order} or more, and window {order + 2} or more")
    length = lines.shape[1]
    x: Array
    if positions is None:
        step = float(nonzero("delta", real_number("delta", delta)))
        x = float(real_number("start", start)) + step * np.arange(length)
    else:
        places = checked_positions(positions, length, delta)
        x = places.values / places.unit
    curves = _Curves(lines[0], x, window, degree, order, {"delta": delta, "positions": positions})
    sigma = (
        float(noise_levels(lines, window, degree, positions)[0]) if noise is None else checked_noise(noise)
    )
    needed = sqrt(2 * log(length)) + 0.5 if threshold is None else float(real_number("threshold", threshold))
    if needed < 0:
        raise ParameterError("threshold", "threshold must not be negative")

    values, gains = curves.derivative(order)
    errors, peaks = sigma * gains, []
    for sign in (1, -1) if kind == "inflections" else (-1,) if kind == "minima" or order == 2 else (1,):
        curve = sign * values
        found = _without_ringing(summits(curve, needed * errors), curves, order, sign)
        slopes, slope_gains = curves.derivative(order + 1)
        slope, slope_errors = sign * slopes, sigma * slope_gains
        for summit in _without_side_lobes(found, curves, order, sign, needed * errors):
            place = locate(summit, curves.x, curve, errors, slope, slope_errors, window // 8)
            if place is None:
                continue
            peak = {
                "position": place[0],
                "uncertainty": place[1],
                "value": float(np.interp(place[0], curves.x, curves.derivative(0)[0])),
                "significance": significance(summit, curve, errors),
            }
            if order:
                peak["derivative"] = float(np.interp(place[0], curves.x, values))
            peaks.append(peak | (_heights(curve, errors, summit) if kind == "heights" else {}))
    peaks.sort(key=lambda peak: peak["position"])
    return {
        "kind": kind,
        "window": window,
        "degree": degree,
        "deriv": order,
        "noise": sigma,
        "threshold": needed,
        "peaks": peaks,
    }
