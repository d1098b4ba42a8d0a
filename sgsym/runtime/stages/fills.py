"""Tells the fills that are mostly amplified noise, and warns of them."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from sgsym.core.errors import FillWarning
from sgsym.runtime.passes import MAX_FILL_GAIN, Pass
from sgsym.runtime.plan import Plan, plan_for
from sgsym.runtime.shapes import Array, along
from sgsym.runtime.stages.gaps import missing

# One pass, in pieces or not. It takes and returns what `one_pass` does.
Route: TypeAlias = Callable[..., tuple[Array, int]]


def is_smoother(plan: Plan) -> bool:
    return plan.fit.deriv == 0 and not plan.shift


def smoother_of(plan: Plan) -> Plan:
    """The same fit, evaluated for its value at each output's own sample."""
    return plan_for(plan.fit._replace(deriv=0, gain=Fraction(1), offset=plan.fit.offset - plan.shift))


def unreliable_outputs(
    route: Route, samples: Array, job: Pass, values: Array, earlier: Array | None, rejected: Array | None
) -> Array | None:
    """Marks them among `values`, the result of this pass; None if there are none.

    They are the amplified fills, and the outputs whose windows hold an unreliable one of an `earlier` pass. A
    sample that a robust fit has `rejected` is filled like a gap.
    """
    axis = job.axis % samples.ndim
    first = job.first_sample
    absent = missing(samples, axis, job.sample_weight, job.omit) | (False if rejected is None else rejected)
    marks: Array = absent[along(axis, slice(first, first + values.shape[axis]))]
    if marks.any():
        gains = np.empty(values.shape)
        route(samples, job._replace(plan=smoother_of(job.plan)), None, gains)
        marks = marks & (gains > MAX_FILL_GAIN)
    if earlier is not None:
        traced, _ = route(
            np.where(earlier, np.nan, 0.0), job._replace(omit=None, sample_weight=None, cval=0.0)
        )
        marks = marks | np.isnan(traced)
    marks = marks & ~np.isnan(values)
    return marks if marks.any() else None


def warn_of_fills(count: int | None, stacklevel: int) -> None:
    """`stacklevel` counts from the caller. Without a `count` the text is always the same, and is shown once."""
    amount = "Some" if count is None else f"{count:,}"
    warnings.warn(
        f"{amount} filled output(s) are mostly amplified noise: the fit has over {MAX_FILL_GAIN:g} times the "
        "noise of a sample there; widen the window, lower the degree, or leave them NaN with noisy_fills='blank'",
        FillWarning,
        stacklevel + 1,
    )
