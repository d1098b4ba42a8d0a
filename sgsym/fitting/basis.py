"""A least-squares fit in an orthogonal basis, in integers. The exact layer and the runtime both end here.

C_i = w_i Σ_k Q_k(u_i) Q_k⁽ᵈ⁾(u_t) scaleᵈ / ‖Q_k‖²,   u = scale · place
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, islice, pairwise, repeat
from math import gcd, lcm, perm
from typing import NamedTuple

from sgsym.core.limits import check_cost


class Basis(NamedTuple):
    """Orthogonal polynomials Q_0 … Q_degree in u, lowest power first, and their squared norms."""

    polynomials: Sequence[Sequence[int]]
    norms: Sequence[int]
    scale: int = 2  # u = 2i is whole for even windows too


def evaluate(polynomial: Sequence[int], u: int) -> int:
    value = 0
    for coefficient in reversed(polynomial):
        value = value * u + coefficient
    return value


def basis_factors(basis: Basis, deriv: int, offset: Fraction) -> tuple[list[int], int]:
    """Q_k⁽ᵈ⁾(t) / ‖Q_k‖² for every k, as numerators over one denominator."""
    degree = len(basis.polynomials[-1]) - 1
    top, bottom = (offset * basis.scale).as_integer_ratio()
    monomials = [
        perm(n, deriv) * top ** (n - deriv) * bottom ** (degree - n) if n >= deriv else 0
        for n in range(degree + 1)
    ]
    common, stretch = lcm(*basis.norms), basis.scale**deriv
    numerators = [
        sum(map(int.__mul__, polynomial, monomials)) * (common // norm) * stretch
        for polynomial, norm in zip(basis.polynomials, basis.norms, strict=True)
    ]
    return numerators, common * bottom ** (degree - deriv)


def weight_polynomial(basis: Basis, deriv: int, offset: Fraction) -> tuple[list[int], int]:
    """C_i / w_i as a polynomial in u over a denominator. `deriv` must not exceed the degree."""
    factors, denominator = basis_factors(basis, deriv, offset)
    total = [0] * len(basis.polynomials[-1])
    for factor, polynomial in zip(factors, basis.polynomials, strict=True):
        if factor:
            for power, coefficient in enumerate(polynomial):
                total[power] += factor * coefficient
    return lowest_terms(total, denominator)


def lowest_terms(numerators: Sequence[int], denominator: int) -> tuple[list[int], int]:
    common = gcd(denominator, *numerators)
    return [numerator // common for numerator in numerators], denominator // common


def check_window_cost(window: int, degree: int, offset: Fraction) -> None:
    offset_bits = max(abs(offset.numerator) // window, offset.denominator).bit_length() - 1
    remedy = "lower degree or window" + (", or use a simpler offset" if offset_bits > 1 else "")
    check_cost(window, degree, (degree + 1) * (window.bit_length() + offset_bits), remedy)


def tabulate(polynomial: Sequence[int], denominator: int, first: int, step: int) -> tuple[Iterator[int], int]:
    """The polynomial at first, first + step, … without end, by additions alone, over the least denominator."""
    values = [evaluate(polynomial, first + step * n) for n in range(len(polynomial))]
    differences = []
    while values:
        differences.append(values[0])
        values = [after - before for before, after in pairwise(values)]
    # A factor common to all values is common to their differences, and the other way round.
    differences, denominator = lowest_terms(differences, denominator)
    column: Iterator[int] = repeat(differences.pop())
    for difference in reversed(differences):
        column = accumulate(column, initial=difference)
    return column, denominator


def window_numerators(basis: Basis, window: int, deriv: int, offset: Fraction) -> tuple[tuple[int, ...], int]:
    """An unweighted window's coefficients in lowest terms, earliest sample first, in time linear in it."""
    column, denominator = tabulate(*weight_polynomial(basis, deriv, offset), 1 - window, 2)
    if offset:
        return tuple(islice(column, window)), denominator
    half = tuple(islice(column, (window + 1) // 2))
    mirrored = half[: window // 2][::-1]
    return half + (tuple(map(int.__neg__, mirrored)) if deriv % 2 else mirrored), denominator
