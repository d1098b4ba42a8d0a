"""One score for how surely a row is meant to be a given filter. It is a sum of named terms, in bits.

A bit is a factor of two in the odds against chance. The terms from the numbers are worked out here; the
surroundings, the neighbours and the labels add theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from math import factorial, log2

from sgsym.exact.kernel import Kernel, varied
from sgsym.verify.cells import Cell, kind_of
from sgsym.verify.compare import Comparison, Stored, compare, compare_unreversed
from sgsym.verify.published import WIDEST_PRINTED
from sgsym.verify.stored.candidates import Candidate
from sgsym.verify.stored.catalogue import rarity
from sgsym.verify.stored.divisions import is_misprint_of, likeliest_norm, right_norm, wrong_norm
from sgsym.verify.stored.layouts import Layout, unfold, unframe
from sgsym.verify.stored.words import NAMES_A_BASIS, NAMES_TAPS, NAMES_THE_FILTER, names_a_helper
from sgsym.verify.surfaces import Surface

SURE, LIKELY = 11.0, 8.0  # a row is judged from the first, and counted as not checked from the second
MOSTLY_RIGHT = 0.7  # the share of its entries that must agree before a row can speak for others

# All in bits. They were set on public code: the least that leaves no false alarm, and catches planted slips.
_MIRROR_IMAGE = 1.5  # a second half adds little: Gaussians are symmetric too
_MOST_FOR_AN_ENTRY = 16.0  # so that one long number cannot carry a row
_WRONG_ENTRY, _DROPPED_ENTRY = 2.0, 3.0  # about what it takes to say which entry
_FAULT, _MOSTLY_WRONG, _NEGATED = 2.0, 6.0, 2.0  # most filters are right, and few are wrecks
REVERSED_HALVES, _APPROXIMATION = 5.0, 4.0  # a second way to read a row is a second chance of a likeness
_MOST_FOR_A_PLAIN_SHAPE = 4.0
_PLAIN_NORM = 1.7  # times its bits: enough for the shortest ramp over 10 to stand alone
_SLIPPED_NORM = 0.7  # of what the right norm would give
_A_KEY, _A_SMALL_NUMBER, _A_STRAY_NUMBER = 0.5, -1.5, -5.0  # before the entries of a row
_RIGHT_END, _WRONG_END = -0.5, -3.0  # for taking a number at an end of the row as its norm
_ANOTHER_KIND = 10.0

Terms = dict[str, float]


@dataclass(frozen=True)
class Match:
    """A row read as a filter. `support` holds the terms that do not come from its numbers."""

    row: Candidate
    layout: Layout
    stored: Stored
    comparison: Comparison
    halves_reversed: bool
    numbers: Terms
    share: float  # of the distinct nonzero entries, that agree
    support: Terms

    @property
    def kernel(self) -> Kernel:
        return self.comparison.kernel

    @property
    def clean(self) -> bool:
        return self.comparison.clean and not self.halves_reversed

    @cached_property
    def bits(self) -> float:
        return sum(self.numbers.values()) + sum(self.support.values())

    @cached_property
    def right_norm(self) -> int | Fraction:
        """What the entries must be divided by."""
        norm = abs(self.comparison.scale) * self.stored.delta**self.kernel.deriv
        return norm.numerator if norm.denominator == 1 else norm

    def supported(self, **terms: float) -> "Match":
        readings = self.row, self.layout, self.stored, self.comparison, self.halves_reversed
        return Match(*readings, self.numbers, self.share, self.support | terms)


def is_plain(k: Kernel) -> bool:
    """Constants, ramps and signed binomials are filters, but stand in all sorts of code for other reasons."""
    n = k.numerators
    if isinstance(k, Surface):
        return k.degree < 2 or len(set(map(abs, n))) <= 2
    straight = all(a - 2 * b + c == 0 for a, b, c in zip(n, n[1:], n[2:], strict=False))
    return straight or k.deriv == k.window - 1 or n.count(0) == k.window - 1


@lru_cache(maxsize=4096)
def _size_bits(number: float) -> float:
    return min(log2(2 * abs(number) + 1), _MOST_FOR_AN_ENTRY) if number else 1.0


def _agreement_bits(comparison: Comparison, index: int, rounded: bool) -> float:
    k, cell = comparison.kernel, comparison.stored.entries[index]
    exact = _size_bits(k.numerators[index])
    if not rounded or cell.kind == "fraction":
        return exact
    if comparison.stored.kind == "integer":
        return min(_size_bits(cell.approximate), exact + 1) - 1
    # 0.30000000000000004 says no more than 3/10.
    c = k.coefficients[index]
    written = _size_bits(int(cell.digits.rstrip("0")[:6] or 0))
    return min(written, _size_bits(c.numerator) + log2(c.denominator)) - comparison.approximation


def _lost_sign(comparison: Comparison, index: int) -> bool:
    found = comparison.stored.entries[index].approximate
    k = comparison.kernel
    return abs(found + float(comparison.scale) * (k.numerators[index] / k.denominator)) < 0.01 * abs(found)


def _entries(comparison: Comparison, full: bool) -> tuple[list[float], float, float]:
    """The bits of each distinct entry that agrees, the other credits and costs, and the share that agree."""
    k, entries = comparison.kernel, comparison.stored.entries
    rounded = comparison.stored.kind == "decimal" or comparison.approximation or comparison.fixed_point
    wrong = set() if comparison.approximation else set(comparison.wrong)
    antisymmetric = k.deriv % 2 and not k.offset
    groups: dict[int, list[int]] = {}
    for index, numerator in enumerate(k.numerators):
        groups.setdefault(abs(numerator) if antisymmetric else numerator, []).append(index)
    agreeing: dict[float, float] = {}
    rest, right = -_DROPPED_ENTRY * sum(not entries[index].text for index in wrong) / (2 - full), 0
    strays = 0
    for size, indices in groups.items():
        good = [index for index in indices if index not in wrong] if wrong else indices
        if good and size:
            written = entries[good[0]].approximate
            agreeing[abs(written) if antisymmetric else written] = _agreement_bits(
                comparison, good[0], rounded
            )
            right += 1
        elif good:
            rest += 1
        elif entries[indices[0]].text:
            rest += _lost_sign(comparison, indices[0]) * _size_bits(size) / 2 - _WRONG_ENTRY
        if full and len(good) > 1:
            rest += _MIRROR_IMAGE
        elif full and good and len(indices) > 1:
            rest += _MIRROR_IMAGE / 2 * all(_lost_sign(comparison, n) for n in indices if n in wrong)
        strays += (len(indices) - len(good)) * bool(good)
    # One stray from its mirror image is a slip. More are unlikely, and leave less that agrees.
    rest -= _WRONG_ENTRY / 2 * max(strays - 1, 0)
    share = (right - max(strays - 1, 0) / 2) / (len(groups) - (0 in groups))
    return list(agreeing.values()), rest, max(share, 0)


def _frame_bits(row: Candidate, layout: Layout, comparison: Comparison) -> float:
    """A key should be the window or its half; and what is set aside as the norm should be right."""
    window, scale = comparison.kernel.window, abs(comparison.scale)
    bits = -_NEGATED * (comparison.scale < 0)
    for cell in row.cells[: layout.frame.keys]:
        if cell.approximate in (window, window // 2):
            bits += _A_KEY
        else:
            bits += _A_SMALL_NUMBER if cell.approximate <= 10 or cell.value == scale else _A_STRAY_NUMBER
    if layout.frame.norm:
        bits += _RIGHT_END if abs(comparison.norm_factor) == 1 else _WRONG_END
    return bits


def _is_a_recurrence(comparison: Comparison) -> bool:
    """A one-sided stencil scaled to begin with 1, as a BDF integrator has it, claims no gain."""
    k, stored = comparison.kernel, comparison.stored
    one_sided = k.deriv == 1 and 2 * abs(k.offset) == k.degree == k.window - 1
    scaled = not stored.norm and not stored.bare
    return one_sided and scaled and 1 in (stored.entries[0].approximate, stored.entries[-1].approximate)


def _is_another_kind(row: Candidate, comparison: Comparison, confirmed: bool) -> bool:
    """Bells, axes and orthogonal polynomials stand beside these filters, and resemble them."""
    k, stored = comparison.kernel, comparison.stored
    if comparison.wrong and min(row.values) >= 0 > min(k.numerators) and k.deriv % 2 == 0:
        return not all(_lost_sign(comparison, n) for n in comparison.wrong)
    if not confirmed and _is_a_recurrence(comparison):
        return True
    if k.deriv < k.degree or (confirmed and abs(comparison.norm_factor) == 1):
        return False
    if names_a_helper(row.name) or NAMES_A_BASIS.search(
        row.name + row.context.text[-80:] + row.context.remark
    ):
        return True
    called_taps = NAMES_TAPS.search(row.name) or NAMES_THE_FILTER.search(row.name) or row.written_as == "sum"
    return not confirmed and (stored.kind == "decimal" or (k.degree < 2 and stored.bare and not called_taps))


def _scale_support(comparison: Comparison, layout: Layout) -> float:
    """1 if the row's norm, or its being scaled already, bears the filter out; less if it is a slip away."""
    stored, factor = comparison.stored, abs(comparison.norm_factor)
    if stored.bare:
        return 0
    if factor == 1 or factor * factorial(comparison.kernel.deriv) == 1:
        return 1
    # Any digit at the end of a row is a slip away from some norm.
    if not stored.norm or comparison.wrong or (layout.frame.norm and stored.norm.approximate < 10):
        return 0
    return _SLIPPED_NORM * is_misprint_of(stored.norm, abs(comparison.scale))


