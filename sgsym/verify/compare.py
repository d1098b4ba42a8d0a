"""The one comparison of written numbers with an exact kernel. The errata and the verifier both use it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import factorial
from statistics import median_low
from typing import TypeVar

from sgsym.core.rounding import FLOAT32, FLOAT64, BinaryFormat, float_literal, nearest_float, ulp
from sgsym.exact.kernel import Kernel
from sgsym.verify.cells import Cell, Kind, kind_of

Item = TypeVar("Item")

# How far a full-precision float may be off, in ulps of the row's largest entry: room for an honest solver.
DEFAULT_ULPS = {FLOAT64: 100, FLOAT32: 4}
_FULL_DIGITS = {FLOAT64: 15, FLOAT32: 7}
_SMALLEST_FIXED_POINT = 64  # below it, entries that merely round to the right shape are chance


@dataclass(frozen=True)
class Stored:
    """A whole window as someone wrote it, earliest sample first. A blank cell is a missing entry."""

    entries: tuple[Cell, ...]
    norm: Cell | None = None
    delta: Fraction = Fraction(1)
    ulps: int | None = None

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.entries)

    @cached_property
    def binary(self) -> BinaryFormat | None:
        """The format whose full precision the decimals carry, if any."""
        if self.kind != "decimal":
            return None
        binary = FLOAT32 if any(cell.single_precision for cell in self.entries) else FLOAT64
        digits = max(len(cell.digits) for cell in self.entries if cell.kind != "fraction")
        return binary if digits >= _FULL_DIGITS[binary] else None

    def nominal_scale(self, deriv: int) -> Fraction | None:
        """What the entries claim to be the exact coefficients times. Bare integers claim nothing."""
        if self.norm is None and self.kind == "integer":
            return None
        return (self.norm.value if self.norm else 1) / self.delta**deriv


@dataclass(frozen=True)
class Comparison:
    """The entries are meant to be `scale` times the kernel, and those at the indices `wrong` are not."""

    stored: Stored
    kernel: Kernel
    scale: Fraction
    wrong: tuple[int, ...]
    approximation: bool = False

    def expected(self, index: int) -> Fraction:
        return self.scale * self.kernel.coefficients[index]

    @property
    def norm_factor(self) -> Fraction:
        """The gain of the filter as stored, over the right one."""
        nominal = self.stored.nominal_scale(self.kernel.deriv)
        return Fraction(1) if nominal is None else self.scale / nominal if nominal else Fraction(0)

    @property
    def clean(self) -> bool:
        return not self.wrong and self.norm_factor == 1

    def worst_ulps(self) -> float | None:
        """The largest error of a full-precision entry, in its own ulps (a zero's in the largest entry's)."""
        binary = self.stored.binary
        if binary is None:
            return None
        expected = [self.expected(index) for index in range(self.kernel.window)]
        largest = max(map(abs, expected))
        errors = (
            abs(_as_read(cell, binary) - value) / ulp(value or largest, binary)
            for cell, value in zip(self.stored.entries, expected, strict=True)
        )
        return round(float(min(max(errors), Fraction(10**300))), 2)


def _as_read(cell: Cell, binary: BinaryFormat) -> Fraction:
    nearest = nearest_float(cell.value, binary)
    return Fraction(nearest) if abs(nearest) < float("inf") else cell.value


def _tolerances(stored: Stored) -> list[Fraction]:
    """Half a unit of each last place. A bare 0 or 1 among decimals is as precise as the rest."""
    places = [cell.last_place for cell in stored.entries if cell.kind == "decimal"]
    usual = median_low(places)
    tolerances = [
        Fraction(0)
        if cell.kind == "fraction"
        else Fraction(10) ** (cell.last_place if cell.kind == "decimal" else min(usual, cell.last_place)) / 2
        for cell in stored.entries
    ]
    if stored.binary is None:
        return tolerances
    # Among full-precision floats, a short one such as 0.1 is short because it is round.
    ulps = DEFAULT_ULPS[stored.binary] if stored.ulps is None else stored.ulps
    allowed = ulps * ulp(max(abs(cell.value) for cell in stored.entries), stored.binary)
    cut = Fraction(10) ** min(places) * 1000
    return [max(allowed, tolerance if tolerance <= cut else Fraction(0)) for tolerance in tolerances]


def _is_nearest_float(cell: Cell, expected: Fraction, binary: BinaryFormat | None) -> bool:
    if binary:
        return nearest_float(cell.value, binary) == nearest_float(expected, binary)
    return len(cell.digits) >= _FULL_DIGITS[FLOAT32] and cell.value in (
        Fraction(float_literal(expected, FLOAT32) if abs(expected) < 10**38 else 0),
        Fraction(f"{nearest_float(expected, FLOAT32):.8e}" if abs(expected) < 10**38 else 0),
    )


def _ratios(stored: Stored, k: Kernel) -> list[tuple[Fraction, int]]:
    """Each nonzero entry over its coefficient, with that coefficient's size."""
    return [
        (cell.value / coefficient, abs(numerator))
        for cell, coefficient, numerator in zip(stored.entries, k.coefficients, k.numerators, strict=True)
        if numerator and cell.approximate
    ]


