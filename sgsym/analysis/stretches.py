"""Turns a series into stretches that are evenly spaced and whole, yet have its signal and its noise."""

from typing import Any, NamedTuple

import numpy as np

from sgsym.analysis.lines import Samples
from sgsym.analysis.noise import Noise
from sgsym.analysis.scales import SHORTEST_BLOCK
from sgsym.runtime.pipeline import prepare, run
from sgsym.runtime.shapes import Floats

_LONG_STEP = 12  # in mean steps; random sampling makes one in 160,000
_LOCAL_FIT = 11, 4  # follows nearly any signal that can be smoothed at all
_POOLED = 3  # it lessens noise as a mean of so many samples does
_GRID_WINDOW = 201  # a grid whose step changes more slowly than over so many samples counts as even


class Stretch(NamedTuple):
    """`noise` is a variance by frequency. One sample here stands for `stride` of the series, and `step` of x."""

    y: Floats
    noise: Floats
    stride: float
    step: float


def _smoothed(y: Floats, window: int, degree: int, deriv: int = 0, **options: Any) -> Floats:
    window = min(window, len(y))
    return run(*prepare(y, window, min(degree, window - 1), deriv, **options)).values


def _evened(samples: Samples, scale: float) -> Floats:
    """A local fit is moved to an even grid, and the residuals are added to it as they come, with σ alike."""
    x, sizes = samples.x, 1.0 if samples.sizes is None else samples.sizes
    options: dict[str, Any] = {"positions": x, "sample_weight": np.broadcast_to(sizes**-2, x.shape)}
    curve, slope = (_smoothed(samples.y, *_LOCAL_FIT, deriv, **options) for deriv in (0, 1))
    curve, slope = np.where(np.isnan(curve), samples.y, curve), np.nan_to_num(slope)
    grid = _smoothed(x, _GRID_WINDOW, 2)
    grid += np.linspace(x[0] - grid[0], x[-1] - grid[-1], len(x))
    after = np.clip(np.searchsorted(x, grid), 1, len(x) - 1)
    width, rise = x[after] - x[after - 1], curve[after] - curve[after - 1]
    t = np.clip((grid - x[after - 1]) / np.where(width > 0, width, np.inf), 0, 1)
    bend = (1 - t) * (slope[after - 1] * width - rise) - t * (slope[after] * width - rise)
    return np.asarray(curve[after - 1] + t * rise + t * (1 - t) * bend + (samples.y - curve) * scale / sizes)


def _stretch(samples: Samples, noise: Noise) -> Stretch:
    sizes, last = np.ones(1) if samples.sizes is None else samples.sizes, len(samples.y) - 1
    # The σ that the weighted local fit feels.
    scale = float(
        np.sqrt(np.mean(_POOLED / np.convolve(np.pad(sizes**-2, 1, "edge"), np.ones(_POOLED), "valid")))
    )
    sigma = np.broadcast_to(noise.sigma, samples.length)[samples.indices] * scale / sizes
    stride = (samples.indices[-1] - samples.indices[0]) / last
    lags = np.arange(len(noise.correlations))
    thinned = noise._replace(correlations=np.interp(lags * stride, lags, noise.correlations, right=0))
    return Stretch(
        samples.y if samples.is_plain else _evened(samples, scale),
        np.mean(sigma**2) * thinned.spectrum,
        float(stride),
        float(samples.x[-1] - samples.x[0]) / last or 1.0,
    )


def stretches_of(samples: Samples, noise: Noise, unit: float, most: int) -> list[Stretch]:
    """The longest of those between breaks and long gaps, with y in units of `unit`."""
    samples, noise = samples._replace(y=samples.y / unit), noise._replace(sigma=noise.sigma / unit)
    steps = np.diff(samples.x)
    if not len(steps):
        return []
    usual = steps[steps <= np.quantile(steps, 0.95)].mean() or np.inf
    cuts = np.flatnonzero((np.diff(samples.pieces) != 0) | (steps > _LONG_STEP * usual)) + 1
    bounds = np.array([0, *cuts, len(samples.y)])
    sizes = np.diff(bounds)
    longest = np.argsort(-sizes, kind="stable")[:most]
    return [
        _stretch(samples.part(slice(bounds[number], bounds[number + 1])), noise)
        for number in longest
        if sizes[number] >= max(min(SHORTEST_BLOCK, sizes.max()), 3)
    ]