def _is_a_slip(comparison: Comparison, scale_support: float) -> bool:
    """Another filter, made on purpose, would still pass a constant, or stop it. One slip spoils that."""
    stored, k = comparison.stored, comparison.kernel
    if not scale_support or comparison.approximation:
        return False
    if stored.kind == "decimal":
        return len(comparison.wrong) == 1 and k.window > 3
    one = (
        len({abs(k.numerators[index]) for index in comparison.wrong}) <= 1
        and 2 * len(comparison.wrong) < k.window
    )
    return one and (not comparison.wrong or sum(stored.values) != (0 if k.deriv else stored.nominal_scale(0)))


def _plain_terms(comparison: Comparison, layout: Layout, telling: float, share: float) -> float:
    """Only the scale tells a filter from any other ramp, and only a stored norm from a box."""
    boxed = comparison.kernel.degree == 0 and not layout.frame.norm
    if not telling:
        return -1 - 3 * boxed
    return (
        min(telling, log2(comparison.kernel.denominator) + 1) * max(share, 0) * (1 if boxed else _PLAIN_NORM)
    )


def _weigh(row: Candidate, layout: Layout, comparison: Comparison, turned: bool) -> tuple[Terms, float]:
    k, stored, wrong = comparison.kernel, comparison.stored, len(comparison.wrong)
    agreeing, rest, share = _entries(comparison, layout.form == "full")
    entries, largest = sum(agreeing) + rest, max(agreeing, default=0.0)
    support, plain = _scale_support(comparison, layout), is_plain(k)
    slip = not comparison.clean and _is_a_slip(comparison, support)
    scale = 0.0
    if support and stored.kind != "decimal" and not comparison.approximation and not comparison.fixed_point:
        written = (
            min(k.denominator, stored.norm.approximate)
            if stored.norm and layout.frame.norm
            else k.denominator
        )
        scale = _size_bits(written) * min(2 * share, 1) * support
    elif not support and abs(comparison.scale) != k.denominator and not comparison.fixed_point:
        # One entry went into finding the scale, unless that is a small multiple of the usual one.
        multiple, left = divmod(abs(comparison.scale), k.denominator)
        scale = -min(largest - 1, 2 * log2(multiple) if multiple and not left else largest)
    if plain:
        share = min(share, 1 - wrong / k.window * (0 if comparison.approximation else 1 if slip else 2))
        entries = min(entries, _MOST_FOR_A_PLAIN_SHAPE - 2 * _WRONG_ENTRY * (share < 1 and not slip))
        telling = largest if stored.kind == "decimal" else max(scale, 0.1)
        scale = _plain_terms(comparison, layout, telling * bool(support), share * (support or 1))
    faults = (
        _FAULT * (not comparison.clean and not slip)
        + _MOSTLY_WRONG * (share < 0.5)
        + _APPROXIMATION * comparison.approximation * (1 + plain) * (not stored.binary)
        + REVERSED_HALVES * turned * (1 + 3 * (4 * wrong > k.window))
    )
    other = _is_another_kind(row, comparison, support == 1)
    return {
        "entries": entries,
        "scale": scale,
        "layout": _frame_bits(row, layout, comparison),
        "rarity": -rarity(k.window, k.degree, k.deriv, 2 * float(k.offset), layout.form),
        "faults": -faults,
        "another kind": -max(_ANOTHER_KIND, entries) * (other and not (slip and stored.kind != "decimal")),
    }, share


