"""`span` and `max_gap`: lengths along x, counted in samples of an even grid or in the ticks of positions."""

from fractions import Fraction
from math import floor
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.limits import MAX_WINDOW
from sgsym.runtime.inputs.arguments import checked_step
from sgsym.runtime.inputs.containers import refuse_units
from sgsym.runtime.inputs.positions import Ruler, distances
from sgsym.runtime.inputs.times import DURATIONS, NUMBERS, Amount, length_of

# Lengths such as 0.3 and 0.1 are rounded, so their ratio may fall this far short of the whole number meant.
_ROUNDING = 1 + Fraction(1, 2**50)
_LONGEST = Fraction(np.finfo(float).max) / 2  # ticks: still a float with its allowance for rounding


def checked_length(name: str, value: Any, *, zero: bool = False) -> Amount:
    """A positive number or duration."""
    refuse_units(name, value)
    length = length_of(name, value)
    if length.value < 0 or not (length.value or zero):
        raise ParameterError(
            name, f"{name} must be {'at least 0' if zero else 'positive'}, not {shown(value)}"
        )
    return length


def _steps_in(name: str, length: Amount, delta: Any) -> Fraction:
    step = checked_step(delta)
    if length.scale != NUMBERS and (length.scale, step.scale) != (DURATIONS, DURATIONS):
        raise ParameterError(
            name, f"{name} can be a timedelta only with times as positions, or with a timedelta as delta"
        )
    return length.value / abs(step.value) * _ROUNDING


def span_in_samples(span: Amount, degree: int, delta: Any) -> int:
    window = 2 * (_steps_in("span", span, delta) // 2) + 1
    if not degree < window <= MAX_WINDOW:
        raise ParameterError(
            "span",
            f"span holds {shown(window)} samples {shown(delta)} apart, and must hold from {degree + 1} to "
            f"{MAX_WINDOW:,} at this degree",
        )
    return window


def gap_in_samples(max_gap: Amount, delta: Any) -> int:
    if max_gap.scale != NUMBERS:
        return max(floor(_steps_in("max_gap", max_gap, delta)) - 1, 0)
    if max_gap.value.denominator != 1:
        raise ParameterError(
            "max_gap", "max_gap counts samples unless positions are given, and must be whole"
        )
    return int(max_gap.value)


def _in_ticks(name: str, length: Amount, ruler: Ruler, delta: Any) -> Fraction:
    if length.scale != NUMBERS:
        return min(ruler.ticks_in(name, length), _LONGEST)
    if ruler.scale != NUMBERS and length_of("delta", delta).scale == NUMBERS:
        raise ParameterError(name, f"{name} must be a timedelta, since the positions are {ruler.scale}")
    return min(length.value * abs(ruler.unit(delta)), _LONGEST)


def _farthest_within(ticks: Fraction, length: Amount, ruler: Ruler) -> float:
    """The largest distance between two positions that counts as no more than `ticks`."""
    ticks = ticks * _ROUNDING if length.scale == NUMBERS else ticks
    return float(ticks) + ruler.slack() if ruler.values.dtype.kind == "f" else min(floor(ticks), 2**64 - 1)


def _never_holds(count: int, ticks: float, ruler: Ruler) -> bool:
    """Whether there are so many samples, and they lie farther apart everywhere: a sign of the wrong unit."""
    values = ruler.values
    return (
        1 < count <= len(values) and distances(values[count - 1 :], values[: 1 - count]).min().item() > ticks
    )


def span_in_ticks(span: Amount, degree: int, ruler: Ruler, delta: Any) -> tuple[float, float]:
    """Half of it: how far away a sample still counts, and the same without any allowance for rounding."""
    half = _in_ticks("span", span, ruler, delta) / 2
    reach = _farthest_within(half, span, ruler)
    if _never_holds(degree + 1, 2 * reach, ruler):
        raise ParameterError(
            "span", f"span holds the {degree + 1} samples that this degree needs at no position; widen it"
        )
    return reach, float(half)


def gap_in_ticks(max_gap: Amount, ruler: Ruler, delta: Any) -> float:
    ticks = _farthest_within(_in_ticks("max_gap", max_gap, ruler, delta), max_gap, ruler)
    if _never_holds(2, ticks, ruler):
        raise ParameterError(
            "max_gap",
            "max_gap is in units of the positions, and less than every step, so no two samples join",
        )
    return ticks
