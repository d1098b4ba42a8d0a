"""Writes the synthetic data files beside this script."""

from pathlib import Path

import numpy as np

RANDOM = np.random.default_rng(1)
X = np.linspace(0, 100, 201)


def lorentzian(centre: float, half_width: float) -> np.ndarray:
    return 1 / (1 + ((X - centre) / half_width) ** 2)


def malonic_acid(volume: np.ndarray) -> np.ndarray:
    """The pH of 25 mL of 0.1 M acid (pKa 2.83 and 5.69) after so many mL of 0.1 M base."""
    ph = np.linspace(2, 12.5, 20_000)
    h, first, second = 10**-ph, 10**-2.83, 10**-5.69
    anions = (first * h + 2 * first * second) / (h * h + first * h + first * second)
    excess = h - 1e-14 / h
    return np.interp(volume, 25 * (0.1 * anions - excess) / (0.1 + excess), ph)


def chromatogram(minutes: np.ndarray) -> np.ndarray:
    """Gaussians of areas 30, 12, 18 and 1.5 on a rising baseline; noise of σ 0.3, whose correlation is 0.7."""
    signal = 2 + 0.3 * minutes
    for time, sigma, area in (2.1, 0.08, 30), (4.6, 0.1, 12), (5.05, 0.1, 18), (7.8, 0.12, 1.5):
        signal += area / (sigma * np.sqrt(2 * np.pi)) * np.exp(-(((minutes - time) / sigma) ** 2) / 2)
    shocks = RANDOM.normal(0, 0.3 * np.sqrt(1 - 0.7**2), len(minutes) + 39)
    return signal + np.convolve(shocks, 0.7 ** np.arange(40), "valid")


def save(name: str, header: str, x: np.ndarray, y: np.ndarray, noise: float) -> None:
    table = np.c_[x, y + RANDOM.normal(0, noise, len(x))]
    np.savetxt(Path(__file__).with_name(name), table, ["%.2f", "%.4f"], ",", header=header, comments="")


if __name__ == "__main__":
    volumes = np.arange(2, 60, 0.25)
    save("peak.csv", "time,signal", X, lorentzian(41.37, 6), 0.03)
    save("titration.csv", "volume [mL],pH", volumes, malonic_acid(volumes), 0.004)
    save("baseline.csv", "shift,absorbance", X, 3 * np.exp(-X / 30) + 0.3 * lorentzian(55, 4), 0.002)
    save("overlap.csv", "shift,absorbance", X, lorentzian(45, 7) + 0.7 * lorentzian(53, 7), 0.002)
    minutes = np.arange(1000) / 100
    save("chromatogram.csv", "time [min],signal [mAU]", minutes, chromatogram(minutes), 0)