def _compared(row: Candidate, stored: Stored, k: Kernel) -> Comparison:
    """The comparison, with whichever part of the row's division is the norm."""
    comparison = compare(stored, k)
    division, scale = row.division, abs(comparison.scale) * stored.delta**k.deriv
    if not stored.norm or comparison.norm_factor == 1 or not (division.divisors or division.factors):
        return comparison
    norm = right_norm(division, scale) or wrong_norm(division, scale, k.deriv)
    if stored.kind != "integer" and (k.deriv or not division.divisors):
        # These are scaled already, so the division may be by a spacing.
        plain = compare(replace(stored, norm=None), k)
        if plain.norm_factor == 1 and len(plain.wrong) <= len(comparison.wrong):
            return plain
    return comparison if norm is stored.norm else compare(replace(stored, norm=norm), k)


def _scored(row: Candidate, layout: Layout, comparison: Comparison, support: Terms, turn: bool) -> Match:
    k, stored = comparison.kernel, comparison.stored
    match = Match(row, layout, stored, comparison, False, *_weigh(row, layout, comparison, False), support)
    mostly_wrong = 2 * len(comparison.wrong) > k.window and 5 <= k.window <= WIDEST_PRINTED
    mostly_wrong &= not comparison.approximation
    if not k.offset and not row.shape and (mostly_wrong or (turn and comparison.wrong)):
        turned = compare_unreversed(stored, k)
        other = Match(row, layout, stored, turned, True, *_weigh(row, layout, turned, True), support)
        plausible = (
            stored.kind == "integer" or not turned.wrong
        )  # it is a fault of printed tables of integers
        if plausible and other.share > match.share and (turn or other.bits > match.bits):
            return other
    return match


