"""The filter for samples that arrive in blocks."""

from typing import Any

import numpy as np

from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import one_of
from sgsym.runtime.inputs.containers import Axis, axes_of, numeric
from sgsym.runtime.inputs.labels import axis_number, same_channels
from sgsym.runtime.inputs.options import Options, checked_options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.pipeline import run
from sgsym.runtime.shapes import Array, result_dtype
from sgsym.runtime.stages.fills import warn_of_fills
from sgsym.runtime.stages.gaps import refuse_gaps

# "wrap" is missing: its first outputs would need the last samples.
_EDGES = ("fit", "mirror", "nearest", "constant", "valid")


class _Pass:
    """Holds the last window of samples, along the last axis, and counts the unreliable fills that it gives out."""

    def __init__(self, options: Options) -> None:
        self.options, self.interior = options, options.with_job(edges="valid")
        self.held: Array | None = None
        self.amplified = 0

    def _run(self, samples: Array, options: Options, new: slice = slice(None)) -> Array:
        outcome = run(Signal(samples, samples.ndim - 1), options)
        if outcome.unreliable is not None:
            self.amplified += int(outcome.unreliable[..., new].sum())
        return outcome.values[..., new]

    def push(self, block: Array) -> Array:
        plan = self.options.plan
        started = self.held is not None and self.held.shape[-1] == plan.window
        samples = block if self.held is None else np.concatenate([self.held, block], axis=-1)
        length = samples.shape[-1]
        if started or length < plan.window or self.options.edges == "valid":
            out = self._run(samples[..., int(started) :], self.interior)
        else:
            out = self._run(samples, self.options, slice(length - plan.after))
        self.held = samples[..., -plan.window :].copy()
        return out

    def finish(self, block: Array) -> Array:
        ready = self.push(block)
        assert self.held is not None
        plan, count = self.options.plan, self.held.shape[-1]
        if self.options.edges == "valid" or count == 0:
            return ready
        if count < plan.window and self.options.edges == "fit":
            raise InputError(
                f"the stream has {count} samples, and edges 'fit' needs a window of {plan.window}; push more, "
                "or choose other edges"
            )
        last = self._run(
            self.held, self.options, slice(0 if count < plan.window else count - plan.after, None)
        )
        return np.concatenate([ready, last], axis=-1)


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
        axis: int | str = -1,
        edges: str = "fit",
        cval: float = 0.0,
        nan_policy: str = "propagate",
        passes: int = 1,
        noisy_fills: str = "warn",
        workers: int | None = None,
    ) -> None:
        rule = one_of("edges", edges, _EDGES)
        options = checked_options(
            window, degree, deriv, delta, rule, cval, offset, weights, nan_policy, passes,
            noisy_fills=noisy_fills, workers=workers,
        )  # fmt: skip
        if options.job.cval.imag:
            raise ParameterError("cval", "cval must be real")
        self._options, self._axis, self._number = options, axis, 0
        self._restart()

    def _restart(self) -> None:
        once = self._options._replace(passes=1, nan_policy="propagate")
        self._passes = [_Pass(once) for _ in range(self._options.passes)]
        self._empty: Array | None = None  # no samples, in the stream's shape and dtype
        self._channels: list[Axis] = []  # the labels of the first block that had any
        self._pushed = 0

    def _given_out(self, data: Array, dtype: np.dtype[Any], passes: list[_Pass]) -> Array:
        amplified = 0
        for stage in passes:
            amplified, stage.amplified = amplified + stage.amplified, 0
        if amplified:
            warn_of_fills(amplified, stacklevel=3)
        last = self._number == data.ndim - 1
        return (data if last else np.moveaxis(data, -1, self._number)).astype(dtype, copy=False)

    def _check_channels(
        self, wanted: tuple[int, ...], given: tuple[int, ...], labels: list[Axis], axis: int
    ) -> None:
        if given != wanted:
            raise ParameterError("block", f"block must have the channels {wanted}, not {given}")
        if labels and self._channels and not same_channels(labels, self._channels, axis):
            raise ParameterError("block", "block must have the first block's channels, in the same order")

    def push(self, block: Any) -> Array:
        """Takes a block of samples, or one number, and returns the outputs that are now certain."""
        single = not isinstance(block, list | tuple) and np.ndim(block) == 0
        given = numeric([block] if single else block, "block")
        number, channels = axis_number(block, self._axis, given.ndim), axes_of(block)
        data = given if number == given.ndim - 1 else np.moveaxis(given, number, -1)
        empty = np.empty((*data.shape[:-1], 0), result_dtype(data.dtype))
        if self._empty is not None:
            self._check_channels(self._empty.shape[:-1], data.shape[:-1], channels, number)
            empty = np.concatenate([self._empty, empty], axis=-1) if data.size else self._empty
        if self._options.nan_policy == "raise":
            refuse_gaps(given, [self._pushed * (axis == number) for axis in range(given.ndim)])
        self._empty, self._number, self._channels = empty, number, self._channels or channels
        self._pushed += data.shape[-1]
        data = data.astype(np.result_type(empty.dtype, np.float64), copy=False)
        for stage in self._passes:
            data = stage.push(data)
        return self._given_out(data, empty.dtype, self._passes)

    def flush(self) -> Array:
        """Ends the stream, and returns its last outputs. The next `push` begins a new one."""
        if self._empty is None:
            return np.empty(0)
        data, dtype, passes = self._empty, self._empty.dtype, self._passes
        for stage in passes:
            data = stage.finish(data)
        self._restart()
        return self._given_out(data, dtype, passes)
