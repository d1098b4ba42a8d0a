import numpy as np
from scipy.signal import lfilter


def correlated(rho, sigma, length, seed):
    """AR(1), once it has settled."""
    shocks = np.random.default_rng(seed).normal(0, sigma * np.sqrt(1 - rho**2), length + 200)
    return lfilter([1], [1, -rho], shocks)[200:]


def averaged(count, sigma, length, seed):
    white = np.random.default_rng(seed).normal(0, sigma, length + count - 1)
    return np.convolve(white, np.ones(count) / np.sqrt(count), "valid")
