"""The standard error of each output of a filter."""

from typing import Any

import numpy as np

from sgsym.analysis.lines import line_of, prepared, without_outliers
from sgsym.analysis.noise import Noise, noise_of
from sgsym.analysis.propagation import filtered, is_uniform, with_gains
from sgsym.core.errors import ParameterError
from sgsym.core.parameters import whole_number
from sgsym.io.progress import progress
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.pipeline import Outcome, run
from sgsym.runtime.shapes import Floats

_MOST_PASSES, _WIDEST_COMPOSITION = 100, 4001


def check_cost(options: Options) -> None:
    """Near an end, several passes or added samples give every output coefficients of its own."""
    if options.passes > 1 or options.edges != "fit":
        whole_number("passes, for standard errors,", options.passes, most=_MOST_PASSES)
        if (window := options.passes * (options.plan.window - 1) + 1) > _WIDEST_COMPOSITION:
            raise ParameterError(
                "window",
                f"with several passes or added ends, standard errors are for a window of at most "
                f"{_WIDEST_COMPOSITION:,} samples in all, not {window:,}",
            )


def errors_and_noise(
    y: Any,
    window: Any,
    degree: Any,
    deriv: Any = 0,
    *,
    noise: Any = None,
    correlation: Any = None,
    outcome: Outcome | None = None,
    **filtering: Any,
) -> tuple[Floats, list[Noise]]:
    """The `outcome` of this very filter, if the caller has it, saves a second robust fit."""
    signal, options = prepared(y, window, degree, deriv, **filtering)
    check_cost(options)
    if isinstance(options.robust, str):
        raise ParameterError(
            "robust", "an envelope has no standard errors here; robust must be True or False"
        )
    fitted = (outcome or run(signal, options)) if options.robust else None
    noises = noise_of(y, without_outliers(signal, fitted and fitted.rejected), options, noise, correlation)
    if fitted:
        signal = signal._replace(sample_weight=fitted.sample_weight)
    if options.passes == 1 and options.edges == "fit" and all(map(is_uniform, noises)):
        errors = with_gains(signal, options)[1] * [its.sigma for its in noises]
    else:
        errors = np.empty(signal.samples.shape)
        with progress("standard errors", len(noises)) as advance:
            for number, its in enumerate(noises):
                errors[number] = filtered(line_of(signal, number), [options] * options.passes, its)[1]
                advance(1)
    return errors.reshape(np.shape(y)), noises


def standard_errors(
    y: Any,
    window: int | None,
    degree: int,
    deriv: int = 0,
    *,
    delta: Any = 1.0,
    offset: Any = 0,
    weights: Any = None,
    positions: Any = None,
    noise: Any = None,
    correlation: float | None = None,
    sample_weight: Any = None,
    passes: int = 1,
    edges: str = "fit",
    breaks: Any = None,
    max_gap: Any = None,
    span: Any = None,
    robust: bool = False,
    period: float | None = None,
) -> Floats:
    """For each output of `savgol_filter(y, ..., nan_policy="omit")`, ends and gaps included.

    `y` is one series, or one a row. `edges` is its `mode`, with "fit" for "interp".
    The filter's bias at sharp peaks is not included.

    noise        The samples' σ: one for all, or an array. By default it is estimated, with its correlation.
    correlation  Of neighbouring samples' noise, which is then AR(1). With `noise`, the default is 0.

    >>> standard_errors([0.0] * 9, 9, 0, noise=3).round(12).tolist()[4]
    1.0
    """
    return errors_and_noise(
        y, window, degree, deriv, delta=delta, offset=offset, weights=weights, positions=positions, noise=noise,
        correlation=correlation, sample_weight=sample_weight, passes=passes, edges=edges, breaks=breaks,
        max_gap=max_gap, span=span, robust=robust, period=period,
    )[0]  # fmt: skip
