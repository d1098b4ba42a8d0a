"""What a filter does to a spectral band: it lowers and broadens it."""

from collections.abc import Callable
from fractions import Fraction
from math import factorial, log, sqrt

import numpy as np
from numpy.polynomial.hermite import hermval

from sgsym.analysis.response import crossing, summit
from sgsym.core.errors import ParameterError
from sgsym.core.parameters import one_of, real_number
from sgsym.exact.kernel import Kernel
from sgsym.runtime.shapes import Floats

BANDS = ("gaussian", "lorentzian")
_WIDEST = 100_000


def checked_width(band_width: object, rate: Fraction | None = None) -> float:
    """In samples. With a `rate`, it is given in seconds."""
    width = real_number("band_width", band_width) * (rate or 1)
    if not 1 <= width <= _WIDEST:
        unit = "seconds" if rate else "samples"
        raise ParameterError(
            "band_width", f"band_width is in {unit}, and must be from 1 to {_WIDEST:,} samples"
        )
    return float(width)


def _band(band: str, width: float, deriv: int, places: Floats) -> Floats:
    """A derivative of the band of height 1 and full width `width` at half height."""
    if band == "gaussian":
        rate = 2 * sqrt(log(2)) / width
        z = np.clip(rate * places, -40, 40)
        return np.asarray((-rate) ** deriv * hermval(z, [0] * deriv + [1]) * np.exp(-z * z))
    rate = 2 / width
    return np.asarray(
        (float(factorial(deriv)) * (-1j * rate) ** deriv / (1 + 1j * rate * places) ** (deriv + 1)).real
    )


def _main_lobe(curve: Callable[[Floats], Floats], reach: float, sign: float) -> tuple[float, float]:
    """The height of the tallest lobe of that sign, and its full width at half height."""

    def signed(places: Floats) -> Floats:
        return sign * curve(places)

    places = np.linspace(-reach, reach, 241)
    heights = signed(places)
    top = int(np.argmax(heights[1:-1])) + 1
    place, height = summit(signed, places[top - 1], places[top + 1])
    low = np.flatnonzero(heights < height / 2)
    left, right = low[low < top].max(initial=0), low[low > top].min(initial=len(places) - 1)
    return height, crossing(signed, height / 2, place, places[right]) - crossing(
        signed, height / 2, place, places[left]
    )


def distortion(k: Kernel, band: str, band_width: object) -> tuple[float, float]:
    """The shares by which the band loses height and gains width; for a derivative, its main lobe does."""
    width, shape = checked_width(band_width), one_of("band", band, BANDS)
    taps = np.array([n / k.denominator for n in k.numerators])
    places = np.arange(k.window) - (k.window - 1) / 2 - float(k.offset)
    sign = (-1.0) ** (k.deriv // 2)
    height, full_width = _main_lobe(lambda t: _band(shape, width, k.deriv, t), 2 * width, sign)
    filtered_height, filtered_width = _main_lobe(
        lambda t: _band(shape, width, 0, t[:, None] + places) @ taps, 2 * width + np.abs(places).max(), sign
    )
    return 1 - filtered_height / height, filtered_width / full_width - 1
