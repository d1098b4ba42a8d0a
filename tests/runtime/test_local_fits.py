"""Uneven positions, sample weights and gaps, on every engine, against exact least squares."""

import datetime
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sgsym import savgol_filter
from tests.oracle import fit_weights
from tests.runtime.engines.switching import engine as engine

pytestmark = [pytest.mark.usefixtures("engine"), pytest.mark.filterwarnings("ignore::sgsym.FillWarning")]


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


HARD = {
    "scattered": lambda random, count: (random.exponential(1, count), np.ones(count)),
    "clustered": lambda random, count: (2.0 ** random.integers(-14, 11, count), np.ones(count)),
    "lone sample": lambda random, count: (np.r_[np.ones(count - 1), 86400], np.ones(count)),
    "wide weights": lambda random, count: (np.ones(count), 2.0 ** random.integers(-40, 40, count)),
    "uneven weights": lambda random, count: (np.ones(count), 2.0 ** random.integers(-6, 6, count)),
    "extreme weights": lambda random, count: (np.ones(count), random.integers(1, 9, count) * 2.0**-1000),
}


@pytest.mark.parametrize("kind", HARD)
def test_hard_windows_keep_twelve_digits(kind):
    random = np.random.default_rng(0)
    for degree in (1, 2, 3, 4, 4, 4, 6, 9):
        window, deriv = degree + int(random.integers(1, 7)), int(random.integers(min(degree, 2) + 1))
        steps, weights = HARD[kind](random, window)
        x = np.cumsum(np.ceil(steps * 2**14)) / 2**14
        # Each row is one sample's impulse, so the result holds every output's coefficients.
        found = savgol_filter(np.eye(window), window, degree, deriv, positions=x, sample_weight=weights)
        places, ratios = tuple(map(Fraction, x)), tuple(map(Fraction, weights / weights.min()))
        for j in (0, window // 2, window - 1):
            exact = np.array(fit_weights(places, degree, deriv, places[j], ratios), float)
            assert np.abs(found[:, j] - exact).sum() <= 1e-12 * np.abs(exact).sum(), (degree, j)


def test_a_tapered_fit_passes_through_a_lone_sample():
    times, y = np.r_[np.arange(10.0), 86400], [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5]
    assert savgol_filter(y, 11, 5, positions=times, weights="tricube")[-1] == pytest.approx(5, abs=1e-12)


def test_a_high_degree_with_a_taper_matches_the_even_filter():
    y = np.random.default_rng(0).normal(size=70)
    found = savgol_filter(y, 61, 40, positions=np.arange(70.0), weights="tricube")
    assert_allclose(found, savgol_filter(y, 61, 40, weights="tricube"), atol=1e-11)


def test_everything_at_once_along_any_axis():
    random = np.random.default_rng(1)
    x, data = POSITIONS["uneven"], random.normal(size=(2, 30, 3))
    data[random.random(data.shape) < 0.25] = np.nan
    data[0, 10:16, 1] = np.nan
    for weights in (random.integers(0, 5, 30) * 1.0, 10 ** random.uniform(-4, 4, data.shape)):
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
