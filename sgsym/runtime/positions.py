"""Where samples lie: numbers or times, checked, in a form whose differences lose nothing."""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.runtime.interior import Array


class Positions(NamedTuple):
    """`values` are int64 or float64, and `unit` of them make one unit of the derivative."""

    values: Array
    unit: float


def as_array(positions: Any) -> Array:
    zoned = getattr(getattr(positions, "dtype", None), "tz", None) is not None
    array = np.asarray(positions, f"M8[{positions.dtype.unit}]" if zoned else None)
    if array.dtype == object and array.size:
        first = array.flat[0]
        kind = "m8[us]" if isinstance(first, timedelta) else "M8[us]" if hasattr(first, "toordinal") else "f8"
        if getattr(first, "tzinfo", None) is not None:
            return as_array([moment - first for moment in array])
        try:
            return array.astype(kind)
        except (TypeError, ValueError):
            pass
    return array


def checked_positions(positions: Any, length: int, delta: Any) -> Positions:
    """For times the derivative is per second, or per `delta` if that is a duration."""
    array = as_array(positions)
    if array.dtype.kind not in "iufmM" or array.shape != (length,):
        raise ParameterError(
            "positions",
            f"positions must be {length} numbers or times, one a sample, not {array.dtype} of shape {array.shape}",
        )
    timed = array.dtype.kind in "mM"
    duration = isinstance(delta, timedelta | np.timedelta64)
    if not (timed and duration) and (duration or delta != 1):
        raise ParameterError(
            "delta", f"delta cannot be {shown(delta)} with positions: they give the spacing; for times, delta may "
            "be a timedelta, the unit of the derivative",
        )  # fmt: skip
    if array.dtype.kind != "i" and array.dtype.kind != "u" and not np.isfinite(array).all():
        raise ParameterError(
            "positions", f"positions must be finite; entry {np.argmin(np.isfinite(array))} is not"
        )
    rising, falling = array[1:] > array[:-1], array[1:] < array[:-1]
    if not (rising.all() or falling.all()):
        at = 1 + int(np.argmin(rising if rising[0] else falling))
        raise ParameterError(
            "positions",
            f"positions must rise or fall strictly; entry {at} ({array[at]}) follows {array[at - 1]}",
        )
    if not timed:
        whole = array.dtype.kind != "f" and length > 0 and int(array.max()) - int(array.min()) < 2**63
        return Positions(array.astype(np.int64 if whole else np.float64), 1.0)
    name, count = np.datetime_data(array.dtype)
    if name in ("Y", "M") and array.dtype.kind == "M":
        array, name, count = array.astype("M8[D]"), "D", 1
    try:
        tick = np.array(1, f"m8[{count}{name}]")
        unit = float(np.timedelta64(delta if duration else timedelta(seconds=1)) / tick)
    except TypeError:
        unit = 0.0
    if not unit or not np.isfinite(unit):
        raise ParameterError("delta", "delta and positions must be durations of a fixed, nonzero length")
    return Positions(array.astype(np.int64), unit)
