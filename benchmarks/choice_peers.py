"""`choose_filter` beside PyNumDiff's optimiser and whittaker-eilers, on the same series. It takes some minutes.

PyNumDiff tunes its own Savitzky-Golay derivative, and is told the band that holds 99% of the true curve's power.
whittaker-eilers cross-validates, and its curve is differenced. The better of its two ways of doing so is taken
with hindsight, for each curve, noise and derivative.
"""

import time
import warnings
from collections import defaultdict

import numpy as np
from scipy.fft import dct

from benchmarks.choice import DERIVS, fit_of, geometric_mean
from benchmarks.robust import print_table
from benchmarks.signals import AUTOREGRESSIVE, own_problems, pynumdiff_problems
from benchmarks.timing import duration
from sgsym import choose_filter, savgol_filter

SEEDS, LENGTH, STEP = 1, 400, 0.01


def with_differences(curve, count):
    curves = [np.asarray(curve)]
    for _ in range(count):
        curves.append(np.gradient(curves[-1], edge_order=2))
    return curves


def ours(y, _):
    return [[savgol_filter(y, *fit_of(choose_filter(y, deriv)), deriv) for deriv in DERIVS]]


def pynumdiff(y, truth):
    from pynumdiff import savgoldiff
    from pynumdiff.optimize import optimize

    power = np.cumsum(dct(truth)[1:] ** 2)
    bandlimit = (1 + np.searchsorted(power, 0.99 * power[-1])) / (2 * len(y) * STEP)
    settings, _ = optimize(savgoldiff, y, STEP, bandlimit=bandlimit, parallel=False)
    curve, speed = savgoldiff(y, STEP, **settings)
    return [[curve, *with_differences(STEP * speed, 1)]]


def whittaker(order):
    def smoothed(y, _):
        from whittaker_eilers import WhittakerSmoother

        smoother = WhittakerSmoother(1, order, len(y))
        searches = (smoother.smooth_optimal(y.tolist(), thinned) for thinned in (True, False))
        return [with_differences(search.get_optimal().get_smoothed(), 2) for search in searches]

    return smoothed


RIVALS = {
    "sgsym": ours,
    "PyNumDiff": pynumdiff,
    "whittaker-eilers, order 2": whittaker(2),
    "whittaker-eilers, order 3": whittaker(3),
}


def main():
    problems = [*pynumdiff_problems(), *own_problems(LENGTH)]
    errors, seconds = defaultdict(list), defaultdict(list)
    for label, noise in AUTOREGRESSIVE.items():
        for problem in problems:
            for name, rival in RIVALS.items():
                started = time.process_time()
                # Axes: the series, the setting, the derivative and the sample.
                results = np.array([rival(y, problem.derivatives[0]) for y in problem.noisy(noise, SEEDS)])
                seconds[name].append((time.process_time() - started) / SEEDS)
                for deriv, truth in enumerate(problem.derivatives):
                    least = ((results[:, :, deriv] - truth) ** 2).mean(axis=(0, 2)).min()
                    errors[name, label, deriv].append(np.sqrt(least))

    def cell(name, label, deriv):
        ratios = np.divide(errors[name, label, deriv], errors["sgsym", label, deriv])
        return f"{geometric_mean(ratios):.2f} ({np.sum(ratios < 1)} of {len(ratios)})"

    peers = [*RIVALS][1:]
    print_table(
        ["The peer's error over ours (curves that it wins)", *peers],
        [
            [f"{label}, deriv {deriv}", *(cell(name, label, deriv) for name in peers)]
            for label in AUTOREGRESSIVE
            for deriv in DERIVS
        ],
    )
    print_table(["", *RIVALS], [["Time a series", *(duration(np.mean(seconds[name])) for name in RIVALS)]])


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main()
