"""A weighted sum of integers as one value, in the form that a target computes fastest."""

from collections.abc import Sequence
from fractions import Fraction

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c import program as p
from sgsym.emit.c.cost import cheapest, value_cost
from sgsym.emit.c.program import Interval, Value
from sgsym.emit.c.schemes.values import added, fits, in_word, product, raised, sum_range, times
from sgsym.emit.c.schemes.values import constant as literal
from sgsym.emit.c.targets import Target
from sgsym.emit.taps import fold

Terms = Sequence[tuple[int, Value]]


def _range(terms: Terms) -> Interval:
    return sum_range((factor for factor, _ in terms), (operand.range for _, operand in terms))


def _folded(terms: Terms) -> list[tuple[int, Terms]]:
    """One factor, so one multiplication, for the operands of each magnitude."""
    groups: list[tuple[int, Terms]] = []
    for factor, plus, minus in fold([factor for factor, _ in terms]):
        signs = [(1, terms[n][1]) for n in plus or minus] + [(-1, terms[n][1]) for n in minus if plus]
        groups.append((int(factor) if plus else -int(factor), signs))
    return groups


def _products(terms: Terms, word: int, half: int | None) -> list[tuple[int, Value]]:
    """Signed addends. With `half`, operands are added and multiplied in that word where they fit it."""
    addends: list[tuple[int, Value]] = []
    for factor, signs in _folded(terms):
        sign, size = (1, factor) if factor > 0 else (-1, -factor)
        if half and fits(_range(signs), half) and size > 1:
            # A multiply-add of half words cannot subtract.
            addends.append((1, product(literal(factor, word), added(signs, half), word)))
        elif half and fits(_range(signs), half):
            addends.append((sign, in_word(added(signs, half), word)))
        elif size == 1:
            addends += [(sign * inner, operand) for inner, operand in signs]
        else:
            addends.append((sign, times(size, added(signs, word), word)))
    return addends


def _total(addends: Terms, word: int) -> Value:
    # Leading with something positive spares a negation.
    return added(sorted(addends, key=lambda addend: -addend[0]), word)


def _parts(terms: Terms, half: int) -> tuple[list[Value], Terms]:
    """Sums that each fit half a word, and the terms that fit none."""
    groups: list[list[tuple[int, Value]]] = []
    left: list[tuple[int, Value]] = []
    filled = Interval(0, 0)
    for factor, signs in _folded(terms):
        members = [(factor * sign, operand) for sign, operand in signs]
        values = _range(members)
        if not fits(values, half):
            left += members
            continue
        filled = sum_range((1, 1), (filled, values))
        if not groups or not fits(filled, half):
            groups.append([])
            filled = values
        groups[-1] += members
    return [_total(_products(group, half, None), half) for group in groups], left


def split(factors: Sequence[int], bits: int) -> tuple[list[int], list[int]]:
    """factor = high · 2^bits + low, with the lows as small as can be, and equal magnitudes kept equal."""
    highs = [nearest_integer(Fraction(factor, 1 << bits)) for factor in factors]
    return highs, [factor - (high << bits) for factor, high in zip(factors, highs, strict=True)]


def _in_parts(terms: Terms, word: int, bits: int) -> Value:
    """From sums of half a word; with `bits`, apart for the factors' high and low digits."""
    factors, operands = zip(*terms, strict=True)
    addends: list[tuple[int, Value]] = []
    for weight, digits in zip((1 << bits, 1), split(factors, bits), strict=True):
        parts, left = _parts(list(zip(digits, operands, strict=True)), word // 2)
        addends += [(1, raised(part, weight, word)) for part in parts]
        addends += _products([(weight * digit, operand) for digit, operand in left], word, word // 2)
    return _total(addends, word)


def weighted_sum(terms: Terms, word: int, target: Target) -> Value:
    """Σ factor · operand, modulo 2^word."""
    terms = [(factor, operand) for factor, operand in terms if factor]
    if word > p.WIDEST_NATIVE:
        return _total(_products(terms, word, p.WIDEST_NATIVE), word)
    plain = _total(_products(terms, word, None), word)
    if not terms or word not in (64, 2 * target.word):
        return plain
    half = word // 2
    narrow = [term for term in terms if fits(term[1].range, half)]
    excess = _range(narrow).magnitude.bit_length() + 2 - half
    options = [plain, _total(_products(terms, word, half), word), _in_parts(terms, word, 0)]
    if 0 < excess < half:
        options.append(_in_parts(terms, word, excess))
    portable = None if word == 64 else 1
    return cheapest(options, lambda option, core: value_cost(option, core).cycles, target, portable)
