"""Names the fault. The first rule that applies decides, so each may take for granted that those before do not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sgsym.verify.running.comparison import (
    GROSS,
    INTERIOR,
    Comparison,
    Reading,
    compare,
    digits_of,
)
from sgsym.verify.running.ends import Ends
from sgsym.verify.running.kernels import shape_of
from sgsym.verify.running.long_signals import fault_of_the_count
from sgsym.verify.running.mistakes import Evidence, known_mistake
from sgsym.verify.running.state import changed_repeat
from sgsym.verify.running.subject import Cause
from sgsym.verify.running.trial import Trial
from sgsym.verify.running.weights import weights_cause

_LISTED_OUTPUTS = 4


@dataclass(frozen=True)
class Case:
    """A trial's calls, each compared in all the parts that are judged."""

    trial: Trial
    reading: Reading
    ends: Ends
    key: Comparison
    impulse: Comparison
    comparisons: list[Comparison]

    def failing(self, part: str | None = None) -> list[Comparison]:
        return [comparison for comparison in self.comparisons if not comparison.holds(part)]

    def evidence(self, comparison: Comparison) -> Evidence:
        return Evidence(comparison, self.reading.kernel, self.trial.stream is not None)


def _state(case: Case) -> Cause | None:
    return changed_repeat(case.trial, case.reading, case.ends.held_to)


def _printing(case: Case) -> Cause | None:
    def explains(comparison: Comparison) -> bool:
        return bool((comparison.errors <= comparison.noise)[comparison.mask(None)].all())

    if not all(map(explains, case.comparisons)):
        return None
    needed = 17 if case.key.run.output.dtype == np.float64 else 9
    detail = (
        f"the outputs are right as far as they are printed; print {needed} significant digits (%.{needed}g)"
    )
    return Cause("too few digits", detail)


def _long_signal(case: Case) -> Cause | None:
    """A stream counts on from one probe to the next, so there the fault can spoil a short probe too."""
    long, failing = case.trial.long, case.failing(INTERIOR)
    if long is None or not failing:
        return None
    is_spoilt = case.trial.stream and not failing[0].nearly_holds(INTERIOR)
    if failing[0].run is not long and not is_spoilt:
        return None
    return fault_of_the_count(compare(long, case.reading), max(shape_of(case.reading.kernel)))


def _some_places(case: Case) -> Cause | None:
    """The same few full windows are wrong, whatever the data."""
    key = case.key
    wrong, inside = key.wrong(INTERIOR), key.mask(INTERIOR)
    if not wrong.any() or key.nearly_holds(INTERIOR) or wrong.sum() > inside.sum() / 2 or wrong.ndim > 1:
        return None
    short = [other for other in case.comparisons if other.found.shape == wrong.shape]
    if any((other.errors > other.noise + GROSS * other.sizes)[inside & ~wrong].any() for other in short):
        return None
    places = np.flatnonzero(wrong).tolist()
    listed = ", ".join(map(str, places[:_LISTED_OUTPUTS])) + ", ..." * (len(places) > _LISTED_OUTPUTS)
    detail = f"of the full windows, only output(s) {listed} of {wrong.size} are wrong"
    if set(places) <= set(np.flatnonzero(inside)[[0, -1]].tolist()):
        return Cause("ends only", f"{detail}: the loop over them is one short")
    return Cause("wrong weights", f"the weights change along the signal: {detail}")


def _interior(case: Case) -> Cause | None:
    if case.key.holds(INTERIOR):
        return None
    if not np.isfinite(case.key.found[case.key.mask(INTERIOR)]).all():
        if case.key.run.output.unwritten:
            return Cause("not finite", "outputs of full windows are never written")
        return Cause("not finite", "finite input gives NaN or infinite output")
    evidence = case.evidence(case.key)
    return known_mistake(evidence) or weights_cause(evidence, case.impulse)


def _ends(case: Case) -> Cause | None:
    if case.key.holds() and case.failing(INTERIOR):
        return None
    if case.key.holds():
        return Cause("ends only", f"{case.ends.words}; {case.failing()[0].discrepancy()}")
    return Cause("ends only", case.ends.words)


def _another_probe(case: Case) -> Cause:
    """All is right on the key probe, and the interior is wrong on another."""
    first = case.failing(INTERIOR)[0]
    if first.run.contract.delta != case.trial.contract.delta:
        mistake = known_mistake(case.evidence(first))
        at = f"with delta {float(first.run.contract.delta):g}"
        return Cause("delta", f"{at}, {mistake.detail}" if mistake else first.discrepancy(INTERIOR))
    if first.nearly_holds(INTERIOR):
        lost = f"{digits_of(first.relative(INTERIOR))} digits are left on {first.run.probe.name}"
        further = [case.evidence(c) for c in case.comparisons if c.run.contract is first.run.contract]
        mistake = known_mistake(case.evidence(first), further)
        return mistake or Cause("precision", f"mild data come out right, but {lost}")
    return Cause("non-linear", f"clipping, overflow or the like: {first.discrepancy(INTERIOR)}")


_RULES: list[Callable[[Case], Cause | None]] = [
    _state,
    _printing,
    _long_signal,
    _some_places,
    _interior,
    _ends,
]


def diagnose(case: Case) -> Cause | None:
    if not case.failing():
        return None
    return next(filter(None, (rule(case) for rule in _RULES)), None) or _another_probe(case)
