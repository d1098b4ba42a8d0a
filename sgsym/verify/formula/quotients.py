"""Arithmetic on quotients of polynomials, within limits that keep any formula to seconds."""

from typing import Any, NamedTuple

from sgsym.core.errors import ParameterError

MOST_DEGREE = 200
MOST_BITS = 4000
MOST_DIVISOR_TERMS = 500
MOST_PRODUCTS = 1_000_000  # of one term by another, in a whole formula


class Quotient(NamedTuple):
    """Two of SymPy's sparse polynomials over the integers."""

    top: Any
    bottom: Any


def too_large(what: str) -> ParameterError:
    return ParameterError("formula", f"formula is too large: {what}; simplify it")


def difference_of(first: Quotient, second: Quotient) -> Any:
    """A polynomial that is 0 if and only if the two are the same function."""
    return first.top * second.bottom - second.top * first.bottom


def is_in_window_alone(polynomial: Any) -> bool:
    """The window's letter is the ring's first."""
    return not any(any(powers[1:]) for powers in polynomial)


def _degree(polynomial: Any) -> int:
    return max(map(sum, polynomial), default=0)


def _bits(polynomial: Any) -> int:
    return max((int(abs(coefficient)).bit_length() for coefficient in polynomial.values()), default=0)


class Arithmetic:
    """Nothing is cancelled, and `divisors` keeps all that was divided by: where one is 0 there is no value."""

    def __init__(self, ring: Any) -> None:
        self.ring, self._products = ring, 0
        self.divisors: list[Any] = []

    def _product(self, first: Any, second: Any) -> Any:
        self._products += len(first) * len(second)
        if _degree(first) + _degree(second) > MOST_DEGREE:
            raise too_large(f"multiplied out, its degree is over {MOST_DEGREE}")
        if _bits(first) + _bits(second) > MOST_BITS:
            raise too_large(f"it has numbers of over {MOST_BITS:,} bits")
        if self._products > MOST_PRODUCTS:
            raise too_large(f"multiplying it out takes over {MOST_PRODUCTS:,} products")
        return first * second

    def add(self, first: Quotient, second: Quotient) -> Quotient:
        left, right = first.bottom, second.bottom
        # The least common denominator is cheap to find in the window alone, and keeps Gram sums small.
        if is_in_window_alone(left) and is_in_window_alone(right):
            self._products += len(left) * len(right)
            _, left, right = left.cofactors(right)
        top = self._product(first.top, right) + self._product(second.top, left)
        return Quotient(top, self._product(first.bottom, right))

    def multiply(self, first: Quotient, second: Quotient) -> Quotient:
        return Quotient(*map(self._product, first, second))

    def invert(self, value: Quotient) -> Quotient:
        if not value.top:
            raise ParameterError("formula", "formula divides by zero")
        if not value.top.is_ground and value.top not in self.divisors:
            self.divisors.append(value.top)
            if sum(map(len, self.divisors)) > MOST_DIVISOR_TERMS:
                raise too_large(f"its different divisors have over {MOST_DIVISOR_TERMS} terms")
        return Quotient(value.bottom, value.top)

    def power(self, base: Quotient, exponent: int) -> Quotient:
        result, factor = Quotient(self.ring.one, self.ring.one), self.invert(base) if exponent < 0 else base
        for _ in range(abs(exponent)):
            result = self.multiply(result, factor)
        return result
