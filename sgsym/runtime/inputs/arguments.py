"""Checks the arguments that the runtime's functions share."""

import os
import sys
from fractions import Fraction
from typing import Any

from sgsym.core.errors import ParameterError, shown
from sgsym.core.limits import MAX_PASSES
from sgsym.core.parameters import nonzero, one_of, real_number, whole_number, window_and_degree
from sgsym.fitting.weights import integer_weights
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.inputs.times import MONTHS, Amount, length_of

# What each nan_policy leaves out of the fits, in the engine's words.
OMITTED = {"propagate": None, "omit": "nan", "omit_nonfinite": "nonfinite", "raise": None}


def checked_step(delta: Any) -> Amount:
    """The distance between two samples; a timedelta in seconds."""
    step = length_of("delta", delta)
    if step.scale == MONTHS:
        raise ParameterError(
            "delta", "delta cannot be in months or years, whose length varies; give positions"
        )
    nonzero("delta", step.value)
    return step


def checked_gain(delta: Any, deriv: int) -> Fraction:
    return checked_step(delta).value ** -deriv if deriv else Fraction(1)


def own_sample_offset(offset: Fraction, window: int) -> Fraction:
    """An even window has no middle sample, so by default it is evaluated at the output's own."""
    return offset if offset or window % 2 else Fraction(-1, 2)


def checked_fit(
    window: Any, degree: Any, deriv: Any, delta: Any, offset: Any, weights: Any, names: tuple[str, str]
) -> Fit:
    samples, order = window_and_degree(window, degree, names=names)
    # Any derivative beyond the degree is zero.
    derivative = min(whole_number("deriv", deriv), order + 1)
    point = own_sample_offset(real_number("offset", offset), samples)
    taper = integer_weights(weights, samples, real_number)
    return Fit(samples, order, derivative, point, taper, checked_gain(delta, derivative))


def checked_passes(passes: Any) -> int:
    return whole_number("passes", passes, least=1, most=MAX_PASSES)


def blanks_fills(noisy_fills: Any) -> bool:
    return one_of("noisy_fills", noisy_fills, ("warn", "blank")) == "blank"


def checked_cval(cval: Any) -> complex:
    try:
        return complex(cval)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError("cval", f"cval must be a number, not {shown(cval)}") from None


def check_cval_suits(cval: complex, samples: Any) -> None:
    if cval.imag and samples.dtype.kind != "c":
        raise ParameterError("cval", "cval must be real, as x is")


def checked_workers(workers: Any) -> int:
    """As in scipy.fft: None is one, and a negative number counts back from all the processors."""
    if workers is None:
        return 1
    processors = os.cpu_count() or 1
    count = whole_number("workers", workers, least=-processors, most=sys.maxsize)
    if count == 0:
        raise ParameterError("workers", "workers must not be 0; -1 stands for all processors")
    return count if count > 0 else processors + 1 + count
