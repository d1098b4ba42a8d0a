"""Correctly rounded coefficients, from the generated tables and closed forms wherever they reach."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice, pairwise, repeat
from operator import mul, truediv
from typing import NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.fitting.basis import Basis, check_window_cost, tabulate, weight_polynomial
from sgsym.generated.closed_forms import GRAM
from sgsym.generated.lookup import CENTRED
from sgsym.runtime.shapes import Floats as Floats

_TAPER_TERMS = 16


class Fit(NamedTuple):
    """A checked filter. `gain` is delta^-deriv. Orders of the basis below `lowest` are left out of the sum."""

    window: int
    degree: int
    deriv: int
    offset: Fraction
    weights: tuple[int, ...] | None = None
    gain: Fraction = Fraction(1)
    lowest: int = 0

    @property
    def is_zero(self) -> bool:
        return self.deriv > self.degree


def basis_of(fit: Fit) -> Basis:
    """The orders that count: from `lowest`, or from the first that survives the derivative."""
    check_window_cost(fit.window, fit.degree, fit.offset)
    if fit.weights is None and fit.degree < len(GRAM):
        polynomials, norms = zip(*(form(fit.window) for form in GRAM[: fit.degree + 1]), strict=True)
        basis = Basis(polynomials, norms)
    else:
        from sgsym.exact.gram import window_basis

        basis = window_basis(fit.window, fit.degree, fit.weights, fit.offset)
    first = max(fit.lowest, fit.deriv)
    return Basis(basis.polynomials[first:], basis.norms[first:])


def rounded(numerators: Iterable[int], scale: Fraction, count: int) -> Floats:
    """The first `count` of numerator · scale. Python rounds a quotient of integers correctly."""
    tops = numerators if scale.numerator == 1 else map(mul, numerators, repeat(scale.numerator))
    try:
        return np.fromiter(map(truediv, islice(tops, count), repeat(scale.denominator)), np.float64, count)
    except OverflowError:
        raise ParameterError(
            "delta", "the coefficients overflow a float; give delta in other units, or a smaller offset"
        ) from None


def on_window(polynomial: Sequence[int], scale: Fraction, fit: Fit) -> Floats:
    """w_i · polynomial(2i) · scale at every sample."""
    values, denominator = tabulate(polynomial, scale.denominator, 1 - fit.window, 2)
    weighted = values if fit.weights is None else map(mul, values, fit.weights)
    return rounded(weighted, Fraction(scale.numerator, denominator), fit.window)


def coefficients(fit: Fit) -> Floats:
    """Earliest sample first."""
    if fit.is_zero:
        return np.zeros(fit.window)
    key = (fit.window, fit.degree - (fit.degree - fit.deriv) % 2, fit.deriv)
    if key in CENTRED and not (fit.offset or fit.weights or fit.lowest):
        denominator, numerators = CENTRED[key]
        return rounded(numerators, fit.gain / denominator, fit.window)
    polynomial, denominator = weight_polynomial(basis_of(fit), fit.deriv, fit.offset)
    return on_window(polynomial, fit.gain / denominator, fit)


def differences(values: Iterable[int]) -> list[int]:
    """The first value and its forward differences, up to the last that is not zero."""
    row, firsts = list(values), []
    while any(row):
        firsts.append(row[0])
        row = [after - before for before, after in pairwise(row)]
    return firsts


def _taper_degree(weights: Sequence[int]) -> int | None:
    """None unless the weights are a polynomial of modest degree, as Welch's taper and its powers are."""
    if len(differences(weights[: _TAPER_TERMS + 1])) > _TAPER_TERMS:
        return None
    row = list(weights)
    for degree in range(_TAPER_TERMS):
        row = [after - before for before, after in pairwise(row)]
        if not any(row):
            return degree
    return None


def newton_series(fit: Fit) -> tuple[list[int], Fraction] | None:
    """Whole D_k and a scale such that C_i = scale · Σ_k D_k binom(i, k); None if the C_i are no polynomial."""
    taper_degree = 0 if fit.weights is None else _taper_degree(fit.weights)
    if fit.is_zero or taper_degree is None:
        return None
    polynomial, denominator = weight_polynomial(basis_of(fit), fit.deriv, fit.offset)
    values, denominator = tabulate(polynomial, denominator, 1 - fit.window, 2)
    weighted = values if fit.weights is None else map(mul, values, fit.weights)
    series = differences(islice(weighted, len(polynomial) + taper_degree))
    return (series, fit.gain / denominator) if series else None
