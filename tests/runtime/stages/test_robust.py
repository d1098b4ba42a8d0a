"""Outliers and envelopes: each against the curve that the samples were made from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.robust import light_curve, vegetation
from sgsym import savgol_filter

pytestmark = pytest.mark.filterwarnings("error")
INDEX = np.arange(120.0)
CURVE = 3 + 0.2 * INDEX - 0.002 * INDEX**2
NOISE = np.random.default_rng(0).normal(size=600)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("size", [-3, 1e4, 9.97e36])
@pytest.mark.parametrize("mode", ["interp", "valid"])
def test_spikes_on_a_polynomial_leave_no_trace(size, mode):
    y = CURVE + size * np.isin(INDEX, [0, 30, 60, 61, 90, 92, 118])
    kept = slice(5, -5) if mode == "valid" else slice(None)
    assert_allclose(savgol_filter(y, 11, 2, mode=mode, robust=True), CURVE[kept], atol=1e-6)
    assert_allclose(
        savgol_filter(y, 11, 2, 1, mode=mode, robust=True), (0.2 - 0.004 * INDEX)[kept], atol=1e-6
    )


def test_flat_data():
    for level in (0, 7):
        assert_allclose(savgol_filter(level + 50 * (INDEX % 20 == 10), 9, 2, robust=True), level, atol=1e-9)
        assert_allclose(savgol_filter(np.full(30, level), 9, 2, robust="lower"), level, atol=1e-12)


@pytest.mark.parametrize("robust", [True, "upper", "lower"])
def test_a_count_or_a_least_step_is_no_outlier(robust):
    random, rate = np.random.default_rng(0), 0.3 + 0.25 * np.sin(np.arange(600) / 50)
    for y, truth in ((random.poisson(rate), rate), (np.round(9 * rate + 0.3 * NOISE) / 10, 0.9 * rate)):
        spiked = y + {True: 50, "upper": -50, "lower": 50}[robust] * (np.arange(600) == 200)
        assert rms(savgol_filter(spiked, 61, 2, robust=robust) - truth) < 1.3 * rms(
            savgol_filter(y, 61, 2) - truth
        )


def test_the_lower_envelope_of_mostly_zeros():
    y = np.where(INDEX % 7 == 3, INDEX, 0)
    assert_allclose(savgol_filter(y, 21, 2, robust="lower"), 0, atol=1e-9)


def test_ordinary_samples_keep_their_full_weight():
    y = np.random.default_rng(0).uniform(size=600)
    assert_allclose(savgol_filter(y, 31, 2, robust=True), savgol_filter(y, 31, 2))


def test_a_trend_under_transits():
    flux, trend = (series[:1500] for series in light_curve(0, 0.01, 6, 0))
    assert (
        rms(savgol_filter(flux, 101, 2, robust=True) - trend)
        < 1e-4
        < rms(savgol_filter(flux, 101, 2) - trend) / 5
    )


def test_envelopes():
    index, trend = vegetation(0, 0.3)
    upper = savgol_filter(index, 11, 2, robust="upper")
    assert rms(upper - trend) < 0.019
    assert_allclose(savgol_filter(-index, 11, 2, robust="lower"), -upper)


def test_sharp_peaks_are_not_outliers():
    peaks = np.exp(-(((np.arange(600) % 100 - 50) / 8) ** 2) / 2)
    y = peaks + 0.002 * NOISE
    assert rms(savgol_filter(y, 21, 2, robust=True) - peaks) < 1.2 * rms(savgol_filter(y, 21, 2) - peaks)


def test_each_line_has_its_own_scale():
    y = CURVE + 0.1 * NOISE[:120] + 5 * (INDEX % 25 == 7)
    both = savgol_filter(np.c_[y, 1e6 * y].astype(np.float32), 11, 2, axis=0, robust=True)
    assert both.dtype == np.float32
    assert_allclose(both / [1, 1e6], np.c_[(alone := savgol_filter(y, 11, 2, robust=True)), alone], atol=1e-4)


def test_residuals_are_measured_in_each_samples_sigma():
    sigma = np.where(INDEX < 90, 1, 0.001)
    y = CURVE + sigma * NOISE[:120] + 0.1 * (INDEX == 105)
    assert abs(savgol_filter(y, 15, 2, sample_weight=sigma**-2, robust=True) - CURVE)[100:].max() < 0.003


def test_robust_with_the_other_stages():
    x = np.cumsum(np.random.default_rng(1).uniform(0.5, 1.5, 120))
    curve = 0.01 * x**2 + 100 * (INDEX >= 50)
    y = curve + 40 * np.isin(INDEX, [20, 52, 100])
    y[[10, *range(75, 85)]] = np.nan
    options = {
        "positions": x,
        "breaks": [x[50]],
        "max_gap": 5,
        "nan_policy": "omit",
        "robust": True,
        "passes": 2,
    }
    expected = np.where((INDEX >= 75) & (INDEX < 85), np.nan, curve)
    assert_allclose(savgol_filter(y, None, 2, span=14, **options), expected, atol=1e-6)
    assert np.flatnonzero(np.isnan(savgol_filter(y[:40], 7, 2, robust=True))).tolist() == [*range(7, 14)]
