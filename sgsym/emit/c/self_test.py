"""The vectors of the emitted self-test: the inputs that are hardest for the filter, and exact outputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sgsym.core.rounding import nearest_in_range, nearest_on_circle
from sgsym.emit.c.error_bounds import error_bounds
from sgsym.emit.c.printing.listing import signed_literal
from sgsym.emit.c.program import Program
from sgsym.emit.c.specification import Integers, Specification, one_axis
from sgsym.emit.floats import FloatType
from sgsym.emit.request import FilterRequest
from sgsym.exact.apply import stencils, weighted_sums
from sgsym.exact.kernel import Kernel

_FLOAT_RANGE = 1000
_SCATTERED = 13
_SPARE = 9  # samples beyond a window in one call: enough for a block of outputs and a rest


@dataclass(frozen=True)
class SelfTest:
    """`valid` is for all the inputs, and `applied` for the first `span`. A window's outputs lie side by side."""

    inputs: list[str]
    span: int
    valid: list[str]
    applied: list[str]
    tolerances: list[str]


def _samples(k: Kernel, low: int, high: int) -> list[int]:
    """The window with the greatest sum, some scattered values, and the window with the least."""
    scattered = [low + (2654435761 * (n + 1) ** 2) % (high - low + 1) for n in range(_SCATTERED)]
    greatest = [high if numerator > 0 else low for numerator in k.numerators]
    return greatest + scattered + [low + high - value for value in greatest]


def _exact(
    request: FilterRequest, k: Kernel, samples: Sequence[int], edges: str, period: int | None
) -> list[Fraction]:
    each = stencils(k, len(samples), edges)
    terms = ((used.numerators, request.gain / used.denominator, sources) for used, sources in each)
    return weighted_sums(terms, samples, request.cval, period)


def _finished(value: Fraction, request: FilterRequest, numbers: Integers) -> str:
    circle = numbers.circle(request)
    whole = nearest_on_circle(value, *circle) if circle else nearest_in_range(value, *numbers.output.range)
    return signed_literal(whole)


def _computed(request: FilterRequest, program: Program, number: int) -> Kernel:
    """The kernel of a full window, whose taps may have been shortened."""
    k = one_axis(request)
    if not program.taps:
        return k
    taps = program.taps[number]
    factor, divisor = (taps.unit / request.gain).as_integer_ratio()
    return replace(
        k, numerators=tuple(factor * numerator for numerator in taps.numerators), denominator=divisor
    )


def self_test_of(specification: Specification, program: Program) -> SelfTest:
    numbers, requests = specification.numbers, specification.requests
    inputs, period = (
        (numbers.inputs, numbers.period)
        if isinstance(numbers, Integers)
        else ((-_FLOAT_RANGE, _FLOAT_RANGE), None)
    )
    samples, span = _samples(one_axis(requests[0]), *inputs), specification.window + _SPARE
    valid, applied, tolerances = [], [], []
    for number, request in enumerate(requests):
        k = _computed(request, program, number)
        exact = (
            _exact(request, k, samples, "valid", period),
            _exact(request, k, samples[:span], request.edges, period),
        )
        if isinstance(numbers, FloatType):
            texts = numbers.table(exact)
            largest = max(Fraction(_FLOAT_RANGE), abs(request.cval))
            tolerance = error_bounds(specification, request, numbers.binary)[1].relative * largest
            # The expected values are rounded too, and so is the difference.
            tolerance += 2 * numbers.binary.unit_roundoff * max(map(abs, exact[0] + exact[1]))
            tolerances.append(numbers.literal(tolerance))
        else:
            texts = [[_finished(value, request, numbers) for value in row] for row in exact]
        valid.append(texts[0])
        applied.append(texts[1])
    literals = (
        numbers.table([list(map(Fraction, samples))])[0]
        if isinstance(numbers, FloatType)
        else list(map(signed_literal, samples))
    )
    side_by_side = (
        [text for window in zip(*rows, strict=True) for text in window] for rows in (valid, applied)
    )
    return SelfTest(literals, span, next(side_by_side), next(side_by_side), tolerances)
