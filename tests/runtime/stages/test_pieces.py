"""Breaks, long gaps, spans and repeated positions, against a fit of each output by itself."""

import datetime as dt
from itertools import pairwise
from math import factorial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import ParameterError, savgol_filter

pytestmark = pytest.mark.filterwarnings("ignore::sgsym.FillWarning")
RANDOM = np.random.default_rng(0)
Y = RANDOM.normal(size=60)
X = np.cumsum(RANDOM.uniform(0.3, 1.7, 60))


def fitted(x, y, at, degree, deriv=0):
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    if len(set(x)) <= degree:
        return np.nan
    return np.polynomial.polynomial.polyfit(x - at, y, degree)[deriv] * factorial(deriv)


def piecewise(x, y, pieces, window, degree, deriv=0):
    out = np.full(len(y), np.nan)
    for start, stop in pieces:
        for j in range(start, stop):
            first = max(min(j - (window - 1) // 2, stop - window), start)
            used = slice(first, min(first + window, stop))
            out[j] = fitted(x[used], y[used], x[j], degree, deriv)
    return out


@pytest.mark.parametrize("mode", ["interp", "mirror", "nearest", "wrap", "constant"])
def test_each_piece_has_its_own_ends(mode):
    x, weights = RANDOM.normal(size=(2, 60, 3)).astype(np.float32), RANDOM.uniform(1, 2, 60)
    x[1, 31, 2] = np.nan
    for options in ({}, {"deriv": 1, "offset": 3, "passes": 2}, {"weights": "welch", "nan_policy": "omit"}):
        for w in (None, weights):
            options |= {"axis": 1, "mode": mode, "cval": 2}
            parts = [
                savgol_filter(x[:, a:b], 7, 2, sample_weight=None if w is None else w[a:b], **options)
                for a, b in pairwise([0, 10, 20, 27, 60])
            ]
            found = savgol_filter(x, 7, 2, breaks=[27, 10, 20, 0, 60], sample_weight=w, **options)
            assert found.dtype == np.float32
            assert_allclose(found, np.concatenate(parts, axis=1), atol=1e-5)


@pytest.mark.parametrize("deriv", [0, 1])
def test_a_short_piece_is_fitted_whole(deriv):
    expected = piecewise(np.arange(60) / 2, Y, pairwise([0, 5, 8, 10, 59, 60]), 9, 2, deriv)
    if deriv == 0:
        expected[[8, 9, 59]] = Y[[8, 9, 59]]
    assert_allclose(savgol_filter(Y, 9, 2, deriv, 0.5, breaks=[5, 8, 10, 59]), expected, atol=1e-12)
    assert_allclose(savgol_filter(Y[:5], 9, 2, deriv, 0.5, breaks=[]), expected[:5], atol=1e-12)
    tapered = savgol_filter(Y, 9, 2, deriv, breaks=[5], weights="tricube")
    assert_allclose(tapered[:5], savgol_filter(Y[:5], 5, 2, deriv, weights="tricube"))


def test_breaks_are_values_of_the_positions():
    expected = piecewise(X, Y, pairwise([0, 20, 41, 60]), 7, 2, 1)
    between = [(X[19] + X[20]) / 2, X[41]]
    assert_allclose(savgol_filter(Y, 7, 2, 1, positions=X, breaks=between), expected)
    assert_allclose(savgol_filter(Y, 7, 2, 1, positions=-X, breaks=np.negative(between)), -expected)
    assert_allclose(savgol_filter(Y, 7, 2, 1, positions=X, breaks=np.isin(np.arange(60), [20, 41])), expected)
    halves = savgol_filter(Y, 7, 2, breaks=[3])
    assert_allclose(savgol_filter(Y, 7, 2, positions=np.arange(60) * 0.7, breaks=[2.1]), halves)
    assert_allclose(savgol_filter(Y, 7, 2, positions=range(1960, 2020), breaks=[1963]), halves)
    coarse = np.arange(60, dtype=np.float32) + 10**7
    assert_allclose(savgol_filter(Y, 7, 2, positions=coarse, breaks=[10**7 + 3]), halves)
    days = pd.date_range("2024-01-01", periods=60)
    for breaks in ([3], ["2024-01-04"], [dt.date(2024, 1, 4)], days[3:4], [np.datetime64("2024-01-03T12")]):
        assert_allclose(savgol_filter(Y, 7, 2, positions=days, breaks=breaks), halves)
    zoned = days.tz_localize("America/Lima")
    assert_allclose(savgol_filter(Y, 7, 2, positions=zoned, breaks=[zoned[3].tz_convert("UTC")]), halves)


def test_a_sweep_out_and_back():
    x = np.r_[X[:30], X[:30][::-1]]
    found = savgol_filter(Y, 7, 2, 1, positions=x, breaks=[30])
    assert_allclose(found, piecewise(x, Y, [(0, 30), (30, 60)], 7, 2, 1))
    for breaks in (None, [20]):
        with pytest.raises(ParameterError, match="turn back at entry 31"):
            savgol_filter(Y, 7, 2, positions=x, breaks=breaks)


def test_a_longer_gap_stays_empty():
    y = np.array([Y, Y, Y, Y * np.nan])
    y[0, [0, 1, 10, 11, 20, 21, 22, 57, 58, 59]] = y[1, 30:40] = np.nan
    pieces = [[(0, 20), (23, 57)], [(0, 30), (40, 60)], [(0, 60)], []]
    expected = np.array([piecewise(np.arange(60.0), *pair, 9, 2) for pair in zip(y, pieces, strict=True)])
    assert_allclose(savgol_filter(y, 9, 2, max_gap=2, nan_policy="omit"), expected)
    assert_allclose(savgol_filter(y.T, 9, 2, axis=0, max_gap=2, nan_policy="omit").T, expected)
    assert_allclose(savgol_filter(np.nan_to_num(y), 9, 2, max_gap=2, sample_weight=~np.isnan(y)), expected)
    endless = np.nan_to_num(y, nan=np.inf)
    assert_allclose(savgol_filter(endless, 9, 2, max_gap=2, nan_policy="omit_nonfinite"), expected)
    hour = dt.timedelta(hours=1)
    assert_allclose(savgol_filter(y, 9, 2, delta=hour, max_gap=3 * hour, nan_policy="omit"), expected)
    assert_allclose(savgol_filter(y[1], 9, 2, max_gap=2), expected[1])
    assert_array_equal(
        np.isnan(savgol_filter(y[1], 9, 2, max_gap=0, passes=3, mode="mirror")), np.isnan(y[1])
    )


def test_a_gap_in_the_positions():
    x, y = np.arange(60) + 10 * (np.arange(60) >= 15), Y.copy()
    y[[30, 31, 45, 46, 47]] = np.nan
    expected = piecewise(x, y, [(0, 15), (15, 45), (48, 60)], 9, 2)
    times = np.datetime64("2024-01-01T00:00") + x
    for positions, max_gap in (
        (x, 3),
        (-x, 3.5),
        (x * 0.1, 0.3),
        (times, dt.timedelta(minutes=3)),
    ):
        assert_allclose(
            savgol_filter(y, 9, 2, positions=positions, max_gap=max_gap, nan_policy="omit"), expected
        )


@pytest.mark.parametrize("sign", [1, -1])
def test_every_sample_within_the_span_counts(sign):
    found = savgol_filter(Y, None, 2, 1, positions=sign * X, span=7)
    near = abs(X - X[:, None]) <= 3.5
    for j in range(60):
        used = near[np.clip(j, np.flatnonzero(near[0])[-1], np.flatnonzero(near[-1])[0])]
        assert found[j] == pytest.approx(sign * fitted(X[used], Y[used], X[j], 2, 1))


@pytest.mark.parametrize("span", [0.6, 0.7, 0.79])
def test_a_span_on_an_even_grid_is_a_window(span):
    expected = savgol_filter(Y, 7, 2, 1, 0.1, breaks=[30, 34])
    marks, tenth = np.isin(np.arange(60), [30, 34]), pd.Timedelta("100ms")
    for options in (
        {"delta": 0.1, "span": span},
        {"delta": tenth, "span": pd.Timedelta(seconds=span)},
        {"positions": 50 + np.arange(60) * 0.1, "span": span},
        {"positions": pd.date_range("2024", periods=60, freq=tenth), "span": dt.timedelta(seconds=span)},
    ):
        assert_allclose(savgol_filter(Y, None, 2, 1, breaks=marks, **options), expected, atol=1e-10)


def test_a_span_with_a_taper_or_beyond_the_data():
    tapered = savgol_filter(Y, None, 2, positions=np.arange(60), span=8, weights="welch^2")
    assert_allclose(tapered[4:-4], savgol_filter(Y, 9, 2, weights="biweight", mode="valid"))
    whole = [fitted(np.arange(60), Y, j, 2) for j in range(60)]
    assert_allclose(savgol_filter(Y, None, 2, span=500), whole)
    assert_allclose(savgol_filter(Y, None, 2, positions=np.arange(60), span=1e300), whole)
    assert np.isnan(savgol_filter(Y[:4], None, 1, positions=[0, 1, 5, 9], span=2)).tolist() == [0, 0, 1, 1]


def test_repeated_positions_are_fitted_as_they_stand():
    x = np.sort(np.r_[RANDOM.integers(0, 25, 52), [12] * 8]).astype(float)
    expected = piecewise(x, Y, [(0, 60)], 7, 2, 1)
    assert 0 < np.isnan(expected).sum() < 30
    assert_allclose(savgol_filter(Y, 7, 2, 1, positions=x), expected, atol=1e-10)
    assert_allclose(savgol_filter(Y[::-1], 7, 2, 1, positions=x[::-1]), expected[::-1], atol=1e-10)
    by_span = savgol_filter(Y, None, 1, positions=x, span=6)
    assert_allclose(by_span[x == 12], fitted(x[abs(x - 12) <= 3], Y[abs(x - 12) <= 3], 12, 1))


def test_empty_input():
    for options in (
        {"breaks": []},
        {"max_gap": 1},
        {"robust": True, "mode": "mirror"},
        {"period": 1, "max_gap": 1},
    ):
        for shape in ((0, 9), (3, 0)):
            assert savgol_filter(np.empty(shape), 5, 2, **options).shape == shape
    assert savgol_filter([], None, 2, positions=[], span=1, max_gap=1).shape == (0,)
