"""Filters a NumPy array of any dtype: picks the even or the local path, and handles gaps and passes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.runtime import passes
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.positions import Positions
from sgsym.runtime.shapes import Array, along
from sgsym.runtime.shapes import result_dtype as result_dtype

NAN_POLICIES = ("propagate", "omit", "raise")


@dataclass(frozen=True)
class Job:
    """`edges` is an edge rule or "valid". `sample_weight` has the data's shape, or one entry a sample."""

    plan: Plan
    axis: int
    edges: str
    cval: complex = 0.0
    nan_policy: str = "propagate"
    passes: int = 1
    positions: Positions | None = None
    sample_weight: Array | None = None


def numeric(x: Any) -> Array:
    """`x` as an array of numbers, a masked entry as NaN."""
    try:
        array = np.asarray(x)
        if array.dtype == object:
            array = array.astype(complex if any(isinstance(v, complex) for v in array.flat) else float)
    except (TypeError, ValueError) as error:
        raise ParameterError("x", f"x must be an array of numbers: {shown(error)}") from None
    if array.dtype.kind not in "biufc" or array.ndim == 0:
        raise ParameterError("x", f"x must be an array of numbers, not {array.dtype} of shape {array.shape}")
    if hasattr(x, "filled") and hasattr(x, "mask"):
        return np.where(x.mask, np.nan, array)
    return array


def _one_pass(x: Array, job: Job, dtype: np.dtype[Any]) -> Array:
    omit = "nan" if job.nan_policy == "omit" else None
    places = job.positions and passes.Positions(*job.positions)
    return one_pass(
        x, passes.Pass(job.plan, job.axis, job.edges, job.cval, omit, places, job.sample_weight), dtype
    )[0]


def _trimmed(job: Job) -> Job:
    """The job for the samples that a pass with edges "valid" leaves."""

    def trim(array: Array, axis: int) -> Array:
        kept = slice(job.plan.before, array.shape[axis] - job.plan.after)
        trimmed: Array = array[along(axis, kept)]
        return trimmed

    positions, weights = job.positions, job.sample_weight
    return replace(
        job,
        positions=positions and Positions(trim(positions.values, 0), positions.unit),
        sample_weight=None if weights is None else trim(weights, job.axis if weights.ndim > 1 else 0),
    )


def check_gaps(x: Array, nan_policy: str) -> None:
    if nan_policy == "raise" and x.dtype.kind in "fc" and x.size and np.isnan(x.min()):
        at = tuple(map(int, np.unravel_index(np.argmax(np.isnan(x)), x.shape)))
        raise InputError(f"x holds a NaN at index {at}; nan_policy 'omit' fills gaps, 'propagate' keeps them")


def filter_array(x: Array, job: Job) -> Array:
    check_gaps(x, job.nan_policy)
    dtype = result_dtype(x.dtype)
    with np.errstate(all="ignore"):
        for _ in range(job.passes - 1):
            x = _one_pass(x, job, np.result_type(dtype, np.float64))
            job = _trimmed(job) if job.edges == "valid" else job
        return _one_pass(x, job, dtype)
