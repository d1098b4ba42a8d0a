"""Chooses the window and degree from the data: those whose output lies nearest the pilot curve's derivative.

series --noise--> its noise --stretches--> even stretches --pilot--> their likely curves --here--> a search
"""

from collections.abc import Callable, Iterable
from functools import cache, partial
from math import inf
from typing import Any

import numpy as np

from sgsym.analysis.design import check_taper, checked_degrees
from sgsym.analysis.lines import Samples, line_of, prepared, present, without_outliers
from sgsym.analysis.noise import Noise, noise_of, summary
from sgsym.analysis.pilot import pilot_for
from sgsym.analysis.stretches import Stretch, stretches_of
from sgsym.analysis.validation import ENOUGH_FITTED, checked_windows, window_ladder
from sgsym.core.errors import InputError
from sgsym.core.limits import MAX_DESIGNED_DEGREE
from sgsym.core.parameters import derivative_order, nonzero, real_number, whole_number
from sgsym.io.progress import progress
from sgsym.runtime.inputs.arguments import checked_step
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.pipeline import prepare, run

_HIGHEST_USUAL_DEGREE = 6
_WIDEST = 20_001
_MOST_SERIES, _MOST_STRETCHES = 8, 16
_COARSE = 4  # the first search takes every so many windows of the ladder
_PAST_THE_BEST = 2.0  # and ends after two whose error is this many times the least
_OUTLIER_FIT = 15, 2  # finds spikes, before the window is known


class _Trial:
    """Tries filters on one stretch. `filtering` holds the options that all share."""

    def __init__(self, stretch: Stretch, deriv: int, filtering: dict[str, Any]) -> None:
        self._stretch, self._deriv, self._filtering = stretch, deriv, filtering
        self._order = deriv * int(filtering["passes"])
        pilot = pilot_for(stretch.y, stretch.noise)
        self._target, self._doubt = cache(partial(pilot.derivative, self._order)), pilot.variance(self._order)
        self.count, self.reach = len(stretch.y), round((len(stretch.y) - 1) * stretch.stride) + 1

    def squared_error(self, window: int, degree: int) -> float:
        """Expected, and summed over the samples."""
        y, _, stride, step = self._stretch
        samples = min(window if stride == 1 else round(window / stride) | 1, len(y))
        if samples <= degree + (self._order == 0):
            return inf
        signal, options = prepare(y, samples, degree, self._deriv, **self._filtering)
        misses = run(signal, options).values - self._target(float(options.plan.shift) * options.passes)
        return float((misses @ misses + len(y) * self._doubt) * np.float64(step) ** (-2 * self._order))


