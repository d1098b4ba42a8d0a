"""The filter for samples that arrive in blocks."""

from dataclasses import replace
from typing import Any

import numpy as np

from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import one_of, whole_number
from sgsym.runtime.arguments import checked_cval, checked_fit, checked_passes
from sgsym.runtime.arrays import NAN_POLICIES, Job, check_gaps, filter_array, numeric, result_dtype
from sgsym.runtime.interior import Array
from sgsym.runtime.plan import plan_for

# "wrap" is missing: its first outputs would need the last samples.
_EDGES = ("fit", "mirror", "nearest", "constant", "valid")


class _Pass:
    """Holds the last window of samples, along the last axis."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.held: Array | None = None

    def _run(self, samples: Array, edges: str) -> Array:
        return filter_array(samples, replace(self.job, axis=samples.ndim - 1, edges=edges))

    def push(self, block: Array) -> Array:
        plan = self.job.plan
        started = self.held is not None and self.held.shape[-1] == plan.window
        samples = block if self.held is None else np.concatenate([self.held, block], axis=-1)
        length = samples.shape[-1]
        if started or length < plan.window or self.job.edges == "valid":
            out = self._run(samples[..., int(started) :], "valid")
        else:
            out = self._run(samples, self.job.edges)[..., : length - plan.after]
        self.held = samples[..., -plan.window :].copy()
        return out

    def finish(self, block: Array) -> Array:
        ready = self.push(block)
        assert self.held is not None
        plan, count = self.job.plan, self.held.shape[-1]
        if self.job.edges == "valid" or count == 0:
            return ready
        if count < plan.window and self.job.edges == "fit":
            raise InputError(
                f"the stream has {count} samples, and edges 'fit' needs a window of {plan.window}; push more, "
                "or choose other edges"
            )
        last = self._run(self.held, self.job.edges)
        return np.concatenate(
            [ready, last if count < plan.window else last[..., count - plan.after :]], axis=-1
        )


class SavgolStream:
    """Filters an endless stream in bounded memory. The arguments mean what they do for `savgol_filter`.

    What `push` and then `flush` return, joined, is the result for all the samples at once.

    >>> stream = SavgolStream(5, 2, offset=2, edges="valid")
    >>> stream.push([1, 4, 1]).size, (35 * stream.push([5, 9])).round(9).tolist()
    (0, [304.0])
    """

    def __init__(
        self,
        window: int,
        degree: int,
        deriv: int = 0,
        *,
        delta: Any = 1.0,
        offset: Any = 0,
        weights: Any = None,
        axis: int = -1,
        edges: str = "fit",
        cval: float = 0.0,
        nan_policy: str = "propagate",
        passes: int = 1,
    ) -> None:
        plan = plan_for(checked_fit(window, degree, deriv, delta, offset, weights, ("window", "degree")))
        rule, policy = one_of("edges", edges, _EDGES), one_of("nan_policy", nan_policy, NAN_POLICIES)
        job = Job(plan, -1, rule, checked_cval(cval, is_complex=False), policy)
        self._passes = [_Pass(job) for _ in range(checked_passes(passes))]
        self._axis = axis
        self._empty: Array | None = None  # no samples, in the stream's shape and dtype

    def push(self, block: Any) -> Array:
        """Takes a block of samples, or one number, and returns the outputs that are now certain."""
        data = numeric([block] if np.ndim(block) == 0 else block)
        axis = whole_number("axis", self._axis, least=-data.ndim, most=data.ndim - 1)
        data = np.moveaxis(data, axis, -1)
        empty = np.empty((*data.shape[:-1], 0), result_dtype(data.dtype))
        if self._empty is not None:
            if self._empty.shape != empty.shape:
                raise ParameterError(
                    "block", f"block must have the channels {self._empty.shape[:-1]}, not {empty.shape[:-1]}"
                )
            empty = np.concatenate([self._empty, empty], axis=-1) if data.size else self._empty
        check_gaps(data, self._passes[0].job.nan_policy)
        self._empty = empty
        data = data.astype(np.result_type(empty.dtype, np.float64), copy=False)
        for stage in self._passes:
            data = stage.push(data)
        return np.moveaxis(data, -1, axis).astype(empty.dtype, copy=False)

    def flush(self) -> Array:
        """Ends the stream, and returns its last outputs. The next `push` begins a new one."""
        if self._empty is None:
            return np.empty(0)
        data = self._empty
        for stage in self._passes:
            data = stage.finish(data)
        dtype, self._empty = self._empty.dtype, None
        self._passes = [_Pass(stage.job) for stage in self._passes]
        return np.moveaxis(data, -1, self._axis).astype(dtype, copy=False)
