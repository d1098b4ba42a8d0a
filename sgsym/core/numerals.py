"""Reads one written number exactly."""

import re
from fractions import Fraction

MAX_DIGITS = 4000
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_RATIONAL = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", re.ASCII)
_MINUS_SIGNS = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\uff0d"), "-")
_NOT_DIGITS = re.compile(r"\D")
_GROUPED = {
    mark: re.compile(
        rf"([+-]?)(?=[{mark}]?\d)([1-9]\d{{0,2}}(?:[{other} '\u2019\u00a0\u2009\u202f]\d{{3}})+|\d*)"
        rf"((?:[{mark}]\d*)?(?:[eEdD][+-]?\d+)?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def plain_minus(text: str) -> str:
    """`text` with the typographic minus signs and dashes turned into hyphens."""
    return text.translate(_MINUS_SIGNS)


def read_rational(text: str) -> Fraction | None:
    """The value of `3`, `-0.25`, `1e-3` or `1/3`; None for anything else."""
    match = _RATIONAL.fullmatch(plain_minus(text).strip()) if len(text) <= MAX_DIGITS else None
    if match is None:
        return None
    divisor = Fraction(match[2] or 1)
    return Fraction(match[1]) / divisor if divisor else None


def last_place(text: str) -> Fraction:
    """The unit of a plain decimal's last written digit: 1/100 for `-0.25`, and 100 for `1.2e3`."""
    mantissa, _, exponent = text.lower().partition("e")
    return Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))


def significant_digits(text: str) -> str:
    """A plain decimal's digits from the first that is not zero."""
    return text.lower().partition("e")[0].replace(".", "").lstrip("+-0")


def without_grouping(text: str, decimal_mark: str) -> str | None:
    """A number written with `decimal_mark` ("." or ",") and perhaps thousands separators, in plain form.

    None if a separator stands where none can, as the comma in `1,5` does when the mark is a full stop.
    """
    match = _GROUPED[decimal_mark].fullmatch(text)
    if match is None:
        return None
    sign, whole, rest = match.groups()
    return sign + _NOT_DIGITS.sub("", whole) + rest.replace(",", ".").replace("d", "e").replace("D", "e")
