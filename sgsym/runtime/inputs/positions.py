"""Where samples lie: numbers or times, checked, in a form whose differences lose nothing."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, lcm
from operator import truediv
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.runtime.inputs.containers import entries_of, is_a, is_xarray
from sgsym.runtime.inputs.times import (
    DURATIONS,
    MONTHS,
    NUMBERS,
    ZONED,
    Amount,
    length_of,
    ratio_of,
    ticks_of,
)
from sgsym.runtime.passes import Positions
from sgsym.runtime.shapes import Array


class Ruler(NamedTuple):
    """Entry j lies at origin + values[j] · tick. `blur` is how far rounding may have moved two values apart."""

    values: Array
    scale: str
    tick: Fraction = Fraction(1)
    origin: Fraction = Fraction(0)
    blur: float = 0.0

    def ticks_in(self, name: str, length: Amount) -> Fraction:
        """How many ticks make a duration, or a plain number if the positions are plain numbers."""
        if length.scale != (self.scale if self.scale in (NUMBERS, MONTHS) else DURATIONS):
            raise ParameterError(name, f"{name} is in {length.scale}, but the positions are {self.scale}")
        return length.value / self.tick

    def usual_step(self) -> float:
        steps = distances(self.values[1:], self.values[:-1])
        return float(np.median(steps[steps > 0])) if steps.any() else 1.0

    def slack(self) -> float:
        """How far a distance may miss a length, and count as equal. It never takes in a further sample."""
        return min(self.blur, self.usual_step() / 10) if self.blur else 0.0

    def unit(self, delta: Any) -> Fraction:
        """The ticks in one unit of the derivative: for times a second, or `delta` if that is a duration."""
        step = length_of("delta", delta)
        if step == Amount(Fraction(1), NUMBERS):
            step = step if self.scale == NUMBERS else Amount(step.value, DURATIONS)
        elif NUMBERS in (step.scale, self.scale) or not step.value:
            raise ParameterError(
                "delta",
                f"delta cannot be {shown(delta)} with positions: they give the spacing; for times, delta may be "
                "a nonzero timedelta, the unit of the derivative",
            )
        return self.ticks_in("delta", step)


def _of_floats(name: str, floats: Array) -> Ruler:
    largest = max(-float(floats.min(initial=0)), float(floats.max(initial=0)))
    if not largest < inf:
        raise ParameterError(name, f"{name} must be finite; entry {np.argmin(np.isfinite(floats))} is not")
    values = floats.astype(np.float64, copy=False)
    blur = largest * float(np.finfo(floats.dtype).eps)
    # Halving is exact, and keeps the distance between the farthest two a float.
    if 2 * largest == inf:
        return Ruler(values / 2, NUMBERS, Fraction(2), blur=blur)
    return Ruler(values, NUMBERS, blur=blur)


def _in_whole_ticks(counts: Sequence[int], divisors: Sequence[int], scale: str) -> Ruler | None:
    """None unless the ticks fit 64 bits, counted from zero or else from the first entry."""
    common = 1
    for divisor in set(divisors):
        if (common := lcm(common, divisor)) >= 2**64:
            return None
    ticks = [count * (common // divisor) for count, divisor in zip(counts, divisors, strict=True)]
    for first in (0, ticks[0]):
        if max(max(ticks) - first, first - min(ticks)) < 2**63:
            values = np.array([tick - first for tick in ticks], np.int64)
            return Ruler(values, scale, Fraction(1, common), Fraction(first, common))
    return None


def _of_objects(name: str, entries: Array) -> Ruler:
    """As floats or as whole ticks where that is exact; else as distances from the first, each rounded once."""
    counts, divisors, scales = zip(*(ratio_of(name, entry) for entry in entries), strict=True)
    if len(set(scales)) > 1:
        raise ParameterError(name, f"{name} must be of one kind, not {' and '.join(sorted(set(scales)))}")
    origin, scale = Fraction(counts[0], divisors[0]), scales[0]
    try:
        if scale == NUMBERS and all(float(value) == value for value in map(Fraction, counts, divisors)):
            return _of_floats(name, np.array(list(map(truediv, counts, divisors))))
        return _in_whole_ticks(counts, divisors, scale) or _of_floats(
            name, np.array([value - origin for value in map(Fraction, counts, divisors)], np.float64)
        )._replace(scale=scale, origin=origin)
    except OverflowError:
        raise ParameterError(name, f"{name} must be within the range of a float") from None


def ruler_of(name: str, given: Any) -> Ruler:
    """Reads one row of numbers, times or durations."""
    given = given.data if is_xarray(given) else given
    zoned = is_a(getattr(given, "dtype", None), "pandas", "DatetimeTZDtype")
    array = np.asarray(given, f"M8[{given.dtype.unit}]") if zoned else entries_of(name, given)
    kind = array.dtype.kind
    if kind not in "iufmMO" or array.ndim != 1:
        raise ParameterError(
            name, f"{name} must be one row of numbers or times, not {array.dtype} of shape {array.shape}"
        )
    if kind in "mM":
        ticks, tick = ticks_of(name, array)
        return Ruler(ticks, ZONED if zoned else tick.scale, tick.value)
    if kind in "iu" or not array.size:
        return Ruler(array.astype(np.uint64 if array.dtype == np.uint64 else np.int64, copy=False), NUMBERS)
    return _of_floats(name, array) if kind == "f" and array.itemsize <= 8 else _of_objects(name, array)


def first_turn(values: Array, starts: Array | None = None) -> int | None:
    """The first entry that goes against the direction of its piece."""
    rising, falling = values[1:] > values[:-1], values[1:] < values[:-1]
    if starts is not None:
        rising, falling = rising & ~starts[1:], falling & ~starts[1:]
    if not (rising.any() and falling.any()):
        return None
    moves = np.flatnonzero(rising | falling)
    turns = rising[moves[1:]] != rising[moves[:-1]]
    if starts is not None:
        turns &= np.diff(np.cumsum(starts)[moves + 1]) == 0
    return int(moves[1:][turns][0]) + 1 if turns.any() else None


def ruler_for(positions: Any, length: int) -> Ruler:
    ruler = ruler_of("positions", positions)
    if len(ruler.values) != length:
        raise ParameterError(
            "positions", f"positions must be {length} numbers or times, one a sample, not {len(ruler.values)}"
        )
    return ruler


def positions_on(ruler: Ruler, delta: Any, starts: Array | None = None) -> Positions:
    """Refuses positions that turn back within a piece."""
    unit = ruler.unit(delta)
    if (at := first_turn(ruler.values, starts)) is not None:
        raise ParameterError(
            "positions",
            f"positions must rise or fall, but they turn back at entry {at}; sort the samples, or start each "
            "sweep with breaks",
        )
    return Positions(ruler.values, float(unit))


def distances(one: Array, other: Array) -> Array:
    """|one - other|; of integers exactly, as uint64."""
    larger, smaller = np.maximum(one, other), np.minimum(one, other)
    apart: Array = larger - smaller
    return apart if apart.dtype.kind == "f" else apart.view(np.uint64)
