"""Closed forms for every window at once: the Gram recurrence, run on polynomials in m."""

from math import perm
from typing import Any

import sympy
from sympy import QQ
from sympy.polys.rings import ring

from sgsym.core.errors import ParameterError, shown
from sgsym.core.limits import MAX_FORMULA_DEGREE, MAX_SYMBOLIC_OFFSET_DEGREE
from sgsym.core.parameters import derivative_order, rational, whole_number
from sgsym.exact.factoring import factored_quotient
from sgsym.exact.gram import gram_basis

# Without assumptions, so that they equal the symbols a caller makes with sympy.symbols("m i").
M, I = sympy.symbols("m i")  # noqa: E741
_MAX_OFFSET_BITS = 64


def _offset_expression(offset: object) -> sympy.Expr:
    """A rational, a symbol, or a linear expression in m and one symbol, such as the causal (m - 1)/2."""
    if isinstance(offset, sympy.Expr) and offset.free_symbols:
        expression = offset.xreplace({symbol: M for symbol in offset.free_symbols if symbol.name == "m"})
        others = expression.free_symbols - {M}
        linear = expression.as_poly(M, *others)
        if (
            len(others) > 1
            or any(symbol.name == "i" for symbol in others)
            or linear is None
            or linear.total_degree() > 1
            or not all(coefficient.is_Rational for coefficient in linear.coeffs())
        ):
            raise ParameterError(
                "offset",
                f"offset must be linear and rational in m and one symbol other than i, not {shown(offset)}",
            )
        return expression
    value = rational("offset", offset)
    if max(abs(value.numerator), value.denominator).bit_length() > _MAX_OFFSET_BITS:
        raise ParameterError("offset", f"offset of a formula must fit {_MAX_OFFSET_BITS} bits; use a symbol")
    return sympy.Rational(*value.as_integer_ratio())


def _gram_sum(degree: object, deriv: object, offset: object, *, squared: bool) -> sympy.Expr:
    """Σ Q_k(i) Q_k⁽ᵈ⁾(t) / ‖Q_k‖², or with Q_k⁽ᵈ⁾(t) for Q_k(i) too, which is Σ C_i²."""
    point = _offset_expression(offset)
    order = whole_number("degree of a formula", degree, most=MAX_FORMULA_DEGREE)
    if point != 0:
        whole_number("degree of a formula with an offset", order, most=MAX_SYMBOLIC_OFFSET_DEGREE)
    d = derivative_order(deriv, order)
    polynomials, m, i, *_ = ring([M, I, *(point.free_symbols - {M})], QQ)
    t_powers = [polynomials.one]
    for _ in range(order):
        t_powers.append(t_powers[-1] * 2 * polynomials(point))
    basis: Any = gram_basis(m, order)
    numerator = polynomials.zero
    for gram, norm in zip(basis.polynomials, basis.norms, strict=True):
        at_offset = 2**d * sum(perm(n, d) * gram[n] * t_powers[n - d] for n in range(d, len(gram)))
        other = at_offset if squared else sum(c * (2 * i) ** n for n, c in enumerate(gram))
        numerator += other * at_offset * (basis.norms[-1] // norm)
    return factored_quotient(numerator, basis.norms[-1])


def closed_form(degree: int, deriv: int = 0, *, offset: object = 0) -> sympy.Expr:
    """The coefficient C_i of an unweighted window of m > `degree` samples, factored.

    `offset` is a rational, a Symbol, or a linear expression in m.

    >>> closed_form(2)
    3*(-20*i**2 + 3*m**2 - 7)/(4*m*(m**2 - 4))
    """
    return _gram_sum(degree, deriv, offset, squared=False)


def noise_gain_form(degree: int, deriv: int = 0, *, offset: object = 0) -> sympy.Expr:
    """√ΣC_i², the factor by which the filter scales the standard deviation of white noise.

    >>> noise_gain_form(2) ** 2
    3*(3*m**2 - 7)/(4*m*(m**2 - 4))
    """
    return sympy.Pow(_gram_sum(degree, deriv, offset, squared=True), sympy.S.Half, evaluate=False)


def gram_polynomial(degree: int) -> sympy.Expr:
    """The polynomial iᵈᵉᵍʳᵉᵉ + … that is orthogonal on the window to all of lower degree.

    >>> gram_polynomial(3)
    i*(20*i**2 - 3*m**2 + 7)/20
    """
    order = whole_number("degree of a formula", degree, most=MAX_FORMULA_DEGREE)
    _, m, i = ring([M, I], QQ)
    gram = gram_basis(m, order).polynomials[-1]
    return factored_quotient(sum(c * (2 * i) ** n for n, c in enumerate(gram)), gram[-1] * 2**order)


def power_sum(power: int) -> sympy.Expr:
    """Σ iᵖᵒʷᵉʳ over the window, from Bernoulli's polynomials.

    >>> power_sum(4)
    m*(m**2 - 1)*(3*m**2 - 7)/240
    """
    n = whole_number("power", power, most=2 * MAX_FORMULA_DEGREE) + 1
    polynomials, _ = ring([M], QQ)
    total = sympy.bernoulli(n, (1 + M) / 2) - sympy.bernoulli(n, (1 - M) / 2)
    return factored_quotient(polynomials(sympy.expand(total)), polynomials(n))
