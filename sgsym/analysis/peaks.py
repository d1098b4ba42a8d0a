"""Peaks, end-points and bands. Each is a maximum of some derivative, placed by the next one's zero crossing.

series --noise, curves--> derivatives --detection--> summits --extrema--> positions --measures--> sizes
"""

from collections.abc import Iterator
from itertools import product
from math import log, sqrt
from typing import Any, NamedTuple

import numpy as np

from sgsym.analysis.curves import Curve, Curves
from sgsym.analysis.detection import Found, detected, is_curved
from sgsym.analysis.errors import check_cost
from sgsym.analysis.extrema import Summit, locate
from sgsym.analysis.lines import line_of, prepared
from sgsym.analysis.measures import measures
from sgsym.analysis.noise import Noise, noise_of, summary
from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import one_of, real_number, whole_number, window_and_degree
from sgsym.runtime.inputs.arguments import checked_step
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.positions import distances
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.shapes import Floats
from sgsym.runtime.stages.pieces import pieces_of

# The derivative whose extrema each kind seeks, and their signs.
_KINDS = {
    "maxima": (0, (1,)),
    "minima": (0, (-1,)),
    "inflections": (1, (1, -1)),
    "heights": (2, (-1,)),
    "bands": (2, (-1,)),
}
KINDS = tuple(_KINDS)
_LOBE_REACH = 5  # in half widths of the valley; a Lorentzian's lobes lie at 3.1
_REACH_IN_WINDOW = 8  # a slope's fall is taken at most this part of the window from its zero
_BACKGROUND_WIDTH = 6  # in median widths
# A baseline wanders by more than its noise explains: on real chromatograms, by up to this share of the greatest
# prominence and so many standard errors.
_RIPPLE_SHARE, _RIPPLE_ERRORS = 1e-3, 100

Peak = dict[str, Any]


class _Search(NamedTuple):
    kind: str
    order: int
    position_deriv: int
    threshold: float


def derivative_for(kind: str, deriv: int | None) -> int:
    """The derivative whose extrema are sought."""
    order = _KINDS[one_of("kind", kind, KINDS)][0]
    if deriv is None or whole_number("deriv", deriv) == order:
        return order
    if (kind, deriv) != ("bands", 4):
        raise ParameterError(
            "deriv",
            "deriv can be chosen only for the kind 'bands', and is then 2 or 4; position_deriv 3 places maxima "
            "by the third derivative",
        )
    return 4


def _placing_derivative(position_deriv: int | None, order: int) -> int:
    placing = order + 1 if position_deriv is None else whole_number("position_deriv", position_deriv)
    if placing != order + 1 and (order, placing) != (0, 3):
        raise ParameterError("position_deriv", "position_deriv is for maxima and minima, and is 1 or 3")
    return placing


def _not_negative(name: str, value: Any) -> float:
    number = real_number(name, value)
    if not 0 <= number < 1e300:
        raise ParameterError(name, f"{name} must not be negative, nor beyond a float")
    return float(number)


def _usual_threshold(length: int, options: Options, noise: Noise) -> float:
    """The largest of n independent errors is about √(2 ln n), and a false peak needs two such."""
    if noise.doubt is None:
        # Nothing has checked a given noise against the data, so every sample counts, with a margin.
        return sqrt(2 * log(length)) + 0.5
    # A curve has about (degree + 1) / window independent errors a sample; the rest is set on noise alone.
    independent = 1.5 * length * (options.plan.fit.degree + 1) / options.plan.window
    return sqrt(2 * log(independent + 10)) * (1 + noise.doubt)


def _heights(lobes: Curve, summit: Summit) -> dict[str, float]:
    """`lobes` is minus the second derivative. h1 and h2 reach the lobes at lower and higher x, and h3 zero."""
    (curve, errors), top = lobes, summit.top
    depth = curve[top]
    heights = {}
    for name, side in (("h1", curve[summit.left : top + 1][::-1]), ("h2", curve[top : summit.right + 1])):
        half_width = int(np.argmax(side <= (depth + side.min()) / 2))
        heights[name] = float(depth - side[: _LOBE_REACH * half_width + 1].min())
    return {**heights, "h3": float(depth), "height_uncertainty": float(errors[top])}


def _described(found: Found, curves: Curves, search: _Search, sign: int) -> Peak | None:
    """None if no derivative crosses zero there."""
    x, order, reach = curves.x, search.order, curves.window // _REACH_IN_WINDOW
    smooth, curve = curves.derivative(0), curves.derivative(order, sign)
    # On a flank the first derivative may just fail to cross zero, and on a flat top the third.
    spare = [4 - search.position_deriv] if search.position_deriv != order + 1 or found.on_flank else []
    for placing in search.position_deriv, *spare:
        slope = curves.derivative(placing, sign if placing == order + 1 else -sign)
        if place := locate(found.summit, x, curve, slope, reach):
            break
    else:
        return None
    nearest = slice(max(int(np.searchsorted(x, place[0])) - 1, 0), None)

    def there(values: Floats) -> float:
        return float(np.interp(place[0], x[nearest][:2], values[nearest][:2]))

    peak = {
        "position": place[0],
        "uncertainty": place[1],
        "position_deriv": placing,
        "value": there(smooth.values),
        "value_uncertainty": there(smooth.errors),
        "significance": found.significance,
    }
    if order:
        peak |= {"derivative": sign * there(curve.values), "derivative_uncertainty": there(curve.errors)}
    return peak | (_heights(curve, found.summit) if search.kind == "heights" else {})


