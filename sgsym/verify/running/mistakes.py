"""Common mistakes, each as the outputs that it would give. One that gives the outputs found is the cause."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import factorial, prod
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.exact.kernel import Kernel
from sgsym.exact.nd import KernelND
from sgsym.verify.running.comparison import GROSS, INTERIOR, SLIGHT, Comparison, apart, saturated
from sgsym.verify.running.contract import Contract, least_delay
from sgsym.verify.running.kernels import (
    AnyKernel,
    Array,
    as_flag,
    axes_of,
    changed,
    correlated,
    order_of,
    reach_of,
    shape_of,
    taps_of,
)
from sgsym.verify.running.subject import Cause

Guesses = Iterator[tuple[Cause, Array]]
_HIGHEST_OTHER_DEGREE = 12
_HIGHEST_OTHER_DERIV = 4
_MOST_LAG_WITH_RECURSION = 2  # more would leave too few outputs to fit its share to
_LEAST_OUTPUTS = 4  # fewer could agree with a guess by chance
_LEAST_GAIN = 5  # how many times smaller than the error that which a guess leaves must be
_LEFT_OVER = 1 / 30  # the share of the error that its explanation may leave, beyond noise


class Evidence:
    """The outputs of full windows on one probe, to hold guesses against. A guess has NaN where it says nothing."""

    def __init__(self, comparison: Comparison, k: AnyKernel, streamed: bool) -> None:
        self.comparison, self.kernel, self.streamed = comparison, k, streamed
        self.contract, self.inside = comparison.run.contract, comparison.parts[INTERIOR]
        self.samples = comparison.run.probe.samples.astype(np.float64)
        self.found = np.where(self.inside, comparison.found, np.nan)
        self.taps = taps_of(k, self.contract.gain)
        self.right = self.applied(self.taps)

    def applied(
        self, taps: Array, reach: list[tuple[int, int]] | None = None, of: Array | None = None
    ) -> Array:
        """The outputs of `taps` on the probe, or `of` a signal. Without `reach`, the window keeps its centre."""
        if reach is None:
            firsts = [
                min(max(before + (size - window) // 2, 0), size - 1)
                for (before, _), size, window in zip(
                    reach_of(self.kernel), taps.shape, self.taps.shape, strict=True
                )
            ]
            reach = [(first, size - 1 - first) for first, size in zip(firsts, taps.shape, strict=True)]
        return np.pad(correlated(self.samples if of is None else of, taps), reach, constant_values=np.nan)

    def unexplained(self, guess: Array) -> Array:
        """The error that is left at each output for which there is a guess."""
        mask = self.inside & ~np.isnan(guess)
        left: Array = np.abs(self.found[mask] - saturated(guess[mask], self.comparison.run.output))
        return left

    def misfit(self, taps: Array) -> Array:
        """The errors that these taps leave, in units of the noise."""
        left: Array = self.unexplained(self.applied(taps)) / self.comparison.noise[self.inside]
        return left

    def agrees_with(self, guess: Array) -> bool:
        mask = self.inside & ~np.isnan(guess)
        if mask.sum() < _LEAST_OUTPUTS or not self.comparison.wrong()[mask].any():
            return False
        left, error = self.unexplained(guess), self.comparison.errors[mask].max()
        largest = np.abs(saturated(guess[mask], self.comparison.run.output)).max()
        slack = self.comparison.noise[mask] + min(GROSS * largest, _LEFT_OVER * error)
        # Where the error is hardly over the noise, nearly any guess comes within the noise.
        is_telling = np.linalg.norm(left) < np.linalg.norm(self.comparison.errors[mask]) / _LEAST_GAIN
        return bool((left <= slack).all() and is_telling)


def _moved(values: Array, lag: int, axes: tuple[int, ...]) -> Array:
    margin = abs(lag)
    rolled = np.roll(np.pad(values, margin, constant_values=np.nan), [lag] * len(axes), axes)
    return rolled[tuple(slice(margin, margin + length) for length in values.shape)]


def _misapplied(evidence: Evidence) -> Guesses:
    yield Cause("wrong weights", "the outputs are the input, unfiltered"), evidence.samples
    yield (
        Cause("wrong weights", "the filter is applied twice"),
        evidence.applied(evidence.taps, of=evidence.right),
    )
    yield Cause("shift", "the outputs come in reverse order"), np.flip(evidence.right)
    for axis, alone in enumerate(axes_of(evidence.kernel) if isinstance(evidence.kernel, KernelND) else ()):
        yield (
            Cause("shift", f"the outputs come in reverse order on axis {axis}"),
            np.flip(evidence.right, axis),
        )
        taps = np.expand_dims(taps_of(alone, evidence.contract.gain), 1 - axis)
        yield Cause("wrong weights", f"it filters along axis {axis} only"), evidence.applied(taps)


def _signs(evidence: Evidence) -> Guesses:
    mixed_up = ": correlation and convolution are mixed up"
    hint = ", as when correlation and convolution are mixed up" if order_of(evidence.kernel) % 2 else ""
    yield Cause("sign", f"every weight is negated{hint}"), -evidence.right
    backwards = evidence.applied(np.flip(evidence.taps))
    for guess in (backwards, -backwards):
        yield Cause("sign", f"the weights run in the opposite order{mixed_up}"), guess


def _shifts(evidence: Evidence) -> Guesses:
    k, run = evidence.kernel, evidence.comparison.run
    directions = {"": (0,)} if isinstance(k, Kernel) else {" on axis 0": (0,), " on axis 1": (1,), "": (0, 1)}
    reach = max(shape_of(k)) + 2
    for lag in sorted(range(-reach, reach + 1), key=abs)[1:]:
        hint = ""
        if isinstance(k, Kernel) and (evidence.streamed or run.output.values.shape == evidence.samples.shape):
            delay = lag + (least_delay(k) + (run.contract.lag or 0) if evidence.streamed else -k.offset % 1)
            hint = f"; if that is meant, declare it with --delay {delay}" if delay >= least_delay(k) else ""
        for where, axes in directions.items():
            detail = f"the output comes {abs(lag)} sample(s) {'late' if lag > 0 else 'early'}{where}{hint}"
            yield Cause("shift", detail), _moved(evidence.right, lag, axes)


def _feedback(evidence: Evidence) -> Guesses:
    """Some of the window has been overwritten: before the output, after it, or all but the newest sample."""
    taps, k = evidence.taps, evidence.kernel
    order = np.arange(taps.size).reshape(taps.shape)
    own = order[tuple(before for before, _ in reach_of(k))]
    cases = [("earlier", order < own, evidence.found), ("later", order > own, evidence.found)]
    if isinstance(k, Kernel):
        cases.append(("earlier", order < k.window - 1, _moved(evidence.found, reach_of(k)[0][1], (0,))))
    for side, overwritten, outputs in cases:
        # An unknown output spoils only the guesses that use it.
        unknown = correlated(np.isnan(outputs).astype(float), overwritten.astype(float)) > 0
        fed_back = np.where(unknown, np.nan, correlated(np.nan_to_num(outputs), taps * overwritten))
        guess = evidence.applied(taps * ~overwritten) + np.pad(fed_back, reach_of(k))
        detail = (
            f"it reads its own output in place of the {side} samples; keep the input apart from the output"
        )
        yield Cause("feedback", detail), guess


def _recursion(evidence: Evidence) -> Guesses:
    if not isinstance(evidence.kernel, Kernel):
        return
    previous = _moved(evidence.found, 1, (0,))
    for lag in range(_MOST_LAG_WITH_RECURSION + 1):
        right = _moved(evidence.right, lag, (0,))
        known = ~np.isnan(previous + right + evidence.found)
        share = (evidence.found - right)[known] @ previous[known] / (previous[known] @ previous[known])
        late = f", and comes {lag} sample(s) late" if lag else ""
        detail = f"each output holds {share:.6g} times the one before, as when a sum is never cleared{late}"
        yield Cause("feedback", f"it reads its own output: {detail}"), right + share * previous


def _factor_cause(factor: float, contract: Contract) -> Cause:
    order, delta = order_of(contract.kernel), float(contract.delta)
    factorials = prod(factorial(axis.deriv) for axis in axes_of(contract.kernel))
    meanings = [("scale", 1 / factorials, "d! is left out"), ("scale", factorials, "d! is applied twice")]
    meanings += [
        ("delta", delta ** (order - power), f"it divides by delta^{power}, not by delta^{order}")
        for power in sorted(range(-order - 1, order + 3), key=abs)
    ]
    fitting = [
        (name, words) for name, value, words in meanings if value != 1 and abs(factor / value - 1) < GROSS
    ]
    detail = f"the output is {apart(factor, 1)[0]} times the right one"
    if not fitting:
        return Cause("scale", detail)
    return Cause(fitting[0][0], f"{detail} ({', or '.join(words for _, words in fitting[:2])})")


def _scales(evidence: Evidence) -> Guesses:
    unsaturated = evidence.inside & (
        saturated(2 * evidence.found, evidence.comparison.run.output) == 2 * evidence.found
    )
    usable = unsaturated if unsaturated.sum() >= _LEAST_OUTPUTS else evidence.inside
    found, right = evidence.found[usable], evidence.right[usable]
    factor = float(found @ right / (right @ right))
    if np.abs(found).max() > evidence.comparison.noise[usable].max() / _LEFT_OVER:
        yield _factor_cause(factor, evidence.contract), factor * evidence.right


def _relatives(k: AnyKernel) -> Iterator[tuple[Cause, dict[str, Any]]]:
    """Filters that are easily taken for `k`, as changes to it."""

    def weights_of(name: str, cause: str, values: Any) -> Iterator[tuple[Cause, dict[str, Any]]]:
        return ((Cause(cause, f"these are the weights of {name} {as_flag(v)}"), {name: v}) for v in values)

    highest = max(axis.degree for axis in axes_of(k))
    if isinstance(k, KernelND):
        passes = (
            "these are two passes in one dimension, not the fit of a surface of total degree "
            f"{highest}; if that is meant, declare it with --degree {highest},{highest}"
        )
        yield Cause("two passes", passes), {"degree": (highest, highest)}
        swapped = {name: getattr(k, name)[::-1] for name in ("window", "deriv", "offset")}
        yield Cause("swapped axes", "these are the weights with rows and columns exchanged"), swapped
        yield from weights_of("deriv", "another derivative", np.ndindex(3, 3))
        yield from weights_of("window", "another window", [tuple(m + n for m in k.window) for n in (-2, 2)])
    else:
        half = Fraction(k.window - 1, 2)
        near = [k.offset + Fraction(halves, 2) for halves in (-1, 1, -2, 2, -4, 4)]
        yield from weights_of("offset", "shift", [*near, 0, half, -half])
        yield from weights_of("deriv", "another derivative", range(_HIGHEST_OTHER_DERIV + 1))
        windows = [k.window + more for more in (-2, -1, 1, 2, k.window + 1)]
        yield from weights_of("window", "another window", windows)
        yield Cause("wrong weights", "these are the weights of an unweighted fit"), {"weights": None}
    degrees = range(max(_HIGHEST_OTHER_DEGREE, highest + 2) + 1)
    yield from weights_of("degree", "another degree", degrees)


def _other_filters(evidence: Evidence) -> Guesses:
    contract = evidence.contract
    for cause, changes in _relatives(evidence.kernel):
        with suppress(ParameterError):
            other = changed(evidence.kernel, **changes)
            taps = taps_of(other, contract.scale / contract.delta ** order_of(other))
            if all(np.less_equal(taps.shape, evidence.samples.shape)):
                yield cause, evidence.applied(taps)
                yield cause, evidence.applied(taps, reach_of(other))


def _coarse_taps(taps: Array) -> Iterator[tuple[Cause, Array]]:
    steps = {f"Q{bits}": 2.0**-bits for bits in range(4, 32)}
    steps |= {f"{places} decimals": 10.0**-places for places in range(1, 13)}
    ways = {"rounded to": np.rint, "cut off at": np.trunc, "rounded down to": np.floor}
    for (verb, way), (name, step) in product(ways.items(), steps.items()):
        yield Cause("precision", f"the weights are {verb} {name}"), way(taps / step) * step


def coarse_taps(evidence: Sequence[Evidence]) -> Cause | None:
    """Ways of rounding differ little, so the best is sought on all probes, and must hold on all."""
    guesses = [
        (cause, np.concatenate([probe.misfit(taps) for probe in evidence]))
        for cause, taps in _coarse_taps(evidence[0].taps)
        if taps.any()
    ]
    fitting = [(cause, left.mean()) for cause, left in guesses if left.max() <= 1]
    return min(fitting, key=lambda guess: guess[1])[0] if fitting else None


def gross_mistake(evidence: Evidence) -> Cause | None:
    if evidence.comparison.relative(INTERIOR) <= SLIGHT:
        return None
    kinds = [_misapplied, _signs, _shifts, _feedback, _scales, _other_filters, _recursion]
    guesses = (guess for kind in kinds for guess in kind(evidence))
    return next((cause for cause, outputs in guesses if evidence.agrees_with(outputs)), None)
