"""Finds the least window at which a formula is wrong, or has no value."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

import sympy

from sgsym.core.limits import MAX_WINDOW
from sgsym.verify.formula.conventions import Convention
from sgsym.verify.formula.quotients import is_in_window_alone, too_large

WINDOWS_SEARCHED = 25  # for the zeros of a divisor that holds the place, which no algorithm finds in general


class Witness(NamedTuple):
    """`point` has a value for each letter."""

    window: int
    point: tuple[Fraction, ...]


def value_at(polynomial: Any, point: Sequence[Fraction]) -> Fraction:
    """In integers, over one denominator for each letter."""
    highest = polynomial.degrees() if polynomial else [0] * len(point)
    tables = [
        [x.numerator**n * x.denominator ** (top - n) for n in range(top + 1)]
        for x, top in zip(point, highest, strict=True)
    ]
    total = sum(int(c) * prod(map(list.__getitem__, tables, powers)) for powers, c in polynomial.items())
    return Fraction(total, prod(table[0] for table in tables))


def _points(
    convention: Convention, window: int, size: int, beyond: int = 0
) -> Iterator[tuple[Fraction, ...]]:
    """The window's places. An offset that is a letter takes those too, and so many `beyond` them."""
    places = convention.places(window)
    offsets = [*places, *(places[-1] + n + 1 for n in range(beyond))]
    return product([Fraction(size)], places, *[offsets] * (len(convention.letters) - 2))


def least_difference(difference: Any, convention: Convention, degree: int) -> Witness:
    """A polynomial that is not 0 cannot vanish on every window, so this ends."""
    beyond = max(difference.degrees())
    return next(
        Witness(window, point)
        for window, size in convention.windows(degree)
        if difference.subs(0, size)
        for point in _points(convention, window, size, beyond)
        if value_at(difference, point)
    )


def _vanishing_windows(divisor: Any, convention: Convention, degree: int) -> Iterator[tuple[int, int]]:
    """All at which a divisor in the window alone is 0."""
    roots = sympy.Poly(divisor.as_expr(), divisor.ring.symbols[0]).intervals(inf=0, eps=1, fast=True)
    for size in sorted({size for (low, high), _ in roots for size in range(int(low), int(high) + 1)}):
        if convention.window_of(size) > degree and not divisor.subs(0, size):
            if size > MAX_WINDOW:
                raise too_large(f"it divides by zero at a window over {MAX_WINDOW:,}")
            yield convention.window_of(size), size


def poles(divisor: Any, convention: Convention, degree: int) -> Iterator[Witness]:
    if is_in_window_alone(divisor):
        windows = _vanishing_windows(divisor, convention, degree)
    else:
        windows = islice(convention.windows(degree), WINDOWS_SEARCHED)
    for window, size in windows:
        narrowed = divisor.subs(0, size)
        yield from (
            Witness(window, p) for p in _points(convention, window, size) if not value_at(narrowed, p)
        )
