"""Applies a pass as often as asked, and follows the unreliable fills through."""

import numpy as np

from sgsym.runtime.inputs.options import Options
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
    route: Route, samples: Array, job: Pass, options: Options, rejected: Array | None, locate: bool
) -> tuple[Array, int, Array | None]:
    """The result, how many of its outputs are unreliable, and which; unless `locate`, that may be left out."""
    marks, dtype = None, samples.dtype
    for left in reversed(range(options.passes)):
        values, count = route(
            samples, job, np.result_type(dtype, np.float64) if left else result_dtype(dtype)
        )
        if job.omit or job.sample_weight is not None:
            # The engine's count is right for a smoother that omits gaps, and saves a second look at them.
            counted = job.omit and is_smoother(job.plan) and rejected is None and marks is None
            if not counted or (count and (locate or left or options.blanks_fills)):
                marks = unreliable_outputs(route, samples, job, values, marks, rejected)
                count = 0 if marks is None else int(np.count_nonzero(marks))
        if options.blanks_fills and marks is not None:
            values[marks], count, marks = np.nan, 0, None
        if left:
            samples, rejected, job = values, None, _trimmed(job) if job.edges == "valid" else job
    return values, count, marks
