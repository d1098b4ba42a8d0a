"""The plan of an integer filter: words, schemes and costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from sgsym.core.errors import ParameterError
from sgsym.emit.c.blocks import BLOCK, Block, check_blocked, plan_block, plan_pairs
from sgsym.emit.c.integer_ends import IntegerEnds, plan_ends
from sgsym.emit.c.moments import MOST_STAGES, Stage, plan_moments
from sgsym.emit.c.rounding import Rounding, plan_rounding
from sgsym.emit.c.targets import IntegerType, Target
from sgsym.emit.c.words import WORD_TYPES, Interval, Operand, Sum, sum_range, weighted_sum
from sgsym.emit.request import FilterRequest
from sgsym.exact.kernel import Kernel
from sgsym.fitting.basis import lowest_terms

_LONGEST_UNROLLED = 25  # the planner spends no more flash than that on its own


@dataclass(frozen=True)
class IntegerPlan:
    """`scheme` is that of _valid and _apply; `stream_scheme`, "straight" or "moments", that of _push."""

    numerators: list[int]
    inputs: Interval
    rounding: Rounding
    held_type: str  # of a sample in a local variable
    at: Sum
    scheme: str
    stream_scheme: str
    block: Block[Sum] | None
    pairs: Block[tuple[int, str]] | None  # in place of `block`, on a core with a dual multiply-add
    stages: list[Stage]
    ends: IntegerEnds | None

    def uses(self, sample: str) -> bool:
        """Whether the running moments need this sample, whose factor may be zero."""
        sums = (stage.step for stage in self.stages)
        return any(
            sample in piece for s in sums for pieces in (s.pieces, *s.parts.values()) for piece in pieces
        )

    def operations(self, scheme: str) -> tuple[int, int]:
        """Multiplications and additions an output, before rounding."""
        sums = [stage.step for stage in self.stages] if scheme == "moments" else [self.at]
        accumulated = len(sums) * (scheme == "moments")
        return sum(s.multiplications for s in sums), sum(s.additions for s in sums) + accumulated


def _blocked_cost(window: int, at: Sum, target: Target) -> float:
    spilled = max(window + 5 - target.registers, 0)
    return at.cost(target) + (window + BLOCK + 3) / BLOCK + 1.5 * spilled


def _paired_cost(window: int) -> float:
    return 2 * ((window + 1) // 2) + 2.5


def _cheapest(
    window: int, at: Sum, taps: int, stages: Sequence[Stage] | None, can_pair: bool, target: Target
) -> tuple[str, str]:
    straight = at.cost(target) + taps
    block = {"straight": straight + 4}
    stream = {"straight": straight + (2 if window <= 5 else 10)}
    if window <= _LONGEST_UNROLLED and target.smallest_word == 32:
        block["blocked"] = min([_blocked_cost(window, at, target)] + [_paired_cost(window)] * can_pair)
    if stages:
        updates = sum(stage.step.cost(target) + stage.word / 32 for stage in stages)
        block["moments"] = updates + 4 + 1.5 * max(2 * len(stages) + 5 - target.registers, 0)
        stream["moments"] = updates + 2 + 2 * len(stages)
    return min(block, key=block.__getitem__), min(stream, key=stream.__getitem__)


def plan_integers(
    request: FilterRequest,
    k: Kernel,
    sample: IntegerType,
    output: IntegerType,
    inputs: Interval,
    target: Target,
    forced: str | None,
) -> IntegerPlan:
    gain: Fraction = request.gain
    numerators, divisor = lowest_terms(
        [n * gain.numerator for n in k.numerators], k.denominator * gain.denominator
    )
    rounding = plan_rounding(sum_range(numerators, [inputs] * k.window), divisor, output, target)
    word = rounding.word
    # A 64-bit sum widens some samples and not others, so they keep their own type.
    held_word = word if word < 64 else None

    def total(names: Sequence[str], held: int | None, part_name: str) -> Sum:
        operands = [Operand(name, inputs, held) for name in names]
        return weighted_sum(rounding.bias, numerators, operands, word, part_name)

    at = total([f"x[{n}]" for n in range(k.window)], None, "part")
    stages = plan_moments(numerators, inputs, rounding, held_word)
    taps = [n for n, numerator in enumerate(numerators) if numerator]
    can_pair = target.has_dual_multiply and (sample.name, word) == ("int16_t", 32) and k.window > 1
    can_pair = can_pair and max(map(abs, numerators)) <= sample.high
    if forced == "moments" and stages is None:
        raise ParameterError(
            "scheme",
            "scheme 'moments' needs a window of 3 or more whose coefficients follow one polynomial of degree "
            f"under {MOST_STAGES}; leave the scheme to the planner",
        )
    scheme, stream_scheme = _cheapest(k.window, at, len(taps), stages, can_pair, target)
    if forced:
        scheme, stream_scheme = forced, "moments" if forced == "moments" else "straight"
    block = pairs = None
    if scheme == "blocked" and can_pair and _paired_cost(k.window) < _blocked_cost(k.window, at, target):
        pairs = plan_pairs(numerators)
    if scheme == "blocked":
        check_blocked(k.window)
        block = plan_block(
            (
                [n + shift for n in taps],
                shift,
                total([f"x{n + shift}" for n in range(k.window)], held_word, f"part{shift}_"),
            )
            for shift in range(BLOCK)
        )
    return IntegerPlan(
        numerators,
        inputs,
        rounding,
        WORD_TYPES[held_word] if held_word else sample.name,
        at,
        scheme,
        stream_scheme,
        block,
        pairs,
        stages if stages and "moments" in (scheme, stream_scheme) else [],
        plan_ends(request, k, inputs) if request.edges == "fit" and k.window > 1 else None,
    )
