"""What the letters of a formula stand for, and the right form in those terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import Any

import sympy
from sympy.polys.rings import ring

from sgsym.core.errors import ParameterError, shown
from sgsym.exact.closed_forms import I, M, closed_form
from sgsym.verify.formula.parsing import NAME
from sgsym.verify.formula.quotients import Quotient

_ENDS = {"first": (1 - M) / 2, "last": (M - 1) / 2}
_T = sympy.Symbol("t")


@dataclass(frozen=True)
class Convention:
    """`offset` is a number, "first", "last", or a letter that is counted as the places are."""

    window_letter: str
    place_letter: str
    offset: Fraction | str
    half_width: bool
    first_place: int | None

    def __post_init__(self) -> None:
        for name, letter in zip(("window_letter", "place_letter", "offset"), self.letters, strict=False):
            if not isinstance(letter, str) or not NAME.fullmatch(letter):
                raise ParameterError(name, f"{name} must be a letter or a short name, not {shown(letter)}")
            if self.letters.count(letter) > 1:
                raise ParameterError(name, f"{name}: {letter} cannot stand for two things")

    @property
    def letters(self) -> list[str]:
        is_letter = isinstance(self.offset, str) and self.offset not in _ENDS
        return [self.window_letter, self.place_letter, *[str(self.offset)] * is_letter]

    @cached_property
    def ring(self) -> Any:
        """Polynomials in the letters, in their order."""
        return ring([sympy.Symbol(letter) for letter in self.letters], sympy.ZZ)[0]

    def windows(self, degree: int) -> Iterator[tuple[int, int]]:
        """Each window that fixes the degree, from the least on, and the value of its letter."""
        return (
            (m, m // 2 if self.half_width else m) for m in count(degree + 1) if m % 2 or not self.half_width
        )

    def window_of(self, value: int) -> int:
        return 2 * value + 1 if self.half_width else value

    def places(self, window: int) -> list[Fraction]:
        first = Fraction(1 - window, 2) if self.first_place is None else Fraction(self.first_place)
        return [first + n for n in range(window)]

    def right_form(self, degree: int, deriv: int) -> sympy.Expr:
        width, place, *point = self.ring.symbols
        offset = _T if point else _ENDS.get(str(self.offset), self.offset)
        window = 2 * width + 1 if self.half_width else width
        centre = 0 if self.first_place is None else (window - 1) / 2 + self.first_place
        terms = {M: window, I: place - centre, _T: point[0] - centre if point else _T}
        return closed_form(degree, deriv, offset=offset).xreplace(terms)

    def quotient(self, form: sympy.Expr) -> Quotient:
        rational = self.ring.clone(domain=sympy.QQ)
        (a, top), (b, bottom) = (rational(part).clear_denoms() for part in sympy.fraction(form))
        return Quotient((top * b).set_ring(self.ring), (bottom * a).set_ring(self.ring))
