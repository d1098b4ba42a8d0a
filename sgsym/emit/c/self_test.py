"""The vectors of the emitted self-test: the inputs that are hardest for the filter, and exact outputs."""

from dataclasses import dataclass
from fractions import Fraction

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c.integers import IntegerPlan
from sgsym.emit.c.reals import RealPlan
from sgsym.emit.floats import FloatType
from sgsym.emit.request import FilterRequest
from sgsym.exact.apply import apply_exactly
from sgsym.exact.kernel import Kernel

_FLOAT_RANGE = 1000
_SCATTERED = 13


@dataclass(frozen=True)
class SelfTest:
    inputs: list[str]
    outputs: list[str]
    tolerance: str | None


def _samples(k: Kernel, low: int, high: int) -> list[int]:
    """The window with the greatest sum, some scattered values, and the window with the least."""
    scattered = [low + (2654435761 * (n + 1) ** 2) % (high - low + 1) for n in range(_SCATTERED)]
    greatest = [high if numerator > 0 else low for numerator in k.numerators]
    return greatest + scattered + [low + high - value for value in greatest]


def integer_self_test(request: FilterRequest, k: Kernel, plan: IntegerPlan) -> SelfTest:
    samples, output = _samples(k, *plan.inputs), plan.rounding.output
    exact = apply_exactly(k, samples, request.edges, request.cval)
    outputs = [min(max(nearest_integer(value * request.gain), output.low), output.high) for value in exact]
    return SelfTest(list(map(_literal, samples)), list(map(_literal, outputs)), None)


def _literal(value: int) -> str:
    return "INT32_MIN" if value == -(2**31) else str(value)


def real_self_test(request: FilterRequest, k: Kernel, plan: RealPlan, real: FloatType) -> SelfTest:
    samples = _samples(k, -_FLOAT_RANGE, _FLOAT_RANGE)
    exact = [value * request.gain for value in apply_exactly(k, samples, request.edges, request.cval)]
    # The expected values are rounded too, and so is the difference.
    tolerance = plan.end_bound.relative * max(Fraction(_FLOAT_RANGE), abs(request.cval))
    tolerance += 2 * real.binary.unit_roundoff * max(map(abs, exact))
    (inputs, outputs) = real.table([list(map(Fraction, samples)), exact])
    return SelfTest(inputs, outputs, real.literal(tolerance))
