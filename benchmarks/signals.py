"""Curves whose derivatives are known, and kinds of noise to add to them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

SIGMA = 0.1  # as in PyNumDiff's own comparisons; every curve is about 1 high
PYNUMDIFF = ("sine", "triangle", "pop_dyn", "linear_autonomous", "pi_cruise_control", "lorenz_x")


class Problem(NamedTuple):
    """`derivatives` are per sample, from the curve itself upwards."""

    name: str
    derivatives: list[np.ndarray]

    def noisy(self, noise: "Noise", count: int) -> np.ndarray:
        """One series a row, each from a seed of its own."""
        curve = self.derivatives[0]
        seeds = ([*self.name.encode(), seed] for seed in range(count))
        return np.array([curve + noise(np.random.default_rng(seed), curve) for seed in seeds])


def pynumdiff_problems() -> list[Problem]:
    """Of 400 samples. A triangle has no second derivative."""
    from pynumdiff.utils import simulate

    problems = []
    for name in PYNUMDIFF:
        _, curve, speed = getattr(simulate, name)(duration=4, dt=0.01)
        slope = 0.01 * speed
        bend = [] if name == "triangle" else [np.gradient(slope, edge_order=2)]
        problems.append(Problem(name, [curve, slope, *bend]))
    return problems


def gaussian(t, centre, width):
    return np.exp(-(((t - centre) / width) ** 2) / 2)


def lorentzian(t, centre, width):
    return 1 / (1 + ((t - centre) / width) ** 2)


_CURVES = {
    "chromatogram": lambda t: (
        2 * gaussian(t, 0.2, 0.015) + gaussian(t, 0.45, 0.02) + 1.5 * gaussian(t, 0.52, 0.025) + 0.3 * t
    ),
    "spectrum": lambda t: 2 * lorentzian(t, 0.3, 0.02) + lorentzian(t, 0.65, 0.04) + np.exp(-2 * t),
    "titration": lambda t: np.tanh((t - 0.55) / 0.05) + t,
    "ring-down": lambda t: 2 * np.exp(-3 * t) * np.sin(40 * t),
    "chirp": lambda t: np.sin(30 * t * t),
    "trend": lambda t: np.exp(t) + 0.3 * np.sin(7 * t),
}


def own_problems(length: int) -> list[Problem]:
    t, h = np.arange(length) / length, 0.01 / length
    problems = []
    for name, curve in _CURVES.items():
        before, at, after = curve(t - h), curve(t), curve(t + h)
        problems.append(Problem(name, [at, (after - before) / 0.02, (after - 2 * at + before) / 0.01**2]))
    return problems


Noise = Callable[[np.random.Generator, np.ndarray], np.ndarray]


def autoregressive(rho: float) -> Noise:
    def noise(random, curve):
        shocks = random.normal(0, SIGMA * np.sqrt(1 - rho**2), len(curve) + 200)
        return lfilter([1], [1, -rho], shocks)[200:]

    return noise


def moving_average(random, curve):
    return np.convolve(random.normal(0, SIGMA, len(curve) + 4), np.ones(5) / np.sqrt(5), "valid")


def white_and_drift(random, curve):
    """The drift has half the white noise's σ, and forgets itself in 50 samples."""
    return (2 * random.normal(0, SIGMA, len(curve)) + autoregressive(0.98)(random, curve)) / np.sqrt(5)


def poisson(random, curve):
    """Counts: 10 at the curve's lowest point, and 100 more for each unit of height."""
    means = 10 + 100 * (curve - curve.min())
    return (random.poisson(means) - means) / 100


AUTOREGRESSIVE = {f"ρ = {rho}": autoregressive(rho) for rho in (0, 0.5, 0.8)}
NOISES = AUTOREGRESSIVE | {
    "Moving average of 5": moving_average,
    "White plus drift": white_and_drift,
    "Poisson": poisson,
}
