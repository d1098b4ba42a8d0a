"""The one path of every filter along an axis.

container ─► samples, x, weights ─► pieces (breaks, gaps, period) ─► passes (robust) ─► engine ─► container

`inputs` checks and unwraps what the caller gives, `run` takes it through the `stages`, and `one_pass` hands each
pass to an engine. For a Dask array, `lazy` calls `run` on each chunk.
"""

from typing import Any, NamedTuple

from sgsym.runtime.inputs.containers import numeric
from sgsym.runtime.inputs.options import Options, checked_options
from sgsym.runtime.inputs.signals import Signal, checked_weights, signal_of
from sgsym.runtime.shapes import Array, Floats
from sgsym.runtime.stages.angles import as_angles, unwrapped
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
    samples, weights, rejected = signal.samples, signal.sample_weight, None
    if options.nan_policy == "raise":
        refuse_gaps(samples)
    route, job = route_for(signal, options)
    if options.robust:
        weights, rejected = robust_weights(signal, options)
        job = job._replace(sample_weight=weights)
    if options.period:
        samples = unwrapped(samples, signal.axis, options.period, weights, rejected)
    values, amplified, unreliable = repeated(route, samples, job, options, rejected, locate)
    if options.period:
        values = as_angles(values, signal, options.period, job.plan.fit.deriv)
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
