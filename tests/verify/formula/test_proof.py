from fractions import Fraction

import pytest

from sgsym import ParameterError, closed_form, verify_formula
from tests.oracle import fit_weights

PUBLISHED = [
    ("3(3m² − 7 − 20i²) / (4m(m²−4))", 2, 0),
    ("(75(3m⁴−18m²+31)i − 420(3m²−7)i³) / (3m(m²−1)(m²−4)(m²−9))", 4, 1),
    ("C_i = 30*(12*i**2 - m**2 + 1)/(m*(m**2 - 1)*(m**2 - 4))", 3, 2),
    ("840i(20i^2 - 3m^2 + 7) / [m(m^2-1)(m^2-4)(m^2-9)]", 3, 3),
    ("15(1008i^4 - 280(m^2-7)i^2 + 15m^4 - 230m^2 + 407) / (64m(m^2-4)(m^2-16))", 5, 0),
    ("0.75 * (3*m*m - 7 - 20*i^2) * m^-1 / (m^{2} - 2^2)", 3, 0),
    ("-i^1^2 * -12 / m / (m^2 - 1)", 1, 1),
]


@pytest.mark.parametrize(("formula", "degree", "deriv"), PUBLISHED)
def test_right_forms_are_proved(formula, degree, deriv):
    verdict = verify_formula(formula, degree, deriv)
    assert (verdict["ok"], verdict["counterexample"], verdict["least_window"]) == (True, None, degree + 1)


@pytest.mark.parametrize(
    ("formula", "degree", "deriv", "options"),
    [
        ("3k/(n(n+1)(2n+1))", 2, 1, {"window_letter": "n", "place_letter": "k", "half_width": True}),
        ("3(3m^2+3m-1-5i^2)/((2m+3)(2m+1)(2m-1))", 2, 0, {"half_width": True}),
        ("(12*i - 6*(N-1))/(N^3 - N)", 1, 1, {"window_letter": "N", "first_place": 0}),
        ("(6i - 2m - 2)/(m(m+1))", 1, 0, {"offset": "last", "first_place": 1}),
        ("1/m + 12it/(m^3 - m)", 1, 0, {"offset": "t"}),
        ("1/m + 6i/(m^3 - m)", 1, 0, {"offset": "1/2"}),
    ],
)
def test_conventions(formula, degree, deriv, options):
    assert verify_formula(formula, degree, deriv, **options)["ok"]
    wrong = verify_formula(f"{formula} + 1e-30", degree, deriv, **options)
    assert not wrong["ok"] and verify_formula(wrong["expression"], degree, deriv, **options)["ok"]


@pytest.mark.parametrize(
    ("formula", "degree", "deriv", "window", "cause"),
    [
        ("12*i/(m*(m^2-1))", 3, 1, 4, "another degree"),
        ("-12*i/(m*(m^2-1))", 2, 1, 3, "sign"),
        ("15*(12*i^2-m^2+1)/(m*(m^2-1)*(m^2-4))", 2, 2, 3, "scale"),
        ("12*i/(m*(m^2-1))", 2, 0, 3, "another derivative"),
        ("3i/(m(m+1)(2m+1))", 1, 1, 2, "another convention"),
        ("1/m + (m-1)(m-2)(m-3)(m-4)(m-5)i", 0, 0, 6, "wrong formula"),
        ("1/m + i(i^2-1)(4i^2-1)(4i^2-9)", 0, 0, 5, "wrong formula"),
        ("0", 0, 0, 1, "wrong formula"),
    ],
)
def test_the_least_window_that_refutes(formula, degree, deriv, window, cause):
    verdict = verify_formula(formula, degree, deriv)
    example = verdict["counterexample"]
    assert (verdict["ok"], example["window"], verdict["cause"]) == (False, window, cause)
    centre = Fraction(window - 1, 2)
    right = fit_weights(tuple(range(window)), degree, deriv, centre)[
        int(Fraction(example["letters"]["i"]) + centre)
    ]
    assert Fraction(example["expected"]) == right != Fraction(example["found"])


@pytest.mark.parametrize(("formula", "window"), [("(m-777)/(m(m-777))", 777), ("(i-3)/(m(i-3))", 7)])
def test_a_division_by_zero_is_not_cancelled(formula, window):
    verdict = verify_formula(formula, 0)
    assert (verdict["cause"], verdict["counterexample"]["window"]) == ("undefined", window)
    assert verdict["counterexample"]["found"] is None


def test_a_long_form():
    assert verify_formula(str(closed_form(16, 3)), 16, 3)["ok"]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("__import__('os').getcwd()", "the letters are m and i"),
        ("m.real", "expected one of"),
        ("", "at its end"),
        ("(m", r"or \)"),
        ("1/2m", "two ways"),
        ("m^i", "exponent"),
        ("m^0.5", "exponent"),
        ("9^9^9^9", "exponent"),
        ("((9^99)^99)^99", "bits"),
        ("(m^99)^99", "degree"),
        ("(m+i+1)^45 * (m+i+2)^45", "products"),
        ("(" * 999 + "m", "nested"),
        ("1+" * 30_000, "characters"),
        ("1e9999", "digits"),
        ("1/(m-m)", "divides by zero"),
        (None, "must be text"),
    ],
    ids=range(16),
)
def test_refusals(formula, words):
    with pytest.raises(ParameterError, match=words):
        verify_formula(formula, 2)


def test_the_command(cli, refused):
    assert cli("verify", "formula", "12*i/(m*(m^2-1))", "--degree", 2, "--deriv", 1).status == 0
    wrong = cli("verify", "formula", "-i/m", "--degree", 2, "--deriv", 1)
    assert wrong.status == 1 and "window 3" in wrong.out and "right form  12*i/(m*(m**2 - 1))" in wrong.out
    assert cli("verify", "formula", "1/m", "--degree", 2, "--format", "json").json() == verify_formula(
        "1/m", 2
    )
    assert "two things" in refused("verify", "formula", "1/m", "--degree", 0, "--place-letter", "m")
