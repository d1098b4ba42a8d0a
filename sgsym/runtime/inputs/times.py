"""Moments and durations of any library as exact numbers, so that they can be subtracted before rounding."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import real_number
from sgsym.runtime.inputs.containers import is_a, is_xarray

# What an amount is counted in. Only amounts on one scale can be compared.
NUMBERS, DURATIONS, MONTHS = "numbers", "durations", "durations in months"
NAIVE, ZONED = "times without a zone", "times with a zone"

_DAY = 86400
_SECONDS = {"W": 7 * _DAY, "D": _DAY, "h": 3600, "m": 60} | {
    name: Fraction(1, 1000**power) for power, name in enumerate(("s", "ms", "us", "ns", "ps", "fs", "as"))
}
_MONTHS = {"Y": 12, "M": 1}
_EPOCH = date(1970, 1, 1).toordinal()


class Amount(NamedTuple):
    """A time is in seconds since 1970, and a duration in seconds, or else in months."""

    value: Fraction
    scale: str


@cache
def _tick_of(dtype: np.dtype[Any]) -> Amount | None:
    unit, count = np.datetime_data(dtype)
    if unit in _MONTHS:
        return Amount(Fraction(count * _MONTHS[unit]), MONTHS)
    scale = NAIVE if dtype.kind == "M" else DURATIONS
    return Amount(Fraction(count * _SECONDS[unit]), scale) if unit in _SECONDS else None


def ticks_of(name: str, times: Any) -> tuple[Any, Amount]:
    """NumPy's times or durations as int64, and what one of those stands for."""
    if np.count_nonzero(unknown := np.isnat(times)):
        raise ParameterError(name, f"{name} must be finite; entry {np.argmax(unknown)} is not")
    if (tick := _tick_of(times.dtype)) is None:
        raise ParameterError(name, f"{name} must have a unit of time, as in np.timedelta64(1, 's')")
    if tick.scale == MONTHS and times.dtype.kind == "M":
        return ticks_of(name, times.astype("M8[D]"))
    return times.astype(np.int64), tick


def _microseconds(duration: timedelta) -> int:
    return (duration.days * _DAY + duration.seconds) * 10**6 + duration.microseconds


def _since_epoch(moment: Any) -> int:
    """In microseconds on the wall clock. `toordinal` counts the days of the moment's own calendar."""
    seconds = (moment.toordinal() - _EPOCH) * _DAY + 3600 * moment.hour + 60 * moment.minute + moment.second
    return int(seconds * 10**6 + moment.microsecond)


def _is_pandas_time(value: Any) -> bool:
    return is_a(value, "pandas", "Timestamp", "Timedelta") or is_a(value, "pandas.api.typing", "NaTType")


def ratio_of(name: str, value: Any) -> tuple[int, int, str]:
    """One number, moment or duration as numerator, denominator and scale; Fractions would slow a long list."""
    if type(value) not in (datetime, timedelta) and _is_pandas_time(value):
        count, divisor, scale = ratio_of(name, value.to_numpy())
        return count, divisor, scale if getattr(value, "tzinfo", None) is None else ZONED
    if isinstance(value, timedelta):
        return _microseconds(value), 10**6, DURATIONS
    if isinstance(value, datetime):
        # Python subtracts two times of one zone by the wall clock, across daylight saving too.
        if (ahead := value.utcoffset()) is not None:
            return _since_epoch(value) - _microseconds(ahead), 10**6, ZONED
        return _since_epoch(value), 10**6, NAIVE
    if isinstance(value, date):
        return (value.toordinal() - _EPOCH) * _DAY, 1, NAIVE
    if isinstance(value, np.generic | np.ndarray) or is_xarray(value):
        array = np.asarray(value)
        if array.dtype.kind in "mM" and array.ndim == 0:
            ticks, (tick, scale) = ticks_of(name, array)
            return int(ticks) * tick.numerator, tick.denominator, scale
    if is_a(value, "cftime", "datetime"):
        return _since_epoch(value), 10**6, f"times of the calendar {value.calendar}"
    if is_a(value, "astropy.time", "Time", "TimeDelta"):
        raise ParameterError(name, f"{name} cannot be astropy's times; pass their .jd, or other numbers")
    try:
        return *real_number(name, value).as_integer_ratio(), NUMBERS
    except ParameterError:
        raise ParameterError(
            name,
            f"{name} must be a finite number, or a time or timedelta where that applies, not {shown(value)}",
        ) from None


def length_of(name: str, value: Any) -> Amount:
    """A number or a duration."""
    count, divisor, scale = ratio_of(name, value)
    if scale not in (NUMBERS, DURATIONS, MONTHS):
        raise ParameterError(name, f"{name} must be a number or a timedelta, not the time {shown(value)}")
    return Amount(Fraction(count, divisor), scale)
