"""The units of a filter's figures: samples and shares of the Nyquist frequency, or with a rate seconds and Hz."""

from fractions import Fraction
from typing import NamedTuple

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import real_number


class Units(NamedTuple):
    """`gain` turns a derivative per sample into one per second."""

    rate: Fraction | None
    gain: Fraction

    @property
    def json_rate(self) -> float | None:
        return None if self.rate is None else float(self.rate)

    def frequency(self, share: float) -> float:
        return share if self.rate is None else share * float(self.rate) / 2


def units_for(rate: object, deriv: int) -> Units:
    if rate is None:
        return Units(None, Fraction(1))
    exact = real_number("rate", rate)
    if exact <= 0:
        raise ParameterError("rate", f"rate is in samples a second, and must be positive, not {shown(rate)}")
    if not 1e-100 < exact ** max(deriv, 1) < 1e100:
        raise ParameterError(
            "rate", "rate takes this filter's figures outside a float's range; use other units"
        )
    return Units(exact, exact**deriv)
