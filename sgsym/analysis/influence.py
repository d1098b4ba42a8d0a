"""How much each output owes to noise and to its own sample: standard errors, and the noise level itself."""

from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import InputError, ParameterError
from sgsym.core.parameters import real_number
from sgsym.runtime.arguments import checked_fit
from sgsym.runtime.arrays import Job, filter_array, numeric
from sgsym.runtime.coefficients import Floats
from sgsym.runtime.local import Indices, LocalFit
from sgsym.runtime.plan import plan_for
from sgsym.runtime.positions import checked_positions

_MAD_TO_SIGMA = 1.4826
_CLIP, _CLIPPED_SIGMA = 3.0, 0.9866  # a normal distribution cut at ±3 keeps this much of its σ


class Influence(NamedTuple):
    """Each has the shape (lines, outputs). `gains` are √ΣC_i², and `leverages` the weight of the own sample."""

    values: Floats
    gains: Floats
    leverages: Floats


def checked_lines(y: Any) -> Floats:
    data = numeric(y)
    if data.ndim > 2 or data.dtype.kind == "c" or not data.size or np.isinf(data).any():
        raise ParameterError(
            "y", "y must be one series of real numbers, or one a row, with NaN only for gaps"
        )
    lines = np.atleast_2d(data).astype(np.float64, copy=False)
    if (np.abs(lines) > 1e150).any():
        raise InputError("values beyond 1e150 cannot be squared to tell their noise; rescale the data")
    return lines


def influence(
    lines: Floats,
    window: int,
    degree: int,
    deriv: int = 0,
    *,
    delta: Any = 1,
    offset: Any = 0,
    weights: Any = None,
    positions: Any = None,
    outputs: Indices | None = None,
) -> Influence:
    """For the filter that omits gaps. `outputs` picks some of each line's."""
    count, length = lines.shape
    spacing = delta if positions is None else 1
    plan = plan_for(checked_fit(window, degree, deriv, spacing, offset, weights, ("window", "degree")))
    if plan.window > length:
        raise InputError(f"window {plan.window} is longer than the {length} samples; shorten it")
    places = None if positions is None else checked_positions(positions, length, delta)
    outputs = np.arange(length) if outputs is None else outputs
    shape = (count, len(outputs))
    gains = np.full(shape, np.sqrt(plan.coefficients @ plan.coefficients))
    leverages = np.full(shape, plan.coefficients[plan.before])
    if places is None:
        values = filter_array(lines, Job(plan, 1, "fit"))[:, outputs]
        special = np.isnan(values) | (outputs < plan.before) | (outputs >= length - plan.after)
    else:
        values, special = np.empty(shape), np.ones(shape, bool)
    rows, columns = np.nonzero(special)
    with np.errstate(all="ignore"):
        for part, samples, taps, own in LocalFit(plan, lines, places, None, "fit").each(
            rows, outputs[columns], True
        ):
            at = rows[part], columns[part]
            values[at], gains[at] = (
                np.einsum("ij,ij->j", samples, taps),
                np.sqrt(np.einsum("ij,ij->j", taps, taps)),
            )
            leverages[at] = taps[own, np.arange(len(own))]
    return Influence(values, gains, leverages)


def noise_levels(lines: Floats, window: int, degree: int, positions: Any) -> Floats:
    """Each line's σ, from the smoother's residuals. Outliers are cut, so that sharp peaks do not count."""
    length = lines.shape[1]
    window = min(max(window, (degree + 3) | 1), length)
    if window <= degree + 1:
        raise InputError(
            f"{length} samples leave no residual at degree {degree} to tell the noise by; give the noise"
        )
    outputs = np.unique(np.linspace(0, length - 1, min(length, 50_000)).astype(np.intp))
    fit = influence(lines, window, degree, positions=positions, outputs=outputs)
    with np.errstate(all="ignore"):
        # A residual's variance is σ² (1 - h).
        residuals = np.where(
            fit.leverages < 0.999, np.abs(lines[:, outputs] - fit.values) / np.sqrt(1 - fit.leverages), np.nan
        )
    levels = []
    for line, sizes in zip(lines, residuals, strict=True):
        sizes = sizes[~np.isnan(sizes)]
        if not sizes.size:
            raise InputError(
                "too few samples lie together to tell the noise by; widen the window, or give the noise"
            )
        level = _MAD_TO_SIGMA * np.median(sizes)
        for _ in range(3):
            level = np.sqrt(np.mean(sizes[sizes <= _CLIP * level] ** 2)) / _CLIPPED_SIGMA
        # Coarsely rounded data can be flat for long stretches, and are still uncertain by their step.
        distinct = np.unique(line[~np.isnan(line)])
        step = np.diff(distinct).min() if 2 < len(distinct) < length / 2 else 0.0
        levels.append(max(level, step / 12**0.5, 1e-12 * np.abs(distinct).max(), 1e-300))
    return np.array(levels)


def checked_noise(noise: Any) -> float:
    level = real_number("noise", noise)
    if not 1e-300 < level < 1e300:
        raise ParameterError("noise", "noise is a standard deviation, and must be positive")
    return float(level)


def standard_errors(
    y: Any,
    window: int,
    degree: int,
    deriv: int = 0,
    *,
    delta: Any = 1.0,
    offset: Any = 0,
    weights: Any = None,
    positions: Any = None,
    noise: float | None = None,
) -> Floats:
    """σ √ΣC_i² for each output of `savgol_filter(y, ..., nan_policy="omit")`, ends and gaps included.

    `y` is one series, or one a row. `noise` is the samples' σ; by default it is estimated from the residuals.
    The noise is taken to be independent and of one size, and the filter's bias at sharp peaks is not included.

    >>> standard_errors([0.0] * 9, 9, 0, noise=3).round(12).tolist()[4]
    1.0
    """
    lines = checked_lines(y)
    fit = influence(
        lines, window, degree, deriv, delta=delta, offset=offset, weights=weights, positions=positions
    )
    levels = (
        noise_levels(lines, int(window), int(degree), positions)[:, None]
        if noise is None
        else checked_noise(noise)
    )
    return np.reshape(levels * fit.gains, np.shape(y))
