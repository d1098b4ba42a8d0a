"""Names what is wrong with a formula that has been refuted."""

from collections.abc import Iterator
from dataclasses import replace
from math import factorial

import sympy

from sgsym.verify.formula.conventions import Convention
from sgsym.verify.formula.quotients import Quotient, difference_of

_HIGHEST_RELATIVE = 8  # of the degrees that a wrong formula is compared with
_MOST_TERMS_SHOWN = 6


def _factor(given: Quotient, right: Quotient) -> sympy.Expr | None:
    """What `given` is times `right`, if that is a short expression in the window alone."""
    top, bottom = given.top * right.bottom, given.bottom * right.top
    if not top:
        return None
    # The coefficients of one power of the other letters have the same ratio, if there is one.
    rest = next(iter(bottom))[1:]
    upper, lower = (
        p.ring({(k[0], *[0] * len(rest)): c for k, c in p.items() if k[1:] == rest}) for p in (top, bottom)
    )
    if not upper:
        return None
    upper, lower = upper.cancel(lower)
    if len(upper) + len(lower) > _MOST_TERMS_SHOWN or top * lower != bottom * upper:
        return None
    return sympy.factor(upper.as_expr() / lower.as_expr())


def _relatives(
    convention: Convention, degree: int, deriv: int
) -> Iterator[tuple[str, str, Convention, int, int]]:
    letter = convention.window_letter
    meaning = "the window; leave out" if convention.half_width else "the half-width; declare that with"
    other = replace(convention, half_width=not convention.half_width)
    yield "another convention", f"it is right if {letter} is {meaning} --half-width", other, degree, deriv
    for first in (None, 0, 1):
        start = (
            "the centre; leave out --first-place"
            if first is None
            else f"{first}; declare that with --first-place"
        )
        other = replace(convention, first_place=first)
        yield "another convention", f"it is right if the places count from {start}", other, degree, deriv
    for other_degree in range(deriv, _HIGHEST_RELATIVE + 1):
        yield (
            "another degree",
            f"it is the formula for degree {other_degree}",
            convention,
            other_degree,
            deriv,
        )
    for other_deriv in range(degree + 1):
        yield (
            "another derivative",
            f"it is the formula for deriv {other_deriv}",
            convention,
            degree,
            other_deriv,
        )


def mistake_in(
    given: Quotient, right: Quotient, convention: Convention, degree: int, deriv: int
) -> tuple[str, str]:
    factor = _factor(given, right)
    if factor == -1:
        return "sign", "every coefficient is negated"
    for cause, detail, other, *fit in (
        _relatives(convention, degree, deriv) if degree <= _HIGHEST_RELATIVE else ()
    ):
        if not difference_of(given, other.quotient(other.right_form(*fit))):
            return cause, detail
    if factor is not None:
        hint = " (d! is left out)" if factor * factorial(deriv) == 1 else ""
        return "scale", f"it is {factor} times the right one{hint}"
    return "wrong formula", "it is neither a multiple of the right one nor that of a similar filter"
