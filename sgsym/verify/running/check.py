"""Judges a running filter:

impulses --> its real weights --> the edge rule;   probes --> errors against exact results --> the cause
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import log10
from typing import Any

import numpy as np

from sgsym.core.rounding import json_number, nearest_float
from sgsym.exact.apply import apply_exactly, stencils
from sgsym.exact.kernel import Kernel, json_parameters, varied
from sgsym.fitting.edges import EDGE_RULES, align
from sgsym.verify.running.contract import TYPES, Array, Contract, SubjectFailure
from sgsym.verify.running.diagnosis import ends_detail, interior_cause
from sgsym.verify.running.probes import probes, rest_and_impulse, signal_length

Subject = Callable[[Array], Array]
_IMPULSES = "an impulse"
_GROSS = 1e-3


@dataclass(frozen=True)
class _Reading:
    """One way to read the outputs: which filter, which rule, and its weights, one row an output."""

    kernel: Kernel
    edges: str
    weights: Array
    outside: Array  # each output's weight on the constant
    first_output: int


@dataclass(frozen=True)
class _Miss:
    """A probe's worst output. `excess` is over 1 if it is outside the tolerance."""

    probe: str
    position: int
    found: float
    expected: float
    relative: float
    excess: float


def _reading(k: Kernel, edges: str, contract: Contract) -> _Reading:
    length, rows = signal_length(contract), []
    floats: dict[Kernel, Array] = {}
    for used, sources in stencils(k, length, edges):
        if used not in floats:
            floats[used] = np.array([n / used.denominator for n in used.numerators]) * float(contract.gain)
        rows.append(np.bincount([length if at is None else at for at in sources], floats[used], length + 1))
    matrix = np.array(rows)
    return _Reading(
        k, edges, matrix[:, :-1], matrix[:, -1], align(k.window, k.offset).before * (edges == "valid")
    )


def _readings(contract: Contract, outputs: int) -> Iterator[_Reading]:
    k, length = contract.kernel, signal_length(contract)
    rules = [contract.edges] if contract.edges else EDGE_RULES if outputs == length else ["valid"]
    # An even window may be evaluated at its centre or at a sample beside it, if at the same place throughout.
    offsets = [k.offset] if k.offset or k.window % 2 else map(Fraction, ("0", "-1/2", "1/2"))
    for offset in offsets:
        for rule in rules:
            yield _reading(varied(k, offset=offset), rule, contract)


