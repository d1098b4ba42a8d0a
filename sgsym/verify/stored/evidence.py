"""How strongly a row looks like a given filter, in bits: what would have to be chance if it were not."""

from dataclasses import dataclass, replace
from math import factorial, log2

from sgsym.exact.kernel import Kernel, varied
from sgsym.verify.cells import Cell
from sgsym.verify.compare import Comparison, Stored, compare, compare_unreversed
from sgsym.verify.stored.layouts import Layout, unfold
from sgsym.verify.stored.rows import Row
from sgsym.verify.stored.shapes import is_plain, rarity

_MIRROR_IMAGE = 1.5  # a second half adds little: Gaussians are symmetric too
_WRONG_ENTRY, _DROPPED_ENTRY, _REVERSED_HALVES, _APPROXIMATION = 2.0, 3.0, 5.0, 4.0
_MOST_FOR_AN_ENTRY = 16.0
MOST_FOR_A_PLAIN_SHAPE = 4.0


@dataclass(frozen=True)
class Match:
    """`share` is the part of the distinct nonzero entries that agree."""

    row: Row
    layout: Layout
    stored: Stored
    comparison: Comparison
    halves_reversed: bool
    bits: float
    share: float

    @property
    def kernel(self) -> Kernel:
        return self.comparison.kernel

    @property
    def clean(self) -> bool:
        return self.comparison.clean and not self.halves_reversed

    @property
    def is_rescaled_polynomial(self) -> bool:
        """The highest derivative is an orthogonal polynomial, which is tabulated at many scales for other ends."""
        k, factor = self.kernel, abs(self.comparison.norm_factor)
        usual = 1 in (factor, factor * factorial(k.deriv))
        return k.deriv == k.degree and self.stored.kind == "decimal" and not usual


def _size_bits(number: float) -> float:
    return min(log2(2 * abs(number) + 1), _MOST_FOR_AN_ENTRY) if number else 1.0


def _written_bits(cell: Cell) -> float:
    return _size_bits(int(cell.digits.rstrip("0")[:6] or 0))


def _agreement_bits(comparison: Comparison, index: int) -> float:
    k, cell = comparison.kernel, comparison.stored.entries[index]
    exact = _size_bits(k.numerators[index])
    if cell.kind == "fraction" or not (comparison.stored.kind == "decimal" or comparison.approximation):
        return exact
    # 0.30000000000000004 says no more than 3/10, and an entry lost beside a huge one says nothing.
    c = k.coefficients[index]
    close = abs(cell.value - comparison.expected(index)) <= abs(cell.value) / 2
    return close * min(_written_bits(cell), _size_bits(c.numerator) + log2(c.denominator))


