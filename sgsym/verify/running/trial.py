"""Makes the calls, and notes what could not be tried."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from sgsym.core.errors import InputError, ParameterError
from sgsym.exact.kernel import Kernel
from sgsym.verify.running.comparison import Run
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import AnyKernel, changed, order_of, shape_of
from sgsym.verify.running.probes import LONG, Probe, impulse_probe, key_probe, long_probe, standard_probes
from sgsym.verify.running.streams import Stream
from sgsym.verify.running.subject import LIMIT_HINT, Cause, Subject, SubjectFailure

_OTHER_DELTA = Fraction(5, 2)  # neither whole nor a factorial, and it saturates nothing
_AFTER_A_REFUSAL = 1000  # samples
_SHORTER = 4  # how many times shorter a probe is tried after one that took too long
_UNROLLED = 8  # a loop that takes up to so many outputs at a time meets every remainder
_WHOLE_BLOCKS = 4096  # samples: a multiple of any usual size of block


class WrongLength(SubjectFailure):
    def __init__(
        self, given: tuple[int, ...], got: tuple[int, ...], wanted: Sequence[tuple[int, ...]]
    ) -> None:
        def words(shape: tuple[int, ...]) -> str:
            return " x ".join(f"{length:,}" for length in shape) or "1"

        detail = f"{words(given)} samples gave {words(got)} outputs, not {' or '.join(map(words, wanted))}"
        super().__init__("wrong length", detail)
        self.taken = prod(given) - prod(wanted[0]) + prod(got)


def _is_round(count: int) -> bool:
    """As the size of a buffer is, and what a wrapped count or a dropped block leaves is not."""
    return count.bit_count() == 1 or len(str(count).rstrip("0")) == 1


def _neighbours(k: AnyKernel, name: str) -> list[Any]:
    """Smaller values first, which overrun no buffer. A step of 2 changes the weights, where 1 may not."""
    value = getattr(k, name)
    steps = (-1, 1) if name == "deriv" else (-2, 2)
    return [tuple(n + step for n in value) if isinstance(value, tuple) else value + step for step in steps]


def other_parameters(subject: Subject, contract: Contract) -> dict[str, Contract]:
    """For each parameter that the subject takes, a contract that differs in that one alone."""
    others: dict[str, Contract] = {}
    for name in ("window", "deriv", "degree"):
        for value in _neighbours(contract.kernel, name) if name in subject.takes else ():
            with suppress(ParameterError):
                others[name] = replace(contract, kernel=changed(contract.kernel, **{name: value}))
                break
    return others


class Trial:
    """`runs` are the calls to judge, the mildest first, and `failure` is what ended them early, if anything did.

    `asides` are the calls with other parameters, which the subject need not know; None is one that failed.
    """

    def __init__(self, subject: Subject, contract: Contract, others: dict[str, Contract]) -> None:
        self.subject, self.contract, self.others = subject, contract, dict(others)
        self.stream = Stream(subject, contract) if subject.streams or contract.lag is not None else None
        self.runs: list[Run] = []
        self.repeats: list[Run] = []
        self.asides: dict[str, list[Run | None]] = {name: [] for name in others}
        self.start: Run | None = None
        self.key: Run | None = None
        self.impulse: Run | None = None
        self.long: Run | None = None
        self.failure: Cause | None = None
        self.not_tried: list[str] = []
        self._longest = min(LONG, contract.max_length or LONG, subject.longest or LONG)
        self._quickest = float("inf")
        self._with_ends: bool | None = None
        try:
            self._make_calls()
        except SubjectFailure as failure:
            self.failure = failure.cause
        self.runs += filter(None, [self.start])
        self.not_tried += self._never_tried()

    def _call(self, probe: Probe, contract: Contract) -> Run:
        began = time.monotonic()
        output = (self.stream or self.subject)(contract, probe.samples.copy())
        self._quickest = min(self._quickest, time.monotonic() - began)
        full = probe.samples.shape
        valid = tuple(n - m + 1 for n, m in zip(full, shape_of(contract.kernel), strict=True))
        if self._with_ends is not None:
            wanted = [full if self._with_ends else valid]
        else:
            wanted = [valid, full] if contract.edges in (None, "valid") else [full]
        if output.values.shape not in wanted:
            raise WrongLength(full, output.values.shape, wanted)
        return Run(probe, contract, output)

    def _record(self, probe: Probe, contract: Contract | None = None) -> Run:
        run = self._call(probe, contract or self.contract)
        is_declined = self.key and run.output.status != self.key.output.status and not self.key.is_idle
        # Only on random data, which those with a period are, is it a sign of anything to change nothing.
        if is_declined and probe.period and run.is_idle:
            detail = f"it returned {run.output.status} and did not filter"
            raise SubjectFailure("error return", detail, deliberate=True)
        self._with_ends = run.output.values.shape == probe.samples.shape
        self.runs.append(run)
        return run

    def _call_aside(self, names: Sequence[str], probe: Probe) -> None:
        for name in [name for name in names if name in self.others]:
            try:
                self.asides[name].append(self._call(probe, self.others[name]))
            except (SubjectFailure, InputError):
                self.asides[name].append(None)
                del self.others[name]

    def _make_calls(self) -> None:
        contract = self.contract
        opening = key_probe(contract, contract.dtype)
        self._call_aside(list(self.others), opening)
        self.start = self.stream.start(contract, self._longest) if self.stream else None
        first = self.start or self._record(opening)
        dtype = first.output.dtype
        key, impulse = key_probe(contract, dtype), impulse_probe(contract, dtype)
        standard = standard_probes(contract, dtype, few=self.subject.costly, tiny=not self.stream)
        # A running sum keeps a trace of the largest values that it has seen, so a stream gets those last.
        loud = [probe for probe in standard if self.stream and probe.largest > 2 * impulse.largest]
        is_key = not self.stream and np.array_equal(key.samples, opening.samples)
        self.key = first if is_key else self._record(key)
        self.impulse = self._record(impulse)
        for probe in standard:
            if probe not in loud:
                self._record_or_explain(probe)
        self._try_another_delta(key)
        if self.subject.sees_samples:
            self._try_other_lengths(dtype, self._try_a_long_signal(dtype))
        self._repeat(key, opening)
        for probe in loud:
            self._record_or_explain(probe)

    def _record_or_explain(self, probe: Probe, contract: Contract | None = None) -> Run:
        """The subject has answered before, so a failure now is the probe's doing."""
        try:
            return self._record(probe, contract)
        except SubjectFailure as failure:
            if not failure.cause.detail.startswith(probe.name):
                failure.cause = failure.cause._replace(detail=f"on {probe.name}, {failure.cause.detail}")
            raise

    def _record_unless_declined(self, probe: Probe, contract: Contract, what: str) -> None:
        try:
            self._record_or_explain(probe, contract)
        except SubjectFailure as failure:
            if not failure.deliberate:
                raise
            self.not_tried.append(f"{what} ({failure.cause.detail})")

    def _repeat(self, key: Probe, aside: Probe) -> None:
        """A cache that holds one filter and overlooks a parameter must be emptied, then filled by its twin."""
        rounds = [("degree", "window"), ("window", "deriv")] if self.others else []
        # State that is carried over shows best when a call follows itself.
        for names in [()] if self.subject.costly else [(), (), *rounds]:
            self._call_aside(names, aside)
            self.repeats.append(self._record_or_explain(replace(key, name=f"{key.name} again")))

    def _try_another_delta(self, key: Probe) -> None:
        if self.contract.delta != 1:
            return
        if "delta" not in self.subject.takes:
            self.not_tried += ["a spacing other than 1"] if order_of(self.contract.kernel) else []
            return
        probe = replace(key, name=f"{key.name} with delta {float(_OTHER_DELTA)}")
        self._record_unless_declined(
            probe, replace(self.contract, delta=_OTHER_DELTA), "a spacing other than 1"
        )

    def _try_other_lengths(self, dtype: np.dtype[Any], longest: int) -> None:
        if self.subject.costly or self.subject.streams or len(self.contract.probe_shape) > 1:
            return
        (least,) = self.contract.probe_shape
        for count in [*range(least + 1, least + _UNROLLED), _WHOLE_BLOCKS]:
            if count < longest:
                probe = long_probe(self.contract, dtype, count)
                self._record_unless_declined(probe, self.contract, "every length")

    def _try_a_long_signal(self, dtype: np.dtype[Any]) -> int:
        """Returns the most samples that it took. One that has a limit, or is slow, gets a shorter signal."""
        count = self._longest - (self.stream.lead + self.stream.lag if self.stream else 0)
        count = count if self._longest < LONG else LONG
        try:
            self.long = self._record_or_explain(long_probe(self.contract, dtype, count))
        except SubjectFailure as failure:
            self._fall_back(failure, dtype, count)
            why = f" ({failure.cause.detail})"
        else:
            why = ""
        longest = max(run.probe.samples.size for run in self.runs)
        self.not_tried.append(f"more than {longest:,} samples{why}")
        return longest

    def _fall_back(self, failure: SubjectFailure, dtype: np.dtype[Any], count: int) -> None:
        is_slow = failure.cause.name == "hang"
        if isinstance(failure, WrongLength) and 0 < failure.taken < count and _is_round(failure.taken):
            shorter = failure.taken
        elif failure.deliberate or is_slow:
            shorter = count // _SHORTER if is_slow else min(_AFTER_A_REFUSAL, count // _SHORTER)
        else:
            raise SubjectFailure(failure.cause.name, failure.cause.detail + LIMIT_HINT)
        if is_slow and self.key and not self.subject.costly:
            self._call(self.key.probe, self.contract)  # it was killed, and its new start must not be timed
        began = time.monotonic()
        try:
            self.long = self._record_or_explain(long_probe(self.contract, dtype, shorter))
        except SubjectFailure as again:
            if again.deliberate or (is_slow and again.cause.name == "hang"):
                return
            raise
        # Even work that grows with the square of the length would have ended in half the time allowed.
        if is_slow and (time.monotonic() - began - self._quickest) * 2 * _SHORTER**2 < (
            self.subject.timeout or 0
        ):
            raise SubjectFailure("hang", f"{failure.cause.detail}; it answers a quarter of them at once")

    def _never_tried(self) -> Iterator[str]:
        k = self.contract.kernel
        if self.subject.sees_samples:
            yield from [] if self.stream else [f"fewer than {prod(self.contract.probe_shape):,} samples"]
            limits, dtype = self.contract.input_range, self.contract.dtype
            if limits and (dtype.kind == "f" or limits != (np.iinfo(dtype).min, np.iinfo(dtype).max)):
                yield "samples outside {} to {}".format(*limits)
            if dtype.kind == "f":
                yield "NaN and infinite samples"
        if not self.others:
            yield "calls with other parameters in between"
        if self.runs and not self.runs[0].has_ends and self.subject.sees_samples:
            yield "the warm-up" if self.stream else "the ends" if isinstance(k, Kernel) else "the border"
