"""Faults that depend on where in the signal an output lies, and not on the samples' values."""

import numpy as np

from sgsym.verify.running.case import Case
from sgsym.verify.running.comparison import INTERIOR, Comparison, Reading, compare, digits_of
from sgsym.verify.running.kernels import Array, as_flag, reach_of, shape_of
from sgsym.verify.running.readings import kernels_for
from sgsym.verify.running.subject import LIMIT_HINT, Cause

_STRETCHES = 16  # into which the signal is cut, to set its start against its end


def _middle(comparison: Comparison) -> tuple[slice, ...]:
    return tuple(slice(length // 4, length - length // 4) for length in comparison.found.shape)


def _span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _differs_between_periods(long: Comparison) -> bool:
    wrong, period = long.wrong(), long.run.probe.period or 1
    phases = np.zeros(wrong.shape, int)
    for places in np.indices(wrong.shape):
        phases = phases * period + places % period
    return bool(np.intersect1d(phases[wrong], phases[long.mask(INTERIOR) & ~wrong]).size)


def _grows(long: Comparison) -> bool:
    """From an error that is slight where it first shows."""
    early, *_, late = map(np.median, np.array_split(long.inside(long.errors), _STRETCHES))
    return bool(not long.grossly_wrong()[long.wrong()][0] and late > 2 * early)


def _where(long: Comparison, case: Case) -> str:
    """A stream's outputs are numbered by its calls, since a counter in it would count those."""
    places, window = np.argwhere(long.wrong()), max(shape_of(case.reading.kernel))
    starts = places[np.diff(places[:, 0], prepend=-window - 1) > window, 0]
    if len(starts) > 2 and places.shape[1] == 1:
        step = round(float(np.median(np.diff(starts))))
        return f"outputs go wrong every {step:,}: a counter wraps, or blocks have seams"
    if (call := long.run.output.first_call) is not None:
        first = call + places[0, 0] - reach_of(case.reading.kernel)[0][0]
        return f"{len(places):,} output(s) are wrong, the first at call {first:,} of the stream"
    first, last = (as_flag(place.tolist()) for place in places[[0, -1]])
    hint = LIMIT_HINT if len(places) > long.found.size / 2 else ""
    return f"{len(places):,} output(s) are wrong, from {first} to {last}{hint}"


def _starts_right(case: Case) -> bool:
    """A stream counts on from one probe to the next, so a fault of its count can spoil a short probe too."""
    start = case.trial.start
    return start is not None and not compare(start, case.reading).grossly_wrong()[: case.key.found.size].any()


def fault_of_the_count(case: Case) -> Cause | None:
    """None if the long probe's periods all come out alike, right or wrong."""
    long, failing = case.long, case.failing(INTERIOR)
    if long is None or not failing or not _differs_between_periods(long):
        return None
    is_spoilt = _starts_right(case) and not failing[0].nearly_holds(INTERIOR)
    if failing[0].run is not long.run and not is_spoilt:
        return None
    name = long.run.probe.name
    if _grows(long):
        growth = "the error grows along the signal, as with a running sum or a fit to absolute positions"
        return Cause("drift", f"{growth}: {name} leave {digits_of(long.relative())} digits")
    return Cause("long signal", f"of {name}, {_where(long, case)}")


def ends_evaluated_elsewhere(case: Case) -> Cause | None:
    """An even window's centre lies between samples, and ends that are fitted apart may be evaluated at them."""
    key, k = case.key, case.reading.kernel
    if not key.run.has_ends or key.holds() or key.wrong(INTERIOR).sum() > key.mask(INTERIOR).sum() / 2:
        return None
    for other in kernels_for(key.run.contract):
        if other != k and not (compare(key.run, Reading(other), "fit").wrong() & key.wrong()).any():
            ends, inside = as_flag(other.offset), as_flag(k.offset)
            return Cause(
                "ends only", f"the ends follow fit at offset {ends}, but the interior has offset {inside}"
            )
    return None


def _near_the_ends(wrong: Array) -> str:
    places, length = np.flatnonzero(wrong), wrong.size
    sides = [side for side in (places[places < length / 2], places[places >= length / 2]) if side.size]
    return " and ".join(_span(side[0], side[-1]) for side in sides)


def some_places(case: Case) -> Cause | None:
    """The key probe is wrong. The long one tells whether the same samples give the same output everywhere."""
    long = case.long
    if long is None or case.key.nearly_holds(INTERIOR):
        return None
    wrong, name = long.grossly_wrong(), long.run.probe.name
    if not wrong.any():
        return Cause("length", f"it is right on {name}, but not on fewer: {case.key.discrepancy(INTERIOR)}")
    if not wrong[_middle(long)].any():
        listed = f"output(s) {_near_the_ends(wrong)}" if wrong.ndim == 1 else "outputs near the border"
        detail = f"of {name}, {listed} are wrong despite a full window; those further in are right"
        return Cause("near the ends", detail)
    found, period = long.found[_middle(long)], long.run.probe.period or 1
    if (np.abs(found[period:] - found[:-period]) > 2 * long.gross[_middle(long)][period:]).any():
        hint = ", as when a ring buffer is read from the wrong place" if case.trial.stream else ""
        return Cause("wrong weights", f"the weights change along the signal{hint}")
    return None
