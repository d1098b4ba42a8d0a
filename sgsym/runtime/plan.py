"""All that is worked out once for a filter, and the bounded caches that keep it."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache
from math import factorial
from typing import Any, TypeVar

import numpy as np

from sgsym.fitting.edges import align
from sgsym.runtime.coefficients import Fit, coefficients
from sgsym.runtime.ends import Ends
from sgsym.runtime.shapes import Floats

SHORT_WINDOW = 256
_SAFE_EXPONENT = 256  # coefficients of about 2 to this power, or its inverse, can still be squared

Part = TypeVar("Part")


def _binary_exponent(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length()


class Plan:
    """Never changed once a part is computed, so threads can share it; at worst two compute the same part.

    The sizes of the coefficients add up to about 2^magnitude. If that is near the limits of a float, it is the
    `exponent`, else 0. The filter is then applied as `moderate`, and its outputs are multiplied by 2^exponent.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, self.window = fit, fit.window
        self.before, self.after, self.shift = align(fit.window, fit.offset)
        self.coefficients = coefficients(fit)
        self.coefficients.flags.writeable = False
        self.magnitude = _binary_exponent(
            fit.gain * factorial(fit.deriv) * Fraction(2, fit.window) ** fit.deriv
        )
        self.exponent = self.magnitude if abs(self.magnitude) > _SAFE_EXPONENT else 0
        self._parts: dict[Callable[[Plan], Any], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return plan_for, (self.fit,)

    def part(self, make: Callable[["Plan"], Part]) -> Part:
        """What an engine derives from the plan, made once."""
        try:
            made: Part = self._parts[make]
        except KeyError:
            made = self._parts[make] = make(self)
        return made

    @cached_property
    def moderate(self) -> "Plan":
        return Plan(self.fit._replace(gain=self.fit.gain / Fraction(2) ** self.magnitude))

    @cached_property
    def vanishes(self) -> bool:
        """Whether every coefficient is 0, as those of an odd polynomial alone are at the window's centre."""
        return not (self.moderate if self.exponent else self).coefficients.any()

    @cached_property
    def ends(self) -> Ends:
        return Ends(self.fit)

    @cached_property
    def taper(self) -> Floats | None:
        """The fit's weights, the largest 1."""
        weights = self.fit.weights
        top = max(weights or [1])
        return None if weights is None else np.array([weight / top for weight in weights])

    @cached_property
    def gain_factors(self) -> tuple[float, float]:
        """Floats a and b such that the fit's gain, which may be beyond a float, is a · b^deriv."""
        step = Fraction(2) ** min(max(_binary_exponent(self.fit.gain) // max(self.fit.deriv, 1), -1000), 1000)
        return float(self.fit.gain / step**self.fit.deriv), float(step)

    def gains(self, length: int, edges: str) -> Floats:
        """The noise gain √ΣC_i² of each output for `length` evenly spaced samples without gaps."""
        if self.exponent:
            return np.ldexp(self.moderate.gains(length, edges), self.exponent)
        count = max(length - self.window + 1, 0) if edges == "valid" else length
        gains = np.full(count, np.linalg.norm(self.coefficients))
        if edges == "fit":
            ends = self.ends.gains()
            gains[: self.before], gains[length - self.after :] = ends[: self.before], ends[self.before + 1 :]
        return gains


_short_plans, _long_plans = lru_cache(maxsize=64)(Plan), lru_cache(maxsize=4)(Plan)


def plan_for(fit: Fit) -> Plan:
    return _short_plans(fit) if fit.window <= SHORT_WINDOW else _long_plans(fit)