def _compare_decimals(stored: Stored, k: Kernel) -> Comparison:
    tolerances = _tolerances(stored)

    def at(scale: Fraction) -> Comparison:
        wrong = tuple(
            index
            for index, (cell, c) in enumerate(zip(stored.entries, k.coefficients, strict=True))
            if not cell.text
            or (
                abs(cell.value - scale * c) > tolerances[index]
                and not _is_nearest_float(cell, scale * c, stored.binary)
            )
        )
        return Comparison(stored, k, scale, wrong)

    nominal = stored.nominal_scale(k.deriv) or Fraction(1)
    best = at(nominal)
    if 4 * len(best.wrong) > k.window:
        others = {-nominal, nominal / factorial(k.deriv), -nominal / factorial(k.deriv)} - {nominal}
        best = min([best, *map(at, sorted(others))], key=lambda comparison: len(comparison.wrong))
    if 2 * len(best.wrong) > k.window and (common := _common_scale(stored, k, tolerances)):
        # Any other factor must explain every entry, and with digits to spare.
        rescaled = at(common)
        if not rescaled.wrong and sum(len(cell.digits) for cell in stored.entries) >= 3 * k.window:
            return rescaled
    close = best.wrong and all(
        stored.entries[index].text
        and abs(stored.entries[index].value - best.expected(index))
        < (abs(best.scale) / 10**6 if stored.binary else 2 * tolerances[index])
        for index in best.wrong
    )
    return replace(best, approximation=bool(close) and (stored.binary is not None or len(best.wrong) > 2))


def _common_scale(stored: Stored, k: Kernel, tolerances: Sequence[Fraction]) -> Fraction | None:
    """The simplest scale that puts every entry within its tolerance."""
    spans = [
        sorted(((cell.value - tolerance) / c, (cell.value + tolerance) / c))
        for cell, c, tolerance in zip(stored.entries, k.coefficients, tolerances, strict=True)
        if c
    ]
    low, high = max(span[0] for span in spans), min(span[1] for span in spans)
    if low > high or low <= 0 <= high:
        return None
    middle = (low + high) / 2
    simple = (middle.limit_denominator(10**digits) for digits in range(12))
    return next((scale for scale in simple if low <= scale <= high), middle)


