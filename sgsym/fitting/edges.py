"""Which samples an output uses, inside the data and at its ends."""

from fractions import Fraction
from math import floor
from typing import Any, NamedTuple, TypeVar

EDGE_RULES = ("fit", "mirror", "nearest", "wrap", "constant")

Index = TypeVar("Index", bound=Any)


class Alignment(NamedTuple):
    """Output j uses samples j - before … j + after, and estimates the curve at j + shift."""

    before: int
    after: int
    shift: Fraction

    def offset_at(self, sample: int) -> Fraction:
        """The offset for the output that belongs to `sample` of a window (0 is its first): the rule "fit"."""
        return sample + self.shift - Fraction(self.before + self.after, 2)


def align(window: int, offset: Fraction) -> Alignment:
    """An output belongs to the window's last sample at or before the point of evaluation (else its first).

    So a causal filter has nothing `after`, and one that extrapolates has a whole `shift`.
    """
    point = offset + Fraction(window - 1, 2)
    before = min(max(floor(point), 0), window - 1)
    return Alignment(before, window - 1 - before, point - before)


def source_index(index: Index, length: int, rule: str) -> Index:
    """The sample that "mirror", "nearest" or "wrap" puts at `index`, an int or an array of signed ints."""
    last = length - 1
    source: Index
    if rule == "wrap" or last == 0:
        source = index % length
    elif rule == "mirror":
        source = last - abs(index % (2 * last) - last)
    else:
        source = (abs(index) - abs(index - last) + last) // 2
    return source
