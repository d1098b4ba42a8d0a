"""Positions of every type are subtracted before they are rounded."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from sgsym import ParameterError, savgol_filter, savgol_filter_nd

STEPS = np.array([0, 1, 2, 4, 7, 8, 12, 13, 15])
COUNTS = STEPS.tolist()
HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)


def slope(positions, delta=1.0, y=STEPS):
    return savgol_filter(y, 5, 2, 1, delta, positions=positions)


@pytest.mark.parametrize("day", [(2024, 3, 30), (2024, 10, 26)])
def test_daylight_saving(day):
    first = dt.datetime(*day, 21, tzinfo=dt.UTC)
    times = [(first + n * HOUR).astimezone(ZoneInfo("Europe/Berlin")) for n in COUNTS]
    index = pd.DatetimeIndex(times)
    for positions in (times, index, pd.Series(index), list(index), [first, *times[1:]]):
        assert_allclose(slope(positions, HOUR), 1)
    assert_allclose(slope("t", HOUR, xr.DataArray(STEPS, {"t": index})), 1)


@pytest.mark.parametrize("calendar", ["noleap", "all_leap", "360_day", "julian", "standard"])
def test_calendars(calendar):
    for start in ((2000, 2, 25), (1900, 2, 25), (1582, 10, 1), (12000, 12, 25)):
        times = [cftime.datetime(*start, 6, calendar=calendar) + n * DAY for n in COUNTS]
        assert_allclose(slope(times, DAY), 1)
    assert_allclose(slope("t", DAY, xr.DataArray(STEPS, {"t": times})), 1)


def test_nanoseconds_are_kept():
    tick = pd.Timedelta(1500, "ns")
    times = pd.DatetimeIndex([pd.Timestamp("2024").as_unit("ns") + n * tick for n in COUNTS])
    zoned = times.tz_localize("Asia/Tokyo")
    for positions in (times, list(times), zoned, list(zoned), list(times - times[0]), list(times.to_numpy())):
        assert_allclose(slope(positions, tick), 1, rtol=1e-12)
        assert_allclose(slope(positions), 1e9 / 1500, rtol=1e-12)


@pytest.mark.parametrize(
    ("positions", "step"),
    [
        ([10**30 + n for n in COUNTS], 1),
        (STEPS.astype(np.uint64) + np.uint64(2**64 - 20), 1),
        ([2**63 - 5 + n for n in COUNTS], 1),
        ([float(2**60), *(2**60 + n for n in COUNTS[1:])], 1),
        ((STEPS - 8) * 2**60, 2**60),
        ((STEPS - 8) * 2e307, 2e307),
        ((16 * STEPS - 120).astype(np.int8), 16),
        ([Decimal(1_700_000_000) + Decimal(n) / 10**9 for n in COUNTS], 1e-9),
        ([10**20 + Fraction(n, 3**50) for n in COUNTS], 3.0**-50),
        (pd.array(STEPS + 17 * 10**17, "Int64"), 1),
        (STEPS.astype(np.longdouble) + 2 ** (np.finfo(np.longdouble).nmant - 1), 1),
    ],
)
def test_numbers_of_any_size(positions, step):
    assert_allclose(slope(positions, y=STEPS * 1e10) * step, 1e10, rtol=1e-12)


def test_a_window_of_more_than_292_years():
    times = (np.datetime64("1700-01-01") + STEPS * np.timedelta64(12000, "D")).astype("M8[ns]")
    assert_allclose(savgol_filter(STEPS * 12000, 9, 2, 1, DAY, positions=times), 1)
    assert_allclose(savgol_filter(STEPS * 12000, None, 1, 1, DAY, positions=times, span=150_000 * DAY), 1)


def test_units_far_apart():
    assert_allclose(slope(STEPS.astype("m8[as]"), np.timedelta64(1, "W")), 604800e18)
    assert_allclose(slope(STEPS.astype("m8[M]"), np.timedelta64(1, "Y")), 12)


@pytest.mark.parametrize(
    "delta",
    [
        np.timedelta64(5 * 10**8, "ns"),
        pd.Timedelta("500ms"),
        HOUR / 7200,
        xr.DataArray(np.timedelta64(500, "ms")),
    ],
    ids=lambda delta: type(delta).__name__,
)
def test_a_timedelta_alone_gives_the_derivative_per_second(delta):
    assert_allclose(savgol_filter(np.arange(9), 5, 2, 1, delta), 2)
    assert_allclose(savgol_filter_nd(np.mgrid[:5, :5][0], 3, 1, (1, 0), delta=(delta, 1)), 2)


NAIVE = [dt.datetime(2024, 1, 1) + n * HOUR for n in COUNTS]


@pytest.mark.parametrize(
    ("positions", "delta", "message"),
    [
        ([NAIVE[0].replace(tzinfo=dt.UTC), *NAIVE[1:]], 1, "one kind"),
        ([cftime.DatetimeNoLeap(2023, 1, 1), *NAIVE[1:]], 1, "one kind"),
        ([*NAIVE[:-1], pd.NaT], 1, "finite"),
        ([*NAIVE[:-1], None], 1, "positions"),
        (pd.DatetimeIndex([*NAIVE[:-1], None]), 1, "entry 8"),
        (NAIVE, 60, "delta"),
        (NAIVE, 0 * HOUR, "delta"),
        (NAIVE, np.timedelta64(1, "M"), "months"),
        (STEPS, HOUR, "delta"),
        (None, np.timedelta64(1, "M"), "months"),
        (None, np.timedelta64("NaT", "s"), "delta"),
        (None, NAIVE[0], "not the time"),
    ],
)
def test_what_cannot_be_measured_is_refused(positions, delta, message):
    with pytest.raises(ParameterError, match=message):
        slope(positions, delta)
