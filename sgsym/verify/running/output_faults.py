"""Faults that the outputs show by themselves, whatever the weights are."""

import numpy as np

from sgsym.verify.running.case import Case
from sgsym.verify.running.comparison import INTERIOR, SLIGHT, Comparison
from sgsym.verify.running.marks import OUTSIDE, UNWRITTEN, marked
from sgsym.verify.running.subject import Cause

_MARKS = {
    OUTSIDE: Cause("out of bounds", "it reads memory outside its input"),
    UNWRITTEN: Cause("feedback", "it reads its own output before it has written it; clear the output first"),
}
_DIGITS_TO_PRINT = {"float64": 17, "float32": 9}


def error_return(case: Case) -> Cause | None:
    run = case.failing()[0].run
    if run.output.status and run.is_idle:
        return Cause(
            "error return", f"on {run.probe.name}, it returned {run.output.status} and did not filter"
        )
    return None


def stray_read(case: Case) -> Cause | None:
    first = case.failing()[0]
    for mark, (name, detail) in _MARKS.items():
        if (places := np.flatnonzero(marked(first.found, mark) & first.wrong())).size:
            return Cause(name, f"for output {places[0]} of {first.found.size:,}, {detail}")
    return None


def too_few_digits(case: Case) -> Cause | None:
    if not all((c.errors <= c.noise)[c.mask(None)].all() for c in case.comparisons):
        return None
    needed = _DIGITS_TO_PRINT[case.key.run.output.dtype.name]
    advice = f"print {needed} significant digits (%.{needed}g)"
    return Cause("too few digits", f"the outputs are right as far as they are printed; {advice}")


def constant_output(case: Case) -> Cause | None:
    value = case.key.inside(case.key.found)[0]
    if case.failing(INTERIOR) and all((c.inside(c.found) == value).all() for c in case.comparisons):
        return Cause("wrong weights", f"every output is {value + 0:g}")
    return None


def rounded_outputs(case: Case) -> Cause | None:
    if case.key.run.output.dtype.kind != "f" or case.key.holds(INTERIOR):
        return None
    found = case.key.inside(case.key.found)
    for places in range(np.finfo(case.key.run.output.dtype).precision):
        rounded = found.round(places).astype(case.key.run.output.dtype)
        if (rounded == found).all():
            is_all = all(c.inside(c.errors - c.allowed).max() <= 10.0**-places for c in case.comparisons)
            kept = f"{places} decimals" if places else "whole numbers"
            return Cause("precision", f"the outputs are rounded to {kept}") if is_all else None
    return None


def _added(comparison: Comparison) -> float | None:
    """The constant that makes up the error of all full windows that are not saturated, if one does."""
    free = comparison.mask(INTERIOR) & ~comparison.is_saturated
    errors, noise = (comparison.found - comparison.expected)[free], comparison.noise[free]
    if not errors.size:
        return 0.0
    middle = float(errors.max() + errors.min()) / 2
    return middle if (np.abs(errors - middle) <= noise + SLIGHT * abs(middle)).all() else None


def added_constant(case: Case) -> Cause | None:
    added = _added(case.key)
    if not added or abs(added) <= 2 * case.key.inside(case.key.noise).max():
        return None
    if any(_added(comparison) is None for comparison in case.comparisons):
        return None
    return Cause("offset", f"a constant is added to the outputs: {added:.6g} on {case.key.run.probe.name}")
