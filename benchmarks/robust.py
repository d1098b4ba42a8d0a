"""How well `robust=` recovers a known trend: light curves beside lightkurve's `flatten`, and a vegetation index.

All series are simulated, with fixed seeds. Without lightkurve, its columns are left out.
"""

import importlib.util
import warnings
from functools import partial
from itertools import product

import numpy as np

from benchmarks.markdown import print_table
from benchmarks.timing import best_times, duration
from sgsym import FillWarning, savgol_filter

SEEDS = range(10, 20)
DAYS = np.arange(4000) / 48  # Kepler's long cadence, for a quarter
WINDOWS = (51, 101, 201)

# Depth of the transits, their length in samples, and the number of flares.
STARS = {
    "1% transits of 3 hours": (0.01, 6, 0),
    "1% transits of 8 hours": (0.01, 16, 0),
    "0.2% transits of 4 hours": (0.002, 8, 0),
    "0.05% transits of 4 hours": (0.0005, 8, 0),
    "Flares": (0, 0, 30),
    "No outliers": (0, 0, 0),
}


def light_curve(seed, depth, width, flares):
    """A spotted star with 300 ppm of noise, and its trend."""
    random, index = np.random.default_rng(seed), np.arange(len(DAYS))
    phases = random.uniform(0, 2 * np.pi, 2)
    trend = (
        1
        + 0.01 * np.sin(2 * np.pi * DAYS / 9 + phases[0])
        + 0.003 * np.sin(2 * np.pi * DAYS / 4.1 + phases[1])
    )
    flux = trend * (1 - depth * ((index + random.integers(170)) % 170 < width))
    for start in random.integers(len(index), size=flares):
        flux[start:] += 10 ** random.uniform(-3, -1.5) * np.exp(-(index[start:] - start) / 2)
    return flux + 3e-4 * random.normal(size=len(index)), trend


def vegetation(seed, cloudy):
    """Twenty years of 8-day composites. A cloud takes 10 to 80% off the index."""
    random, index = np.random.default_rng(seed), np.arange(20 * 46)
    trend = 0.2 + 0.6 * np.exp(-(((index % 46 - 23) / 8) ** 2))
    clouds = (random.random(len(index)) < cloudy) * random.uniform(0.1, 0.8, len(index))
    return trend * (1 - clouds) + 0.015 * random.normal(size=len(index)), trend


def flatten(flux, window, **options):
    with warnings.catch_warnings(action="ignore"):
        from lightkurve import LightCurve

        _, trend = LightCurve(time=DAYS, flux=flux).flatten(window, 2, return_trend=True, **options)
    return np.asarray(trend.flux)


def ours(y, window, robust=False):
    with warnings.catch_warnings(action="ignore", category=FillWarning):
        return savgol_filter(y, window, 2, robust=robust)


def error(method, cases):
    return np.sqrt(np.mean([(method(y) - trend) ** 2 for y, trend in cases]))


def light_curves():
    columns = {
        "Plain": [partial(ours, window=101)],
        "`robust=True`": [partial(ours, window=101, robust=True)],
        "`flatten`": [partial(flatten, window=101)],
        "`robust=True`, best window": [partial(ours, window=window, robust=True) for window in WINDOWS],
        "`flatten`, best settings": [
            partial(flatten, window=window, sigma=sigma, niters=niters)
            for window, sigma, niters in product(WINDOWS, (2.5, 3, 4), (3, 10))
        ],
    }
    if not importlib.util.find_spec("lightkurve"):
        print("lightkurve is not installed, so `flatten` is left out.\n")
        columns = {name: methods for name, methods in columns.items() if "flatten" not in name}
    rows = []
    for name, star in STARS.items():
        cases = [light_curve(seed, *star) for seed in SEEDS]
        errors = [min(error(method, cases) for method in methods) for methods in columns.values()]
        rows.append([name, *(f"{1e6 * value:.0f}" for value in errors)])
    single = {
        name: partial(methods[0], cases[0][0]) for name, methods in columns.items() if len(methods) == 1
    }
    times = best_times(single)
    rows.append(["Time", *(duration(times[name]) if name in times else "" for name in columns)])
    print_table(["RMS error of the trend, ppm", *columns], rows)


def vegetation_indices():
    rows = []
    for cloudy in (0, 0.1, 0.3, 0.5):
        cases = [vegetation(seed, cloudy) for seed in SEEDS]
        errors = [error(partial(ours, window=11, robust=robust), cases) for robust in (False, True, "upper")]
        rows.append([f"{cloudy:.0%} cloudy", *(f"{value:.3f}" for value in errors)])
    print_table(["RMS error of the index", "Plain", "`robust=True`", '`robust="upper"`'], rows)


if __name__ == "__main__":
    light_curves()
    vegetation_indices()
