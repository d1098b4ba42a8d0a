"""Tells the fills that are mostly amplified noise, and warns of them."""

import warnings
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from sgsym.core.errors import FillWarning
from sgsym.runtime.gaps import missing
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan, plan_for
from sgsym.runtime.shapes import Array, along

# Where a sample is present, the fit has at most that sample's noise. At three times as much, nine tenths of a
# fill's variance comes from extrapolating. One missing end sample of a 5-point quadratic, at 2.8, still passes.
MAX_FILL_GAIN = 3.0


def is_smoother(plan: Plan) -> bool:
    return plan.fit.deriv == 0 and not plan.shift


def smoother_of(plan: Plan) -> Plan:
    """The same fit, evaluated for its value at each output's own sample."""
    return plan_for(plan.fit._replace(deriv=0, gain=Fraction(1), offset=plan.fit.offset - plan.shift))


def amplified_fills(
    route: Callable[..., tuple[Array, int]], samples: Array, job: Pass, values: Array, robust: bool
) -> Array | None:
    """Marks them among `values`, the result of this pass. What a robust fit rejects is filled like a gap."""
    axis = job.axis % samples.ndim
    first = job.plan.before * (job.edges == "valid")
    absent = missing(samples, axis, job.sample_weight, job.omit) | robust
    absent = absent[along(axis, slice(first, first + values.shape[axis]))] & ~np.isnan(values)
    if not absent.any():
        return None
    gains = np.empty(values.shape)
    route(samples, job._replace(plan=smoother_of(job.plan)), None, gains)
    marks = absent & (gains > MAX_FILL_GAIN)
    return marks if marks.any() else None


def reached_by(route: Callable[..., tuple[Array, int]], marks: Array, job: Pass, values: Array) -> Array:
    """The outputs of a further pass whose windows hold a marked sample."""
    traced, _ = route(np.where(marks, np.nan, 0.0), job._replace(omit=None, sample_weight=None, cval=0.0))
    reached: Array = np.isnan(traced) & ~np.isnan(values)
    return reached


def warn_of_fills(count: int, stacklevel: int, has_max_gap: bool = True) -> None:
    """`stacklevel` counts from the caller, as for `warnings.warn`."""
    remedy = (
        "widen the window, lower the degree, or set max_gap"
        if has_max_gap
        else "widen the window, or lower the degree"
    )
    warnings.warn(
        f"{count:,} output(s) in gaps are mostly amplified noise: the fit has over {MAX_FILL_GAIN:g} times the "
        f"noise of a sample there; {remedy}",
        FillWarning,
        stacklevel + 1,
    )