def _rounding_scale(stored: Stored, k: Kernel) -> Fraction | None:
    """The scale at which the integers are the kernel rounded, as in a Q15 table."""
    nominal = stored.nominal_scale(k.deriv)
    if nominal is not None:
        candidates = [nominal, -nominal]
    else:
        estimate = max(_ratios(stored, k), key=lambda ratio: ratio[1], default=(Fraction(0), 0))[0]
        size = round(abs(estimate))
        if size < _SMALLEST_FIXED_POINT:
            return None
        bits, digits = (size * 3 // 4).bit_length(), len(str(size * 3 // 4))
        candidates = [Fraction(s if estimate > 0 else -s) for s in (2**bits, 2**bits - 1, 10**digits, size)]
    for scale in candidates:
        if (scale / k.denominator).denominator == 1:
            continue
        misses = [abs(cell.value - scale * c) for cell, c in zip(stored.entries, k.coefficients, strict=True)]
        # One entry may have been nudged to make the sum come out.
        if sorted(misses)[-2:][0] < 1 and max(misses) <= k.window / 2:
            return scale
    return None


def _compare_exact(stored: Stored, k: Kernel) -> Comparison:
    def at(scale: Fraction) -> Comparison:
        pairs = enumerate(zip(stored.entries, k.coefficients, strict=True))
        wrong = tuple(index for index, (cell, c) in pairs if not cell.text or cell.value != scale * c)
        return Comparison(stored, k, scale, wrong)

    nominal = stored.nominal_scale(k.deriv)
    ratios = _ratios(stored, k)
    # A symmetric pair is one witness, and one witness agrees with any scale.
    votes = Counter(scale for scale, _ in set(ratios))
    counts = Counter(scale for scale, _ in ratios)
    natural = {nominal, k.denominator, -k.denominator}
    lone = len(set(map(abs, k.numerators)) - {0}) == 1
    backed = [scale for scale, count in votes.items() if count > 1 or scale in natural or lone]
    fallback = nominal or Fraction(k.denominator)
    best = at(
        max(
            backed,
            key=lambda s: (counts[s] + (s == nominal), s == nominal, s > 0, s in natural),
            default=fallback,
        )
    )
    if best.wrong and stored.kind == "integer" and all(cell.text for cell in stored.entries):
        whole = (best.scale / k.denominator).denominator == 1
        if (not whole or nominal not in (None, best.scale) or 2 * len(best.wrong) > k.window) and (
            scale := _rounding_scale(stored, k)
        ):
            return replace(at(scale), approximation=True)
    return best


def over_written_norm(stored: Stored) -> Stored:
    """Fractions that all have the same denominator, as integers over that norm."""
    parts = [cell.text.partition("/") for cell in stored.entries]
    bottoms = {
        float(bottom or 1) for (_, _, bottom), cell in zip(parts, stored.entries, strict=True) if cell.value
    }
    if stored.kind != "fraction" or stored.norm or len(bottoms) != 1:
        return stored
    entries = tuple(
        replace(cell, text=top, approximate=float(top or 0))
        for (top, _, _), cell in zip(parts, stored.entries, strict=True)
    )
    first = next(cell for cell in stored.entries if cell.value)
    norm = Cell(first.text.partition("/")[2], bottoms.pop(), first.line)
    return replace(stored, entries=entries, norm=norm) if kind_of(entries) == "integer" else stored


def compare(stored: Stored, k: Kernel) -> Comparison:
    """Integers and fractions are judged exactly, decimals to half a unit of their last place."""
    stored = over_written_norm(stored)
    return _compare_decimals(stored, k) if stored.kind == "decimal" else _compare_exact(stored, k)


def halves_reversed(entries: Sequence[Item], deriv: int) -> tuple[Item, ...]:
    """Each half turned end for end, as in four tables of 1964. For a symmetric row, twice undoes it.

    The centre of an even derivative moves with the halves; the zero of an odd one stays.
    """
    half = len(entries) // 2
    if deriv % 2 or len(entries) % 2 == 0:
        return (*entries[:half][::-1], *entries[half : len(entries) - half], *entries[::-1][:half])
    return (*entries[: half + 1][::-1], *entries[half:-1][::-1])


def compare_unreversed(stored: Stored, k: Kernel) -> Comparison:
    """The comparison once the halves are turned back."""
    return compare(replace(stored, entries=halves_reversed(stored.entries, k.deriv)), k)
