"""Faults that depend on how many samples have gone by, and not on their values."""

import numpy as np

from sgsym.verify.running.comparison import GROSS, INTERIOR, Comparison, digits_of
from sgsym.verify.running.kernels import as_flag
from sgsym.verify.running.subject import Cause

_STRETCHES = 16  # into which the signal is cut, to set its start against its end


def _differs_between_periods(long: Comparison) -> bool:
    wrong, period = long.wrong(), long.run.probe.period or 1
    phases = np.zeros(wrong.shape, int)
    for places in np.indices(wrong.shape):
        phases = phases * period + places % period
    return bool(np.intersect1d(phases[wrong], phases[long.mask(INTERIOR) & ~wrong]).size)


def _grows(long: Comparison) -> bool:
    """From an error that is slight where it first shows."""
    early, *_, late = map(np.median, np.array_split(long.errors[long.mask(INTERIOR)], _STRETCHES))
    first = tuple(np.argwhere(long.wrong())[0])
    return bool(long.errors[first] <= long.allowed[first] + GROSS * long.sizes[first] and late > 2 * early)


def fault_of_the_count(long: Comparison, window: int) -> Cause | None:
    """None if the long probe's periods all come out alike, right or wrong."""
    if not _differs_between_periods(long):
        return None
    name, places = long.run.probe.name, np.argwhere(long.wrong())
    if _grows(long):
        left = f"{name} leave {digits_of(long.relative())} digits"
        return Cause("drift", f"the error grows along the signal, as in a running sum: {left}")
    starts = places[np.diff(places[:, 0], prepend=-window - 1) > window, 0]
    if len(starts) > 2 and places.shape[1] == 1:
        step = round(float(np.median(np.diff(starts))))
        return Cause(
            "long signal",
            f"of {name}, outputs go wrong every {step:,}: a counter wraps, or blocks have seams",
        )
    first, last = (as_flag(place.tolist()) for place in places[[0, -1]])
    return Cause("long signal", f"of {name}, {len(places):,} outputs are wrong, from {first} to {last}")
