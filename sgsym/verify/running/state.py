"""Faults that show only after earlier calls: stale caches, and state that is carried over."""

import numpy as np

from sgsym.verify.running.comparison import GROSS, Reading, Run, apart, compare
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


def changed_repeat(trial: Trial, reading: Reading, edges: str) -> Cause | None:
    """A stream is left out: its repeat falls elsewhere in its count, of which the long probe tells more."""
    assert trial.key
    key = compare(trial.key, reading, edges)
    for run in [] if trial.stream else trial.repeats:
        again = compare(run, reading, edges)
        moved = (np.abs(again.found - key.found) > 2 * key.noise + GROSS * key.sizes) & key.mask(None)
        if moved.any():
            place = tuple(np.argwhere(moved)[0].tolist())
            first, second = apart(key.found[place], again.found[place])
            return Cause(
                "state", f"the same call gives {first} at output {as_flag(place)}, and later {second}"
            )
    return None
