"""Weights that let a fit ignore outliers, or follow an envelope: iteratively reweighted least squares."""

import numpy as np

from sgsym.runtime.fills import smoother_of
from sgsym.runtime.gaps import as_lines, from_lines, spread
from sgsym.runtime.options import Options
from sgsym.runtime.routes import route_for
from sgsym.runtime.shapes import Array, Floats
from sgsym.runtime.signals import Signal

_MAD_TO_SIGMA = 1.4826


def _cauchy(sizes: Floats) -> Floats:
    return 1 / (1 + (sizes / 2.385) ** 2)


def _bisquare(sizes: Floats) -> Floats:
    squares = (sizes / 4.685) ** 2
    return np.maximum(np.maximum(1 - squares, 0) ** 2, 1e-3 / np.maximum(squares, 1))


_ROUNDS = [_cauchy] * 5 + [_bisquare] * 3


def _medians(sizes: Floats) -> Floats:
    """Of each row, without its NaNs; np.nanmedian would loop over the rows."""
    ordered = np.sort(sizes, axis=1)
    middle = np.count_nonzero(~np.isnan(sizes), axis=1, keepdims=True) // 2
    return np.take_along_axis(ordered, middle, axis=1)


def robustness(samples: Array, signal: Signal, options: Options) -> Floats:
    """A factor from 0 to 1 for each sample's weight."""
    axis, shape = signal.axis, samples.shape
    if not samples.size:
        return np.ones(shape)
    given = 1.0 if signal.sample_weight is None else spread(signal.sample_weight, samples.ndim, axis)
    if signal.starts is None and options.plan.window > shape[axis]:
        signal = signal._replace(starts=np.zeros(shape[axis], bool))
    edges = "wrap" if options.edges == "wrap" else "fit"
    route, job = route_for(signal, options.with_job(plan=smoother_of(options.plan), edges=edges))
    job, wide = job._replace(omit="nonfinite"), np.result_type(samples.dtype, np.float64)
    factors = np.ones(shape)
    with np.errstate(all="ignore"):
        roots = as_lines(np.broadcast_to(np.sqrt(np.where(given > 0, given, np.nan)), shape), axis)
        rounding = 1e-13 * _medians(np.abs(as_lines(samples, axis).astype(wide)) * roots)
        for weigh in _ROUNDS:
            fit, _ = route(samples, job, wide)
            residuals = as_lines(samples - fit, axis) * roots
            if options.robust is True:
                suspect = trusted = np.abs(residuals)
            else:
                outward = residuals if options.robust == "upper" else -residuals
                suspect, trusted = np.maximum(-outward, 0), np.where(outward >= 0, outward, np.nan)
            sigma = np.fmax(_MAD_TO_SIGMA * _medians(trusted), rounding)
            sizes = np.nan_to_num(suspect / sigma, nan=0, posinf=1e100).clip(max=1e100)
            factors = from_lines(weigh(sizes), shape, axis)
            job = job._replace(sample_weight=factors * given)
    return factors