def with_norm(match: Match, norm: Cell) -> Match:
    comparison = compare(replace(match.stored, norm=norm), match.kernel)
    return _scored(match.row, match.layout, comparison, match.support, match.halves_reversed)


def read_as(
    row: Candidate,
    layout: Layout,
    k: Kernel,
    template: Stored,
    support: Terms,
    *,
    may_mirror: bool = True,
    reversed_halves: bool = False,
) -> Match | None:
    """The row read as `k`. An odd derivative that comes out negated is read the other way round."""
    parts = unframe(row, layout.frame)
    entries = unfold(parts, layout, k)
    if entries is None:
        return None
    sibling = next((cell for cell in row.siblings if cell.approximate == k.denominator), None)
    norm = (
        parts.norm
        or likeliest_norm(row.division)
        or (sibling if sibling and kind_of(entries) == "integer" else None)
    )
    stored = Stored(entries, norm, template.delta, template.ulps)
    comparison = _compared(row, stored, k)
    if may_mirror and k.deriv % 2 and comparison.scale < 0:
        mirrored, other = layout._replace(mirrored=not layout.mirrored), _mirror_image(k)
        return read_as(
            row, mirrored, other, template, support, may_mirror=False, reversed_halves=reversed_halves
        )
    return _scored(row, layout, comparison, support, reversed_halves)


def _mirror_image(k: Kernel) -> Kernel:
    return varied(k, offset=-k.offset) if k.offset else k


def best_of(matches: Sequence[Match | None]) -> Match | None:
    return max(filter(None, matches), key=lambda match: match.bits, default=None)
