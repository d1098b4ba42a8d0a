"""Arrays of about 32 digits: each number is the unrounded sum of two floats (Dekker's arithmetic)."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

_SPLITTER = 2.0**27 + 1


def _halves(value: Any) -> tuple[Any, Any]:
    """Two floats of 26 bits, whose products are exact."""
    spread = _SPLITTER * value
    high = spread - (spread - value)
    return high, value - high


def exact_product(one: Any, other: Any) -> tuple[Any, Any]:
    """The rounded product, and what the rounding lost."""
    product, (a, b), (c, d) = one * other, _halves(one), _halves(other)
    return product, (a * c - product) + a * d + b * c + b * d


@dataclass(frozen=True)
class Twofold:
    high: Any
    low: Any

    @staticmethod
    def of(value: Fraction) -> "Twofold":
        return Twofold(float(value), float(value - Fraction(float(value))))

    @staticmethod
    def _tidied(high: Any, low: Any) -> "Twofold":
        total = high + low
        return Twofold(total, low - (total - high))

    def __add__(self, other: "Twofold") -> "Twofold":
        total = self.high + other.high
        taken = total - self.high
        lost = (self.high - (total - taken)) + (other.high - taken)
        return self._tidied(total, lost + self.low + other.low)

    def __mul__(self, other: "Twofold") -> "Twofold":
        product, lost = exact_product(self.high, other.high)
        return self._tidied(product, lost + self.high * other.low + self.low * other.high)
