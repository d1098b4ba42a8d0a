"""Uneven positions, sample weights and gaps, against exact least squares."""

import datetime
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sgsym import savgol_filter
from tests.oracle import fit_weights


def exactly(y, x, window, degree, deriv, weights=None, before=None):
    weights = np.ones(len(y)) if weights is None else weights
    outputs = []
    for j in range(len(y)):
        start = min(max(j - ((window - 1) // 2 if before is None else before), 0), len(y) - window)
        used = [n for n in range(start, start + window) if weights[n] and not np.isnan(y[n])]
        if len(used) <= degree:
            outputs.append(np.nan)
            continue
        places = tuple(Fraction(x[n].item()) for n in used)
        row = fit_weights(
            places, degree, deriv, Fraction(x[j].item()), tuple(Fraction(weights[n]) for n in used)
        )
        outputs.append(float(sum(c * Fraction(y[n]) for c, n in zip(row, used, strict=True))))
    return np.array(outputs)


RANDOM = np.random.default_rng(0)
STEPS = RANDOM.uniform(0.2, 2, 30)
POSITIONS = {
    "uneven": np.cumsum(STEPS),
    "falling": -np.cumsum(STEPS),
    "unix seconds": 1.7e9 + np.cumsum(STEPS) / 100,
    "unix nanoseconds": 1_700_000_000 * 10**9 + np.cumsum(STEPS * 50).astype(np.int64),
    "clustered": np.cumsum(STEPS * np.where(np.arange(30) % 7, 1, 300)),
    "unsigned and falling": (5000 - np.cumsum(STEPS * 50)).astype(np.uint16),
}
Y = RANDOM.normal(size=30)


@pytest.mark.parametrize("name", POSITIONS)
@pytest.mark.parametrize(("window", "degree", "deriv"), [(1, 0, 0), (5, 2, 1), (8, 3, 0), (13, 6, 2)])
def test_uneven_positions(name, window, degree, deriv):
    expected = exactly(Y, POSITIONS[name], window, degree, deriv)
    found = savgol_filter(Y, window, degree, deriv, positions=POSITIONS[name])
    assert_allclose(found, expected, atol=1e-10 * np.abs(expected).max())


def test_everything_at_once_along_any_axis():
    x, data = POSITIONS["uneven"], RANDOM.normal(size=(2, 30, 3))
    data[RANDOM.random(data.shape) < 0.25] = np.nan
    data[0, 10:16, 1] = np.nan
    for weights in (RANDOM.integers(0, 5, 30) * 1.0, 10 ** RANDOM.uniform(-4, 4, data.shape)):
        found = savgol_filter(
            data, 7, 2, 1, axis=1, offset=3, positions=x, sample_weight=weights, nan_policy="omit"
        )
        for a, b in np.ndindex(2, 3):
            line = weights if weights.ndim == 1 else weights[a, :, b]
            assert_allclose(
                found[a, :, b], exactly(data[a, :, b], x, 7, 2, 1, line, before=6), rtol=1e-8, atol=1e-10
            )


def test_gaps_are_filled_from_their_window_or_stay():
    y = Y.copy()
    y[[0, 8, 20, 21, 22]] = np.nan
    found = savgol_filter(y, 5, 2, 1, delta=0.5, nan_policy="omit")
    assert_allclose(found, exactly(y, np.arange(30) / 2, 5, 2, 1), atol=1e-12)
    assert np.flatnonzero(np.isnan(found)).tolist() == [20, 21, 22]
    for mode, pad in (("mirror", "reflect"), ("wrap", "wrap"), ("constant", "constant")):
        padded = savgol_filter(np.pad(y, 2, pad), 5, 2, mode="valid", nan_policy="omit")
        assert_allclose(savgol_filter(y, 5, 2, mode=mode, nan_policy="omit"), padded, atol=1e-12)


def test_propagation_with_positions():
    y = np.where(np.arange(30) == 9, np.nan, Y)
    assert np.flatnonzero(np.isnan(savgol_filter(y, 5, 2, positions=POSITIONS["uneven"]))).tolist() == [
        7,
        8,
        9,
        10,
        11,
    ]


def test_times():
    days = np.array([0, 1, 2, 4, 7, 8, 12])
    dates = np.datetime64("2024-02-25") + days
    for positions in (
        dates,
        dates.astype("M8[ns]"),
        dates.tolist(),
        dates - dates[0],
        pd.DatetimeIndex(dates).tz_localize("Europe/Paris"),
        pd.Series(pd.DatetimeIndex(dates).tz_localize("UTC")),
    ):
        assert_allclose(savgol_filter(3 * days, 5, 2, 1, positions=positions), 3 / 86400)
        for delta in (np.timedelta64(1, "D"), datetime.timedelta(days=1), pd.Timedelta("1D")):
            assert_allclose(savgol_filter(3 * days, 5, 2, 1, delta, positions=positions), 3)
    months = np.arange("2023-01", "2023-08", dtype="M8[M]")
    assert_allclose(savgol_filter(months.astype("M8[D]").astype(int), 5, 2, 1, positions=months), 1 / 86400)
