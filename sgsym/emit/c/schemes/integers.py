"""The planner of an integer filter: builds each scheme that applies, and takes the cheapest for the target."""

from collections.abc import Sequence
from dataclasses import replace

from sgsym.core.errors import ParameterError
from sgsym.emit.c import program as p
from sgsym.emit.c.cost import block_cost, cheapest, is_clear_gain, push_cost, routine_cost
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes import windows
from sgsym.emit.c.schemes.ends import integer_ends
from sgsym.emit.c.schemes.moments import MOST_MOMENTS, running_moments
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import Output, exact_taps, output_of
from sgsym.emit.c.schemes.rows import in_rows, paired
from sgsym.emit.c.schemes.shortening import shorter_taps
from sgsym.emit.c.specification import Integers, Specification
from sgsym.emit.c.targets import GENERIC, Target

_MOST_BYTES = 2048  # of unrolled code in one function, unless the caller asks for the scheme
_SMALLEST_TAP = 4  # bytes: beyond _MOST_BYTES of these, unrolled code is not even built


def _moments(outputs: Sequence[Output], operands: Operands, target: Target) -> list[p.Moments]:
    numbers = operands.numbers
    if numbers.sample.range == v.hull([*numbers.inputs, 0]):
        choices = [False]
    elif numbers.period:
        choices = [numbers.period.bit_count() > 1]  # a power of two wraps any difference
    else:
        choices = [False, True]
    return [found for clamps in choices if (found := running_moments(outputs, operands, clamps, target))]


def _at(outputs: Sequence[Output], operands: Operands, target: Target) -> p.Routine:
    looped = windows.looped(outputs, operands, target)
    if (
        len(outputs[0].factors) * _SMALLEST_TAP > _MOST_BYTES
        or max(o.word for o in outputs) > p.WIDEST_NATIVE
    ):
        return looped
    ways = [windows.straight(outputs, operands, target), in_rows(outputs, operands, target)]
    straight = cheapest(
        [way for way in ways if way], lambda way, core: routine_cost(way, core).cycles, target
    )
    return straight if routine_cost(straight, target).bytes <= _MOST_BYTES * len(outputs) else looped


def _planned(
    specification: Specification,
    taps: Sequence[p.Taps],
    operands: Operands,
    target: Target,
    forced: str | None,
) -> p.Program | None:
    """None if these taps do not allow the scheme that is forced."""
    window = specification.window
    outputs = [
        output_of(request, one, operands, label, target)
        for request, one, label in zip(specification.requests, taps, specification.labels, strict=True)
    ]
    at = _at(outputs, operands, target)
    moments = _moments(outputs, operands, target) if forced in (None, "moments") else []
    if forced == "moments" and not moments:
        return None

    def affordable(block: p.Block | None) -> list[p.Block]:
        return [block] if block and (forced or block_cost(block, at, target).bytes <= _MOST_BYTES) else []

    def block_cycles(block: p.Block | p.Moments | None, core: Target) -> float:
        return block_cost(block, at, core).cycles

    plain: list[None] = [] if forced in ("blocked", "moments") else [None]
    blocks: list[p.Block | p.Moments | None] = [*plain, *moments]
    unrolls = forced == "blocked" or (forced is None and window * _SMALLEST_TAP <= _MOST_BYTES)
    if forced == "blocked" or (unrolls and windows.BLOCK * routine_cost(at, target).bytes <= 2 * _MOST_BYTES):
        blocks += affordable(windows.blocked(outputs, operands, target))
    if forced is None and target.word < GENERIC.word:
        blocks += affordable(p.Block(at, 1))  # spares a call, on which such a core saves many registers
    block = cheapest(blocks, block_cycles, target)
    pairs = affordable(paired(outputs, operands, target)) if unrolls and target.has("dual") else []
    streams: list[p.Moments | None] = [*moments] if forced == "moments" else [None, *moments]
    return p.Program(
        taps=tuple(taps),
        at=at,
        block=block,
        paired=next(
            (
                pair
                for pair in pairs
                if is_clear_gain(block_cycles(pair, target), block_cycles(block, target))
            ),
            None,
        ),
        stream=cheapest(streams, lambda stream, core: push_cost(stream, at, window, core).cycles, target),
    )


def integer_program(
    specification: Specification, numbers: Integers, target: Target, forced: str | None
) -> p.Program:
    requests, operands = specification.requests, Operands(numbers, target.word)
    choices = [tuple(map(exact_taps, requests))]
    if numbers.max_error:
        choices += zip(
            *(shorter_taps(request, operands, numbers.max_error) for request in requests), strict=True
        )

    def cycles(program: p.Program) -> float:
        return block_cost(program.paired or program.block, program.at, target).cycles

    best = None
    # They run from the most accurate, so accuracy is given up only for speed.
    for taps in dict.fromkeys(choices):
        program = _planned(specification, taps, operands, target, forced)
        if program and (best is None or is_clear_gain(cycles(program), cycles(best))):
            best = program
    if best is None:
        raise ParameterError(
            "scheme",
            "scheme 'moments' needs a window of 3 or more whose coefficients follow one polynomial of degree "
            f"under {MOST_MOMENTS}; leave the scheme to the planner",
        )
    labelled = enumerate(zip(requests, specification.labels, strict=True)) if specification.has_ends else ()
    return replace(
        best, ends=tuple(integer_ends(request, n, label, operands) for n, (request, label) in labelled)
    )
