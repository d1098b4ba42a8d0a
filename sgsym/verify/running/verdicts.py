"""What was found about one filter, as the record that JSON, the reports and `assert_filter` give."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sgsym.verify.running.case import Case
from sgsym.verify.running.comparison import INTERIOR, Comparison, Reading, compare, digits_of
from sgsym.verify.running.contract import TYPES
from sgsym.verify.running.ends import UNFILTERED_WORDS
from sgsym.verify.running.kernels import parameters_of, shape_of
from sgsym.verify.running.readings import tap_error
from sgsym.verify.running.subject import Cause
from sgsym.verify.running.trial import Trial

Verdict = dict[str, Any]
_FEW_UNITS = 100  # below this, an error of one per cent is within the tolerance
_MEASURED = ("digits", "mild_digits", "edges", "taps", "worst", "tolerance", "output_type")


class Finding(NamedTuple):
    """There is no `case` if the subject failed before it gave outputs to judge."""

    trial: Trial
    case: Case | None
    cause: Cause | None


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _one_or_each(values: tuple[int, ...]) -> int | list[int]:
    return values[0] if len(values) == 1 else list(values)


def _worst(comparisons: list[Comparison]) -> dict[str, Any]:
    comparison = max(comparisons, key=lambda comparison: comparison.worst()[0])
    _, place = comparison.worst()
    return {
        "probe": comparison.run.probe.name,
        "position": _one_or_each(place),
        "length": _one_or_each(comparison.found.shape),
        "found": _finite(comparison.found[place]),
        "expected": _finite(comparison.expected[place]),
    }


def _digits(comparisons: list[Comparison]) -> float:
    """Whole outputs are rounded to units whatever their size, so only loud or wrong ones tell their digits."""
    if comparisons[0].run.output.dtype.kind != "f":
        loudest = max(comparison.run.probe.largest for comparison in comparisons)
        comparisons = [c for c in comparisons if c.run.probe.largest > loudest / 2 or not c.holds()]
    return digits_of(max(comparison.relative() for comparison in comparisons))


def _mild_digits(case: Case, cause: Cause | None) -> float:
    """On the key probe's full windows, but for any that the subject treats as an end."""
    key = compare(case.key.run, Reading(case.reading.kernel))
    judged = key.mask(INTERIOR) & ~(case.key.wrong() & bool(cause and cause.name == "ends only"))
    return digits_of(float((key.errors / key.sizes)[judged].max()))


def _largest_output(case: Case) -> float:
    part = INTERIOR if case.ends.held_to in UNFILTERED_WORDS else None
    return max(float(np.abs(c.expected[c.mask(part)]).max()) for c in case.comparisons)


def _why_inconclusive(case: Case) -> Cause | None:
    """A function that always gives 0 would have passed."""
    dtype, largest = case.key.run.output.dtype, _largest_output(case)
    if dtype.kind == "f" or (largest >= 1 and largest > case.trial.contract.allowed(dtype)):
        return None
    return Cause(
        "too small",
        f"no exact output is over {largest:.3g} units of {dtype}, so a constant 0 does as well as the filter; "
        "scale the output up and declare that with --scale, or widen --input-range",
    )


def _notes(case: Case, exact: list[Comparison], cause: Cause | None) -> Iterator[str]:
    trial, ends = case.trial, case.ends
    yield from case.key.run.output.notes
    if ends.words and cause and cause.name not in ("ends only", "out of bounds"):
        yield ends.words
    elif cause is None and ends.held_to in UNFILTERED_WORDS:
        yield f"the ends are not filtered: their outputs {UNFILTERED_WORDS[ends.held_to]}"
    if trial.contract.dtype.kind == "f" and case.key.run.output.dtype.kind != "f":
        yield "it gives whole numbers for floating samples, and is held to one unit"
    if cause is None and case.key.run.output.dtype.kind != "f" and 1 < _largest_output(case) < _FEW_UNITS:
        yield f"no exact output is over {_largest_output(case):.3g} units, so only gross faults can show"
    if cause is None and trial.stream and trial.stream.warm_up:
        calls = shape_of(case.reading.kernel)[0] + trial.stream.lag + trial.stream.warm_up
        yield f"it warms up for longer than its window: the outputs count from sample {calls} on"
    if fixed := case.reading.fixed:
        bound = float(tap_error(case.reading, trial.contract.gain))
        words = f"the taps are correctly rounded to Q{fixed.bits}, which costs at most {bound:.2g} * max|y|"
        if case.key.run.output.dtype.kind != "f" and cause is None:
            words += f"; the worst error is {max(c.errors[c.mask(None)].max() for c in exact):.3g} units"
        yield words


def _measured(case: Case, cause: Cause | None) -> Verdict:
    k, fixed = case.reading
    exact = [compare(run, Reading(k), case.ends.held_to) for run in case.trial.runs]
    dtype = case.key.run.output.dtype
    return parameters_of(k) | {
        "digits": _digits(exact),
        "mild_digits": _mild_digits(case, cause),
        "edges": case.ends.followed,
        "taps": fixed and f"Q{fixed.bits}",
        "worst": _worst(exact),
        "tolerance": case.trial.contract.allowed(dtype),
        "output_type": {name: word for word, name in TYPES.items()}.get(dtype.name, dtype.name),
        "notes": list(_notes(case, exact, cause)),
    }


def verdict_of(finding: Finding) -> Verdict:
    trial, case, cause = finding
    doubt = _why_inconclusive(case) if case and cause is None else None
    name, detail = cause or doubt or (None, None)
    # The digits of the calls that went well say nothing of a fault elsewhere.
    is_measured = case and (cause is None or case.failing())
    return {
        **parameters_of(trial.contract.kernel),
        "ok": name is None,
        "verdict": "wrong" if cause else "inconclusive" if doubt else "ok",
        "cause": name,
        "detail": detail,
        **dict.fromkeys(_MEASURED),
        "notes": [],
        **(_measured(case, cause) if case and is_measured else {}),
        "not_tried": trial.not_tried,
    }
