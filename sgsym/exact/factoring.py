"""Factors a quotient of polynomials over QQ whose first variable is m."""

from collections import Counter
from typing import Any

import sympy

from sgsym.core.limits import MAX_FORMULA_DEGREE

_PROBES = ((1009, 103, 37), (2003, 211, 59))


def _irreducible_part(polynomial: Any) -> Any:
    """An irreducible factor that holds all of one variable, or None if none is proved at a probe.

    SymPy can take minutes to find that a polynomial in three variables has no factors. One that keeps its
    degree and is irreducible when the others are given values has none, but for factors free of the variable.
    """
    ring = polynomial.ring
    present = [variable for variable in ring.gens if polynomial.degree(variable) > 0]
    if len(present) < 2:
        return None
    main = present[1]
    others = [variable for variable in ring.gens if variable != main]
    for values in _PROBES:
        image = polynomial.evaluate(list(zip(others, values, strict=False)))
        if image.degree() == polynomial.degree(main) and image.is_irreducible:
            content = ring.zero
            for power in range(image.degree(), -1, -1):
                slice_ = ring({key: c for key, c in polynomial.items() if key[ring.index(main)] == power})
                content = content.gcd(slice_ // main**power)
                if content.is_ground:
                    return polynomial
            return polynomial // content
    return None


def _factors(polynomial: Any) -> tuple[Any, Counter[Any]]:
    """A constant, and irreducible factors with whole coefficients and a positive leading one."""
    m, *others = polynomial.ring.gens
    found = []
    for variable in others:
        for _ in range(polynomial.tail_degree(variable)):
            polynomial //= variable
            found.append(variable)
    for root in range(-MAX_FORMULA_DEGREE, MAX_FORMULA_DEGREE + 1):
        while _vanishes(polynomial, root):
            polynomial //= m - root
            found.append(m - root)
    while (part := _irreducible_part(polynomial)) is not None:
        polynomial //= part
        found.append(part)
    constant, rest = polynomial.factor_list()
    factors: Counter[Any] = Counter()
    for factor in found + [factor for factor, power in rest for _ in range(power)]:
        whole = factor.monic().clear_denoms()[1]
        constant *= factor.LC / whole.LC
        factors[whole] += 1
    return constant, factors


def _vanishes(polynomial: Any, m: int) -> bool:
    # One slice of the polynomial rules out nearly every candidate at a fraction of the cost.
    powers = polynomial.LM[1:]
    if sum(c * m ** monomial[0] for monomial, c in polynomial.items() if monomial[1:] == powers):
        return False
    return not polynomial.subs(polynomial.ring.gens[0], m)


def factored_quotient(numerator: Any, denominator: Any) -> sympy.Expr:
    """The quotient in lowest terms, with (m - j)(m + j) left as m² - j², the way the literature has it."""
    if not numerator:
        return sympy.Integer(0)
    m = numerator.ring.gens[0]
    (top, powers), (bottom, below) = _factors(numerator), _factors(denominator)
    powers.subtract(below)
    for j in range(1, MAX_FORMULA_DEGREE + 1):
        if powers[m - j] == powers[m + j]:
            powers[m * m - j * j] = powers[m - j]
            del powers[m - j], powers[m + j]
    constant = sympy.QQ.to_sympy(top / bottom)
    sums = [factor for factor, power in powers.items() if power == 1 and len(factor) > 1]
    if constant < 0 and sums:
        longest = max(sums, key=len)
        constant, powers[-longest], powers[longest] = -constant, 1, 0
    factors = [factor.as_expr() ** power for factor, power in powers.items() if power]
    if len(factors) == 1 and factors[0].is_Add and constant != 1:
        # SymPy would multiply a lone sum out.
        return sympy.Mul(constant, factors[0], evaluate=False)
    return sympy.Mul(*factors, constant)
