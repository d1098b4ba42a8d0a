"""The one path of every filter along an axis.

container ─► samples, x, weights ─► pieces (breaks, gaps, period) ─► passes (robust) ─► engine ─► container
"""

from typing import Any, NamedTuple

from sgsym.runtime.inputs.containers import numeric
from sgsym.runtime.inputs.options import Options, checked_options
from sgsym.runtime.inputs.signals import Signal, checked_weights, signal_of
from sgsym.runtime.shapes import Array, Floats, result_dtype
from sgsym.runtime.stages.angles import folded, is_signed, on_the_circle, unwrapped
from sgsym.runtime.stages.gaps import refuse_gaps
from sgsym.runtime.stages.repeats import repeated
from sgsym.runtime.stages.robust import robust_weights
from sgsym.runtime.stages.routes import route_for


class Outcome(NamedTuple):
    """`amplified` outputs are mostly amplified noise, and `unreliable` marks them.

    `sample_weight` is the fit's. In a robust one it is small, but not zero, for the `rejected` samples.
    """

    values: Array
    amplified: int
    unreliable: Array | None
    sample_weight: Floats | None
    rejected: Array | None


def run(signal: Signal, options: Options, locate: bool = True) -> Outcome:
    """Filters NumPy's arrays. Unless `locate`, `unreliable` may be None though some outputs are."""
    samples, period, weights = signal.samples, options.period, signal.sample_weight
    if options.nan_policy == "raise":
        refuse_gaps(samples)
    route, job = route_for(signal, options)
    rejected = None
    if options.robust:
        weights, rejected = robust_weights(
            on_the_circle(samples, period) if period else samples, signal, options
        )
        job = job._replace(sample_weight=weights)
    if period:
        samples = unwrapped(samples, signal.axis, period, weights, rejected)
    values, amplified, unreliable = repeated(route, samples, job, options.passes, rejected, locate)
    if period:
        dtype, signed = result_dtype(signal.samples.dtype), is_signed(signal.samples, signal.axis, weights)
        values = values.astype(dtype) if job.plan.fit.deriv else folded(values, period, signed, dtype)
    return Outcome(values, amplified, unreliable, weights, rejected)


def prepare(
    x: Any,
    window: Any,
    degree: Any,
    deriv: Any = 0,
    *,
    axis: Any = -1,
    positions: Any = None,
    sample_weight: Any = None,
    breaks: Any = None,
    **others: Any,
) -> tuple[Signal, Options]:
    """What `run` takes, for callers that need more than the result. Computes a Dask array.

    The `others` are those of `checked_options`.
    """
    options = checked_options(window, degree, deriv, even=positions is None, **others)
    signal = signal_of(x, options, axis, positions, sample_weight, breaks)
    given = None if signal.sample_weight is None else checked_weights(signal.sample_weight)
    return signal._replace(samples=numeric(signal.samples), sample_weight=given), options
