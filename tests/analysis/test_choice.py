"""The chosen filter against the best one, which the known truth gives."""

from functools import partial
from itertools import product

import numpy as np
import pytest

from sgsym import InputError, ParameterError, choose_filter, cross_validate, savgol_filter
from tests.analysis.noises import averaged, correlated
from tests.analysis.words import in_scipys_words

pytestmark = pytest.mark.filterwarnings("ignore::sgsym.FillWarning")
N = 1000
T = np.arange(N)


def bumps(t, deriv=0):
    z = (t[:, None] - [250, 480, 700]) / 25
    return ([1, -z / 25, (z * z - 1) / 25**2][deriv] * np.exp(-z * z / 2)) @ [3, 1, 2]


def error(y, truth, window, degree, deriv=0, **options):
    misses = savgol_filter(y, window, degree, deriv, nan_policy="omit", **in_scipys_words(options)) - truth
    return np.sqrt(np.nanmean(misses**2, axis=-1))


def least_error(y, truth, degrees, deriv=0, **options):
    fits = product(np.geomspace(15, 201, 12).astype(int) | 1, degrees)
    return min(error(y, truth, *fit, deriv, **options).mean() for fit in fits)


@pytest.mark.parametrize("deriv", [0, 1, 2])
@pytest.mark.parametrize(
    "noise",
    [*(partial(correlated, rho) for rho in (0, 0.5, 0.8)), partial(averaged, 5)],
    ids=["0", "0.5", "0.8", "mean"],
)
def test_the_choice_is_near_the_best(noise, deriv):
    series, truth = bumps(T) + [noise(0.1, N, seed) for seed in range(3)], bumps(T, deriv)
    choices = [choose_filter(y, deriv) for y in series]
    errors = [
        error(y, truth, one["window"], one["degree"], deriv) for y, one in zip(series, choices, strict=True)
    ]
    assert np.mean(errors) < 1.25 * least_error(series, truth, range(2, 7), deriv)
    if deriv == 0:
        assert np.sqrt([one["mean_squared_error"] for one in choices]).mean() == pytest.approx(
            np.mean(errors), rel=0.3
        )


RANDOM = np.random.default_rng(0)
UNEVEN, SIGMA = np.sort(RANDOM.uniform(0, N, N)), 0.1 * np.exp(RANDOM.normal(0, 0.7, N))


@pytest.mark.parametrize(
    "options",
    [
        {"weights": "biweight"},
        {"offset": 10},
        {"passes": 3},
        {"edges": "mirror"},
        {"breaks": [400]},
        {"positions": UNEVEN},
        {"sample_weight": SIGMA**-2},
        {"robust": True},
    ],
    ids=lambda options: next(iter(options)),
)
def test_the_choice_is_for_the_filter_asked_for(options):
    x = options.get("positions", T)
    y = bumps(x) + correlated(0, 1, N, 1) * (SIGMA if "sample_weight" in options else 0.1)
    y[::50] += 5 * ("robust" in options)
    y[7::23] = np.nan
    window, truth = choose_filter(y, degree=2, **options)["window"], bumps(x + options.get("offset", 0))
    assert error(y, truth, window, 2, **options) < 1.25 * least_error(y, truth, [2], **options)


def test_a_short_series_fares_no_worse_than_by_cross_validation():
    truth = bumps(T[::10])
    series = [truth + correlated(0, 0.1, 100, seed) for seed in range(8)]
    ours, theirs = (
        np.mean([error(y, truth, found["window"], found["degree"]) for y in series for found in [method(y)]])
        for method in (choose_filter, cross_validate)
    )
    assert ours <= theirs


def test_units_change_only_the_error():
    y = bumps(T) + correlated(0, 0.1, N, 2)
    usual, scaled = choose_filter(y, 1, degree=2), choose_filter(1e-200 * y, 1, degree=2, delta=1e-201)
    assert scaled["window"] == usual["window"]
    assert scaled["mean_squared_error"] == pytest.approx(100 * usual["mean_squared_error"])


@pytest.mark.parametrize(
    "options",
    [{"deriv": -1}, {"deriv": 3, "degree": 2}, {"weights": [1, 2, 1]}, {"windows": [0]}, {"noise": 0}],
)
def test_refusals(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        choose_filter(bumps(T), **options)


def test_no_window_fits():
    with pytest.raises(InputError, match="1000 samples"):
        choose_filter(bumps(T), windows=[2001])


def test_design_for_a_file(cli, refused, tmp_path):
    y, path = bumps(T) + correlated(0.5, 0.1, N, 3), tmp_path / "data.csv"
    np.savetxt(path, np.c_[T, y], delimiter=",")
    report = cli("design", path, "--deriv", 2, "--degree", 3, "--format", "json").json()
    assert report["window"] == choose_filter(y, 2, degree=3)["window"] != choose_filter(y, degree=3)["window"]
    validated = cli("design", path, "--cross-validate", "--format", "json").json()
    assert validated["window"] == cross_validate(y)["window"]
    assert "correlation 0.5" in cli("design", path, "--degree", 2).out
    assert "--deriv" in refused("design", path, "--cross-validate", "--deriv", 1)
