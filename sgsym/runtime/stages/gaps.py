"""Which samples are missing, and the layout of one line a row in which the stages look for them."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from sgsym.core.errors import InputError
from sgsym.runtime.shapes import Array


def as_lines(array: Array, axis: int) -> Array:
    moved = np.moveaxis(array, axis, -1)
    return moved.reshape(prod(moved.shape[:-1]), moved.shape[-1])


def from_lines(lines: Array, shape: Sequence[int], axis: int) -> Array:
    others = [size for number, size in enumerate(shape) if number != axis]
    return np.moveaxis(lines.reshape(*others, lines.shape[-1]), -1, axis)


def spread(values: Any, dimensions: int, axis: int) -> Any:
    """Lets one value a sample broadcast against all lines."""
    index = tuple(slice(None) if number == axis else None for number in range(dimensions))
    return values[index] if values.ndim == 1 else values


def missing(samples: Any, axis: int, weights: Any, omit: str | None) -> Any:
    """NaN, weightless, or infinite if `omit` says so."""
    absent = ~np.isfinite(samples) if omit == "nonfinite" else np.isnan(samples)
    return absent if weights is None else absent | (spread(weights, samples.ndim, axis) == 0)


def refuse_gaps(samples: Array, origin: Sequence[int] | int = 0) -> None:
    """`origin` is the index of these samples' first within all of x."""
    if samples.dtype.kind in "fc" and samples.size and np.isnan(samples.min()):
        at = np.add(np.unravel_index(np.argmax(np.isnan(samples)), samples.shape), origin)
        raise InputError(
            f"x holds a NaN at index {tuple(at.tolist())}; nan_policy 'omit' fills gaps, 'propagate' keeps them"
        )
