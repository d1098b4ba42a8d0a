"""Applies a pass as often as asked, and follows the unreliable fills through."""

import numpy as np

from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array, along, result_dtype
from sgsym.runtime.stages.fills import Route, is_smoother, unreliable_outputs


def _trimmed(job: Pass) -> Pass:
    """The job for the samples that a pass with edges "valid" leaves."""

    def trim(array: Array) -> Array:
        axis = job.axis % array.ndim
        trimmed: Array = array[
            along(axis, slice(job.plan.before, max(array.shape[axis] - job.plan.after, 0)))
        ]
        return trimmed

    positions, weights = job.positions, job.sample_weight
    return job._replace(
        positions=positions and positions._replace(values=trim(positions.values)),
        sample_weight=None if weights is None else trim(weights),
    )


def repeated(
    route: Route, samples: Array, job: Pass, passes: int, rejected: Array | None, locate: bool
) -> tuple[Array, int, Array | None]:
    """The result, how many of its outputs are unreliable, and which; unless `locate`, that may be left out."""
    marks, left, dtype = None, passes, None
    while True:
        left -= 1
        values, count = route(samples, job, np.result_type(samples.dtype, np.float64) if left else dtype)
        if job.omit or job.sample_weight is not None:
            # The engine's count is right for a plain smoother, and saves a second look at the gaps.
            counted = is_smoother(job.plan) and rejected is None and marks is None
            if not counted or (count and (locate or left or not job.omit)):
                marks = unreliable_outputs(route, samples, job, values, marks, rejected)
                count = 0 if marks is None else int(np.count_nonzero(marks))
        if not left:
            return values, count, marks
        dtype = result_dtype(samples.dtype) if dtype is None else dtype
        samples, rejected, job = values, None, _trimmed(job) if job.edges == "valid" else job
