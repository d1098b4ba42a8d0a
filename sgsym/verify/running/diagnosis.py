"""Names the fault. The first rule that applies decides, so each may take for granted that those before do not."""

from collections.abc import Callable

import numpy as np

from sgsym.verify.running import output_faults, place_faults, state
from sgsym.verify.running.case import Case
from sgsym.verify.running.comparison import INTERIOR, Comparison, digits_of
from sgsym.verify.running.mistakes import Evidence, coarse_taps, gross_mistake
from sgsym.verify.running.probes import LOUD_NOISE
from sgsym.verify.running.subject import LIMIT_HINT, Cause
from sgsym.verify.running.weights import weights_cause

_FEW_UNITS = 8  # the key probe is up to so many times weaker than others, and can hide such an error


def _evidence(case: Case, comparison: Comparison) -> Evidence:
    return Evidence(comparison, case.reading.kernel, case.trial.stream is not None)


def _is_moderate(comparison: Comparison) -> bool:
    """Single precision, passed off as double, loses only digits here, but everything on more extreme probes."""
    limits = np.finfo(np.float32)
    return float(limits.tiny) < comparison.run.probe.largest < float(limits.max)


def _mistake(case: Case, comparison: Comparison) -> Cause | None:
    """Rounded taps come first only where they are close: coarse ones can be those of a simpler filter."""
    alike = [
        _evidence(case, other)
        for other in case.comparisons
        if other.run.contract is comparison.run.contract and not other.run.probe.period
    ]
    rounding = coarse_taps(alike) if alike else None
    if rounding and comparison.nearly_holds(INTERIOR):
        return rounding
    # Whole outputs may be too small on a mild probe to tell one mistake from another.
    louder = [other for other in case.failing(INTERIOR) if other.run.probe.name == LOUD_NOISE]
    mistakes = (gross_mistake(_evidence(case, other)) for other in [comparison, *louder])
    return next(filter(None, mistakes), rounding)


def _not_finite(comparison: Comparison) -> Cause | None:
    if np.isfinite(comparison.inside(comparison.found)).all():
        return None
    if comparison.run.output.unwritten:
        return Cause(
            "not finite", f"on {comparison.run.probe.name}, outputs of full windows are never written"
        )
    return Cause(
        "not finite", f"finite input gives NaN or infinite output: {comparison.discrepancy(INTERIOR)}"
    )


def _interior(case: Case) -> Cause | None:
    if case.key.holds(INTERIOR):
        return None
    is_finite = _not_finite(case.key) is None
    return (
        (_mistake(case, case.key) if is_finite else None)
        or state.changed_repeat(case)
        or place_faults.some_places(case)
        or _not_finite(case.key)
        or weights_cause(_evidence(case, case.key), case.impulse)
    )


def _ends(case: Case) -> Cause | None:
    if not case.key.holds():
        return Cause("ends only", case.ends.words + case.ends.advice)
    if case.failing(INTERIOR):
        return None
    first = case.failing()[0]
    example = "" if first.run.probe.name in case.ends.words else f"; {first.discrepancy()}"
    return Cause("ends only", case.ends.words + example)


def _another_probe(case: Case) -> Cause:
    """All is right on the key probe, and the interior is wrong on another."""
    failing = case.failing(INTERIOR)
    first = next((c for c in failing if _is_moderate(c) and not c.nearly_holds(INTERIOR)), failing[0])
    run, discrepancy = first.run, first.discrepancy(INTERIOR)
    if run.contract.delta != case.trial.contract.delta:
        mistake = _mistake(case, first)
        return Cause(
            "delta", f"with delta {float(run.contract.delta):g}, {mistake.detail}" if mistake else discrepancy
        )
    if first.nearly_holds(INTERIOR):
        lost = f"{digits_of(first.relative(INTERIOR))} digits are left on {run.probe.name}"
        return _mistake(case, first) or Cause("precision", f"mild data come out right, but {lost}")
    if (
        run.output.dtype.kind != "f"
        and (first.errors <= _FEW_UNITS * first.noise)[first.mask(INTERIOR)].all()
    ):
        return Cause("precision", f"too little is wrong to tell why: {discrepancy}")
    if run.probe.period and not case.trial.stream:
        name, hint = ("long signal", LIMIT_HINT * run.is_idle) if run is case.trial.long else ("length", "")
        detail = f"it does not filter {run.probe.name}" if run.is_idle else discrepancy
        return Cause(name, f"it is right on {case.key.found.size:,} samples, but {detail}{hint}")
    return _not_finite(first) or Cause("non-linear", f"clipping, overflow or the like: {discrepancy}")


_RULES: list[Callable[[Case], Cause | None]] = [
    output_faults.error_return,
    output_faults.stray_read,
    state.right_only_at_times,
    state.replayed_outputs,
    output_faults.too_few_digits,
    output_faults.constant_output,
    output_faults.rounded_outputs,
    output_faults.added_constant,
    place_faults.fault_of_the_count,
    place_faults.ends_evaluated_elsewhere,
    _interior,
    _ends,
]


def diagnose(case: Case) -> Cause | None:
    if not case.failing():
        return None
    return next(filter(None, (rule(case) for rule in _RULES)), None) or _another_probe(case)
