"""What a header tells its reader about an output, and about the price of a program."""

from dataclasses import dataclass
from fractions import Fraction

from sgsym.core.rounding import nearest_in_range, nearest_integer, significant_text
from sgsym.emit.c import program as p
from sgsym.emit.c.cost import block_cost, push_cost, routine_cost, table_bytes, total
from sgsym.emit.c.program import Interval
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import exact_taps
from sgsym.emit.c.schemes.shortening import worst_error
from sgsym.emit.c.specification import Integers, Specification
from sgsym.emit.c.targets import Target
from sgsym.emit.request import FilterRequest


@dataclass(frozen=True)
class IntegerOutput:
    """`results` are those of a full window, before they wrap within `circle` or saturate."""

    results: Interval
    outputs: Interval
    circle: Interval | None
    error: str
    warnings: list[str]


def _saturation_warnings(request: FilterRequest, numbers: Integers, results: Interval) -> list[str]:
    # A smoother overshoots only for rare inputs, so it is judged by what it makes of constant ones.
    reach = [end * request.scale for end in numbers.inputs] if request.axes[0].deriv == 0 else results
    (low, high), limits = sorted(map(Fraction, reach)), numbers.output.range
    kept = max(min(high, Fraction(limits.high)) - max(low, Fraction(limits.low)), Fraction(0))
    name = numbers.output.name.removesuffix("_t")
    warnings = []
    if low < 0 <= limits.low and request.axes[0].deriv:
        warnings.append(
            f"a negative derivative saturates to 0 in {name}; for its sign, give a signed --output-type"
        )
        low = Fraction(0)
    if 2 * kept < high - low:
        warnings.append(
            f"deriv {request.axes[0].deriv} would saturate for most of the input range: its results reach "
            f"{significant_text(max(low, high, key=abs), 3)}, and {name} holds {limits.low} to {limits.high}; "
            "if your signal goes that far, give a smaller --scale or another --output-type"
        )
    return warnings


def integer_output(
    specification: Specification, numbers: Integers, program: p.Program, number: int
) -> IntegerOutput:
    request = specification.requests[number]
    if specification.adjustable:
        every = [exact_taps(specification.at_window(request, window)) for window in specification.windows]
    else:
        every = [program.taps[number]]
    exact = [end * taps.unit for taps in every for end in Operands(numbers, 32).sum_range(taps.numerators)]
    ends, circle = (min(exact), max(exact)), numbers.circle(request)
    results = Interval(*map(nearest_integer, ends))
    return IntegerOutput(
        results,
        circle or Interval(*(nearest_in_range(end, *numbers.output.range) for end in ends)),
        circle,
        str(float(worst_error(every[0]))),
        [] if circle else _saturation_warnings(request, numbers, results),
    )


@dataclass(frozen=True)
class Bill:
    """Cycles a window and bytes of flash, by the cost model, and the widest word that each part computes in."""

    block_scheme: str
    block_cycles: int
    stream_scheme: str
    stream_cycles: int
    bytes: int
    word: int
    end_bytes: int
    end_word: int


def _widest(routine: p.Routine) -> int:
    stores = (s.value for s in p.statements(routine) if isinstance(s, p.Store))
    sums = [value.argument.word for value in stores if isinstance(value, p.Call)]
    return max(sums or [value.word for value in p.values(routine)], default=0)


def _scheme(part: p.Block | p.Moments | None) -> str:
    if isinstance(part, p.Moments):
        return "moments"
    return "blocked" if part and part.windows > 1 else "straight"


def bill(program: p.Program, window: int, real_bits: int, target: Target) -> Bill:
    block = program.paired or program.block
    many, one = block_cost(block, program.at, target), push_cost(program.stream, program.at, window, target)
    code = total([routine_cost(program.at, target), many, one]).bytes
    tables = table_bytes([program.at, block.body if isinstance(block, p.Block) else ()], real_bits)
    ends = tuple(statement for one_end in program.ends for statement in one_end.project + one_end.evaluate)
    return Bill(
        _scheme(block),
        round(many.cycles),
        _scheme(program.stream),
        round(one.cycles),
        round(int(code) + tables, -1),
        _widest(program.at),
        round(int(routine_cost(ends, target).bytes) + table_bytes([ends], real_bits), -1),
        max((one_end.moments.word for one_end in program.ends), default=0),
    )
