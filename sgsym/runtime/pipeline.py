"""The one path of every filter along an axis.

container ─► samples, x, weights ─► pieces (breaks, gaps, period) ─► passes (robust) ─► engine ─► container
"""

from typing import Any, NamedTuple

from sgsym.runtime.angles import folded, is_signed, on_the_circle, unwrapped
from sgsym.runtime.containers import numeric
from sgsym.runtime.gaps import missing, refuse_gaps, spread
from sgsym.runtime.options import Options, checked_options
from sgsym.runtime.repeats import repeated
from sgsym.runtime.robust import robustness
from sgsym.runtime.routes import route_for
from sgsym.runtime.shapes import Array, Floats, result_dtype
from sgsym.runtime.signals import Signal, checked_weights, signal_of


class Outcome(NamedTuple):
    """`amplified` outputs are mostly amplified noise, and `unreliable` marks them. `sample_weight` is the fit's."""

    values: Array
    amplified: int
    unreliable: Array | None
    sample_weight: Floats | None


def run(signal: Signal, options: Options, locate: bool = True) -> Outcome:
    """Filters NumPy's arrays. Unless `locate`, `unreliable` may be None though some outputs are."""
    samples, axis, weights, period = signal.samples, signal.axis, signal.sample_weight, options.period
    if options.nan_policy == "raise":
        refuse_gaps(samples)
    route, job = route_for(signal, options)

    if options.robust:
        factors = robustness(on_the_circle(samples, period) if period else samples, signal, options)
        weights = factors if weights is None else factors * spread(weights, samples.ndim, axis)
        job = job._replace(sample_weight=weights)
    if period:
        # An outlier on the far side of the circle would add a turn to all that follows it.
        ignored = missing(samples, axis, weights, "nonfinite") | (options.robust and factors < 0.01)
        samples = unwrapped(samples, axis, period, ignored)

    dtype = result_dtype(signal.samples.dtype) if options.passes > 1 and not period else None
    values, amplified, unreliable = repeated(route, samples, job, options, dtype, locate)

    if period:
        dtype = result_dtype(signal.samples.dtype)
        signed = is_signed(signal.samples, axis, signal.sample_weight)
        values = values.astype(dtype) if job.plan.fit.deriv else folded(values, period, signed, dtype)
    return Outcome(values, amplified, unreliable, weights)


def prepare(
    x: Any,
    window: Any,
    degree: Any,
    deriv: Any = 0,
    *,
    delta: Any = 1.0,
    axis: Any = -1,
    edges: Any = "fit",
    cval: Any = 0.0,
    offset: Any = 0,
    weights: Any = None,
    positions: Any = None,
    sample_weight: Any = None,
    nan_policy: Any = "propagate",
    passes: Any = 1,
    breaks: Any = None,
    max_gap: Any = None,
    span: Any = None,
    robust: Any = False,
    period: Any = None,
    workers: Any = None,
) -> tuple[Signal, Options]:
    """What `run` takes, for callers that need more than the result. Computes a Dask array."""
    options = checked_options(
        window, degree, deriv, delta, edges, cval, offset, weights, nan_policy, passes,
        max_gap, span, robust, period, workers, positions is None, False,
    )  # fmt: skip
    signal = signal_of(x, options, axis, positions, sample_weight, breaks)
    given = None if signal.sample_weight is None else checked_weights(signal.sample_weight)
    return signal._replace(samples=numeric(signal.samples), sample_weight=given), options
