"""Decides which of the filters that honour a contract the outputs are held to."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from sgsym.exact.kernel import Kernel
from sgsym.verify.running.comparison import INTERIOR, Reading, Run, compare
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.exact_outputs import FixedPoint, exact_taps
from sgsym.verify.running.kernels import AnyKernel, axes_of, changed

_FIXED_POINT_BITS = (15, 31)
_MOST_TAP_ERROR = Fraction(1, 10)  # of Σ|C_i|: taps with not one right digit are no longer the filter


def tap_error(reading: Reading, gain: Fraction) -> Fraction:
    """Σ|rounded tap − exact tap|: the most that an output is off for samples up to 1."""
    (exact, unit), (rounded, step) = (
        exact_taps(reading.kernel, gain, fixed) for fixed in (None, reading.fixed)
    )
    return sum((abs(a * unit - b * step) for a, b in zip(exact, rounded, strict=True)), Fraction(0))


def kernels_for(contract: Contract) -> Iterator[AnyKernel]:
    """An even window may be evaluated at its centre or at a sample beside it, if at the same place throughout."""
    k = contract.kernel
    choices = [
        [axis.offset]
        if axis.offset or axis.window % 2 or contract.lag is not None
        else [Fraction(halves, 2) for halves in (0, -1, 1)]
        for axis in axes_of(k)
    ]
    for offsets in product(*choices):
        yield changed(k, offset=offsets[0] if isinstance(k, Kernel) else offsets)


def _fixed_point(k: AnyKernel, contract: Contract) -> Iterator[Reading]:
    taps, unit = exact_taps(k, contract.gain, None)
    for bits, holds_gain in product(_FIXED_POINT_BITS, [True] if contract.gain == 1 else [True, False]):
        reading = Reading(k, FixedPoint(bits, holds_gain))
        if tap_error(reading, contract.gain) <= _MOST_TAP_ERROR * abs(unit) * sum(map(abs, taps)):
            yield reading


def _unlikeness(key: Run, reading: Reading) -> float:
    """What no factor makes up for, so that a wrong sign or scale does not decide."""
    comparison = compare(key, reading)
    found, expected = (
        values[comparison.mask(INTERIOR)] for values in (comparison.found, comparison.expected)
    )
    misfit = np.linalg.norm(found - expected * (found @ expected) / (expected @ expected))
    return float(np.nan_to_num(misfit))


def best_reading(key: Run, runs: Sequence[Run]) -> Reading:
    """The first that holds for every full window; else the first that does on the key probe; else the nearest."""
    contract = key.contract
    exact = list(map(Reading, kernels_for(contract)))
    nearest = min(exact, key=lambda reading: _unlikeness(key, reading))

    def candidates() -> Iterator[Reading]:
        yield from exact
        # A stated tolerance is held to.
        if contract.tolerance is None:
            yield from _fixed_point(nearest.kernel, contract)

    for judged in ([key, *runs], [key]):
        for reading in candidates():
            if all(compare(run, reading).holds() for run in judged):
                return reading
    return nearest