def _entry_bits(comparison: Comparison, layout: Layout) -> tuple[list[float], float, float]:
    """The bits of each distinct entry that agrees, the other credits and penalties, and the share."""
    k, entries = comparison.kernel, comparison.stored.entries
    wrong = set() if comparison.approximation else set(comparison.wrong)
    agreeing: list[float] = []
    rest, groups, right = 0.0, 0, 0
    for index in range(k.window if k.offset else (k.window + 1) // 2):
        twins = {index} if k.offset else {index, k.window - 1 - index}
        good, cell = sorted(twins - wrong), entries[index]
        groups += bool(k.numerators[index])
        if good:
            bits = _agreement_bits(comparison, good[0])
            if k.numerators[index]:
                agreeing.append(bits - comparison.approximation)
                right += 1
            else:
                rest += bits
            if len(twins) == 2 and layout.form == "full":
                # A lost sign still mirrors the digits.
                mirrored = abs(entries[index].approximate) == abs(entries[k.window - 1 - index].approximate)
                rest += _MIRROR_IMAGE if len(good) == 2 else mirrored * _MIRROR_IMAGE / 2
        elif not cell.text:
            rest -= _DROPPED_ENTRY
        elif abs(cell.approximate + comparison.expected(index)) < 0.01 * abs(cell.approximate):
            rest += _size_bits(k.numerators[index]) / 2 - _WRONG_ENTRY
        else:
            rest -= _WRONG_ENTRY
    rest -= _DROPPED_ENTRY * any(not entries[index].text for index in wrong)
    return agreeing, rest, right / groups


def _frame_bits(row: Row, layout: Layout, comparison: Comparison) -> float:
    window = comparison.kernel.window
    bits = 0.0
    for cell in row.cells[: layout.frame.keys]:
        if cell.approximate in (window, window // 2):
            bits += 0.5
        else:
            bits -= 1.5 if cell.approximate <= 10 or cell.value == abs(comparison.scale) else 5
    if layout.frame.norm:
        bits -= 0.5 if abs(comparison.norm_factor) == 1 else 3
    return bits


def _weigh(row: Row, layout: Layout, comparison: Comparison) -> tuple[float, float]:
    k, stored, scale = comparison.kernel, comparison.stored, abs(comparison.scale)
    agreeing, rest, share = _entry_bits(comparison, layout)
    factor = abs(comparison.norm_factor)
    claimed = stored.nominal_scale(k.deriv) is not None
    if claimed:
        confirmed = 1 in (factor, factor * factorial(k.deriv))
    else:
        confirmed = any(cell.value == scale for cell in row.beside.values())
    largest = max(agreeing, default=0.0)
    norm_bits = 0.0
    if confirmed and stored.kind != "decimal" and not comparison.approximation:
        norm_bits = _size_bits(k.denominator)
    bits = sum(agreeing) + rest
    if not confirmed and scale != k.denominator:
        bits -= largest - 1  # one entry went into finding the scale
    if is_plain(k):
        # Only the scale tells a filter from any other ramp, and only a stored norm from a box.
        telling = largest if stored.kind == "decimal" and confirmed else norm_bits
        telling = min(telling, log2(k.denominator) + 1)
        telling *= k.degree > 0 or layout.frame.norm is not None
        bits = min(bits, MOST_FOR_A_PLAIN_SHAPE - 2 * _WRONG_ENTRY * (share < 1)) + 1.7 * telling * share
        bits -= _APPROXIMATION * comparison.approximation
    else:
        bits += norm_bits
    bits -= _APPROXIMATION * comparison.approximation + 2 * (comparison.scale < 0) + (factor != 1)
    return bits + _frame_bits(row, layout, comparison) - rarity(k, layout.form), share


def _attempt(row: Row, layout: Layout, k: Kernel, template: Stored, reversed_halves: bool) -> Match | None:
    stored = unfold(row, layout, k, template)
    if stored is None:
        return None
    comparison = compare(stored, k)
    match = Match(row, layout, stored, comparison, False, *_weigh(row, layout, comparison))
    mostly_wrong = 2 * len(comparison.wrong) > k.window >= 5 and not comparison.approximation
    if not k.offset and (mostly_wrong or (reversed_halves and comparison.wrong)):
        turned = compare_unreversed(stored, k)
        bits, share = _weigh(row, layout, turned)
        if share > match.share and (reversed_halves or bits - _REVERSED_HALVES > match.bits):
            return Match(row, layout, stored, turned, True, bits - _REVERSED_HALVES, share)
    return match


def try_match(
    row: Row,
    layout: Layout,
    k: Kernel,
    template: Stored,
    *,
    may_turn: bool = True,
    reversed_halves: bool = False,
) -> Match | None:
    """The row read as `k`. An odd derivative that comes out negated is read the other way round."""
    match = _attempt(row, layout, k, template, reversed_halves)
    if match and may_turn and k.deriv % 2 and match.comparison.scale < 0:
        other = varied(k, offset=-k.offset) if k.offset else k
        turned = replace(layout, mirrored=not layout.mirrored)
        return _attempt(row, turned, other, template, reversed_halves) or match
    return match
