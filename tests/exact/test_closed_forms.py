from fractions import Fraction

import pytest
import sympy
from sympy import Rational, cancel, symbols

from sgsym import ParameterError, closed_form, gram_polynomial, kernel, noise_gain_form, power_sum

m, i, t = symbols("m i t")
ODD = m * (m**2 - 1) * (m**2 - 4) * (m**2 - 9)
KNOWN = {
    (2, 0): 3 * (3 * m**2 - 7 - 20 * i**2) / (4 * m * (m**2 - 4)),
    (3, 1): (75 * (3 * m**4 - 18 * m**2 + 31) * i - 420 * (3 * m**2 - 7) * i**3) / (3 * ODD),
    (2, 2): 30 * (12 * i**2 - m**2 + 1) / (m * (m**2 - 1) * (m**2 - 4)),
    (3, 3): 840 * i * (20 * i**2 - 3 * m**2 + 7) / ODD,
    (4, 0): 15
    * (1008 * i**4 - 280 * (m**2 - 7) * i**2 + 15 * m**4 - 230 * m**2 + 407)
    / (64 * m * (m**2 - 4) * (m**2 - 16)),
}


@pytest.mark.parametrize(("degree", "deriv"), KNOWN)
def test_known_forms(degree, deriv):
    assert cancel(closed_form(degree, deriv) - KNOWN[degree, deriv]) == 0
    assert closed_form(degree + 1, deriv) == closed_form(degree, deriv)


@pytest.mark.parametrize("power", range(22))
def test_power_sums_by_induction(power):
    total = power_sum(power)
    added = ((m + 1) / 2) ** power + (-(m + 1) / 2) ** power
    assert sympy.expand(total.subs(m, m + 2) - total - added) == 0
    assert (total.subs(m, 0), total.subs(m, 1)) == (0, 0**power)


SUMS = [sympy.Poly(power_sum(power), m, t, domain="QQ") for power in range(22)]


def summed(polynomial, power=0):
    """Σ iᵖᵒʷᵉʳ · polynomial over the window, for all m."""
    terms = sympy.Poly(polynomial, i).terms()
    return sum(sympy.Poly(coefficient, m, t, domain="QQ") * SUMS[n + power] for (n,), coefficient in terms)


@pytest.mark.parametrize(
    ("degree", "deriv", "offset"),
    [(0, 0, 0), (6, 2, 0), (10, 0, 0), (9, 5, 0), (5, 0, t), (4, 2, t), (3, 1, (m - 1) / 2)],
)
def test_the_moment_conditions_hold_for_all_m(degree, deriv, offset):
    top, bottom = sympy.fraction(closed_form(degree, deriv, offset=offset))
    assert sympy.degree(top, i) <= degree
    for power in range(degree + 1):
        assert (summed(top, power) - sympy.diff(t**power, t, deriv).subs(t, offset) * bottom).is_zero


def test_gram_polynomials_are_monic_and_orthogonal():
    for degree in range(1, 8):
        assert sympy.Poly(gram_polynomial(degree), i).LC() == 1
        assert all(summed(gram_polynomial(degree), power).is_zero for power in range(degree))


@pytest.mark.parametrize(
    ("window", "degree", "deriv", "offset"), [(8, 3, 1, "1/3"), (31, 30, 2, 0), (17, 16, 0, 4)]
)
def test_forms_give_the_kernels(window, degree, deriv, offset):
    k = kernel(window, degree, deriv, offset=offset)
    at = {m: window, t: Rational(offset), i: Rational(1 - window, 2)}
    for point in {offset, t if offset else 0}:
        assert closed_form(degree, deriv, offset=point).xreplace(at) == k.coefficients[0]
        assert noise_gain_form(degree, deriv, offset=point).base.xreplace(at) == sum(
            c * c for c in k.coefficients
        )


def test_forms_are_factored():
    for form in (closed_form(5, 1), closed_form(3, 3, offset=t), closed_form(2, offset=(m - 1) / 2)):
        sums = [factor for factor in sympy.Mul.make_args(sympy.numer(form)) if factor.has(i)]
        assert all(len(sympy.factor_list(factor)[1]) == 1 for factor in sums)
        assert sympy.gcd(*sympy.fraction(form)).is_number


def test_the_command(cli, refused):
    assert cli("formula", "--degree", 2).out == "C_i = 3*(-20*i**2 + 3*m**2 - 7)/(4*m*(m**2 - 4))\n"
    latex = cli("formula", "--degree", 1, "--deriv", 1, "--format", "latex").out
    assert latex == "C_i = \\frac{12 i}{m \\left(m^{2} - 1\\right)}\n"
    expression = cli("formula", "--degree", 2, "--offset", "t", "--format", "json").json()["expression"]
    assert sympy.sympify(expression).subs({m: 5, i: 2, t: 2}) == Fraction(31, 35)
    assert "at most 30" in refused("formula", "--degree", 31)
    with pytest.raises(ParameterError, match="offset"):
        closed_form(2, offset=i)
