"""Division by a constant without a divide instruction, proved for every dividend up to a bound."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor
from typing import Literal

from sgsym.emit.c.words import word_for

_MOST_ESTIMATES = 3


@dataclass(frozen=True)
class Step:
    """One share of the quotient of a remainder r <= `bound`, held in `word` bits.

    "multiply" and "estimate" are ((r >> before) · multiplier) >> after, with a product of `product` bits. An
    estimate may fall short, and hands what is left to the next step. "compare" is r >= divisor.
    """

    kind: Literal["multiply", "estimate", "compare", "shift", "divide"]
    bound: int
    word: int
    before: int = 0
    multiplier: int = 1
    after: int = 0
    product: int = 32

    @property
    def share_word(self) -> int:
        return self.product if self.kind in ("multiply", "estimate") else self.word


def _exact_multiply(divisor: int, bound: int, word: int, product: int) -> Step | None:
    # With M·D = 2^s + e, r·M / 2^s exceeds r / D by r·e / (D·2^s). That is under 1/D, and so cannot reach the
    # next integer, if r·e < 2^s. From 32 on, a long product needs only its high word.
    for shift in range(product - 32, product):
        multiplier = -(-(1 << shift) // divisor)
        if (bound * multiplier) >> product or max(bound, multiplier) >> 32:
            return None
        if bound * (multiplier * divisor - (1 << shift)) < 1 << shift:
            return Step("multiply", bound, word, 0, multiplier, shift, product)
    return None


def _estimate(divisor: int, bound: int, word: int, product: int) -> tuple[int, Step] | None:
    """The estimate that leaves the least, and a bound on what it leaves."""
    options = []
    for before in range(max(bound.bit_length() - 32, 0), bound.bit_length()):
        for after in range(product):
            # Rounding the multiplier down keeps the estimate from ever being too large.
            multiplier = (1 << (before + after)) // divisor
            if multiplier >> 32 or ((bound >> before) * multiplier) >> product:
                break
            # Each shift drops at most its bits, and what is left grows with r, so r = bound is the worst.
            least = Fraction(multiplier * (bound - (1 << before) + 1), 1 << (before + after)) - 1
            left = floor(bound - divisor * (least + Fraction(1, 1 << after)))
            options.append((left, Step("estimate", bound, word, before, multiplier, after, product)))
    return min(options, key=lambda option: option[0], default=None)


def division_steps(divisor: int, bound: int, word: int, has_long_multiply: bool) -> list[Step]:
    """Steps whose shares add up to r // divisor for every 0 <= r <= bound."""
    if divisor & (divisor - 1) == 0:
        return [Step("shift", bound, word, after=divisor.bit_length() - 1)]
    product = 64 if has_long_multiply or (bound // divisor) >> 31 else 32
    steps: list[Step] = []
    left, held = bound, word
    while len(steps) <= _MOST_ESTIMATES:
        if left < 2 * divisor:
            return [*steps, Step("compare", left, held)]
        for bits in range(32, (64 if has_long_multiply else 32) + 1, 32):
            if last := _exact_multiply(divisor, left, held, bits):
                return [*steps, last]
        estimate = _estimate(divisor, left, held, product)
        if estimate is None or estimate[0] >= left:
            break
        left, step = estimate
        steps.append(step)
        held = word_for(max(left, divisor)) or 64
        product = 64 if has_long_multiply else 32
    return [Step("divide", bound, word)]
