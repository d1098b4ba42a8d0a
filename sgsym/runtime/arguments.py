"""Checks the arguments that the runtime's functions share."""

from fractions import Fraction
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.limits import MAX_PASSES
from sgsym.core.parameters import nonzero, real_number, whole_number, window_and_degree
from sgsym.fitting.weights import integer_weights
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.containers import is_a


def checked_gain(delta: Any, deriv: int) -> Fraction:
    if deriv == 0:
        return Fraction(1)
    return nonzero("delta", real_number("delta", delta)) ** -deriv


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


def checked_cval(cval: Any, is_complex: bool) -> complex:
    try:
        value = complex(cval)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError("cval", f"cval must be a number, not {shown(cval)}") from None
    if value.imag and not is_complex:
        raise ParameterError("cval", "cval must be real, as x is")
    return value


def checked_sample_weight(sample_weight: Any, shape: tuple[int, ...], axis: int) -> Any:
    lazy = is_a(sample_weight, "dask.array", "Array")
    try:
        weights = sample_weight if lazy else np.asarray(sample_weight, dtype=np.float64)
    except (TypeError, ValueError):
        raise ParameterError("sample_weight", "sample_weight must be an array of numbers") from None
    if weights.shape not in (shape, (shape[axis],)):
        raise ParameterError(
            "sample_weight",
            f"sample_weight must have the shape {(shape[axis],)} or that of x, not {weights.shape}",
        )
    if not ((weights >= 0) & (weights < np.inf)).all():
        raise ParameterError("sample_weight", "sample_weight must be finite and not negative")
    return weights