def _features(curves: Curves, search: _Search, sign: int) -> Iterator[tuple[Peak, bool]]:
    """Each, and whether it looks like background: a ripple, or a hump far wider than most and flat on top."""
    placed = [
        (found.summit, peak)
        for found in detected(curves, search.order, sign, search.threshold)
        if (peak := _described(found, curves, search, sign))
    ]
    curve = curves.derivative(search.order, sign)
    for_area = None if search.order else curves.without_ringing(0, sign)
    sizes = measures([summit for summit, _ in placed], curves.x, curve, for_area)
    usual = np.median([size["width"] for size in sizes] or [0])
    highest = max((size["prominence"] for size in sizes), default=0)
    for (summit, peak), size in zip(placed, sizes, strict=True):
        share = size["prominence"] / (highest or 1)
        ripple = (
            share < _RIPPLE_SHARE and size["prominence"] < _RIPPLE_ERRORS * size["prominence_uncertainty"]
        )
        hump = share < 1 and size["width"] > _BACKGROUND_WIDTH * usual
        hump = hump and not is_curved(curves, summit.top, sign, search.threshold)
        yield peak | size, search.order == 0 and (ripple or hump)


def _axis(line: Signal, start: Any, delta: Any) -> tuple[float, Floats]:
    """The first sample's x, and each one's from there: times keep their digits only as differences."""
    if line.positions is None:
        steps = np.arange(len(line.samples), dtype=np.float64)
        return float(real_number("start", start)), steps * float(checked_step(delta).value)
    values, unit = line.positions
    apart = distances(values, values[:1]).astype(np.float64)
    return float(values[0] / unit), np.asarray(np.where(values < values[0], -apart, apart) / unit, np.float64)


def _pieces(line: Signal, x: Floats, options: Options, noise: Noise, highest: int) -> Iterator[Curves]:
    pieces, positions, weights = pieces_of(line, options), line.positions, line.sample_weight
    for part in map(slice, pieces.start, pieces.stop):
        piece = Signal(
            line.samples[part],
            0,
            positions and positions._replace(values=positions.values[part]),
            None if weights is None else weights[part],
        )
        yield Curves(piece, x[part], options, noise.part(part), highest)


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
    noise: Any = None,
    threshold: float | None = None,
    correlation: float | None = None,
    sample_weight: Any = None,
    passes: int = 1,
    breaks: Any = None,
    position_deriv: int | None = None,
    min_prominence: float | None = None,
    top: int | None = None,
) -> dict[str, Any]:
    """The features of one series, by rising position. Without `positions`, sample j lies at start + j · delta.

    kind            "maxima" or "minima"; "inflections", the steepest points, as a titration's end-points;
                    "heights", bands with h1, h2 and h3 from the second derivative; "bands", overlapping ones
                    resolved by derivative `deriv`, 2 or 4.
    noise           With `correlation`, as for `standard_errors`. Each uncertainty is one standard error from it.
    threshold       In standard errors of the filtered curve: a feature must remain when every point is moved
                    against it by so many. The default is a little more than noise alone reaches.
    passes          All but the last smooth, and the last takes the derivatives.
    position_deriv  3 places maxima and minima by the third derivative, which a sloping baseline does not shift.
    min_prominence  Leaves out the less prominent, and `top` all but so many of the most prominent.

    Unless `noise`, `threshold` or `min_prominence` is given, maxima and minima that look like the baseline's are
    listed under "background": broad humps, and ripples of less than a thousandth of the greatest prominence.

    >>> x = np.arange(50)
    >>> round(find_peaks(np.exp(-((x - 20.3) / 6) ** 2), 7, 3)["peaks"][0]["position"], 1)
    20.3
    """
    order, least = (
        derivative_for(kind, deriv),
        _not_negative("min_prominence", 0 if min_prominence is None else min_prominence),
    )
    placing = _placing_derivative(position_deriv, order)
    most = None if top is None else whole_number("top", top, least=1)
    window, degree = window_and_degree(window, degree)
    if degree < order or window <= placing:
        raise ParameterError(
            "degree", f"{kind} need degree {order} or more, and window {placing + 1} or more"
        )
    signal, options = prepared(
        y,
        window,
        degree,
        delta=delta,
        positions=positions,
        sample_weight=sample_weight,
        passes=passes,
        breaks=breaks,
    )
    check_cost(options)
    if len(signal.samples) > 1:
        raise ParameterError("y", "y must be one series")
    line = line_of(signal, 0)
    origin, x = _axis(line, start, delta)
    (model,) = noise_of(y, signal, options, noise, correlation)
    needed = (
        _usual_threshold(len(x), options, model)
        if threshold is None
        else _not_negative("threshold", threshold)
    )

    search, signs = _Search(kind, order, placing, needed), (1,) if order == 4 else _KINDS[kind][1]
    pieces = [*_pieces(line, x, options, model, placing)]
    if all(len(curves.x) < 3 for curves in pieces):
        raise InputError("too few samples lie together for this filter; widen the window or lower the degree")
    sifted = noise is None and threshold is None and min_prominence is None
    peaks: list[Peak] = []
    background: list[Peak] = []
    for (number, curves), sign in product(enumerate(pieces), signs):
        for peak, doubtful in _features(curves, search, sign) if len(curves.x) >= 3 else ():
            peak["position"] += origin
            if len(pieces) > 1:
                peak["piece"] = number
            if peak["prominence"] >= least:
                (background if sifted and doubtful else peaks).append(peak)
    peaks.sort(key=lambda peak: -peak["prominence"])
    return {
        "kind": kind,
        "window": window,
        "degree": degree,
        "deriv": order,
        **summary([model]),
        "threshold": needed,
        "peaks": sorted(peaks[:most], key=lambda peak: (peak.get("piece"), peak["position"])),
        "background": background,
    }
