"""How well the noise model serves: the choice of filter, standard errors and peaks, on series of known truth.

All series are simulated, with fixed seeds. PyNumDiff supplies six of the curves.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np

from benchmarks.markdown import print_table
from benchmarks.signals import (
    AUTOREGRESSIVE,
    NOISES,
    Problem,
    gaussian,
    lorentzian,
    own_problems,
    pynumdiff_problems,
)
from benchmarks.timing import best_times, duration
from sgsym import choose_filter, cross_validate, find_peaks, savgol_filter, standard_errors
from sgsym.analysis.validation import window_ladder

SEEDS, SHORT_SEEDS, PEAK_SEEDS = 4, 6, 200
DERIVS = range(3)
TARGET = 1.25


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def fit_of(report):
    return report["window"], report["degree"]


def squared_errors(series, truth, fit, deriv):
    return ((savgol_filter(series, *fit, deriv) - truth) ** 2).mean(-1)


def least_errors(series, truth, deriv):
    """Means over the series: under the filter that proves best for them all, and under each one's own best."""
    length = series.shape[-1]
    fits = [
        (window, degree)
        for degree in range(max(deriv, 1), 7)
        for window in {min(one, (length - 1) | 1) for one in window_ladder(degree, length, deriv)}
    ]
    errors = np.array([squared_errors(series, truth, fit, deriv) for fit in fits])
    return np.stack([errors.mean(-1).min(0), errors.min(0).mean(-1)], -1)


def trials(problems, noises, seeds):
    """For each derivative, problem and noise: the series, the truth, and the least errors."""
    for deriv in DERIVS:
        able = [problem for problem in problems if deriv < len(problem.derivatives)]
        series = np.array([[problem.noisy(noise, seeds) for noise in noises.values()] for problem in able])
        truths = np.array([problem.derivatives[deriv] for problem in able])
        least = least_errors(series, truths[:, None, None], deriv)
        for row, column in np.ndindex(least.shape[:2]):
            yield (
                deriv,
                able[row].name,
                [*noises][column],
                series[row, column],
                truths[row],
                least[row, column],
            )


def over_least(series, truth, fits, deriv, least):
    errors = [squared_errors(y, truth, fit, deriv) for y, fit in zip(series, fits, strict=True)]
    return np.sqrt(np.mean(errors) / least)


def choice_and_coverage():
    ratios, covered = defaultdict(dict), defaultdict(list)
    for problems in pynumdiff_problems(), own_problems(2000):
        curves = {problem.name: problem.derivatives[0] for problem in problems}
        for deriv, name, noise, series, truth, least in trials(problems, NOISES, SEEDS):
            fits = [fit_of(choose_filter(y, deriv)) for y in series]
            ratios[noise, deriv][name] = over_least(series, truth, fits, deriv, least)
            for y, fit in zip(series, fits, strict=True):
                targets = np.array([truth, savgol_filter(curves[name], *fit, deriv)])
                misses = np.abs(savgol_filter(y, *fit, deriv) - targets)
                covered[noise, deriv].append((misses < 1.96 * standard_errors(y, *fit, deriv)).mean(-1))

    def cell(found):
        shared, own = np.transpose([*found.values()])
        means = f"{geometric_mean(shared):.2f} ({geometric_mean(own):.2f})"
        worst = f"{shared.max():.1f} {[*found][np.argmax(shared)]}"
        return f"{means}; {np.sum(shared <= TARGET)} of {len(found)}; {worst}"

    heads = [f"deriv {deriv}" for deriv in DERIVS]
    print_table(
        [f"Error over the least: mean (per series); within {TARGET}; worst", *heads],
        [[noise, *(cell(ratios[noise, deriv]) for deriv in DERIVS)] for noise in NOISES],
    )
    print_table(
        ["95% intervals cover the true curve (the filtered true curve)", *heads],
        [
            [noise, *("{:.0%} ({:.0%})".format(*np.mean(covered[noise, deriv], 0)) for deriv in DERIVS)]
            for noise in NOISES
        ],
    )


def short_series():
    ratios = defaultdict(list)
    for deriv, _, noise, series, truth, least in trials(own_problems(100), AUTOREGRESSIVE, SHORT_SEEDS):
        rivals = [choose_filter(y, deriv) for y in series], [cross_validate(y) for y in series]
        ratios[noise, deriv].append(
            [over_least(series, truth, map(fit_of, one), deriv, least[0]) for one in rivals]
        )

    def cell(pairs):
        return "{:.2f} ({:.2f})".format(*map(geometric_mean, zip(*pairs, strict=True)))

    print_table(
        ["100 samples: error over the least (`cross_validate`)", *(f"deriv {deriv}" for deriv in DERIVS)],
        [[noise, *(cell(ratios[noise, deriv]) for deriv in DERIVS)] for noise in AUTOREGRESSIVE],
    )


def peaks():
    x, centres = np.arange(1000), np.array([200.3, 500.5, 800.8])
    three = (
        2 * gaussian(x, centres[0], 10) + 4 * gaussian(x, centres[1], 15) + 3 * lorentzian(x, centres[2], 12)
    )
    rows = []
    for name, noise in NOISES.items():
        blanks = Problem("blank", [np.zeros(len(x))]).noisy(noise, PEAK_SEEDS)
        shown = [find_peaks(y, (11, 21, 51)[seed % 3], 3)["peaks"] for seed, y in enumerate(blanks)]
        scores, extra = [], []
        for seed, y in enumerate(Problem("three", [three]).noisy(noise, PEAK_SEEDS)):
            found = find_peaks(y, (21, 31, 41)[seed % 3], 3)["peaks"]
            nearest = [min(found, key=lambda peak, at=at: abs(peak["position"] - at)) for at in centres]
            scores += [
                (peak["position"] - at) / peak["uncertainty"]
                for peak, at in zip(nearest, centres, strict=True)
            ]
            extra.append(len(found) != len(centres))
        shares = np.mean([*map(bool, shown)]), np.mean(extra), np.mean(np.abs(scores) < 1.96)
        rows.append([name, *(f"{share:.1%}" for share in shares)])
    print_table(
        ["Peaks", "Noise alone shows one", "Three are miscounted", "95% intervals cover the position"], rows
    )


def times():
    rows = []
    for length in 10**4, 10**5, 10**6:
        (y,) = own_problems(length)[0].noisy(NOISES["ρ = 0.5"], 1)
        calls = {
            "`choose_filter`": lambda y=y: choose_filter(y, 1),
            "`standard_errors`": lambda y=y: standard_errors(y, 101, 3),
            "`find_peaks`": lambda y=y: find_peaks(y, 101, 3),
        }
        rows.append([f"{length:,}", *map(duration, best_times(calls, rounds=1).values())])
    print_table(["Samples", *calls], rows)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="pynumdiff")
    for part in choice_and_coverage, short_series, peaks, times:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
