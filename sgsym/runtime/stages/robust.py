"""Weights that let a fit ignore outliers, or follow an envelope: iteratively reweighted least squares.

A least-squares fit is dragged off by an outlier, so that all its neighbours look like outliers too. The first
rounds therefore use Cauchy's weights, which still rank samples that are all far off. The next use Tukey's
bisquare, which rejects. The last gives ordinary samples their full weight back, so clean data lose next to nothing.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sgsym.io.progress import progress
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array, Floats
from sgsym.runtime.stages.angles import on_the_circle
from sgsym.runtime.stages.fills import Route, smoother_of
from sgsym.runtime.stages.gaps import as_lines, from_lines, missing, spread
from sgsym.runtime.stages.pieces import neighbours
from sgsym.runtime.stages.routes import route_for

_MAD_TO_SIGMA = 1.4826
_CAUCHY, _BISQUARE = 2.385, 4.685  # in σ: each keeps 95% of least squares' efficiency on normal noise
_ORDINARY = 2.5  # σ, within which 99% of normal noise lies
# No weight falls to zero, so that a window of nothing but suspects still has a fit.
_FLOOR = 1e-3
_ACCURACY = 1e-13  # of the filter, relative to the samples: smaller residuals say nothing
_COMMON = 0.2  # of all steps: so many would take a spike in every tenth sample


def _cauchy(sizes: Floats) -> Floats:
    return 1 / (1 + (sizes / _CAUCHY) ** 2)


def _rejecting(weights: Floats, sizes: Floats) -> Floats:
    floored: Floats = np.maximum(weights, _FLOOR / np.maximum(sizes / _BISQUARE, 1) ** 2)
    return floored


def _bisquare(sizes: Floats) -> Floats:
    return _rejecting(np.maximum(1 - (sizes / _BISQUARE) ** 2, 0) ** 2, sizes)


def _flat_topped(sizes: Floats) -> Floats:
    return _rejecting(np.clip((_BISQUARE - sizes) / (_BISQUARE - _ORDINARY), 0, 1) ** 2, sizes)


# A fixed count keeps each line's result independent of the others. More rounds gain nothing in
# benchmarks/robust.py until half of the samples are outliers.
_ROUNDS = [_cauchy] * 5 + [_bisquare] * 4 + [_flat_topped]


def _medians(values: Array) -> Array:
    """The upper ones along the last axis, which is kept, without the NaNs; np.nanmedian would loop over rows."""
    middle = np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True) // 2
    ordered = np.partition(values, middle.item()) if middle.size == 1 else np.sort(values)
    return np.take_along_axis(ordered, middle, axis=-1)


def _local_medians(values: Floats, window: int) -> Floats:
    """Of the window around each entry, taken afresh every quarter window so that the cost is linear."""
    length, step = values.shape[1], window // 4 + 1
    windows = sliding_window_view(values, min(window, length), axis=1)[:, ::step]
    nearest = (np.arange(length) - window // 2 + step // 2) // step
    return _medians(windows)[:, nearest.clip(0, windows.shape[1] - 1), 0]


def _least_sigma(lines: Array) -> Floats:
    """Where most samples repeat the one before, most residuals can vanish, and say nothing of the noise.

    If many of the others move by the least step, the samples are counts or coarsely rounded, and it is no outlier.
    """
    least: Floats = np.fmax(_ACCURACY * _medians(np.abs(lines)), np.finfo(float).tiny)
    steps = np.abs(np.diff(lines, prepend=lines[:, :1]))
    flat = _medians(steps)[:, 0] == 0
    steps = steps[flat]
    step = np.min(steps, axis=1, keepdims=True, where=steps > 0, initial=np.inf)
    singles = np.count_nonzero(np.rint(steps / step) == 1, axis=1, keepdims=True)
    common = singles > np.maximum(_COMMON * np.count_nonzero(steps >= 0, axis=1, keepdims=True), 2)
    least[flat] = np.fmax(least[flat], np.where(common, step / 2, 0))
    return least


def _smoother(signal: Signal, options: Options) -> tuple[Route, Pass]:
    """The fit that judges the samples. It adds none at the ends, where they could look like outliers."""
    if options.plan.window > signal.samples.shape[signal.axis]:
        signal = signal.as_pieces()
    edges = "wrap" if options.edges == "wrap" else "fit"
    route, job = route_for(signal, options.with_job(plan=smoother_of(options.plan), edges=edges))
    return route, job._replace(omit="nonfinite")


def _usual_window(signal: Signal, options: Options) -> int:
    if signal.reach is None:
        return options.plan.window
    low, high = neighbours(signal, signal.reach)
    return int(np.median(high - low))


def _sizes(residuals: Array, side: bool | str, least: Floats, window: int | None) -> Floats:
    """How many σ each sample lies on the suspect side. With a `window`, σ is at least that of its neighbours."""
    if side is True:
        suspect = np.abs(residuals)
        usual = _medians(suspect)
        # Where most samples miss the fit, the fault is the fit's or the noise is larger: at a sharp peak, say.
        usual = usual if window is None else np.fmax(usual, _local_medians(suspect, window))
    else:
        outward = residuals if side == "upper" else -residuals
        suspect, usual = -outward, _medians(np.where(outward >= -least, outward, np.nan))
    sizes: Floats = np.fmax(suspect / np.fmax(_MAD_TO_SIGMA * usual, least), 0)
    return sizes.clip(max=1e100)  # whose square is still a float


def robust_weights(signal: Signal, options: Options) -> tuple[Floats, Array]:
    """The signal's weights, each times a factor from 0 to 1; and which samples that rejects."""
    samples = on_the_circle(signal.samples, options.period) if options.period else signal.samples
    axis, shape, side = signal.axis, samples.shape, options.robust
    if not samples.size:
        return np.ones(shape), np.zeros(shape, bool)
    route, job = _smoother(signal, options)
    window, wide = _usual_window(signal, options), np.result_type(samples.dtype, np.float64)
    given = 1.0 if signal.sample_weight is None else spread(signal.sample_weight, samples.ndim, axis)
    roots = as_lines(np.broadcast_to(np.sqrt(given), shape), axis)
    absent = missing(samples, axis, signal.sample_weight, "nonfinite")
    lines = as_lines(np.where(absent, np.nan, samples.astype(wide, copy=False)), axis)
    with np.errstate(all="ignore"), progress("reweighting", len(_ROUNDS)) as advance:
        least = _least_sigma(lines) * _medians(np.where(np.isnan(lines), np.nan, roots))
        # The line's median cannot be dragged off, so it shows up gross outliers even at an end or side by side.
        centres = _medians(lines) / 2 - _medians(-lines) / 2
        factors = _cauchy(_sizes((lines - centres) * roots, side, least, None))
        for weigh in _ROUNDS:
            fit, _ = route(
                samples, job._replace(sample_weight=from_lines(factors, shape, axis) * given), wide
            )
            residuals = (lines - as_lines(fit, axis)) * roots
            factors = weigh(_sizes(residuals, side, least, None if weigh is _cauchy else window))
            advance(1)
    factors = from_lines(factors, shape, axis)
    return factors * given, factors <= _FLOOR
