"""Finds the window and degree that meet a demand."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import sqrt
from typing import Any

from sgsym.analysis.bands import checked_width, distortion
from sgsym.analysis.covariance import covariance_at
from sgsym.analysis.response import RelativeGain
from sgsym.analysis.units import Units, units_for
from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_ANALYZED_WINDOW, MAX_DESIGNED_DEGREE
from sgsym.core.parameters import RationalLike, derivative_order, real_number, sequence, whole_number
from sgsym.exact.kernel import Kernel, kernel
from sgsym.fitting.weights import WeightsLike

CUTOFF_TOLERANCE = 0.1


@dataclass(frozen=True)
class _Demand:
    noise_gain: Fraction | None
    cutoff: float | None
    band: str
    band_width: float | None
    height_loss: float
    units: Units


def _first(windows: range, holds: Callable[[int], bool]) -> int:
    """The index of the first window for which a condition holds that stays true; short ones are tried first."""
    high = 1
    while high < len(windows) and not holds(windows[high]):
        high *= 2
    return bisect_left(windows, True, high // 2, min(high, len(windows)), key=holds)


def _candidate(make: Callable[[int], Kernel], windows: range, demand: _Demand) -> tuple[Kernel, str | None]:
    """The filter of one degree that comes nearest, and why it falls short, if it does."""

    def cutoff(window: int) -> float:
        return RelativeGain(make(window)).cutoff() or 1.0

    def too_noisy(window: int) -> bool:
        return demand.noise_gain is not None and covariance_at(make(window), 0) > demand.noise_gain**2

    def too_flat(window: int) -> bool:
        width = demand.band_width
        return width is not None and abs(distortion(make(window), demand.band, width)[0]) > demand.height_loss

    wanted = demand.cutoff
    if wanted is not None:
        past = _first(windows, lambda window: cutoff(window) <= wanted)
        window = min(windows[max(past - 1, 0) : past + 1], key=lambda window: abs(cutoff(window) - wanted))
        if abs(cutoff(window) / wanted - 1) > CUTOFF_TOLERANCE:
            nearest = demand.units.frequency(cutoff(window))
            return make(window), f"the nearest cutoff is {nearest:.4g}, at window {window}"
    elif demand.noise_gain is not None:
        window = windows[min(_first(windows, lambda window: not too_noisy(window)), len(windows) - 1)]
    else:
        window = windows[max(_first(windows, too_flat) - 1, 0)]
    k = make(window)
    if too_noisy(window):
        return k, f"window {window} has the noise gain {sqrt(covariance_at(k, 0)) * demand.units.gain:.4g}"
    if too_flat(window):
        loss = distortion(k, demand.band, demand.band_width)[0]
        return (
            k,
            f"window {window}, the shortest that would do otherwise, takes {loss:.2%} of the band's height",
        )
    return k, None


def _share(name: str, value: object) -> float:
    share = real_number(name, value)
    if not 1e-12 < share < 1:
        raise ParameterError(name, f"{name} is a share, and must lie between 0 and 1")
    return float(share)


def _checked_cutoff(cutoff: object, units: Units) -> float:
    if units.rate is None:
        return _share("cutoff", cutoff)
    share = 2 * real_number("cutoff", cutoff) / units.rate
    if not 1e-12 < share < 1:
        raise ParameterError(
            "cutoff", f"cutoff must lie between 0 and half the rate, {units.frequency(1):g} Hz"
        )
    return float(share)


def checked_degrees(degree: int | Iterable[int] | None, usual: Iterable[int]) -> list[int]:
    given = (
        usual if degree is None else sequence("degree", degree) if isinstance(degree, Iterable) else [degree]
    )
    degrees = sorted({whole_number("degree", one, most=MAX_DESIGNED_DEGREE) for one in given})
    if not degrees:
        raise ParameterError("degree", "degree must not be empty")
    return degrees


def check_taper(weights: object) -> None:
    if not (weights is None or isinstance(weights, str)):
        raise ParameterError("weights", "weights must name a taper, since the window is not known yet")


def design(
    *,
    noise_gain: RationalLike | None = None,
    cutoff: float | None = None,
    band_width: float | None = None,
    band: str = "gaussian",
    height_loss: float = 0.01,
    degree: int | Iterable[int] | None = None,
    deriv: int = 0,
    weights: WeightsLike = None,
    rate: RationalLike | None = None,
) -> dict[str, Any]:
    """The centred filter with an odd window that meets all the demands given, as `sgsym design` prints it.

    noise_gain   At most this σ out / σ in; the shortest such window is chosen.
    cutoff       The -3 dB point as a share of the Nyquist frequency, met within a tenth of itself.
    band_width   A band of this full width at half height, in samples, loses at most `height_loss` of its
                 height. Alone, it chooses the filter that leaves least noise.
    rate         Samples a second. Cutoffs are then in Hz, the band's width in seconds, and a derivative's noise
                 gain per second.

    Of the degrees that can, the lowest is chosen. If none can, "ok" is false and each candidate says why.

    >>> design(noise_gain="1/3", degree=2)["window"]
    21
    """
    if noise_gain is None and cutoff is None and band_width is None:
        raise ParameterError("noise_gain", "say what is wanted: a noise_gain, a cutoff or a band_width")
    check_taper(weights)
    units = units_for(rate, whole_number("deriv", deriv, most=MAX_DESIGNED_DEGREE))
    demand = _Demand(
        None if noise_gain is None else real_number("noise_gain", noise_gain) / units.gain,
        None if cutoff is None else _checked_cutoff(cutoff, units),
        band,
        None if band_width is None else checked_width(band_width, units.rate),
        _share("height_loss", height_loss),
        units,
    )
    if demand.noise_gain is not None and demand.noise_gain <= 0:
        raise ParameterError("noise_gain", "noise_gain must be positive")
    lowest = max(2, int(deriv))
    candidates: list[dict[str, Any]] = []
    for order in checked_degrees(degree, range(lowest, lowest + 5, 2)):
        derivative_order(deriv, order)
        # A smoother through every sample does nothing.
        shortest = (order + 1 + (deriv == 0)) | 1
        k, shortfall = _candidate(
            lambda window, order=order: kernel(window, order, deriv, weights=weights),  # type: ignore[misc]
            range(shortest, MAX_ANALYZED_WINDOW + 1, 2),
            demand,
        )
        loss = None if band_width is None else distortion(k, band, demand.band_width)[0]
        figures = {
            "noise_gain": sqrt(covariance_at(k, 0)) * units.gain,
            "cutoff": (share := RelativeGain(k).cutoff()) and units.frequency(share),
            "height_loss": loss,
        }
        candidates.append(
            {"ok": not shortfall, "window": k.window, "degree": order, **figures, "reason": shortfall}
        )
    able = [candidate for candidate in candidates if candidate["ok"]]
    if noise_gain is None and cutoff is None:
        able.sort(key=lambda candidate: candidate["noise_gain"])
    chosen = (
        able[0]
        if able
        else dict.fromkeys(candidates[0]) | {"ok": False, "reason": "no filter meets the demand"}
    )
    return {**chosen, "deriv": deriv, "rate": units.json_rate, "candidates": candidates}
