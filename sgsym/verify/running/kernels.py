"""Kernels of one dimension and of two, handled alike."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import ParameterError
from sgsym.core.rounding import json_number
from sgsym.exact.kernel import Kernel, json_parameters, kernel, varied
from sgsym.exact.nd import KernelND, flat_numerators, kernel_nd
from sgsym.fitting.edges import align
from sgsym.fitting.weights import WeightsLike

Array = NDArray[Any]
AnyKernel = Kernel | KernelND


def any_kernel(window: Any, degree: Any, deriv: Any, offset: Any, weights: WeightsLike) -> AnyKernel:
    """A `window` with an entry for each axis makes a KernelND; a `deriv` or `offset` of 0 stands for all axes."""
    if np.ndim(window) == 0:
        return kernel(window, degree, deriv, offset=offset, weights=weights)
    if weights is not None:
        raise ParameterError("weights", "weights apply to one dimension only; leave them out")
    if len(window) != 2:
        raise ParameterError("window", "window of a running filter is one number, or two for an image")
    deriv, offset = ((0, 0) if np.ndim(value) == 0 and value == 0 else value for value in (deriv, offset))
    return kernel_nd(window, degree, deriv, offset=offset)


@lru_cache(maxsize=16)
def _axes(k: KernelND) -> tuple[Kernel, ...]:
    degrees = (k.degree,) * len(k.window) if isinstance(k.degree, int) else k.degree
    return tuple(
        kernel(window, degree, deriv, offset=offset)
        for window, degree, deriv, offset in zip(k.window, degrees, k.deriv, k.offset, strict=True)
    )


def axes_of(k: AnyKernel) -> tuple[Kernel, ...]:
    """For each axis, the filter with its window, degree, derivative and offset."""
    return (k,) if isinstance(k, Kernel) else _axes(k)


def shape_of(k: AnyKernel) -> tuple[int, ...]:
    return (k.window,) if isinstance(k, Kernel) else k.window


def order_of(k: AnyKernel) -> int:
    """The order of the derivative, all axes together."""
    return k.deriv if isinstance(k, Kernel) else sum(k.deriv)


def reach_of(k: AnyKernel) -> list[tuple[int, int]]:
    """On each axis, how many outputs at the start and at the end lack a full window."""
    return [align(axis.window, axis.offset)[:2] for axis in axes_of(k)]


def numerators_of(k: AnyKernel) -> list[int]:
    return list(k.numerators) if isinstance(k, Kernel) else flat_numerators(k)


def is_identity(k: AnyKernel) -> bool:
    """Whether the fit passes through its samples, so that smoothing changes nothing."""
    return sum(map(bool, numerators_of(k))) == 1


def taps_of(k: AnyKernel, gain: Fraction = Fraction(1)) -> Array:
    """The coefficients as floats, in the window's shape."""
    top, bottom = gain.numerator, gain.denominator * k.denominator
    return np.array([n * top / bottom for n in numerators_of(k)]).reshape(shape_of(k))


def changed(k: AnyKernel, **changes: Any) -> AnyKernel:
    if isinstance(k, Kernel):
        return varied(k, **changes)
    return kernel_nd(
        **({name: getattr(k, name) for name in ("window", "degree", "deriv", "offset")} | changes)
    )


def parameters_of(k: AnyKernel) -> dict[str, Any]:
    """The keys with which a verdict opens. In two dimensions each holds one entry an axis."""
    if isinstance(k, Kernel):
        return json_parameters(k)
    return {
        "window": list(k.window),
        "degree": k.degree if isinstance(k.degree, int) else list(k.degree),
        "deriv": list(k.deriv),
        "offset": list(map(json_number, k.offset)),
    }


def as_flag(value: object) -> str:
    """A parameter as the command line writes it: 5, or 5,5."""
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def correlated(samples: Array, taps: Array) -> Array:
    """The outputs of full windows, in floating point."""
    if taps.ndim == 1:
        return np.correlate(samples, taps)
    return np.tensordot(np.lib.stride_tricks.sliding_window_view(samples, taps.shape), taps, taps.ndim)
