"""Exact coefficients for samples at any rational places, with any weights."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from sgsym.core.errors import ParameterError
from sgsym.core.parameters import RationalLike, derivative_order, rational, sequence, window_and_degree
from sgsym.exact.gram import check_weighted_cost, weighted_basis
from sgsym.fitting.basis import evaluate, lowest_terms, weight_polynomial
from sgsym.fitting.weights import WeightsLike, integer_weights, over_common_denominator


def weighted_numerators(
    points: Sequence[int], scale: int, weights: Sequence[int], degree: int, deriv: int, offset: Fraction
) -> tuple[list[int], int]:
    """The coefficients in lowest terms for samples at `points` / `scale`."""
    offset_bits = max(abs(offset.numerator), offset.denominator, scale).bit_length()
    check_weighted_cost(points, weights, degree, offset_bits)
    polynomial, denominator = weight_polynomial(weighted_basis(points, weights, degree, scale), deriv, offset)
    numerators = [weight * evaluate(polynomial, u) for u, weight in zip(points, weights, strict=True)]
    return lowest_terms(numerators, denominator)


def coefficients_at(
    positions: Iterable[RationalLike],
    degree: int,
    deriv: int = 0,
    *,
    at: RationalLike = 0,
    weights: WeightsLike = None,
) -> tuple[Fraction, ...]:
    """One coefficient for each of the samples at `positions`, for the fit's derivative at the position `at`.

    >>> [str(c) for c in coefficients_at([0, 1, 3], 2, 1, at=1)]
    ['-2/3', '1/2', '1/6']
    """
    places = [rational("positions", position) for position in sequence("positions", positions)]
    count, degree = window_and_degree(len(places), degree, names=("the number of positions", "degree"))
    deriv = derivative_order(deriv, degree)
    if len(set(places)) <= degree:
        raise ParameterError(
            "positions", f"positions must hold {degree + 1} different values to fix degree {degree}"
        )
    # A shift changes nothing, and keeps the numbers small where the positions are timestamps.
    origin = places[count // 2]
    points, scale = over_common_denominator("positions", (place - origin for place in places))
    numerators, denominator = weighted_numerators(
        points,
        scale,
        integer_weights(weights, count) or [1] * count,
        degree,
        deriv,
        rational("at", at) - origin,
    )
    return tuple(Fraction(numerator, denominator) for numerator in numerators)
