"""Weighted sums in unsigned words, with the range of every value proved.

Unsigned arithmetic wraps, which is defined for every input and exact modulo 2^bits. So a sum is right as long
as its true value, plus a bias that makes it non-negative, fits its word. On the way, only a value that is
widened must fit. A 64-bit sum is gathered in signed 32-bit parts, which small processors add far more cheaply.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from sgsym.emit.c.targets import Target
from sgsym.emit.taps import Term, fold, sum_pieces

WORD_TYPES = {16: "uint_fast16_t", 32: "uint32_t", 64: "uint64_t"}


class Interval(NamedTuple):
    low: int
    high: int

    @property
    def span(self) -> int:
        return self.high - self.low

    @property
    def signed_bias(self) -> int:
        """What to add so that values with a span under 2^32 fit an int32_t."""
        return max(-(2**31) - self.low, min(2**31 - 1 - self.high, 0))

    def shifted(self, bias: int) -> "Interval":
        return Interval(self.low + bias, self.high + bias)


def sum_range(factors: Sequence[int], ranges: Sequence[Interval]) -> Interval:
    """The least and the greatest value of Σ factor · operand."""
    ends = [
        sorted((factor * low, factor * high)) for factor, (low, high) in zip(factors, ranges, strict=True)
    ]
    return Interval(sum(low for low, _ in ends), sum(high for _, high in ends))


def word_for(largest: int, smallest_word: int = 32) -> int | None:
    return next((bits for bits in WORD_TYPES if bits >= smallest_word and largest >> bits == 0), None)


def unsigned(value: int) -> str:
    """With this suffix alone, C gives a literal the first unsigned type that holds it."""
    return f"{value}u"


def centred(value: int, bits: int) -> int:
    """The number of least magnitude that is congruent to `value`."""
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half


@dataclass(frozen=True)
class Operand:
    """`word` is the word that `text` already has, if any."""

    text: str
    values: Interval
    word: int | None = None

    def cast(self, word: int) -> str:
        if self.word == word:
            return self.text
        return f"({WORD_TYPES[word]})" + (f"SIGNED({self.text})" if self.word else self.text)


@dataclass
class Sum:
    """An expression in `pieces`, after the 32-bit `parts` that it names."""

    pieces: list[str]
    parts: dict[str, list[str]] = field(default_factory=dict)
    additions: int = 0
    multiplications: int = 0
    long_multiplications: int = 0

    def cost(self, target: Target) -> float:
        return (
            self.additions
            + 4 * len(self.parts)
            + target.multiply * self.multiplications
            + (target.long_multiply - target.multiply) * self.long_multiplications
        )


def _factor(value: int, word: int) -> str:
    """FACTOR is a macro of the template, which keeps a multiplication from being expanded into shifts."""
    cheap = min((value + change).bit_count() for change in (-1, 0, 1)) == 1
    return unsigned(value) if cheap or word != 32 else f"FACTOR({unsigned(value)})"


def _pieces(constant: int, terms: Sequence[Term], operands: Sequence[Operand], word: int) -> list[str]:
    constant = centred(constant, word) if constant >> word not in (0, -1) else constant
    # Leading with something positive spares C a minus sign on an unsigned value.
    ordered = sorted(terms, key=lambda term: not term.added)
    pieces = sum_pieces(
        ordered,
        lambda factor: _factor(int(factor), word),
        lambda n: operands[n].cast(word),
        bracket=True,
        leading=False,
    )
    tail = [f"{'-' if constant < 0 else '+'} {unsigned(abs(constant))}"] if constant else []
    pieces = tail + pieces if constant > 0 else pieces + tail
    return [pieces[0][2:], *pieces[1:]] if pieces and pieces[0][0] == "+" else ["0u", *pieces]


def _term_range(term: Term, operands: Sequence[Operand]) -> Interval:
    factors = [int(term.factor)] * len(term.added) + [-int(term.factor)] * len(term.subtracted)
    return sum_range(factors, [operands[n].values for n in term.added + term.subtracted])


def weighted_sum(
    constant: int, factors: Sequence[int], operands: Sequence[Operand], word: int, part_name: str = "part"
) -> Sum:
    """constant + Σ factor · operand, modulo 2^word."""
    terms = fold([factor if abs(factor) >> word == 0 else centred(factor, word) for factor in factors])
    result = Sum(
        [],
        additions=sum(len(term.added) + len(term.subtracted) for term in terms) - (constant == 0),
        multiplications=sum(term.factor != 1 for term in terms),
    )
    if word < 64:
        result.pieces = _pieces(constant, terms, operands, word)
        return result

    long_terms: list[Term] = []
    groups: list[tuple[list[Term], Interval]] = []
    for term in terms:
        values = _term_range(term, operands)
        if values.span >> 32 or any(operands[n].word == 64 for n in term.added + term.subtracted):
            long_terms.append(term)
        elif groups and (groups[-1][1].span + values.span) >> 32 == 0:
            held, total = groups[-1]
            groups[-1] = [*held, term], Interval(total.low + values.low, total.high + values.high)
        else:
            groups.append(([term], values))
    operands = list(operands)
    for held, values in groups:
        name = f"{part_name}{len(result.parts)}"
        result.parts[name] = _pieces(values.signed_bias, held, operands, 32)
        constant -= values.signed_bias
        long_terms.append(Term(Fraction(1), (len(operands),), ()))
        operands.append(Operand(name, values.shifted(values.signed_bias), 32))
    result.long_multiplications = sum(term.factor != 1 for term in long_terms)
    result.pieces = _pieces(constant, long_terms, operands, word)
    return result
