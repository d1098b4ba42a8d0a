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
from benchmarks.signals import AUTOREGRESSIVE, own_problems, pynumdiff_problems
from benchmarks.timing import duration
from sgsym import choose_filter, savgol_filter

LENGTH, STEP = 400, 0.01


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


PEERS = {
    "PyNumDiff": pynumdiff,
    "whittaker-eilers, order 2": whittaker(2),
    "whittaker-eilers, order 3": whittaker(3),
}


def errors_and_time(rival, problems, noise):
    """For each derivative, the error on each curve that has it; and the time a series."""
    errors, started = defaultdict(list), time.process_time()
    for problem in problems:
        (y,) = problem.noisy(noise, 1)
        settings = np.array(rival(y, problem.derivatives[0]))
        for deriv, truth in enumerate(problem.derivatives):
            errors[deriv].append(np.sqrt(((settings[:, deriv] - truth) ** 2).mean(-1).min()))
    return errors, (time.process_time() - started) / len(problems)


def cell(theirs, our):
    ratios = np.divide(theirs, our)
    return f"{geometric_mean(ratios):.2f} ({np.sum(ratios < 1)} of {len(ratios)})"


def rows():
    problems = [*pynumdiff_problems(), *own_problems(LENGTH)]
    for label, noise in AUTOREGRESSIVE.items():
        (our, our_time), *peers = (
            errors_and_time(rival, problems, noise) for rival in (ours, *PEERS.values())
        )
        for deriv in DERIVS:
            yield [f"{label}, deriv {deriv}", *(cell(theirs[deriv], our[deriv]) for theirs, _ in peers)]
    yield [
        f"Time a series; ours {duration(our_time)} for all three",
        *(duration(taken) for _, taken in peers),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    print("| The peer's error over ours (curves that it wins) |", " | ".join(PEERS), "|")
    print("| --- |" + " --: |" * len(PEERS))
    for row in rows():
        print("|", " | ".join(row), "|", flush=True)
