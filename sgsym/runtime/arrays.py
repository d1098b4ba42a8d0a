"""Filters a NumPy array of any dtype: picks the even or the local path, and handles gaps and passes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.runtime.even import filter_into
from sgsym.runtime.interior import CHUNK, Array, along
from sgsym.runtime.local import LocalFit
from sgsym.runtime.plan import Plan
from sgsym.runtime.positions import Positions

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


def result_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.char == "f" else np.float64)


def _filter_locally(x: Array, out: Array, job: Job) -> None:
    plan, omit = job.plan, job.nan_policy == "omit"
    first = plan.before * (job.edges == "valid")

    def lines_of(array: Array) -> Array:
        return np.moveaxis(array, job.axis, -1).reshape(-1, array.shape[job.axis])

    given = job.sample_weight
    weights = None if given is None else given[None] if given.ndim == 1 else lines_of(given)
    local = LocalFit(plan, lines_of(x), job.positions, weights, job.edges, job.cval.real)
    results = lines_of(out)
    each_its_own = weights is not None and len(weights) > 1
    if not each_its_own and (weights is not None or job.positions is not None):
        local.all_lines(results, first)
    if omit or each_its_own:
        # What came out NaN so far is just the outputs whose window touches a gap.
        rows, columns = max(CHUNK * 8 // results.shape[1], 1), CHUNK * 8
        for top in range(0, len(results), rows):
            for left in range(0, results.shape[1], columns):
                tile = results[top : top + rows, left : left + columns]
                lines, outputs = np.nonzero(np.isnan(tile) | each_its_own)
                tile[lines, outputs] = local.some(lines + top, outputs + left + first, omit)
    if not np.may_share_memory(results, out):
        view = np.moveaxis(out, job.axis, -1)
        view[...] = results.reshape(view.shape)


def _one_pass(x: Array, job: Job, dtype: np.dtype[Any]) -> Array:
    shape = list(x.shape)
    if job.edges == "valid":
        shape[job.axis] = max(shape[job.axis] - job.plan.window + 1, 0)
    out = np.empty(shape, dtype, order="F" if x.flags.f_contiguous else "C")
    parts = [(x, out, job)]
    if x.dtype.kind == "c":
        x = np.where(np.isnan(x), complex(np.nan, np.nan), x) if job.nan_policy == "omit" else x
        parts = [(x.real, out.real, job), (x.imag, out.imag, replace(job, cval=job.cval.imag))]
    for source, target, part in parts if out.size else ():
        even = job.positions is None and job.sample_weight is None
        if even:
            filter_into(source, target, job.plan, job.axis, job.edges, part.cval.real)
        if not even or job.nan_policy == "omit":
            _filter_locally(source, target, part)
    return out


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
