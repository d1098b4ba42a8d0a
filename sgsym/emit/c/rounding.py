"""From an exact weighted sum to an output: divide, round to nearest with ties away from zero, saturate."""

from dataclasses import dataclass
from fractions import Fraction

from sgsym.core.errors import ParameterError
from sgsym.core.rounding import nearest_integer
from sgsym.emit.c.division import Step, division_steps
from sgsym.emit.c.targets import IntegerType, Target
from sgsym.emit.c.words import Interval, word_for


def too_wide(bits: int, where: str, more: str = "") -> ParameterError:
    return ParameterError(
        "type",
        f"exact results {where} need {bits} bits, and C offers 64; use a smaller input range (--input-range), "
        f"{more}a lower degree or window, a simpler --scale or --delta, or --type float",
    )


@dataclass(frozen=True)
class Rounding:
    """The sum arrives as sum + bias in `word` bits; its quotient is `lift` above the rounded result.

    bias = lift · divisor + divisor // 2, so that flooring rounds, and nothing is negative.
    """

    divisor: int
    sums: Interval
    bias: int
    lift: int
    word: int
    breaks_ties: bool
    steps: list[Step]
    result_word: int
    results: Interval
    output: IntegerType

    @property
    def saturates(self) -> bool:
        return self.results.low < self.output.low or self.results.high > self.output.high

    @property
    def outputs(self) -> Interval:
        return Interval(*(min(max(end, self.output.low), self.output.high) for end in self.results))

    @property
    def multiplications(self) -> int:
        return sum({"estimate": 2, "multiply": 1}.get(step.kind, 0) for step in self.steps)


def plan_rounding(sums: Interval, divisor: int, output: IntegerType, target: Target) -> Rounding:
    # Flooring sends a tie upwards, so a negative sum is lowered by one first. An odd divisor has no ties.
    breaks_ties = divisor % 2 == 0 and sums.low < 0
    lift = max(-((sums.low - breaks_ties + divisor // 2) // divisor), 0)
    # A lift of eight significant bits fits an instruction's immediate field.
    spare = max(lift.bit_length() - 8, 0)
    rounder = -(-lift >> spare) << spare
    if (sums.high + (rounder + 1) * divisor).bit_length() == (sums.high + lift * divisor).bit_length():
        lift = rounder
    bias = lift * divisor + divisor // 2
    largest = max(sums.high + bias, bias, divisor)
    results = Interval(*(nearest_integer(Fraction(end, divisor)) for end in sums))
    word = word_for(largest, target.smallest_word)
    result_word = word_for(2 * max(map(abs, results)) + 1)
    if word is None or result_word is None:
        raise too_wide(max(largest.bit_length(), 65), "of this filter")
    steps = division_steps(divisor, sums.high + bias, max(word, 32), target.has_long_multiply)
    return Rounding(divisor, sums, bias, lift, word, breaks_ties, steps, result_word, results, output)