class _Trial:
    def __init__(self, subject: Subject, contract: Contract, may_be_short: bool) -> None:
        self.subject, self.contract = subject, contract
        length = signal_length(contract)
        valid = length - contract.kernel.window + 1
        short = contract.edges == "valid" or (may_be_short and contract.edges is None)
        self.lengths = {length, valid} if short else {length}
        self.rest, self.height = rest_and_impulse(contract)
        level = np.full(length, self.rest, contract.dtype)
        at_rest = self._run(level)
        self.dtype, self.lengths = at_rest.dtype, {len(at_rest)}
        impulses = level + self.height * np.eye(length, dtype=contract.dtype)
        self.responses = np.array([self._run(impulse) for impulse in impulses], np.float64).T
        self.at_rest = at_rest.astype(np.float64)
        self.weights = (self.responses - self.at_rest[:, None]) / self.height
        self.allowed = contract.allowed(self.dtype)
        self.reading = min(_readings(contract, len(at_rest)), key=self._unlikeness)

    def _run(self, signal: Array) -> Array:
        output = self.subject(signal.copy())
        if output.ndim != 1 or len(output) not in self.lengths:
            wanted = " or ".join(map(str, sorted(self.lengths)))
            got = len(output) if output.ndim == 1 else f"an array of shape {output.shape}"
            raise SubjectFailure("wrong length", f"{len(signal)} samples gave {got} outputs, not {wanted}")
        return output

    def _checked(self, outputs: Array, reading: _Reading) -> Array:
        """With edges "valid", the ends of a full-length output are not judged."""
        first = reading.first_output * (len(outputs) > len(reading.weights))
        return outputs[first : first + len(reading.weights)]

    def _distance(self, reading: _Reading) -> float:
        errors = np.abs(self._checked(self.weights, reading) - reading.weights)
        return float(np.nan_to_num(errors, nan=0, posinf=0).sum())

    def _unlikeness(self, reading: _Reading) -> float:
        """The middle of the signal settles the filter, and only then do the ends settle the rule."""
        middle = len(reading.weights) // 2
        errors = np.abs(self._checked(self.weights, reading)[middle] - reading.weights[middle])
        return 1000 * float(np.nan_to_num(errors, nan=0, posinf=0).sum()) + self._distance(reading)

    def _miss(self, probe: str, found: Array, expected: Array, largest: float) -> _Miss:
        reading = self.reading
        largest = max(largest, abs(float(self.contract.cval)) * (reading.edges == "constant"))
        # Folding an extended window onto the data can cancel weights that still round.
        inside = float(abs(self.contract.gain) * sum(map(abs, reading.kernel.coefficients)))
        sizes = np.maximum(np.abs(reading.weights).sum(axis=1), inside)[:, None] * largest
        found = self._checked(found, reading).reshape(len(sizes), -1).astype(np.float64)
        expected = expected.reshape(found.shape)
        if self.dtype.kind != "f":
            expected = np.clip(expected, np.iinfo(self.dtype).min, np.iinfo(self.dtype).max)
        errors = np.nan_to_num(np.abs(found - expected), nan=np.inf, posinf=np.inf)
        allowed = self.allowed * sizes if self.dtype.kind == "f" else self.allowed + 1e-14 * sizes
        excess = errors / np.maximum(allowed, np.finfo(float).tiny)
        row, column = np.unravel_index(np.argmax(excess), excess.shape)
        return _Miss(
            probe,
            int(row) + reading.first_output,
            float(found[row, column]),
            float(expected[row, column]),
            float((errors / sizes).max()),
            float(excess[row, column]),
        )

    def impulse_miss(self, rows: Array | slice = slice(None)) -> _Miss:
        reading = self.reading
        level = self.rest * reading.weights.sum(axis=1) + float(self.contract.cval) * reading.outside
        expected = level[:, None] + self.height * reading.weights
        judged = self._checked(self.responses, reading)[rows]
        # Rows that are not asked about are given their expected values.
        found = expected.copy()
        found[rows] = judged
        return self._miss(_IMPULSES, found, expected, abs(self.rest) + self.height)

    def probe_misses(self) -> Iterator[tuple[_Miss, bool]]:
        """Each with whether the output follows from the implementation's own weights, as a linear one must."""
        contract, reading = self.contract, self.reading
        for name, signal in probes(contract, self.dtype).items():
            found = self._run(signal)
            exact = apply_exactly(
                reading.kernel, list(map(Fraction, signal.tolist())), reading.edges, contract.cval
            )
            expected = np.array([nearest_float(value * contract.gain) for value in exact])
            moved = signal.astype(np.float64) - self.rest
            predicted = self.at_rest + self.weights @ moved
            slack = _GROSS * np.abs(self.weights).sum(axis=1).max() * np.abs(moved).max()
            if self.dtype.kind != "f":
                predicted = np.clip(predicted, np.iinfo(self.dtype).min, np.iinfo(self.dtype).max)
                slack += 2 + 2 * contract.kernel.window * np.abs(moved).max() / self.height
            linear = not (np.abs(found - predicted) > slack).any() and bool(
                np.isfinite(found[np.isfinite(predicted)]).all()
            )
            yield self._miss(name, found, expected, float(np.abs(signal.astype(np.float64)).max())), linear

    def cause(self, impulses: _Miss, others: list[tuple[_Miss, bool]]) -> tuple[str, str]:
        reading, k = self.reading, self.reading.kernel
        failed = [(miss, linear) for miss, linear in others if miss.excess > 1]
        bent = [miss for miss, linear in failed if not linear]
        # Single precision also overflows on the most extreme probes, but shows as lost digits before them.
        if bent and (impulses.relative > _GROSS or (impulses.excess <= 1 and bent[0] is failed[0][0])):
            miss = bent[0]
            return "non-linear", (
                f"clipping, overflow or the like: {miss.probe} gives {miss.found:.6g} for {miss.expected:.6g}"
            )
        if impulses.excess <= 1:
            miss = failed[0][0]
            return (
                "precision",
                f"the weights are right, but {miss.probe} is off by {miss.relative:.0e} of its size",
            )
        before, after, _ = align(k.window, k.offset)
        rows = np.arange(len(reading.weights))
        inside = rows if reading.edges == "valid" else rows[before : len(rows) - after]
        weights = self._checked(self.weights, reading)
        # Some implementations treat one more output as an end than they need to.
        if self.impulse_miss(inside if reading.edges == "valid" else inside[1:-1]).excess <= 1:
            detail = ends_detail(weights, reading.weights, np.setdiff1d(rows, inside), inside)
            return "ends only", f"{detail}; to judge full windows alone, set edges to valid"
        middle = inside[len(inside) // 2]
        if self.impulse_miss(np.array([middle])).excess <= 1:
            return "wrong weights", f"the weights change along the signal, as at output {impulses.position}"
        size = np.abs(reading.weights[middle]).sum()
        allowed = self.allowed * size if self.dtype.kind == "f" else 2 * self.allowed / self.height
        first = int(middle) + reading.first_output - before
        return interior_cause(weights[middle], k, float(self.contract.gain), first, allowed)

    def detected_edges(self) -> str | None:
        """The rule that the weights follow, if they follow any, whatever rule was asked for."""
        free = replace(self.contract, edges=None)
        best = (
            self.reading
            if self.contract.edges is None
            else min(_readings(free, len(self.weights)), key=self._distance)
        )
        size = np.abs(best.weights).sum()
        noise = 0 if self.dtype.kind == "f" else np.count_nonzero(best.weights) / self.height
        fits = self._distance(best) <= 10 * _GROSS * size + noise and np.isfinite(self.weights).all()
        return best.edges if fits or best.edges == "valid" else None


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def check(subject: Subject, contract: Contract, *, may_be_short: bool = True) -> dict[str, Any]:
    """The verdict on one filter. `may_be_short` lets it give the outputs of full windows only."""
    verdict: dict[str, Any] = {
        **json_parameters(contract.kernel),
        "ok": False,
        **dict.fromkeys(("digits", "edges", "cause", "detail", "worst", "tolerance", "output_type")),
    }
    try:
        with np.errstate(all="ignore"):
            trial = _Trial(subject, contract, may_be_short)
            impulses, others = trial.impulse_miss(), list(trial.probe_misses())
            misses = [impulses, *(miss for miss, _ in others)]
            worst = max(misses, key=lambda miss: miss.excess)
            cause, detail = trial.cause(impulses, others) if worst.excess > 1 else (None, None)
            edges = trial.detected_edges() if cause else trial.reading.edges
    except SubjectFailure as failure:
        return verdict | {"cause": failure.cause, "detail": failure.detail}
    if cause == "ends only" and edges and contract.edges not in (None, edges):
        detail = f"the ends follow the rule {edges}, not {contract.edges}"
    # Whole outputs are rounded to units whatever their size, so only the loudest probes tell their digits.
    telling = (
        misses
        if trial.dtype.kind == "f" or cause
        else [m for m in misses if "full range" in m.probe] or misses
    )
    relative = max(miss.relative for miss in telling)
    return verdict | {
        "offset": json_number(trial.reading.kernel.offset),
        "ok": cause is None,
        "digits": round(-log10(min(max(relative, 2.0**-53), 1.0)), 1) + 0.0,
        "edges": edges,
        "cause": cause,
        "detail": detail,
        "worst": {
            "probe": worst.probe,
            "position": worst.position,
            "length": signal_length(contract),
            "found": _finite(worst.found),
            "expected": _finite(worst.expected),
        },
        "tolerance": trial.allowed,
        "output_type": {dtype: name for name, dtype in TYPES.items()}.get(trial.dtype.name, trial.dtype.name),
    }
