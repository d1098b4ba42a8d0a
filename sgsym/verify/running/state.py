"""Faults that show only after earlier calls: stale caches, and state that is carried over."""

import numpy as np

from sgsym.verify.running.case import Case
from sgsym.verify.running.comparison import INTERIOR, Comparison, Reading, Run, apart, compare
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import as_flag
from sgsym.verify.running.subject import Cause
from sgsym.verify.running.trial import Trial


def _is_right(run: Run | None) -> bool:
    return run is not None and compare(run, Reading(run.contract.kernel)).nearly_holds()


def known_parameters(trial: Trial) -> dict[str, Contract]:
    """The other parameters for which the subject has shown that it knows the filter."""
    return {
        name: run.contract for name, runs in trial.asides.items() for run in runs if run and _is_right(run)
    }


def calls_text(others: dict[str, Contract]) -> str:
    return " or ".join(f"{name} {as_flag(getattr(other.kernel, name))}" for name, other in others.items())


def stale_aside(trial: Trial) -> Cause | None:
    """Not to know other parameters is no fault, but to be right for them one time and wrong another is."""
    for name, other in known_parameters(trial).items():
        if not all(map(_is_right, trial.asides[name])):
            detail = f"the same call with {calls_text({name: other})} is right one time and wrong another"
            return Cause("state", f"{detail}, as with a stale cache")
    return None


def _repeats(case: Case) -> list[Comparison]:
    """A stream is left out: its repeat falls elsewhere in its count, of which the long probe tells more."""
    runs = [] if case.trial.stream else case.trial.repeats
    return [compare(run, case.reading, case.ends.held_to) for run in runs]


def changed_repeat(case: Case) -> Cause | None:
    key = case.key
    for again in _repeats(case):
        moved = (np.abs(again.found - key.found) > key.noise + key.gross) & key.mask(None)
        if moved.any():
            place = tuple(np.argwhere(moved)[0].tolist())
            first, second = apart(key.found[place], again.found[place])
            detail = f"the same call gives {first} at output {as_flag(place)}, and later {second}"
            return Cause("state", detail)
    return None


def right_only_at_times(case: Case) -> Cause | None:
    """One that is never right may have a plainer fault, as has a stream that is fed in blocks."""
    return changed_repeat(case) if any(c.holds(INTERIOR) for c in (case.key, *_repeats(case))) else None


def replayed_outputs(case: Case) -> Cause | None:
    first, key = case.failing()[0].run, case.key.run
    is_other_data = not np.array_equal(first.probe.samples, key.probe.samples)
    if (
        case.key.holds()
        and is_other_data
        and not key.is_idle
        and np.array_equal(first.output.values, key.output.values)
    ):
        return Cause("state", f"on {first.probe.name}, it gives the outputs of an earlier call")
    return None
