"""What a filter does to each frequency. Frequencies are shares of the Nyquist frequency, θ / π."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike, NDArray

from sgsym.exact.kernel import Kernel
from sgsym.runtime.shapes import Floats

HALF_POWER = 0.5**0.5
_ZOOM = np.linspace(0, 1, 33)


def crossing(curve: Callable[[Floats], Floats], level: float, above: float, below: float) -> float:
    """Where `curve` first falls through `level`, on the way from `above` to `below`."""
    for _ in range(8):
        places = above + (below - above) * _ZOOM
        first = max(int(np.argmax(np.append(curve(places[:-1]), -np.inf) < level)), 1)
        above, below = places[first - 1], places[first]
    return float(above + below) / 2


def summit(curve: Callable[[Floats], Floats], low: float, high: float) -> tuple[float, float]:
    """The place and the height of the highest point between two places that bracket it."""
    for _ in range(5):
        places = low + (high - low) * _ZOOM
        heights = curve(places)
        top = int(np.argmax(heights))
        low, high = places[max(top - 1, 0)], places[min(top + 1, len(places) - 1)]
    return float(places[top]), float(heights[top])


def frequency_response(kernel: Kernel, frequencies: ArrayLike) -> NDArray[np.complex128]:
    """H(θ) = Σ C_i e^(jiθ), at θ = π · `frequencies`.

    >>> import sgsym
    >>> float(frequency_response(sgsym.kernel(3, 0), 1).real.round(6))
    -0.333333
    """
    angles = np.pi * np.asarray(frequencies, dtype=np.float64)
    sums: Any = polyval(np.exp(1j * angles), [n / kernel.denominator for n in kernel.numerators])
    return np.asarray(sums * np.exp(0.5j * (1 - kernel.window) * angles))


class RelativeGain:
    """|H(θ)| / θᵈ: the gain over that of the ideal derivative, which is 1 at low frequencies."""

    def __init__(self, k: Kernel) -> None:
        # H has a zero of order d at θ = 0. Dividing it out in integers leaves nothing to cancel.
        numerators = list(k.numerators)
        for _ in range(k.deriv):
            numerators = list(accumulate(numerators))[:-1]
        self.deriv, self.taps = k.deriv, np.array([n / k.denominator for n in numerators])
        count = 1 << max(32 * k.window, 1024).bit_length()
        self.frequencies = np.linspace(0, 1, count // 2 + 1)
        self.gains = np.abs(np.fft.rfft(self.taps, count)) * np.sinc(self.frequencies / 2) ** k.deriv

    def __call__(self, frequencies: Floats) -> Floats:
        waves = np.exp(1j * np.pi * np.outer(frequencies, np.arange(len(self.taps))))
        return np.asarray(np.abs(waves @ self.taps) * np.sinc(frequencies / 2) ** self.deriv)

    def cutoff(self) -> float | None:
        """The first frequency at half power, -3 dB; None if the gain never falls so low."""
        first = int(np.argmax(self.gains < HALF_POWER))
        return (
            crossing(self, HALF_POWER, self.frequencies[first - 1], self.frequencies[first])
            if first
            else None
        )

    def first_sidelobe(self) -> tuple[float, float] | None:
        """The frequency and the height in dB of the first maximum past the cutoff."""
        first = int(np.argmax(self.gains < HALF_POWER))
        rising = np.diff(self.gains[first:]) > 0
        if not first or not rising.any():
            return None
        start = int(np.argmax(rising))
        top = first + start + int(np.argmin(np.append(rising[start:], False)))
        place, height = summit(
            self, self.frequencies[top - 1], self.frequencies[min(top + 1, len(self.gains) - 1)]
        )
        return place, 20 * float(np.log10(height))
