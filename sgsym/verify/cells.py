"""A number as it stands in someone's table: its value, how precisely it was written, and where."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from sgsym.core.numerals import read_rational

_LONGEST = 1000

Kind = Literal["integer", "fraction", "decimal"]


@dataclass(eq=False)
class Cell:
    """`text` is plain: `-3`, `0.25`, `1e-3` or `12/35`. An empty one is a blank cell."""

    text: str
    approximate: float
    line: int
    single_precision: bool = False
    lacks_comma: bool = False

    @cached_property
    def value(self) -> Fraction:
        return read_rational(self.text) or Fraction(0)

    @property
    def kind(self) -> Kind:
        if "/" in self.text:
            return "fraction"
        return "integer" if self.approximate.is_integer() else "decimal"

    @cached_property
    def last_place(self) -> int:
        """The power of ten of the last digit written."""
        mantissa, _, exponent = self.text.lower().partition("e")
        return 0 if "/" in self.text else int(exponent or 0) - len(mantissa.partition(".")[2])

    @property
    def digits(self) -> str:
        """The significant digits."""
        return self.text.lower().partition("e")[0].replace(".", "").lstrip("+-0")

    def negated(self) -> "Cell":
        if not self.approximate:
            return self
        text = self.text[1:] if self.text.startswith("-") else "-" + self.text.lstrip("+")
        return replace(self, text=text, approximate=-self.approximate)


def make_cell(text: str, line: int, *, single_precision: bool = False) -> Cell | None:
    """None for a number that no table of coefficients could hold, such as 1/0 or 1e999."""
    top, _, bottom = text.partition("/")
    if len(text) > _LONGEST or any(
        len(part.lower().partition("e")[2].lstrip("+-")) > 3 for part in (top, bottom)
    ):
        return None
    try:
        approximate = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return None
    return Cell(text, approximate, line, single_precision) if abs(approximate) < 1e300 else None


def blank(line: int) -> Cell:
    return Cell("", 0.0, line)


def kind_of(cells: Sequence[Cell]) -> Kind:
    """A row is as inexact as its least exact cell; 12.0 counts as an integer."""
    kinds = {cell.kind for cell in cells}
    return "decimal" if "decimal" in kinds else "fraction" if "fraction" in kinds else "integer"
