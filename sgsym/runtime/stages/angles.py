"""Samples on a circle: unwrapped before the filter, and folded back after it."""

from typing import Any

import numpy as np

from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.shapes import Array, Floats, result_dtype
from sgsym.runtime.stages.gaps import missing


def on_the_circle(samples: Array, period: float) -> Array:
    """The angles as complex numbers of size 1, which have no jump."""
    with np.errstate(invalid="ignore"):
        points: Array = np.exp(2j * np.pi / period * samples.astype(np.float64))
    return points


def unwrapped(
    samples: Array, axis: int, period: float, weights: Floats | None, rejected: Array | None
) -> Floats:
    """Adds whole turns, to bring each angle within half a turn of the last good one.

    An outlier on the far side of the circle would add a turn to all that follow it, so the `rejected` are not good.
    """
    ignored = missing(samples, axis, weights, "nonfinite") | (False if rejected is None else rejected)
    angles, ignored = np.moveaxis(samples, axis, -1).astype(np.float64), np.moveaxis(ignored, axis, -1)
    first = np.argmax(~ignored, axis=-1, keepdims=True) if angles.size else 0
    latest = np.maximum.accumulate(np.where(ignored, first, np.arange(angles.shape[-1])), axis=-1)
    with np.errstate(invalid="ignore"):
        guides = np.take_along_axis(angles, latest, axis=-1)
        turns = np.cumsum(np.rint(np.diff(guides, prepend=guides[..., :1]) / period), axis=-1)
        turns += np.rint((angles - guides) / period)
        angles -= period * np.where(np.isfinite(turns), turns, 0)
    return np.moveaxis(angles, -1, axis)


def is_signed(samples: Any, axis: int, weights: Any) -> Any:
    """Whether the angles are written from minus half a turn, not from 0. Lazy for a Dask array."""
    return ((samples < 0) & ~missing(samples, axis, weights, "nonfinite")).any()


def folded(values: Array, period: float, signed: Any, dtype: Any) -> Array:
    """Into [0, period), or [-period / 2, period / 2) if `signed`. What lies there already stays as it is."""
    lowest = -period / 2 if signed else 0.0
    with np.errstate(invalid="ignore"):
        angles: Array = (values - period * np.floor((values - lowest) / period)).astype(dtype)
    # Rounding can carry an angle just across either end, and both ends are the same angle.
    angles[(angles < lowest) | (angles >= lowest + period)] = lowest
    return angles


def as_angles(values: Array, signal: Signal, period: float, deriv: int) -> Array:
    """The filtered `values` in the dtype of the signal's angles, and in their range unless they are rates."""
    dtype = result_dtype(signal.samples.dtype)
    if deriv:
        return values.astype(dtype, copy=False)
    return folded(values, period, is_signed(signal.samples, signal.axis, signal.sample_weight), dtype)
