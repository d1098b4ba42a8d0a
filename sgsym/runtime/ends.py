"""The rule "fit": an end window is reduced to its moments, and the fitted polynomial evaluated from those.

`projection` and `evaluation` have a row for each sample of the window and a column for each orthogonal
polynomial. The output at sample j is evaluation[j] · (samples @ projection), so no window × window
matrix is formed.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from math import factorial, isqrt, perm
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from sgsym.fitting.basis import tabulate
from sgsym.fitting.edges import align
from sgsym.runtime.coefficients import Fit, basis_of, on_window, rounded
from sgsym.runtime.shapes import Array, Floats, batches, spans
from sgsym.runtime.twofold import Twofold

_EXACT_ENTRIES = 16384  # a table this small is derived exactly in a few milliseconds
_KEPT_ENTRIES = 2**17  # a larger one is worked out piece by piece whenever it is used
_PIECE = 4096
_SAMPLES_AT_ONCE = 32768
# Near a window's edge the recurrence multiplies its rounding by about degree², and by exp(degree² / 2 window).
_FLOAT_DEGREE = 12
_STABLE_RATIO = 32


class Tables(NamedTuple):
    projection: Floats
    evaluation: Floats


def _derivative(polynomial: Sequence[int], deriv: int) -> list[int]:
    """With respect to i, of a polynomial in u = 2i."""
    return [perm(power, deriv) * 2**deriv * c for power, c in enumerate(polynomial)][deriv:]


def _exact_tables(fit: Fit) -> Tables:
    """Each entry is rounded once, so they hold at any degree and with any weights."""
    if fit.is_zero:
        return Tables(np.zeros((fit.window, 1)), np.zeros((fit.window, 1)))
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
    return Tables(np.stack(projection, axis=1), np.stack(evaluation, axis=1))


class _Recurrence:
    """The monic Gram polynomials in z = 4i / window, which stay near 1: R_(k+1) = z R_k - β_k R_(k-1)."""

    def __init__(self, fit: Fit) -> None:
        m = fit.window
        self.fit, self.first = fit, max(fit.lowest, fit.deriv)
        self.betas = [
            Fraction(4 * k * k * (m * m - k * k), (4 * k * k - 1) * m * m) for k in range(fit.degree + 1)
        ]
        self.norms = np.array(list(accumulate(self.betas[1:], mul, initial=m)), np.float64)[self.first :]
        self.scale = rounded([factorial(fit.deriv)], fit.gain * Fraction(4, m) ** fit.deriv, 1)

    def _taylor(self, samples: slice, shift: Fraction, deriv: int) -> Floats:
        """R_k⁽ᵈ⁾ / d! at each sample + shift."""
        m, twofold = self.fit.window, self.fit.degree > _FLOAT_DEGREE
        number: Callable[[Fraction], Any] = Twofold.of if twofold else float
        whole = 4.0 * np.arange(samples.start, samples.stop) - 2 * (m - 1)
        z = ((Twofold(whole, 0.0) if twofold else whole) + number(4 * shift)) * number(Fraction(1, m))
        zero = number(Fraction(0))
        earlier, current = [zero] * (deriv + 1), [number(Fraction(1))] + [zero] * deriv
        table = np.empty((len(whole), len(self.norms)))
        for k, beta in enumerate(self.betas):
            if k >= self.first:
                table[:, k - self.first] = current[deriv].high if twofold else current[deriv]
            pull = number(-beta)
            following = [zero] * (deriv + 1)
            # Higher orders are still 0, and lower ones can no longer reach `deriv`.
            for order in range(max(deriv - (self.fit.degree - k - 1), 0), min(k + 1, deriv) + 1):
                term = z * current[order] + pull * earlier[order]
                following[order] = term + current[order - 1] if order else term
            earlier, current = current, following
        return table

    def projection(self, samples: slice) -> Floats:
        return self._taylor(samples, Fraction(0), 0) / self.norms

    def evaluation(self, samples: slice) -> Floats:
        return (
            self._taylor(samples, align(self.fit.window, self.fit.offset).shift, self.fit.deriv) * self.scale
        )


class Ends:
    """`tables` is None if they would be too large to keep."""

    def __init__(self, fit: Fit) -> None:
        self.window, entries = fit.window, fit.window * (fit.degree + 1)
        self.tables: Tables | None = None
        if (
            entries <= _EXACT_ENTRIES
            or fit.is_zero
            or fit.weights
            or fit.degree**2 > _STABLE_RATIO * fit.window
        ):
            self.tables = _exact_tables(fit)
        else:
            self._recurrence, whole = _Recurrence(fit), slice(0, fit.window)
            if entries <= _KEPT_ENTRIES:
                self.tables = Tables(self._recurrence.projection(whole), self._recurrence.evaluation(whole))

    def _projection(self, samples: slice) -> Floats:
        return self.tables.projection[samples] if self.tables else self._recurrence.projection(samples)

    def _evaluation(self, samples: slice) -> Floats:
        return self.tables.evaluation[samples] if self.tables else self._recurrence.evaluation(samples)

    def evaluate(self, windows: Array, first: int, out: Array) -> None:
        """Each window, along the last axis, gives its outputs from sample `first` on."""
        if self.tables and windows.size <= _SAMPLES_AT_ONCE:
            out[...] = (
                windows @ self.tables.projection @ self.tables.evaluation[first : first + out.shape[-1]].T
            )
            return
        for lines in batches(windows.shape[:-1], _SAMPLES_AT_ONCE // min(self.window, _PIECE)):
            source, target = windows[lines], out[lines]
            moments = sum(
                source[..., part] @ self._projection(part) for part in spans(0, self.window, _PIECE)
            )
            for part in spans(0, out.shape[-1], _PIECE):
                target[..., part] = moments @ self._evaluation(slice(first + part.start, first + part.stop)).T

    def gains(self) -> Floats:
        """The noise gain of the output at each sample of the window."""
        # The projection's triangular factor gives any combination of its columns the same length.
        triangle = self._projection(slice(0, 0))
        for part in spans(0, self.window, _PIECE):
            triangle = np.linalg.qr(np.concatenate([triangle, self._projection(part)]))[1]
        return np.concatenate(
            [
                np.linalg.norm(self._evaluation(part) @ triangle.T, axis=1)
                for part in spans(0, self.window, _PIECE)
            ]
        )
