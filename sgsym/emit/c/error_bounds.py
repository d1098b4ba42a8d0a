"""Bounds on the rounding error of a floating-point filter."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from math import ceil, prod

from sgsym.core.errors import ParameterError
from sgsym.core.rounding import BinaryFormat
from sgsym.emit.c.schemes.adjustable import closed_form_of
from sgsym.emit.c.specification import Specification
from sgsym.emit.request import FilterRequest
from sgsym.emit.taps import fold
from sgsym.fitting.basis import evaluate


@dataclass(frozen=True)
class ErrorBound:
    """|y - exact| <= relative · max|x| + absolute, the second for results that underflow."""

    relative: Fraction
    absolute: Fraction

    @property
    def texts(self) -> tuple[str, str]:
        """Both to three digits, rounded up with a margin that covers the rounding of the literal itself."""
        context = Context(prec=3, rounding=ROUND_CEILING)
        first, second = (
            f"{context.divide(*(value * Fraction(1001, 1000)).as_integer_ratio()):.2e}"
            for value in (self.relative, self.absolute)
        )
        return first, second


def _bound(roundings: int, gain: Fraction, underflows: Fraction, binary: BinaryFormat) -> ErrorBound:
    """No sample passes more than `roundings` roundings, each a factor 1 + ε with |ε| <= u, fused or not."""
    growth = roundings * binary.unit_roundoff / (1 - roundings * binary.unit_roundoff)
    return ErrorBound(growth * gain, underflows * Fraction(2) ** (binary.min_exponent - binary.precision + 1))


def _end_bound(request: FilterRequest, binary: BinaryFormat) -> ErrorBound:
    """The projections have rows of unit 1-norm, so the evaluation tables hold all the gain."""
    gains = [
        max(sum(map(abs, row), Fraction(0)) for row in axis.end_fit().balanced()[1]) for axis in request.axes
    ]
    gain = prod(gains, start=abs(request.scale))
    terms = prod(axis.degree + 1 for axis in request.axes)
    roundings = sum(axis.window + 3 for axis in request.axes) + terms
    samples = prod(axis.window for axis in request.axes)
    return _bound(roundings, gain, (2 * samples + terms) * (1 + gain + max(gains)), binary)


def _window_bound(request: FilterRequest, binary: BinaryFormat) -> ErrorBound:
    terms = fold(request.coefficients)
    largest = max(len(term.added) + len(term.subtracted) for term in terms)
    gain = sum(map(abs, request.coefficients), Fraction(0))
    # One rounding more than the sum has: the rule "constant" rounds its value too.
    return _bound(largest + len(terms) + (request.edges == "constant"), gain, Fraction(len(terms)), binary)


def _adjustable_bounds(request: FilterRequest, windows: range, binary: BinaryFormat) -> list[ErrorBound]:
    """Horner's rule errs by two roundings a degree, relative to the polynomial with all its signs made positive."""
    form = closed_form_of(request)
    in_window, in_place = 2 * max(map(len, [form.norm, *form.powers])), 2 * len(form.powers)
    bounds = []
    for window in windows:
        *powers, norm = (evaluate(list(map(abs, row)), window) for row in (*form.powers, form.norm))
        if max(norm, *powers) >> binary.max_exponent:
            raise ParameterError("type", "the closed form overflows the type; lower max_window or degree")
        size = sum(evaluate(powers, abs(place)) for place in range(-(window // 2), window // 2 + 1))
        exact = evaluate(form.norm, window)
        # Whole numbers that fit the significand are not rounded.
        is_rounded = bool(max(norm, *powers) >> binary.precision)
        roundings = is_rounded * in_window * (1 + ceil(Fraction(norm, exact))) + 3 + in_place + window + 1
        underflows = (in_place + 1) * window ** len(form.powers)
        bounds.append(_bound(roundings, size * abs(request.gain) / exact, Fraction(underflows), binary))
    return bounds


def _greatest(bounds: list[ErrorBound]) -> ErrorBound:
    return ErrorBound(max(bound.relative for bound in bounds), max(bound.absolute for bound in bounds))


def error_bounds(
    specification: Specification, request: FilterRequest, binary: BinaryFormat
) -> tuple[ErrorBound, ErrorBound]:
    """For a full window, and for any output of _apply."""
    if specification.adjustable:
        bound = _greatest(_adjustable_bounds(request, specification.windows, binary))
        return bound, bound
    bound = _window_bound(request, binary)
    fits = request.edges == "fit" and len(request.numerators) > 1
    return bound, _greatest([bound, _end_bound(request, binary)]) if fits else bound
