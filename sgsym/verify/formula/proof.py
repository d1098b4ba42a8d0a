"""Judges a closed form:

text --> a quotient of polynomials --> its difference from the right one --> the least window that shows it
"""

from itertools import islice
from typing import Any

import sympy

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_FORMULA_DEGREE
from sgsym.core.numerals import read_rational
from sgsym.core.parameters import RationalLike, derivative_order, rational, whole_number
from sgsym.core.rounding import json_number
from sgsym.exact.factoring import factored_quotient
from sgsym.verify.formula.conventions import Convention
from sgsym.verify.formula.mistakes import mistake_in
from sgsym.verify.formula.parsing import parse
from sgsym.verify.formula.quotients import Arithmetic, Quotient, difference_of, is_in_window_alone
from sgsym.verify.formula.witnesses import WINDOWS_SEARCHED, Witness, least_difference, poles, value_at


def _counterexample(
    witness: Witness, given: Quotient, right: Quotient, divisors: list[Any], letters: list[str]
) -> dict[str, Any]:
    def value(quotient: Quotient) -> int | str:
        return json_number(value_at(quotient.top, witness.point) / value_at(quotient.bottom, witness.point))

    return {
        "window": witness.window,
        "letters": dict(zip(letters, map(json_number, witness.point), strict=True)),
        "found": value(given) if all(value_at(divisor, witness.point) for divisor in divisors) else None,
        "expected": value(right),
    }


def _judged(formula: str, convention: Convention, degree: int, deriv: int) -> dict[str, Any]:
    arithmetic = Arithmetic(convention.ring)
    given = parse(formula, convention.letters, arithmetic)
    right, divisors = convention.quotient(convention.right_form(degree, deriv)), arithmetic.divisors
    witnesses = [pole for divisor in divisors for pole in islice(poles(divisor, convention, degree), 1)]
    cause = detail = example = None
    if difference := difference_of(given, right):
        witnesses.append(least_difference(difference, convention, degree))
        cause, detail = mistake_in(given, right, convention, degree, deriv)
    elif witnesses:
        cause, detail = "undefined", "it divides by zero there, and is right wherever it does not"
    if witnesses:
        example = _counterexample(min(witnesses), given, right, divisors, convention.letters)
    rationals = convention.ring.clone(domain=sympy.QQ)
    unsearched = [f"whether it divides by zero beyond its first {WINDOWS_SEARCHED} windows"]
    return {
        "ok": cause is None,
        "least_window": next(convention.windows(degree))[0],
        "cause": cause,
        "detail": detail,
        "counterexample": example,
        "expression": str(factored_quotient(*(part.set_ring(rationals) for part in right))),
        "not_tried": [] if all(map(is_in_window_alone, divisors)) else unsearched,
    }


def verify_formula(
    formula: str,
    degree: int,
    deriv: int = 0,
    *,
    offset: RationalLike = 0,
    window_letter: str = "m",
    place_letter: str = "i",
    half_width: bool = False,
    first_place: int | None = None,
) -> dict[str, Any]:
    """Proves that `formula` is the coefficient C_i for every window, or gives the least window that refutes it.

    The arguments are the flags of `sgsym verify formula`, and the result is its JSON. The text is parsed, never
    evaluated. `offset` is a number, "first", "last" or a letter. With `half_width`, the window is 2m + 1. Places
    count from the centre, or from `first_place` at the earliest sample.

    >>> verify_formula("12*i/(m*(m^2-1))", degree=2, deriv=1)["ok"]
    True
    >>> verify_formula("1/m", degree=2)["counterexample"]
    {'window': 3, 'letters': {'m': 3, 'i': -1}, 'found': '1/3', 'expected': 0}
    """
    degree = whole_number("degree of a formula", degree, most=MAX_FORMULA_DEGREE)
    deriv = derivative_order(deriv, degree)
    if not isinstance(half_width, bool):
        raise ParameterError("half_width", "half_width must be True or False; window_letter names its letter")
    point = (
        offset if isinstance(offset, str) and read_rational(offset) is None else rational("offset", offset)
    )
    first = None if first_place is None else whole_number("first_place", first_place, most=1)
    convention = Convention(window_letter, place_letter, point, half_width, first)
    asked = {
        "degree": degree,
        "deriv": deriv,
        "offset": point if isinstance(point, str) else json_number(point),
    }
    return asked | _judged(formula, convention, degree, deriv)
