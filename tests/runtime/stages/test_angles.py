"""Angles, against the heading that the samples were made from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sgsym import savgol_filter

pytestmark = pytest.mark.filterwarnings("error")
INDEX = np.arange(120.0)
HEADING = 300 + 11 * INDEX - 0.12 * INDEX**2


def apart(one, other, period=360):
    return abs((one - other + period / 2) % period - period / 2)


@pytest.mark.parametrize("lowest", [0, -180])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_angles_keep_their_range(lowest, dtype):
    angles = ((HEADING - lowest) % 360 + lowest).astype(dtype)
    angles[[0, 5, 6]] = np.nan
    found = savgol_filter(angles, 9, 2, period=360, nan_policy="omit", passes=2)
    assert found.dtype == dtype and lowest <= found.min() and found.max() < lowest + 360
    assert apart(found, HEADING).max() < 1e-4
    rates = savgol_filter(np.c_[angles, angles], 9, 2, 1, 0.01, axis=0, period=360, nan_policy="omit")
    assert_allclose(rates[:, 1], 1100 - 24 * INDEX, atol=1e-2)


def test_north_is_zero():
    found = savgol_filter(np.array([359, 1] * 10, np.uint16), 2, 0, period=360)
    assert found.tolist() == [0] * 20
    assert savgol_filter(np.float32([0, 0, 1e-6, 0, 0]), 5, 2, period=360).max() < 1


def test_what_is_left_out_adds_no_turn():
    for bad in (HEADING[40] + 180, -999):
        angles = np.where(INDEX == 40, bad % 360 if bad > 0 else bad, HEADING % 360)
        weighted = savgol_filter(angles, 11, 2, period=360, sample_weight=INDEX != 40)
        assert apart(weighted, HEADING).max() < 1e-9 and weighted.min() >= 0
        assert apart(savgol_filter(angles, 11, 2, period=360, robust=True), HEADING).max() < 0.01
    spoilt = savgol_filter(np.where(INDEX == 40, np.inf, HEADING % 360), 5, 2, period=360)
    assert np.flatnonzero(~(apart(spoilt, HEADING) < 1e-9)).tolist() == [38, 39, 40, 41, 42]
