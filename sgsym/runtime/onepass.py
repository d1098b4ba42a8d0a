"""One pass over a NumPy array: the even filter wherever it applies, and local fits for the other outputs."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sgsym.runtime.engines.choice import chosen
from sgsym.runtime.engines.local import fits_of
from sgsym.runtime.magnitudes import mend_overflow, rescale
from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array, Floats, Indices, along, result_dtype
from sgsym.runtime.workers import in_threads, shares


def _with_arrays(job: Pass, change: Callable[[Array], Array]) -> Pass:
    """The job with `change` applied to each array that has an entry for every sample of every line."""
    weights, windows = job.sample_weight, job.windows
    if weights is None and windows is None:
        return job
    return job._replace(
        sample_weight=None if weights is None else change(weights),
        windows=windows and windows._replace(start=change(windows.start), stop=change(windows.stop)),
    )


def _along_last(x: Array, job: Pass) -> tuple[Array, Pass]:
    lines = x.swapaxes(job.axis, -1)
    return lines, _with_arrays(
        job,
        lambda array: (
            np.broadcast_to(array, lines.shape) if array.ndim == 1 else array.swapaxes(job.axis, -1)
        ),
    )


def _with_shared_gaps(x: Array, omit: str | None) -> Array:
    """A gap in one part of a complex sample is a gap in both."""
    if omit is None or x.dtype.kind != "c":
        return x
    return np.where(np.isnan(x) if omit == "nan" else ~np.isfinite(x), complex(np.nan, np.nan), x)


def _run(x: Array, out: Array, gains: Floats | None, job: Pass, outputs: slice) -> tuple[int, bool]:
    """Returns the number of amplified fills, and whether a sum may have overflowed."""
    engine, windows = chosen(), job.windows
    even = job.positions is None and job.sample_weight is None
    if windows is not None:
        even = even and windows.reach is None and job.plan.window <= x.shape[-1]
    overflowed = even and engine.even(x, out, job, outputs)
    if even and gains is not None:
        gains[..., outputs] = job.plan.gains(x.shape[-1], job.edges)[outputs]
    if even and windows is None and job.omit is None:
        return 0, overflowed
    amplified, overflowed_too = engine.local(x, out, gains, job, outputs, even)
    return amplified, overflowed or overflowed_too


def _run_shared(x: Array, out: Array, gains: Floats | None, job: Pass) -> tuple[int, bool]:
    """Deals the longest axis out to the workers."""
    axis = int(np.argmax(out.shape))

    def run(share: slice) -> tuple[int, bool]:
        if axis == out.ndim - 1:
            return _run(x, out, gains, job, share)
        lines = along(axis, share)
        own_job = _with_arrays(job, lambda array: array[lines])
        return _run(
            x[lines], out[lines], None if gains is None else gains[lines], own_job, slice(0, out.shape[-1])
        )

    counts, overflows = zip(*in_threads(run, shares(out.shape[axis], out.size, job.workers)), strict=True)
    return sum(counts), any(overflows)


def _filter_real(x: Array, out: Array, gains: Floats | None, job: Pass) -> int:
    if job.workers == 1:
        amplified, overflowed = _run(x, out, gains, job, slice(0, out.shape[-1]))
    else:
        amplified, overflowed = _run_shared(x, out, gains, job)
    if overflowed:
        mend_overflow(
            x, out, job.cval.real, lambda y, to, cval: _run_shared(y, to, None, job._replace(cval=cval))
        )
    return amplified


def _pass_of_extreme_gain(
    x: Array, job: Pass, dtype: np.dtype[Any], gains: Floats | None
) -> tuple[Array, int]:
    exponent = job.plan.exponent
    with np.errstate(all="ignore"):
        moderate = job._replace(plan=job.plan.moderate, gain_limit=float(np.ldexp(job.gain_limit, -exponent)))
        out, amplified = one_pass(x, moderate, np.result_type(dtype, np.float64), gains)
        for values in (out,) if gains is None else (out, gains):
            rescale(values, exponent)
        return out.astype(dtype, copy=False), amplified


def one_pass(
    x: Array, job: Pass, dtype: np.dtype[Any] | None = None, gains: Floats | None = None
) -> tuple[Array, int]:
    """The outputs, and how many are fills with a noise gain above the job's limit.

    `gains`, in the outputs' shape, receives each one's noise gain √ΣC_i². An output is NaN if no more than
    `degree` distinct places of its window have weight.
    """
    dtype = result_dtype(x.dtype) if dtype is None else dtype
    if job.plan.exponent:
        return _pass_of_extreme_gain(x, job, dtype, gains)
    shape: Any = x.shape
    if job.edges == "valid":
        shape = list(shape)
        shape[job.axis] = max(shape[job.axis] - job.plan.window + 1, 0)
    out = np.empty(shape, dtype, "F" if x.flags.f_contiguous else "C")
    if not out.size:
        return out, 0
    lines, results = x, out
    if x.ndim > 1:
        lines, job = _along_last(x, job)
        results, gains = out.swapaxes(job.axis, -1), None if gains is None else gains.swapaxes(job.axis, -1)
    if x.dtype.kind == "c":
        lines = _with_shared_gaps(lines, job.omit)
        _filter_real(lines.imag, results.imag, None, job._replace(cval=job.cval.imag))
        lines, results = lines.real, results.real
    return out, _filter_real(lines, results, gains, job)


def coefficients_of(
    x: Array, job: Pass, outputs: tuple[Indices, ...]
) -> Iterator[tuple[slice, Indices, Floats]]:
    """For some of `outputs` (one array of indices an axis) at a time: which, their samples, their coefficients.

    Each output is a column, earliest sample first. A sample that is not used has the coefficient 0, and one that
    the rule "constant" supplies has the index -1.
    """
    lines, job = _along_last(_with_shared_gaps(x, job.omit).real, job)
    indices = list(outputs)
    indices[job.axis], indices[-1] = indices[-1], indices[job.axis]
    parts = fits_of(lines, job, tuple(indices))
    while True:
        # The error state must not stay changed while the caller runs.
        with np.errstate(all="ignore"):
            found = next(((part, fits.sources, fits.scaled(fits.taps)) for part, fits in parts), None)
        if found is None:
            return
        yield found
