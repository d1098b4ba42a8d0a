"""The plan of a floating-point filter, with a bound on its rounding error."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from math import prod

from sgsym.core.errors import ParameterError
from sgsym.core.rounding import BinaryFormat
from sgsym.emit.c.blocks import BLOCK, Block, check_blocked, fits_blocked, plan_block
from sgsym.emit.c.targets import Target
from sgsym.emit.floats import EndTables, FloatType, end_tables
from sgsym.emit.request import FilterRequest
from sgsym.emit.taps import Term, fold, sum_pieces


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


@dataclass(frozen=True)
class RealPlan:
    """Each of `at` and of the block's work is an assignment's operator and its right side."""

    at: list[tuple[str, str]]
    scheme: str
    block: Block[tuple[str, str]] | None
    multiplications: int
    additions: int
    bound: ErrorBound
    ends: list[EndTables]
    end_bound: ErrorBound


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


def _assignment(term: Term, first: bool, real: FloatType, sample: Callable[[int], str]) -> tuple[str, str]:
    # One statement a term, in one order everywhere, so that _at, _valid and _push agree to the last bit.
    (piece,) = sum_pieces([term], real.literal, sample, leading=first)
    return ("=", piece) if first else (f"{piece[0]}=", piece[2:])


def plan_reals(request: FilterRequest, real: FloatType, target: Target, forced: str | None) -> RealPlan:
    if forced == "moments":
        raise ParameterError("scheme", "scheme 'moments' would drift in floating point; use an integer type")
    coefficients = request.coefficients
    width, flat = request.axes[-1].window, len(request.axes) == 1
    if forced == "blocked" and not flat:
        raise ParameterError(
            "scheme", "scheme 'blocked' is for one dimension; leave the scheme to the planner"
        )
    terms = fold(coefficients)

    def sample(index: int) -> str:
        return f"x[{index}]" if flat else f"row{index // width}[{index % width}]"

    # Without float registers each operation is a call, and reusing loads saves nothing worth the flash.
    scheme = forced or ("blocked" if flat and target.float_registers and fits_blocked(width) else "straight")
    block = None
    if scheme == "blocked":
        check_blocked(width)
        block = plan_block(
            (
                [index + shift for index in term.added + term.subtracted],
                shift,
                _assignment(term, number == 0, real, lambda index: f"x{index + shift}"),  # noqa: B023
            )
            for number, term in enumerate(terms)
            for shift in range(BLOCK)
        )
    sizes = [len(term.added) + len(term.subtracted) for term in terms]
    gain = sum(map(abs, coefficients), Fraction(0))
    # One rounding more than the sum has: the rule "constant" rounds its value too.
    bound = _bound(
        max(sizes) + len(terms) + (request.edges == "constant"), gain, Fraction(len(terms)), real.binary
    )
    ends = end_tables(request, real) if len(coefficients) > 1 else []
    at_ends = _end_bound(request, real.binary) if ends else bound
    return RealPlan(
        at=[_assignment(term, number == 0, real, sample) for number, term in enumerate(terms)],
        scheme=scheme,
        block=block,
        multiplications=sum(term.factor != 1 for term in terms),
        additions=sum(sizes) - 1,
        bound=bound,
        ends=ends,
        end_bound=ErrorBound(max(bound.relative, at_ends.relative), max(bound.absolute, at_ends.absolute)),
    )
