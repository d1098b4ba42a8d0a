"""Fills that are mostly amplified noise are reported, and no others."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import FillWarning, SavgolStream, savgol_filter, savgol_filter_nd
from sgsym.runtime.pipeline import prepare, run
from tests.oracle import fit_weights

pytestmark = pytest.mark.filterwarnings("error::sgsym.FillWarning")
LEVEL = 100 + np.random.default_rng(0).normal(size=100)
GAP = (np.arange(100) >= 40) & (np.arange(100) < 60)
Y = np.where(GAP, np.nan, LEVEL)


def exactly_amplified(window, degree):
    marks = np.zeros(100, bool)
    for j in np.flatnonzero(GAP).tolist():
        used = tuple(n for n in range(j - window // 2, j + window // 2 + 1) if not GAP[n])
        marks[j] = len(used) > degree and sum(c * c for c in fit_weights(used, degree, 0, j)) > 9
    return marks


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"deriv": 2, "delta": 1000},
        {"positions": np.arange(100) / 7, "deriv": 1},
        {"breaks": [10], "mode": "mirror"},
        {"breaks": [10]},
        {"x": LEVEL, "sample_weight": ~GAP, "nan_policy": "propagate"},
        {"x": np.where(GAP, -np.inf, LEVEL), "nan_policy": "omit_nonfinite"},
    ],
    ids=",".join,
)
def test_the_fills_that_warn_are_those_of_large_gain(options):
    expected, options = exactly_amplified(21, 3), {"x": Y, "nan_policy": "omit"} | options
    with pytest.warns(FillWarning, match=f"^{expected.sum()} filled") as caught:
        values = savgol_filter(window_length=21, polyorder=3, **options)
    assert [warning.filename for warning in caught] == [__file__]
    outcome = run(*prepare(window=21, degree=3, edges=options.pop("mode", "fit"), **options))
    assert_array_equal(outcome.unreliable, expected)
    assert_array_equal(outcome.values, values)
    assert np.isfinite(values[expected]).all()


def test_noisy_fills_can_be_left_blank():
    options = {"nan_policy": "omit", "noisy_fills": "blank"}
    once = savgol_filter(Y, 21, 3, **options)
    with pytest.warns(FillWarning):
        kept = savgol_filter(Y, 21, 3, nan_policy="omit")
    assert_array_equal(once, np.where(exactly_amplified(21, 3), np.nan, kept))
    for given in (Y, da.from_array(Y, 45)):
        assert_allclose(savgol_filter_nd(given, 21, 3, **options), once)
    twice, stream = savgol_filter(once, 21, 3, **options), SavgolStream(21, 3, passes=2, **options)
    assert_allclose(savgol_filter(Y, 21, 3, passes=2, **options), twice)
    assert_allclose(np.concatenate([*map(stream.push, np.split(Y, 10)), stream.flush()]), twice)


def test_what_is_not_marked_can_be_trusted():
    for passes in (1, 3):
        for edges in ("fit", "valid"):
            outcome = run(*prepare(Y, 15, 3, nan_policy="omit", passes=passes, edges=edges))
            assert np.nanmax(abs(outcome.values - 100)) > 20
            assert np.nanmax(abs(outcome.values[~outcome.unreliable] - 100)) < 8


def test_sound_fills_do_not_warn():
    holed = np.where(np.isin(np.arange(100), [0, 20, 50, 51]), np.nan, LEVEL)
    for arguments in ((5, 2), (11, 3), (11, 3, 2, 1e-3), (41, 2)):
        assert np.isfinite(savgol_filter(holed, *arguments, nan_policy="omit")).all()
    assert np.isfinite(savgol_filter(holed, 11, 1, offset=40, nan_policy="omit")).all()
    assert_array_equal(np.isnan(savgol_filter(Y, 21, 3, nan_policy="omit", max_gap=5)), GAP)


def test_a_robust_fit_that_extrapolates_warns():
    with pytest.warns(FillWarning):
        savgol_filter(LEVEL + 1e3 * (np.arange(100) < 8), 21, 3, robust="lower")


def test_inf_is_a_gap_only_on_request():
    y = np.where(np.arange(20) == 9, np.inf, np.arange(20.0))
    assert not np.isfinite(savgol_filter(y, 5, 2, nan_policy="omit")[7:12]).any()
    assert_allclose(savgol_filter(y, 5, 2, nan_policy="omit_nonfinite"), np.arange(20), atol=1e-13)
