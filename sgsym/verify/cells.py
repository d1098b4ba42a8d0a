"""A number as it stands in someone's table: its value, how precisely it was written, and where."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from sgsym.core.numerals import last_place, read_rational, significant_digits

_LONGEST = 1000
_LARGEST = 1e300
_WHOLE_IN_A_FLOAT = 2**53

Kind = Literal["integer", "fraction", "decimal"]


@dataclass(eq=False, slots=True)
class Cell:
    """`text` is plain: `-3`, `0.25`, `1e-3` or `12/35`. An empty one is a blank cell.

    Its digits stand from `start` to `end` in the file. The 1 that `a + b` implies ends where it starts, and a
    number that was worked out has no `end`. `parts` are the two numbers of a fraction.
    """

    text: str
    approximate: float
    kind: Kind
    start: int
    end: int | None = None
    single_precision: bool = False
    lacks_comma: bool = False
    parts: tuple["Cell", "Cell"] | None = None

    @property
    def exact(self) -> int | Fraction:
        """The value, as an int where it can be: those are many times faster."""
        if self.kind == "integer" and abs(self.approximate) < _WHOLE_IN_A_FLOAT and len(self.text) < 17:
            return int(self.approximate)
        value = read_rational(self.text) or Fraction(0)
        return value.numerator if value.denominator == 1 else value

    @property
    def value(self) -> Fraction:
        return Fraction(self.exact)

    @property
    def unit(self) -> Fraction:
        """The worth of the last digit written."""
        return Fraction(1) if self.kind == "fraction" else last_place(self.text)

    @property
    def digits(self) -> str:
        return significant_digits(self.text)

    def copy(self) -> "Cell":
        return self._signed(self.text, self.approximate)

    def negated(self) -> "Cell":
        if not self.approximate:
            return self
        return self._signed(self.text[1:] if self.text[0] == "-" else "-" + self.text, -self.approximate)

    def _signed(self, text: str, approximate: float) -> "Cell":
        return Cell(
            text, approximate, self.kind, self.start, self.end, self.single_precision, False, self.parts
        )


def make_cell(text: str, start: int, end: int | None = None) -> Cell | None:
    """None for a number that no table of coefficients could hold, such as 1/0 or 1e999."""
    text = text.removeprefix("+")
    top, _, bottom = text.partition("/")
    if len(text) > _LONGEST or any(
        len(part.lower().partition("e")[2].lstrip("+-")) > 3 for part in (top, bottom)
    ):
        return None
    try:
        approximate = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return None
    if not abs(approximate) < _LARGEST:
        return None
    kind: Kind = "fraction" if bottom else "integer" if approximate.is_integer() else "decimal"
    return Cell(text, approximate, kind, start, end)


def worked_out(value: int | Fraction, start: int) -> Cell | None:
    """A number that the file implies, and does not write."""
    return make_cell(str(value), start) if max(map(abs, value.as_integer_ratio())) < _LARGEST else None


def blank(start: int) -> Cell:
    return Cell("", 0.0, "integer", start)


def zero(start: int) -> Cell:
    return Cell("0", 0.0, "integer", start)


def kind_of(cells: Sequence[Cell]) -> Kind:
    """A row is as inexact as its least exact cell; 12.0 counts as an integer."""
    kinds = {cell.kind for cell in cells}
    return "decimal" if "decimal" in kinds else "fraction" if "fraction" in kinds else "integer"
