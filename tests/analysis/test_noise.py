"""The estimated noise, under a signal, against the scatter of the same noise alone."""

import numpy as np
import pytest

from sgsym import find_peaks, savgol_filter, standard_errors
from tests.analysis.noises import averaged, correlated

N = 3000
T = np.arange(N)
PEAKS = 30 * np.exp(-(((T - 900) / 40) ** 2)) + 10 * np.exp(-(((T - 2000) / 15) ** 2)) + T / 100
NOISES = {
    "white": lambda length: correlated(0, 1, length, 0),
    "negative": lambda length: correlated(-0.4, 1, length, 1),
    "0.5": lambda length: correlated(0.5, 1, length, 2),
    "0.8": lambda length: correlated(0.8, 1, length, 3),
    "moving average": lambda length: averaged(5, 1, length, 4),
    "drift": lambda length: correlated(0, 1, length, 5) + correlated(0.98, 1, length, 6),
}


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("deriv", [0, 1])
def test_errors_match_the_scatter(name, deriv):
    noise = NOISES[name](20 * N)
    errors = standard_errors(PEAKS + noise[:N], 21, 2, deriv)
    assert np.median(errors) == pytest.approx(savgol_filter(noise, 21, 2, deriv).std(), rel=0.2)


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
@pytest.mark.parametrize("layout", ["even", "gaps", "uneven"])
def test_sigma_and_correlation_are_reported(rho, layout):
    random = np.random.default_rng(7)
    x = T + random.uniform(-0.4, 0.4, N) if layout == "uneven" else None
    y = np.interp(T if x is None else x, T, PEAKS) + correlated(rho, 1, N, 8)
    y[random.random(N) < 0.1 * (layout == "gaps")] = np.nan
    report = find_peaks(y, 21, 2, positions=x)
    assert (report["noise"], report["correlation"]) == pytest.approx((1, rho), abs=0.1)


def test_a_fast_sine_is_no_noise():
    report = find_peaks(10 * np.sin(T / 2) + correlated(0, 1, N, 0), 7, 4)
    assert (report["noise"], report["correlation"]) == pytest.approx((1, 0), abs=0.1)


def test_the_noise_of_counts_grows_with_them():
    means = 20 + 2000 * np.exp(-(((T - 1500) / 150) ** 2))
    errors = standard_errors(np.random.default_rng(0).poisson(means), 21, 2)
    assert errors / standard_errors(means, 21, 2, noise=np.sqrt(means)) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("rate", [0.02, 0.3])
def test_sparse_counts_are_not_taken_for_exact(rate):
    y = np.random.default_rng(0).poisson(rate, N)
    assert np.median(standard_errors(y, 11, 2)) == pytest.approx(savgol_filter(y, 11, 2).std(), rel=0.3)


def test_rounded_data_are_uncertain_by_their_step():
    assert find_peaks(np.round(T / 200), 11, 2)["noise"] == pytest.approx(12**-0.5, rel=0.2)


def test_what_is_given_is_kept():
    y = correlated(0.8, 1, N, 0)
    given, half_given = find_peaks(y, 11, 2, noise=3), find_peaks(y, 11, 2, correlation=0.8)
    assert (given["noise"], given["correlation"]) == (3, 0)
    assert (half_given["noise"], half_given["correlation"]) == pytest.approx((1, 0.8), rel=0.05)
