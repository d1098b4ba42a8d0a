"""Builds values, each with its range by interval arithmetic."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Interval, Value, word_range
from sgsym.emit.c.targets import narrowest_signed

UNBOUNDED = Interval(0, 0)  # a real has no range


def sum_range(factors: Iterable[int], ranges: Iterable[Interval]) -> Interval:
    """The least and the greatest value of Σ factor · operand."""
    low = high = 0
    for factor, (least, greatest) in zip(factors, ranges, strict=True):
        low += factor * (least if factor > 0 else greatest)
        high += factor * (greatest if factor > 0 else least)
    return Interval(low, high)


def hull(numbers: Iterable[int]) -> Interval:
    listed = list(numbers)
    return Interval(min(listed), max(listed))


def fits(values: Interval, word: int) -> bool:
    return word_range(word).holds(values)


def word_for(values: Interval, smallest: int = 32) -> int:
    """The narrowest word that holds them as signed numbers."""
    bits = max(values.high, ~values.low, 0).bit_length() + 1
    return smallest if bits <= smallest else -(-bits // p.LIMB) * p.LIMB


def constant(value: int | Fraction, word: int, name: str | None = None) -> p.Constant:
    return p.Constant(word, Interval(int(value), int(value)) if word else UNBOUNDED, value, name)


def variable(name: str, like: Value) -> p.Variable:
    return p.Variable(like.word, like.range, name)


def let(body: list[p.Statement], name: str, value: Value, note: str | None = None) -> p.Variable:
    body.append(p.Let(named := variable(name, value), value, note))
    return named


def in_word(value: Value, word: int) -> Value:
    if value.word == word:
        return value
    if isinstance(value, p.Load | p.Constant):
        return replace(value, word=word)
    return p.Convert(word, value.range, value)


def added(terms: Sequence[tuple[int, Value]], word: int) -> Value:
    parts = tuple((sign, in_word(term, word)) for sign, term in terms)
    if not parts:
        return constant(0, word)
    if len(parts) == 1 and parts[0][0] > 0:
        return parts[0][1]
    return p.Sum(word, sum_range((sign for sign, _ in parts), (term.range for _, term in parts)), parts)


def increased(target: p.Variable, by: Value) -> p.Assign:
    more = by.terms if isinstance(by, p.Sum) and by.word else ((1, by),)
    return p.Assign(target, added([(1, target), *more], target.word))


def plus(value: Value, amount: int, name: str | None = None) -> Value:
    terms = value.terms if isinstance(value, p.Sum) else ((1, value),)
    sign = 1 if amount > 0 or name else -1
    addend = (sign, constant(sign * amount, value.word, name))
    if isinstance(value, p.Constant) and not value.value:
        return constant(amount, value.word, name if amount else None)
    return added([*terms, addend], value.word) if amount else value


def product(left: Value, right: Value, word: int) -> Value:
    """From half words where both fit them, which most cores multiply faster."""
    values = hull(a * b for a in left.range for b in right.range)
    half = word // 2
    narrow = half in (16, 32) and all(fits(side.range, half) for side in (left, right))
    # A 32-bit core gains nothing from 16 bits, so those must be there already.
    held = half if narrow and (half == 32 or right.word == half) else word
    return p.Product(word, values, in_word(left, held), in_word(right, held))


def raised(value: Value, power: int, word: int) -> Value:
    """Times a power of two, which is a shift of the whole word."""
    whole = in_word(value, word)
    return (
        p.Product(word, sum_range([power], [value.range]), constant(power, word), whole)
        if power > 1
        else whole
    )


def times(factor: int, value: Value, word: int) -> Value:
    if factor == 1 or (factor > 0 and factor.bit_count() == 1 and word <= p.WIDEST_NATIVE):
        return raised(value, factor, word)
    return product(constant(factor, word), value, word)


def shifted(value: Value, bits: int) -> Value:
    return (
        p.Shift(value.word, Interval(*(end >> bits for end in value.range)), value, bits) if bits else value
    )


def clamped(value: Value, limits: Interval) -> Value:
    if limits.holds(value.range):
        return value
    ends = (min(max(end, limits.low), limits.high) for end in value.range)
    return p.Clamp(value.word, Interval(*ends), value, limits)


def within(value: Value, values: Interval) -> Value:
    """The same value, known to lie in a narrower range than interval arithmetic finds."""
    return replace(value, range=values)


def entry(name: str, entries: Sequence[Any], indices: tuple[p.Index, ...], word: int) -> p.Load:
    """An entry of a new table, whose type is the narrowest that holds all of them."""
    if word == p.REAL:
        return p.Load(word, UNBOUNDED, p.Array(name, word, entries=entries), indices)
    values = hull(entries if len(indices) == 1 else (number for row in entries for number in row))
    stored = narrowest_signed(values)
    bits = stored.bits if stored else word_for(Interval(-values.magnitude, values.magnitude))
    return p.Load(word, values, p.Array(name, bits, entries=entries), indices)
