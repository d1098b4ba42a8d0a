"""Standard errors against the filter's own matrix, which filtering an identity gives."""

import datetime as dt
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from sgsym import InputError, ParameterError, kernel, output_covariance, savgol_filter, standard_errors
from tests.analysis.words import in_scipys_words

pytestmark = pytest.mark.filterwarnings("ignore::sgsym.FillWarning")
RANDOM = np.random.default_rng(0)
N = 150
X, SIGMA = np.cumsum(RANDOM.uniform(0.5, 2, N)), RANDOM.uniform(0.2, 3, N)
GAPS = [3, 40, 41, 42, *range(90, 104)]
OPTIONS = [
    {},
    {"deriv": 2, "delta": 0.1, "weights": "welch"},
    {"offset": 7},
    {"window": 8},
    {"window": 67, "degree": 8},
    {"passes": 3},
    {"passes": 2, "deriv": 1, "offset": 2},
    *({"edges": rule, "passes": 2} for rule in ("mirror", "nearest", "wrap", "constant")),
    {"positions": X, "deriv": 1},
    {"positions": X, "passes": 2, "sample_weight": SIGMA**-2},
    {"breaks": [50, 52, 58], "max_gap": 5},
    {"breaks": [50, 52, 58], "max_gap": 5, "passes": 2},
    {"breaks": [50, 58], "edges": "mirror"},
    {"positions": X, "window": None, "span": 14, "weights": "tricube"},
]


@pytest.mark.parametrize("gaps", [[], GAPS], ids=["whole", "gaps"])
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options))
def test_errors_are_those_of_the_filters_matrix(options, gaps):
    options = dict(options)
    fit = options.pop("window", 11), options.pop("degree", 3)
    units, y = np.eye(N), np.zeros(N)
    units[:, gaps] = y[gaps] = np.nan
    rows = savgol_filter(units, *fit, nan_policy="omit", **in_scipys_words(options)).T
    for sigma, rho in (2.0, None), (2.0, 0.7), (SIGMA, None), (SIGMA, -0.4):
        covariance = toeplitz((rho or 0) ** np.arange(N)) * np.outer(sigma, sigma)
        assert_allclose(
            standard_errors(y, *fit, noise=sigma, correlation=rho, **options),
            np.sqrt((rows @ covariance * rows).sum(axis=1)),
            rtol=1e-8,
        )


def test_a_robust_fit_and_angles_scatter_as_their_errors_say():
    y = np.random.default_rng(1).normal(0, 1, (60, 300))
    wrapped = standard_errors(y[0] % 360, 21, 2, period=360)
    assert_allclose(wrapped, standard_errors(y[0], 21, 2), rtol=0.02)
    y[:, ::37] += 40
    scatter = savgol_filter(y, 21, 2, robust=True)[:, 20:-20].std()
    assert np.median(standard_errors(y[:8], 21, 2, robust=True)) == pytest.approx(scatter, rel=0.15)


def test_times_labels_and_masks():
    hours = pd.Timestamp("2024-03-30 21:00", tz="Europe/Berlin") + pd.to_timedelta(np.arange(N), "h")
    y, plain = pd.Series(np.zeros(N), hours), standard_errors(np.zeros(N), 9, 2, 1, noise=SIGMA)
    shuffled = pd.Series(SIGMA, hours).sample(frac=1, random_state=0)
    assert_allclose(
        standard_errors(y, 9, 2, 1, positions=hours, delta=dt.timedelta(hours=1), noise=shuffled), plain
    )
    assert_allclose(standard_errors(y, 9, 2, 1, delta=np.timedelta64(10**9, "ns"), noise=SIGMA), plain)
    masked = np.ma.masked_array(np.zeros(N), np.arange(N) == 7)
    assert_allclose(
        standard_errors(masked, 9, 2, noise=np.ma.masked_array(SIGMA, masked.mask)),
        standard_errors(masked.filled(np.nan), 9, 2, noise=SIGMA),
    )
    with pytest.raises(ParameterError, match="positive"):
        standard_errors(np.zeros(N), 9, 2, noise=np.ma.masked_array(SIGMA, masked.mask))


def test_extreme_units_keep_their_digits():
    usual = standard_errors(np.zeros(N), 9, 2, 2, noise=SIGMA, correlation=0.5)
    for delta, size in (1e-100, 1e-200), (1e100, 1e200):
        assert_allclose(
            standard_errors(np.zeros(N), 9, 2, 2, delta=delta, noise=SIGMA * size, correlation=0.5), usual
        )


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"offset": 3, "positions": X}, "positions"),
        ({"noise": SIGMA[1:]}, "shape"),
        ({"noise": SIGMA * 1j}, "real"),
        ({"noise": -SIGMA}, "positive"),
        ({"noise": 0}, "positive"),
        ({"correlation": 1}, "correlation"),
        ({"edges": "valid"}, "edges"),
        ({"robust": "upper"}, "envelope"),
        ({"passes": 101}, "passes"),
    ],
)
def test_refusals(options, word):
    with pytest.raises(ParameterError, match=word):
        standard_errors(np.zeros(N), 5, 2, **options)


def test_too_few_samples():
    with pytest.raises(InputError, match="longer"):
        standard_errors([1, 2, 3], 5, 2)
    with pytest.raises(InputError, match="give the noise"):
        standard_errors([1, np.nan, 3], 3, 1)


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_long_window_has_no_coefficients_written_out(monkeypatch):
    monkeypatch.setattr("sgsym.analysis.propagation.coefficients_of", None)
    errors = standard_errors(np.ones(12002), 6001, 0, noise=1, correlation=0.5)
    assert_allclose(errors, np.sqrt(3 / 6001), rtol=1e-3)


def test_a_covariance_is_checked_before_any_work():
    def refuse():
        for matrix in np.broadcast_to(1.0, (2001, 2001)), [[1.0] * 2001] * 2001:
            with pytest.raises(ParameterError, match="at most 2,000"):
                output_covariance(kernel(5, 2), matrix)

    assert peak_memory(refuse) < 2**20
    for matrix in np.ma.masked_equal(np.eye(5), 0), np.eye(5) * 1j, pd.DataFrame(np.eye(5)).iloc[::-1]:
        with pytest.raises(ParameterError, match="covariance"):
            output_covariance(kernel(5, 2), matrix)