def _bridges_gaps(samples: Samples, window: int, degree: int) -> bool:
    """Whether nearly every sample has enough others in its window for a fit."""
    if len(samples.y) == samples.length and np.diff(samples.x).all():
        return True
    starts = np.clip(samples.indices - window // 2, 0, max(samples.length - window, 0))
    places = np.append(0, np.cumsum(np.diff(samples.x) > 0))
    first, stop = np.searchsorted(samples.indices, [starts, starts + window])
    return bool(np.mean(places[stop - 1] - places[first] >= degree) >= ENOUGH_FITTED)


class _Judge:
    """Gives a filter's mean squared error, as the geometric mean over the series, and remembers it."""

    def __init__(
        self, lines: list[Samples], noises: list[Noise], trial_of: Callable[[Stretch], _Trial]
    ) -> None:
        # Errors are squared in this unit, so that they stay within a float's range.
        sizes = [
            np.abs(line.y).max(initial=noise.sigma.max()) for line, noise in zip(lines, noises, strict=True)
        ]
        self._lines, self.unit = lines, float(max(sizes)) or 1.0
        self._trials = [
            list(map(trial_of, stretches))
            for line, noise in zip(lines, noises, strict=True)
            if (stretches := stretches_of(line, noise, self.unit, _MOST_STRETCHES // len(lines)))
        ]
        self.reach = max((trial.reach for some in self._trials for trial in some), default=0)
        self.errors: dict[tuple[int, int], float] = {}

    def __call__(self, window: int, degree: int) -> float:
        if (degree, window) in self.errors:
            return self.errors[degree, window]
        if not self._trials or not all(_bridges_gaps(line, window, degree) for line in self._lines):
            return inf
        means = [
            sum(trial.squared_error(window, degree) for trial in some) / sum(trial.count for trial in some)
            for some in self._trials
        ]
        error = float(np.exp(np.log(np.maximum(means, 1e-300)).mean()))
        if error < inf:
            self.errors[degree, window] = error
        return error


def _search(ladders: dict[int, list[int]], judge: _Judge, stride: int) -> None:
    """Tries every so many of each degree's windows, and then those around the best."""
    with progress("choosing a filter", len(ladders)) as advance:
        for degree, ladder in ladders.items():
            errors = [inf]
            for window in [*ladder[::stride], *ladder[-1:]]:
                errors.append(judge(window, degree))
                if stride > 1 and min(errors[-2:]) > _PAST_THE_BEST * min(errors):
                    break
            best = (int(np.argmin(errors)) - 1) * stride
            for window in ladder[max(best - stride + 1, 0) : best + stride]:
                judge(window, degree)
            advance(1)


def _degrees(degree: Any, deriv: int) -> list[int]:
    usual = range(max(deriv, 1), min(max(_HIGHEST_USUAL_DEGREE, deriv + 2), MAX_DESIGNED_DEGREE) + 1)
    degrees = checked_degrees(degree, usual)
    derivative_order(deriv, degrees[-1])
    return [one for one in degrees if one >= deriv]


def _without_spikes(signal: Signal, options: Options) -> Signal:
    if not options.robust or signal.samples.shape[1] < _OUTLIER_FIT[0]:
        return signal
    _, fit = prepare(signal.samples, *_OUTLIER_FIT, nan_policy="omit", robust=True, period=options.period)
    return without_outliers(signal, run(signal, fit).rejected)


def choose_filter(
    y: Any,
    deriv: int = 0,
    *,
    degree: int | Iterable[int] | None = None,
    windows: Iterable[int] | None = None,
    delta: Any = 1.0,
    offset: Any = 0,
    weights: str | None = None,
    positions: Any = None,
    noise: Any = None,
    correlation: float | None = None,
    sample_weight: Any = None,
    passes: int = 1,
    edges: str = "fit",
    breaks: Any = None,
    max_gap: Any = None,
    robust: bool | str = False,
    period: float | None = None,
) -> dict[str, Any]:
    """The window and degree that leave the least error in derivative `deriv`, ends included. NaN is a gap.

    `y` is one series, or one a row. `degree` and `windows` narrow the search, and the rest is as for
    `standard_errors`. The result also has the noise, and the estimated mean squared error of each candidate.

    >>> noise = np.random.default_rng(0).normal(0, 0.1, 1000)
    >>> found = choose_filter(np.sin(np.arange(1000) / 30) + noise, degree=2)
    >>> 50 < found["window"] < 90, round(found["noise"], 2)
    (True, 0.1)
    """
    order, point = whole_number("deriv", deriv), real_number("offset", offset)
    degrees, given = _degrees(degree, order), checked_windows(windows)
    check_taper(weights)
    signal, options = prepared(
        y, 1, 0, 0, edges, delta=delta, weights=weights, positions=positions, sample_weight=sample_weight,
        passes=passes, breaks=breaks, max_gap=max_gap, robust=robust, period=period,
    )  # fmt: skip
    total = whole_number("deriv times passes", order * options.passes, most=MAX_DESIGNED_DEGREE)
    step = float(nonzero("delta", checked_step(delta).value)) if total and positions is None else 1.0

    count, length = signal.samples.shape
    rows = np.unique(np.linspace(0, count - 1, _MOST_SERIES).round().astype(int)).tolist()
    signal = _without_spikes(signal, options)
    noises = noise_of(y, signal, options, noise, correlation, rows)
    lines = [present(line_of(signal, row), options) for row in rows]
    filtering = {"offset": point, "weights": weights, "passes": options.passes, "edges": options.edges}
    judge = _Judge(lines, noises, partial(_Trial, deriv=order, filtering=filtering))

    # With positions, the point of evaluation must be a sample of the window.
    shortest = 0 if positions is None else 2 * abs(point) + 1
    ladders = {
        one: [
            window
            for window in given or window_ladder(one, min(judge.reach, _WIDEST), order)
            if max(one + 1 + (order == 0), shortest) <= window <= length
        ]
        for one in degrees
    }
    with np.errstate(over="ignore", under="ignore"):
        _search(ladders, judge, 1 if given else _COARSE)
        scale = float((judge.unit * np.float64(step) ** -total) ** 2)
    if not judge.errors:
        raise InputError(
            f"choosing a filter needs a window above degree + 1 that fits the {length} samples and their gaps; "
            "lower the degree, or give other windows"
        )
    candidates = {
        key: {"window": key[1], "degree": key[0], "mean_squared_error": min(error * scale, 1e300)}
        for key, error in sorted(judge.errors.items())
    }
    best = min(candidates, key=judge.errors.__getitem__)
    return {
        "ok": True,
        **candidates[best],
        "deriv": order,
        **summary(noises),
        "candidates": [*candidates.values()],
    }
