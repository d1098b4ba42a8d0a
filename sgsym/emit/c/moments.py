"""Running moments: a cost per output that does not grow with the window.

The numerators are a polynomial K in the sample's place. When the window moves on, the weighted sum changes by
the samples that enter and leave, and by the sum weighted with K's differences. That one changes likewise, down
to a constant. Integers make this exact for ever; floats would drift.

Even stages span the window and odd stages all of it but the oldest sample. The stages then leapfrog, and
a symmetric filter needs one multiplication a stage.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import gcd

from sgsym.emit.c.rounding import Rounding
from sgsym.emit.c.words import Interval, Operand, Sum, sum_range, weighted_sum, word_for

MOST_STAGES = 13


@dataclass(frozen=True)
class Stage:
    """A running sum that starts at `bias`, and grows by `step`, or by `filling` while no sample leaves."""

    index: int
    word: int
    bias: int
    step: Sum
    filling: Sum


def _extended(numerators: Sequence[int]) -> dict[int, int] | None:
    """The polynomial through the numerators, some way past both ends; None if its degree is too high."""
    differences: list[int] = []
    row = list(numerators)
    while any(row):
        if len(differences) == MOST_STAGES:
            return None
        differences.append(row[0])
        row = [after - before for before, after in pairwise(row)]
    for _ in range(MOST_STAGES):
        for order in reversed(range(len(differences) - 1)):
            differences[order] -= differences[order + 1]
    count = len(numerators) + 2 * MOST_STAGES
    values = [0] * count
    for difference in reversed(differences):
        values = list(accumulate(values, initial=difference))[:count]
    return dict(enumerate(values, start=-MOST_STAGES))


@dataclass
class _Level:
    weights: dict[int, int]
    content: int
    word: int
    bias: int
    values: Interval


def _levels(numerators: Sequence[int], inputs: Interval, rounding: Rounding) -> list[_Level] | None:
    weights = _extended(numerators)
    if weights is None:
        return None
    window = len(numerators)
    levels = [_Level(weights, 1, rounding.word, rounding.bias, rounding.sums.shifted(rounding.bias))]
    # The window starts out as zeros, which the declared range need not include.
    held = Interval(min(inputs.low, 0), max(inputs.high, 0))
    while True:
        odd = len(levels) % 2
        above = levels[-1].weights
        weights = {r + odd: above[r] - above[r + 1] for r in above if r + 1 in above}
        if not any(weights.values()):
            return levels
        inside = [weights[r] for r in range(odd, window)]
        values = sum_range(inside, [held] * len(inside))
        word, content, bias = levels[-1].word, 1, 0
        if word == 64:
            content = gcd(*weights.values()) if values.span >> 32 else 1
            values = Interval(values.low // content, values.high // content)
            word = word_for(values.span) or 64
            bias = values.signed_bias if word == 32 else 0
        reduced = {r: weight // content for r, weight in weights.items()}
        levels.append(_Level(reduced, content, word, bias, values.shifted(bias)))


def plan_moments(
    numerators: Sequence[int], inputs: Interval, rounding: Rounding, sample_word: int | None
) -> list[Stage] | None:
    """The stages in the order of their updates; stage 0 is the sum. The C names are fixed by the template."""
    levels = _levels(numerators, inputs, rounding) if len(numerators) > 2 else None
    if levels is None:
        return None
    window = len(numerators)
    held = Interval(min(inputs.low, 0), max(inputs.high, 0))
    stages = []
    for index, level in enumerate(levels):
        odd = index % 2
        factors = [level.weights[window - 1 + odd], -level.weights[0]]
        operands = [Operand(name, held, sample_word) for name in ("newest", "oldest" if odd else "leaving")]
        constant = 0
        for below in levels[index + 1 : index + 2]:
            factors.insert(0, below.content)
            operands.insert(0, Operand(f"m{index + 1}", below.values, below.word))
            constant = -below.content * below.bias
        step = weighted_sum(constant, factors, operands, level.word, f"part{index}_")
        filling = weighted_sum(constant, factors[:-1], operands[:-1], level.word, f"part{index}_")
        stages.append(Stage(index, level.word, level.bias % 2**level.word, step, filling))
    return stages[::2] + stages[1::2]
