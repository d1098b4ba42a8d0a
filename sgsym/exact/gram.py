"""Orthogonal polynomials by three-term recurrence: Gram's for a plain window, Stieltjes's for any other."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import Any

from sgsym.core.limits import check_cost
from sgsym.fitting.basis import Basis


def gram_basis(m: Any, degree: int) -> Basis:
    """The Gram polynomials of a window in u = 2i, scaled to whole coefficients.

        Q_(k+1) = (2k + 1) u Q_k - k² (m² - k²) Q_(k-1),   ‖Q_k‖² = k!² m (m² - 1) … (m² - k²) / (2k + 1)

    `m` is an int, or the generator of a SymPy polynomial ring over QQ for the closed forms.
    """
    polynomials = [[m**0]]
    norms = [m]
    product = m
    for k in range(degree):
        following = [0 * m] + [(2 * k + 1) * coefficient for coefficient in polynomials[k]]
        if k:
            pull = k * k * (m * m - k * k)
            for power in range((k - 1) % 2, k, 2):
                following[power] -= pull * polynomials[k - 1][power]
        polynomials.append(following)
        product *= (k + 1) ** 2 * (m * m - (k + 1) ** 2)
        norms.append(product // (2 * k + 3))
    return Basis(polynomials, norms)


def moments(points: Sequence[int], weights: Sequence[int], highest: int) -> list[int]:
    """Σ w uⁿ for n = 0 … highest."""
    sums = [sum(weights)]
    for _ in range(highest):
        weights = list(map(int.__mul__, weights, points))
        sums.append(sum(weights))
    return sums


def check_weighted_cost(points: Sequence[int], weights: Sequence[int], degree: int, offset_bits: int) -> None:
    # The denominator divides a determinant of moments, whose size grows with the square of the degree.
    point_bits = max(map(abs, points)).bit_length()
    bits = (degree + 1) * (sum(weights).bit_length() + degree * point_bits + offset_bits)
    check_cost(len(points), degree, bits, "lower degree or window, or use simpler weights, places or offset")


def weighted_basis(points: Sequence[int], weights: Sequence[int], degree: int, scale: int) -> Basis:
    """The polynomials orthogonal under Σ w f(u) g(u), for whole `points` u = scale · place."""
    sums = moments(points, weights, 2 * degree)

    def against_power(polynomial: Sequence[int], power: int) -> int:
        return sum(map(int.__mul__, polynomial, sums[power:]))

    polynomials = [[1]]
    norms = [sums[0]]
    for k in range(degree):
        following = [0, *polynomials[k]]
        # u Q_k is orthogonal to all but the last two, and each step clears one more power.
        for lower in range(max(k - 1, 0), k + 1):
            keep, remove = against_power(polynomials[lower], lower), against_power(following, lower)
            following = [keep * coefficient for coefficient in following]
            for power, coefficient in enumerate(polynomials[lower]):
                following[power] -= remove * coefficient
        common = gcd(*following)
        following = [coefficient // common for coefficient in following]
        polynomials.append(following)
        norms.append(following[-1] * against_power(following, k + 1))
    return Basis(polynomials, norms, scale)


def window_basis(window: int, degree: int, weights: Sequence[int] | None, offset: Fraction) -> Basis:
    """The basis of an evenly spaced window. `offset` only counts towards the cost of using it."""
    if weights is None:
        return gram_basis(window, degree)
    points = range(1 - window, window, 2)
    check_weighted_cost(points, weights, degree, max(map(abs, offset.as_integer_ratio())).bit_length())
    return weighted_basis(points, weights, degree, 2)
