"""Judges a running filter:

calls --> the filter they are held to --> the rule at each end --> errors against exact results --> the cause
"""

import numpy as np

from sgsym.verify.running.case import Case
from sgsym.verify.running.comparison import compare
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.diagnosis import diagnose
from sgsym.verify.running.ends import judge_ends
from sgsym.verify.running.readings import best_reading
from sgsym.verify.running.state import calls_text, known_parameters, stale_aside
from sgsym.verify.running.subject import Cause, Subject
from sgsym.verify.running.trial import Trial, other_parameters
from sgsym.verify.running.verdicts import Finding, Verdict, verdict_of

# Earlier calls do not bring these about, and they are slow or common to find again.
_NOT_FROM_STATE = ("precision", "drift", "long signal", "hang")


def _examine(subject: Subject, contract: Contract, others: dict[str, Contract]) -> Finding:
    trial = Trial(subject, contract, others)
    if trial.key is None or trial.impulse is None:
        return Finding(trial, None, trial.failure)
    reading = best_reading(trial.key, trial.runs)
    ends = judge_ends(trial.key, trial.runs, reading)
    key, impulse, *every = (
        compare(run, reading, ends.held_to) for run in (trial.key, trial.impulse, *trial.runs)
    )
    case = Case(trial, reading, ends, key, impulse, every)
    return Finding(trial, case, diagnose(case) or trial.failure or stale_aside(trial))


def _apart_from_other_calls(finding: Finding, others: dict[str, Contract]) -> Finding:
    """Finds out whether the calls with other parameters caused a fault, and whether they were fair."""
    subject, contract = finding.trial.subject, finding.trial.contract
    alone = _examine(subject, contract, {})
    known = known_parameters(finding.trial)
    if alone.cause or not known:
        return alone
    if known != others:
        subject.restart()
        finding = _examine(subject, contract, known)
    if finding.cause is None or finding.cause.name == "state":
        return finding
    detail = f"it is right on its own, but not after a call with {calls_text(known)}: {finding.cause.detail}"
    return finding._replace(cause=Cause("state", detail))


def check(subject: Subject, contract: Contract) -> Verdict:
    others = other_parameters(subject, contract)
    with np.errstate(all="ignore"):
        finding = _examine(subject, contract, others)
        if others and finding.cause and finding.cause.name not in _NOT_FROM_STATE and subject.restart():
            finding = _apart_from_other_calls(finding, others)
        return verdict_of(finding)
