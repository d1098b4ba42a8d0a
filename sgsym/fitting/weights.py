"""Fit weights, one a window position: given as numbers, or by the name of an exactly rational taper."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import gcd, lcm, log
from typing import TypeAlias

from sgsym.core.errors import ParameterError, shown
from sgsym.core.limits import MAX_NUMBER_BITS, MAX_TAPER_BITS
from sgsym.core.parameters import RationalLike, one_of, rational, sequence

WeightsLike: TypeAlias = str | Iterable[RationalLike] | None

# Each is (1 - z^a)^b for these (a, b), with z = 2|i| / (m + 1): it reaches zero one sample outside the window.
TAPERS = {"uniform": (1, 0), "triangular": (1, 1), "welch": (2, 1), "biweight": (2, 2), "tricube": (3, 3)}


def over_common_denominator(name: str, values: Iterable[Fraction]) -> tuple[list[int], int]:
    values = list(values)
    denominator = 1
    for value in values:
        denominator = lcm(denominator, value.denominator)
        if denominator.bit_length() > MAX_NUMBER_BITS:
            raise ParameterError(
                name, f"{name} need a common denominator of over {MAX_NUMBER_BITS:,} bits; round them"
            )
    return [value.numerator * (denominator // value.denominator) for value in values], denominator


def taper_shape(text: str) -> tuple[int, int]:
    """The a and b of `welch`, or of `welch^5`, its fifth power."""
    name, raised, exponent = text.partition("^")
    inner, outer = TAPERS[one_of("weights", name, TAPERS)]
    if raised and not (exponent.isascii() and exponent.isdigit() and len(exponent) < 10):
        raise ParameterError(
            "weights", f"weights: a taper's power is a whole number, as in welch^5, not {shown(exponent)}"
        )
    return inner, outer * int(exponent or 1)


def _taper(text: str, window: int) -> list[int]:
    inner, outer = taper_shape(text)
    top = (window + 1) ** inner
    bits = (top - 1).bit_length() * outer
    if bits > MAX_NUMBER_BITS or bits * window > MAX_TAPER_BITS:
        raise ParameterError(
            "weights",
            f"weights {text} would be {window:,} numbers of {bits:,} bits, and the limits are "
            f"{MAX_NUMBER_BITS:,} bits each and {MAX_TAPER_BITS:,} in all; lower the power or the window",
        )
    return [(top - abs(u) ** inner) ** outer for u in range(1 - window, window, 2)]


def integer_weights(
    weights: object, window: int, read: Callable[[str, object], Fraction] = rational
) -> tuple[int, ...] | None:
    """The weights as integers in lowest terms, since only their ratios matter; None if all are equal."""
    if weights is None:
        return None
    if isinstance(weights, str):
        integers = _taper(weights, window)
    else:
        given = sequence("weights", weights)
        if len(given) != window:
            raise ParameterError(
                "weights", f"weights must have one entry a sample: window is {window}, not {len(given)}"
            )
        values = [read("weights", value) for value in given]
        if min(values) <= 0:
            raise ParameterError("weights", f"weights must be positive, not {shown(min(values))}")
        integers, _ = over_common_denominator("weights", values)
    common = gcd(*integers)
    return None if max(integers) == common else tuple(value // common for value in integers)


def weights_text(weights: tuple[int, ...]) -> str:
    """The weights as `--weights` takes them: a taper's name where one fits."""
    bases = {name: base for name in TAPERS if (base := integer_weights(name, len(weights)))}
    for name, base in bases.items():
        if base == weights:
            return name
    for name, base in bases.items():
        power = round(log(max(weights), max(base)))
        if all(value**power == weight for value, weight in zip(base, weights, strict=True)):
            return f"{name}^{power}"
    return ",".join(map(str, weights))
