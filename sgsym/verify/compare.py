"""The one comparison of written numbers with an exact kernel. The errata and the verifier both use it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import factorial, gcd, lcm, log2
from statistics import median_low
from typing import TypeVar

from sgsym.core.rounding import (
    FLOAT32,
    FLOAT64,
    BinaryFormat,
    float_literal,
    nearest_float,
    nearest_integer,
    ulp,
)
from sgsym.exact.kernel import Kernel
from sgsym.verify.cells import Cell, Kind, kind_of, zero

Item = TypeVar("Item")

# How far a full-precision float may be off, in ulps of the row's largest entry: room for an honest solver.
DEFAULT_ULPS = {FLOAT64: 100, FLOAT32: 4}
_FULL_DIGITS = {FLOAT64: 15, FLOAT32: 7}
_SMALLEST_FIXED_POINT = 64  # below it, entries that merely round to the right shape are chance
_NEARLY = Fraction(1, 10**4)  # of the largest entry: a row so near was worked out with too few digits
NOISE = 2.0**-21  # of the largest entry: the ulps that a solver in single precision is allowed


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
    def values(self) -> list[int | Fraction]:
        if self.kind == "integer" and max(map(abs, near := [c.approximate for c in self.entries])) < 1e15:
            return list(map(int, near))
        return [cell.exact for cell in self.entries]

    @cached_property
    def over_one_denominator(self) -> tuple[list[int], int]:
        if self.kind == "integer":
            return list(map(int, self.values)), 1
        over = lcm(*[value.denominator for value in self.values])
        return [value.numerator * (over // value.denominator) for value in self.values], over

    @cached_property
    def binary(self) -> BinaryFormat | None:
        """The format whose full precision the decimals carry, if any."""
        if self.kind != "decimal":
            return None
        binary = FLOAT32 if any(cell.single_precision for cell in self.entries) else FLOAT64
        digits = max(len(cell.digits) for cell in self.entries if cell.kind != "fraction")
        return binary if digits >= _FULL_DIGITS[binary] else None

    @property
    def bare(self) -> bool:
        """Integers without a norm claim no scale."""
        return self.norm is None and self.kind == "integer"

    def nominal_scale(self, deriv: int) -> Fraction | None:
        """What the entries claim to be the exact coefficients times."""
        if self.bare:
            return None
        norm = self.norm.value if self.norm else Fraction(1)
        return norm if self.delta == 1 else norm / self.delta**deriv


@dataclass(frozen=True)
class Comparison:
    """The entries are meant to be `scale` times the kernel, and those at the indices `wrong` are not.

    In `fixed_point`, the scale is a power of two and the entries are meant to be rounded.
    """

    stored: Stored
    kernel: Kernel
    scale: Fraction
    wrong: tuple[int, ...]
    approximation: bool = False
    fixed_point: bool = False

    def expected(self, index: int) -> Fraction:
        top, bottom = self.scale.as_integer_ratio()
        exact = Fraction(top * self.kernel.numerators[index], bottom * self.kernel.denominator)
        return Fraction(nearest_integer(exact)) if self.fixed_point else exact

    @cached_property
    def norm_factor(self) -> Fraction:
        """The gain of the filter as stored, over the right one."""
        nominal = self.stored.nominal_scale(self.kernel.deriv)
        return Fraction(1) if nominal is None else self.scale / nominal if nominal else Fraction(0)

    @property
    def clean(self) -> bool:
        return not self.wrong and self.norm_factor == 1

    def worst_error(self) -> Fraction:
        """Of a coefficient."""
        misses, unit = _misses(self.stored, self.kernel, self.scale)
        return Fraction(max(misses), unit) / abs(self.scale)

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


def _without_noise(stored: Stored, k: Kernel) -> Stored:
    """A solver leaves something like 2e-16 where the coefficient is zero. Its digits mean nothing."""
    limit = NOISE * max(abs(cell.approximate) for cell in stored.entries)
    entries = tuple(
        zero(cell.start) if not numerator and 0 < abs(cell.approximate) < limit else cell
        for cell, numerator in zip(stored.entries, k.numerators, strict=True)
    )
    quiet = replace(stored, entries=entries)
    # Among full-precision floats the noise is measured, in ulps.
    return stored if quiet.binary else quiet


def _tolerances(stored: Stored) -> list[Fraction]:
    """Half a unit of each last place. A bare 0 or 1 among decimals is as precise as the rest."""
    units = [cell.unit for cell in stored.entries if cell.kind == "decimal"]
    usual = median_low(units)
    tolerances = [
        Fraction(0)
        if cell.kind == "fraction"
        else (cell.unit if cell.kind == "decimal" else min(usual, cell.unit)) / 2
        for cell in stored.entries
    ]
    if stored.binary is None:
        return tolerances
    # Among full-precision floats, a short one such as 0.1 is short because it is round.
    ulps = DEFAULT_ULPS[stored.binary] if stored.ulps is None else stored.ulps
    allowed = ulps * ulp(max(abs(cell.value) for cell in stored.entries), stored.binary)
    cut = min(units) * 1000
    return [max(allowed, tolerance if tolerance <= cut else Fraction(0)) for tolerance in tolerances]


def _is_nearest_float(cell: Cell, expected: Fraction, binary: BinaryFormat | None) -> bool:
    near = abs(expected) < 10**38 and abs(cell.approximate - float(expected)) <= NOISE * abs(cell.approximate)
    if near and binary:
        return nearest_float(cell.value, binary) == nearest_float(expected, binary)
    return (
        near
        and len(cell.digits) >= _FULL_DIGITS[FLOAT32]
        and cell.value
        in (Fraction(float_literal(expected, FLOAT32)), Fraction(f"{nearest_float(expected, FLOAT32):.8e}"))
    )


def _distance(comparison: Comparison) -> tuple[int, float]:
    entries = comparison.stored.entries
    return len(comparison.wrong), sum(
        abs(entries[n].approximate - comparison.expected(n)) for n in comparison.wrong
    )


def _compare_decimals(stored: Stored, k: Kernel) -> Comparison:
    tolerances = _tolerances(stored)
    rows = list(zip(stored.entries, stored.values, k.coefficients, tolerances, strict=True))

    def at(scale: Fraction) -> Comparison:
        wrong = tuple(
            index
            for index, (cell, value, c, tolerance) in enumerate(rows)
            if not cell.text
            or (abs(value - scale * c) > tolerance and not _is_nearest_float(cell, scale * c, stored.binary))
        )
        return Comparison(stored, k, scale, wrong)

    nominal = stored.nominal_scale(k.deriv) or Fraction(1)
    best = at(nominal)
    if 4 * len(best.wrong) > k.window:
        others = {-nominal, nominal / factorial(k.deriv), -nominal / factorial(k.deriv)} - {nominal}
        best = min([best, *map(at, sorted(others))], key=_distance)
    if 2 * len(best.wrong) > k.window and (common := _common_scale(stored, k, tolerances)):
        # Any other factor must explain every entry, and with digits to spare.
        rescaled = at(common)
        if not rescaled.wrong and sum(len(cell.digits) for cell in stored.entries) >= 3 * k.window:
            return rescaled
    slack = max(abs(cell.value) for cell in stored.entries) * _NEARLY
    close = best.wrong and all(
        stored.entries[index].text
        and abs(stored.values[index] - best.expected(index))
        < (abs(best.scale) / 10**6 if stored.binary else max(2 * tolerances[index], slack))
        for index in best.wrong
    )
    return replace(best, approximation=bool(close) and (stored.binary is not None or len(best.wrong) > 2))


def _common_scale(stored: Stored, k: Kernel, tolerances: Sequence[Fraction]) -> Fraction | None:
    """The simplest scale that puts every entry within its tolerance."""
    spans = [
        sorted(((value - tolerance) / c, (value + tolerance) / c))
        for value, c, tolerance in zip(stored.values, k.coefficients, tolerances, strict=True)
        if c
    ]
    low, high = max(span[0] for span in spans), min(span[1] for span in spans)
    if low > high or low <= 0 <= high:
        return None
    middle = (low + high) / 2
    simple = (middle.limit_denominator(10**digits) for digits in range(12))
    return next((scale for scale in simple if low <= scale <= high), middle)


def _misses(stored: Stored, k: Kernel, scale: Fraction) -> tuple[list[int], int]:
    """How far each entry is from the kernel at that scale, over a common denominator."""
    values, over = stored.over_one_denominator
    top, bottom = scale.numerator * over, scale.denominator * k.denominator
    return [abs(v * bottom - top * n) for v, n in zip(values, k.numerators, strict=True)], bottom * over


def _exactly_at(stored: Stored, k: Kernel, scale: Fraction) -> Comparison:
    pairs = enumerate(zip(_misses(stored, k, scale)[0], stored.entries, strict=True))
    return Comparison(
        stored, k, scale, tuple([index for index, (off, cell) in pairs if off or not cell.text])
    )


def _voted_scale(stored: Stored, k: Kernel, nominal: Fraction | None) -> Fraction:
    """The scale at which most entries are exact."""
    counts: dict[tuple[int, int], int] = defaultdict(int)
    witnesses: dict[tuple[int, int], set[int]] = defaultdict(set)
    values, over = stored.over_one_denominator
    for (value, numerator), count in Counter(zip(values, k.numerators, strict=True)).items():
        if value and numerator:
            top, bottom = value * k.denominator, over * numerator
            common = gcd(top, bottom) if bottom > 0 else -gcd(top, bottom)
            ratio = top // common, bottom // common
            counts[ratio] += count
            witnesses[ratio].add(abs(numerator))
    claimed = nominal.as_integer_ratio() if nominal is not None else None
    natural = {claimed, (k.denominator, 1), (-k.denominator, 1)}
    lone = len(set(map(abs, k.numerators)) - {0}) == 1
    # A symmetric pair is one witness, and one witness agrees with any scale.
    backed = [ratio for ratio, sizes in witnesses.items() if len(sizes) > 1 or ratio in natural or lone]
    if not backed:
        return nominal or Fraction(k.denominator)
    return Fraction(
        *max(backed, key=lambda r: (counts[r] + (r == claimed), r == claimed, r[0] > 0, r in natural))
    )


def _rounding_scales(stored: Stored, k: Kernel, nominal: Fraction | None) -> list[Fraction]:
    """The scales at which the integers may be the kernel rounded, as in a Q15 table."""
    largest = max(map(abs, k.numerators))
    estimate = median_low(
        value * k.denominator // numerator
        for value, numerator in zip(stored.values, k.numerators, strict=True)
        if 4 * abs(numerator) >= largest
    )
    sign, size = -1 if estimate < 0 else 1, abs(estimate)
    power = [2 ** round(log2(size))] if 4 * size >= 3 * _SMALLEST_FIXED_POINT else []
    if nominal is not None:
        scales = [nominal, -nominal, *(Fraction(sign * scale) for scale in power)]
    else:
        peak = k.numerators.index(largest if largest in k.numerators else -largest)
        own = round(abs(Fraction(stored.values[peak] * k.denominator, largest)))
        others = [power[0] - 1, 10 ** len(str(size * 3 // 4)), own] if power else []
        scales = [Fraction(sign * scale) for scale in power + others]
    return [scale for scale in scales if scale.denominator > 1 or scale.numerator % k.denominator]


def _compare_rounded(stored: Stored, k: Kernel, scale: Fraction) -> Comparison | None:
    """The integers as the kernel rounded at that scale, if they are."""
    misses, unit = _misses(stored, k, scale)
    # One entry may have been nudged to make the sum come out.
    close = sorted(misses)[-2:][0] < unit and 2 * max(misses) <= k.window * unit
    if scale.denominator > 1 or scale.numerator.bit_count() > 1:
        return replace(_exactly_at(stored, k, scale), approximation=True) if close else None
    wrong = tuple(index for index, miss in enumerate(misses) if 2 * miss > unit)
    if not close and 2 * len(wrong) > k.window:
        return None
    return Comparison(stored, k, scale, wrong, approximation=close and bool(wrong), fixed_point=True)


def _compare_exact(stored: Stored, k: Kernel) -> Comparison:
    nominal = stored.nominal_scale(k.deriv)
    best = _exactly_at(stored, k, nominal or Fraction(k.denominator))
    if best.wrong and (scale := _voted_scale(stored, k, nominal)) != best.scale:
        best = _exactly_at(stored, k, scale)
    # Where most entries are the exact integers, the rest are misprints, whatever the norm has become.
    misprinted = not best.scale % k.denominator and 2 * len(best.wrong) <= k.window
    if not best.wrong or misprinted or stored.kind != "integer" or not all(c.text for c in stored.entries):
        return best
    rounded = (_compare_rounded(stored, k, scale) for scale in _rounding_scales(stored, k, nominal))
    return next(filter(None, rounded), best)


def compare(stored: Stored, k: Kernel) -> Comparison:
    """Integers and fractions are judged exactly, decimals and fixed point to half a unit of their last place."""
    if stored.kind == "decimal" and 0 in k.numerators:
        stored = _without_noise(stored, k)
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
