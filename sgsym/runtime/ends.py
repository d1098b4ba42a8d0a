"""The rule "fit": an end window is reduced to its moments, and the fitted polynomial evaluated from those.

Arrays here have the shape (lines, samples). No window × window matrix is formed for a long window.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt, perm

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sgsym.fitting.basis import tabulate
from sgsym.fitting.edges import align
from sgsym.runtime.coefficients import Fit, Floats, basis_of, on_window, rounded

_LARGEST_TABLE = 16384
_PIECE = 4096


def _derivative(polynomial: Sequence[int], deriv: int) -> list[int]:
    """With respect to i, of a polynomial in u = 2i."""
    return [perm(power, deriv) * 2**deriv * c for power, c in enumerate(polynomial)][deriv:]


class TabulatedEnds:
    """Both tables come from exact values, so they hold at any degree."""

    def __init__(self, fit: Fit) -> None:
        self.projection, self.evaluation = np.zeros((fit.window, 1)), np.zeros((1, fit.window))
        if fit.is_zero:
            return
        basis = basis_of(fit)
        top, bottom = (2 * align(fit.window, fit.offset).offset_at(0)).as_integer_ratio()
        projection, evaluation = [], []
        for polynomial, norm in zip(basis.polynomials, basis.norms, strict=True):
            # Any scale would do that keeps both tables within the range of a float.
            size = isqrt(norm * sum(fit.weights or [1]))
            projection.append(on_window(polynomial, Fraction(1, size), fit))
            slope = _derivative(polynomial, fit.deriv)
            order = len(slope) - 1
            whole = [c * bottom ** (order - power) for power, c in enumerate(slope)]
            values, denominator = tabulate(whole, norm * bottom**order, top, 2 * bottom)
            evaluation.append(rounded(values, fit.gain * size / denominator, fit.window))
        self.projection, self.evaluation = np.array(projection).T, np.array(evaluation)

    def evaluate(self, window: Floats, samples: slice, out: Floats) -> None:
        out[...] = (window @ self.projection) @ self.evaluation[:, samples]


def _chebyshev(polynomial: Sequence[int], half_width: int, scale: Fraction, terms: int) -> list[float]:
    """scale · polynomial(half_width · z) in Chebyshev polynomials of z, converted exactly and then rounded."""
    series = [Fraction(0)] * (terms + 1)
    for c in reversed(polynomial):
        # z T_n = (T_(n-1) + T_(n+1)) / 2, and z T_0 = T_1.
        lower = [series[1] / 2, series[0] + series[2] / 2] if terms > 1 else [Fraction(0), series[0]]
        upper = [
            (below + above) / 2 for below, above in zip(series[1:-1], [*series[3:], Fraction(0)], strict=True)
        ]
        series = [half_width * value for value in lower + upper]
        series[0] += c
    return [float(rounded([1], value * scale, 1)[0]) for value in series[:terms]]


class SeriesEnds:
    """For a long window at a modest degree, where Chebyshev series are well conditioned: no tables at all."""

    def __init__(self, fit: Fit) -> None:
        basis, terms = basis_of(fit), fit.degree + 1
        self.window, self.degree = fit.window, fit.degree
        self.shift = float(align(fit.window, fit.offset).shift)
        self.matrix = np.zeros((terms, terms))
        for polynomial, norm in zip(basis.polynomials, basis.norms, strict=True):
            size = isqrt(norm)
            self.matrix += np.outer(
                _chebyshev(polynomial, fit.window, Fraction(1, size), terms),
                _chebyshev(_derivative(polynomial, fit.deriv), fit.window, fit.gain * size / norm, terms),
            )

    def _terms(self, start: int, stop: int, shift: float) -> Floats:
        places = (2 * (np.arange(start, stop) + shift) + (1 - self.window)) / self.window
        return np.asarray(chebvander(places, self.degree), np.float64)

    def evaluate(self, window: Floats, samples: slice, out: Floats) -> None:
        moments = np.zeros((len(window), self.degree + 1))
        for start in range(0, self.window, _PIECE):
            stop = min(start + _PIECE, self.window)
            moments += window[:, start:stop] @ self._terms(start, stop, 0)
        series = moments @ self.matrix
        for start in range(samples.start, samples.stop, _PIECE):
            stop = min(start + _PIECE, samples.stop)
            out[:, start - samples.start : stop - samples.start] = (
                series @ self._terms(start, stop, self.shift).T
            )


def ends_for(fit: Fit) -> TabulatedEnds | SeriesEnds:
    small = fit.window * (fit.degree + 1) <= _LARGEST_TABLE
    if small or fit.is_zero or fit.weights or fit.degree**2 > fit.window:
        return TabulatedEnds(fit)
    return SeriesEnds(fit)
