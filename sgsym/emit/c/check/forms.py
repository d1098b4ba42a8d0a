"""Linear forms in unknowns, and bounds on their values."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor

from sgsym.core.errors import SgsymError
from sgsym.emit.c.program import Interval

Number = int | Fraction


class UnprovedError(SgsymError):
    """A program is not what it should be. That is a fault in sgsym, not in its input."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise UnprovedError(f"sgsym could not prove the program that it built, and wrote nothing: {failure}")


@dataclass(frozen=True, eq=False)
class Unknown:
    """An integer in `range`, or a real sample.

    `kind` and `detail` say what it is, and `of` from what it was made. `equals` is the same number as a form in
    earlier unknowns, where there is one.
    """

    kind: str
    range: Interval
    detail: Hashable = None
    of: "Form" = field(default_factory=dict)
    equals: "Form | None" = None


Form = dict[Unknown | None, Number]  # None holds the constant term; no coefficient is zero


def number(value: Number) -> Form:
    return {None: value} if value else {}


def combined(terms: Iterable[tuple[Number, Form]]) -> Form:
    total: Form = {}
    for factor, form in terms:
        if factor == 1 and not total:
            total = form.copy()
            continue
        for unknown, coefficient in form.items():
            if sum_ := total.get(unknown, 0) + factor * coefficient:
                total[unknown] = sum_
            else:
                total.pop(unknown, None)
    return total


def constant_of(form: Form) -> Number | None:
    return form.get(None, 0) if len(form) <= (None in form) else None


def lone_unknown(form: Form, kind: str) -> Unknown | None:
    """The unknown of this kind that the form is, if it is one."""
    unknown = next(iter(form), None)
    return unknown if unknown and form == {unknown: 1} and unknown.kind == kind else None


def congruent(first: Form, second: Form, word: int) -> bool:
    return all(
        coefficient % (1 << word) == 0 for coefficient in combined([(1, first), (-1, second)]).values()
    )


def expanded(form: Form) -> Form:
    return combined((c, u.equals if u and u.equals is not None else {u: 1}) for u, c in form.items())


def _box(form: Form) -> tuple[Number, Number]:
    low = high = form.get(None, 0)
    for unknown, coefficient in form.items():
        if unknown:
            ends = coefficient * unknown.range.low, coefficient * unknown.range.high
            low, high = low + min(ends), high + max(ends)
    return low, high


def extremes(form: Form) -> tuple[Number, Number]:
    """Bounds that hold for all values of the unknowns."""
    low, high = _box(form)
    if any(unknown and unknown.equals is not None for unknown in form):
        least, greatest = _box(expanded(form))
        return max(low, least), min(high, greatest)
    return low, high


def bounds(form: Form) -> Interval:
    """Those of a form whose value is an integer."""
    low, high = extremes(form)
    return Interval(ceil(low), floor(high))


def floor_quotient(form: Form, divisor: int) -> Form:
    """floor(form / divisor) = (form - remainder) / divisor, for an unknown remainder."""
    low, high = (end // divisor for end in bounds(form))
    if low == high:
        return number(low)
    remainder = Unknown("remainder", Interval(0, divisor - 1))
    share = Fraction(1, divisor)
    equals = combined([(share, expanded(form)), (-share, {remainder: 1})])
    return {Unknown("floor", Interval(low, high), equals=equals): 1}
