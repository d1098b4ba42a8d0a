"""Turns what a caller passed into exact numbers, or says what is wrong with it."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from sgsym.core.errors import ParameterError, shown
from sgsym.core.limits import MAX_DEGREE, MAX_WINDOW
from sgsym.core.numerals import MAX_DIGITS, read_rational

RationalLike: TypeAlias = int | Fraction | Decimal | float | str


def _exact_value(value: Any) -> Fraction | None:
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    # NumPy registers its durations as integers, though their count means nothing without its unit.
    if isinstance(value, bool) or kind in ("m", "M"):
        return None
    if isinstance(value, str):
        return read_rational(value)
    if isinstance(value, numbers.Rational):
        # int() keeps NumPy's fixed-width integers from overflowing later.
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and abs(value.adjusted()) > MAX_DIGITS:
        return None
    if getattr(value, "shape", None) == () and not hasattr(value, "as_integer_ratio"):
        # The item of a quantity with a unit is that quantity again, and no number.
        item = value.item() if kind in ("i", "u", "f") else None
        return _exact_value(item) if isinstance(item, numbers.Real) else None
    try:
        return Fraction(*value.as_integer_ratio())
    except (AttributeError, ValueError, OverflowError):
        return None


def whole_number(name: str, value: object, *, least: int = 0, most: int | None = None) -> int:
    """`value` as an int; whole floats and NumPy scalars count."""
    if type(value) is not int:
        exact = None if isinstance(value, str) else _exact_value(value)
        if exact is None or exact.denominator != 1:
            raise ParameterError(name, f"{name} must be a whole number, not {shown(value)}")
        value = exact.numerator
    if value < least:
        raise ParameterError(name, f"{name} must be at least {least}, not {shown(value)}")
    if most is not None and value > most:
        raise ParameterError(name, f"{name} must be at most {most:,}, not {shown(value)}")
    return value


def real_number(name: str, value: object) -> Fraction:
    """`value` as a Fraction, a float at its binary value. For the runtime, whose data are floats too."""
    exact = _exact_value(value)
    if exact is None:
        raise ParameterError(
            name, f"{name} must be a finite number such as 2, 0.5 or 1/3, not {shown(value)}"
        )
    return exact


def rational(name: str, value: object) -> Fraction:
    """`value` as a Fraction. A float counts only if it is the number it prints as: 0.5 is, 0.1 is not."""
    exact = real_number(name, value)
    if isinstance(value, numbers.Rational | Decimal | str) or exact.denominator == 1:
        return exact
    if read_rational(str(value)) != exact:
        raise ParameterError(
            name, f"{name}: the float {value} is not exact; pass the string '{value}' or a Fraction"
        )
    return exact


def nonzero(name: str, value: object) -> Fraction:
    number = rational(name, value)
    if number == 0:
        raise ParameterError(name, f"{name} must not be 0")
    return number


def sequence(name: str, values: object) -> list[Any]:
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Set | Mapping):
        try:
            return [value for value, _ in zip(values, range(MAX_WINDOW + 1), strict=False)]
        except TypeError:  # a 0-d array claims to be iterable
            pass
    raise ParameterError(name, f"{name} must be a sequence of numbers, not {shown(values)}")


def whole_range(name: str, ends: object, least: int, most: int) -> tuple[int, int]:
    """A lowest and a higher whole number within the limits; None stands for the limits themselves."""
    given = [least, most] if ends is None else sequence(name, ends)
    checked = [whole_number(name, end, least=least, most=most) for end in given]
    if len(checked) != 2 or checked[0] >= checked[1]:
        raise ParameterError(name, f"{name} must be a lowest and a higher value, such as 0:4095")
    return checked[0], checked[1]


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ParameterError(name, f"{name} must be one of {', '.join(choices)}, not {shown(value)}")
    return value


def window_and_degree(
    window: object, degree: object, *, names: tuple[str, str] = ("window", "degree")
) -> tuple[int, int]:
    samples = whole_number(names[0], window, least=1, most=MAX_WINDOW)
    order = whole_number(names[1], degree, most=MAX_DEGREE)
    if order >= samples:
        raise ParameterError(
            names[1],
            f"{names[1]} must be less than {names[0]}: {samples} samples cannot fix a polynomial of degree "
            f"{order}; lower {names[1]} or widen {names[0]}",
        )
    return samples, order


def derivative_order(deriv: object, degree: int) -> int:
    order = whole_number("deriv", deriv)
    if order > degree:
        raise ParameterError(
            "deriv",
            f"deriv must not exceed degree: derivative {shown(order)} of a polynomial of degree {degree} is "
            "zero whatever the data; raise degree",
        )
    return order
