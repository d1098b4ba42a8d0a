"""The one place where an exact number is rounded."""

from decimal import Context
from fractions import Fraction
from typing import NamedTuple


class BinaryFormat(NamedTuple):
    """An IEEE 754 format: bits of precision, and the exponents of its smallest and largest normal numbers."""

    precision: int
    min_exponent: int
    max_exponent: int

    @property
    def unit_roundoff(self) -> Fraction:
        return Fraction(1, 2**self.precision)


FLOAT32 = BinaryFormat(24, -126, 127)
FLOAT64 = BinaryFormat(53, -1022, 1023)


def nearest_integer(value: Fraction) -> int:
    """Ties go away from zero, as in the emitted integer filters."""
    magnitude = (2 * abs(value.numerator) + value.denominator) // (2 * value.denominator)
    return -magnitude if value < 0 else magnitude


def nearest_in_range(value: Fraction, low: int, high: int) -> int:
    """The nearest integer, saturated."""
    return min(max(nearest_integer(value), low), high)


def nearest_on_circle(value: Fraction, low: int, high: int) -> int:
    """The nearest integer, wrapped into the range. A circle has no sign, so ties go upwards."""
    turn = high - low + 1
    return (nearest_integer(value % turn) - low) % turn + low


def ulp(value: Fraction, binary: BinaryFormat = FLOAT64) -> Fraction:
    """The spacing of the format's numbers at `value`."""
    exponent = binary.min_exponent
    if value:
        above = value.numerator.bit_length() - value.denominator.bit_length()
        exponent = max(exponent, above - (abs(value) < Fraction(2) ** above))
    return Fraction(2) ** (exponent - binary.precision + 1)


def nearest_float(value: Fraction, binary: BinaryFormat = FLOAT64) -> float:
    """The format's nearest number, ties to even; an infinity beyond its range.

    A float32 is not reached through a float64, which would round twice.
    """
    spacing = ulp(value, binary)
    rounded = round(value / spacing) * spacing
    if abs(rounded) >= 2 ** (binary.max_exponent + 1):
        return float("inf") if value > 0 else float("-inf")
    return float(rounded)


def float_literal(value: Fraction, binary: BinaryFormat = FLOAT64) -> str:
    """The shortest decimal that a compiler reads as the nearest float, with no type suffix."""
    nearest = nearest_float(value, binary)
    if binary == FLOAT64 or abs(nearest) == float("inf"):
        return repr(nearest)
    candidates = (f"{nearest:.{places}e}" for places in range(17))
    return repr(float(next(text for text in candidates if nearest_float(Fraction(text), binary) == nearest)))


def decimal_text(value: Fraction, places: int) -> str:
    """`value` to so many decimal places, ties to even, never as minus zero."""
    units = round(value * 10**places)
    digits = str(abs(units)).rjust(places + 1, "0")
    body = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return f"-{body}" if units < 0 else body


def significant_text(value: Fraction, digits: int) -> str:
    """`value` to so many significant digits, however large or small it is."""
    return f"{Context(prec=digits).divide(value.numerator, value.denominator):g}"


def json_number(value: Fraction) -> int | str:
    """A rational for JSON, unrounded: an integer as such, anything else as "p/q"."""
    return value.numerator if value.denominator == 1 else str(value)
