from collections import deque

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import ParameterError, SavgolStream, savgol_filter, savgol_filter_nd

DATA = np.random.default_rng(0).normal(size=(6, 60))
LINE = np.arange(9.0)


def test_pandas_keeps_its_labels():
    index = pd.date_range("2024-01-01", periods=60, name="day")
    frame = pd.DataFrame(DATA.T, index, list("abcdef"))
    pd.testing.assert_frame_equal(
        savgol_filter(frame, 5, 2, axis="index"),
        pd.DataFrame(savgol_filter(DATA, 5, 2).T, index, frame.columns),
    )
    short = savgol_filter(frame["c"].astype("Float64"), 5, 2, mode="valid", offset=2)
    assert (short.name, short.index.equals(index[4:])) == ("c", True)
    assert_allclose(
        savgol_filter(frame["c"], 5, 2, 1, positions=index), savgol_filter(DATA[2], 5, 2, 1, 86400)
    )
    assert savgol_filter_nd(frame, 3, 1).columns.equals(frame.columns)


def test_xarray_keeps_its_labels_and_its_laziness():
    array = xr.DataArray(DATA, {"x": np.arange(60) ** 1.5}, ("run", "x"), "signal", {"units": "V"})
    expected = savgol_filter(DATA, 5, 2, 1, positions=array.x.values, mode="valid")
    for given in (array, array.chunk(x=7)):
        found = savgol_filter(given, 5, 2, 1, axis="x", positions="x", mode="valid")
        assert (found.chunks is None) == (given is array)
        xr.testing.assert_allclose(found, array.isel(x=slice(2, -2)).copy(data=expected))
        assert (found.name, found.attrs) == ("signal", {"units": "V"})


RANDOM = np.random.default_rng(1)
SQUARE, WEIGHTS = RANDOM.uniform(0.1, 9, (2, 9, 9))
ORDER = RANDOM.permutation(9)


def test_xarray_weights_go_by_dimension_and_coordinate():
    x, w = (xr.DataArray(values, {"a": LINE, "b": -LINE}) for values in (SQUARE, WEIGHTS))
    expected = savgol_filter(SQUARE, 5, 2, sample_weight=WEIGHTS)
    for given in (
        w,
        w.T,
        w.T.variable,
        w.isel(a=ORDER),
        w.T.isel(b=ORDER).chunk(4),
        w.to_pandas().iloc[::-1],
    ):
        for samples in (x, x.chunk(a=4)):
            assert_allclose(savgol_filter(samples, 5, 2, sample_weight=given), expected)
    # One weight a line changes nothing within a line.
    assert_allclose(savgol_filter(x, 5, 2, sample_weight=w.isel(b=0)), savgol_filter(SQUARE, 5, 2))
    for given in (w.rename(a="c"), w.assign_coords(b=LINE), w.drop_vars("a")[:5]):
        with pytest.raises(ParameterError, match="sample_weight"):
            savgol_filter(x, 5, 2, sample_weight=given)


def test_positions_of_another_dimension_are_refused():
    x = xr.DataArray(np.outer(LINE**2, np.ones(9)), {"a": LINE**2}, ("a", "b"))
    for positions in ("a", x.a):
        assert_allclose(savgol_filter(x, 5, 2, 1, axis="a", positions=positions), 1)
        with pytest.raises(ParameterError, match="run along 'a', but the filter along 'b'"):
            savgol_filter(x, 5, 2, 1, positions=positions)


def test_pandas_weights_positions_and_breaks_go_by_label():
    table = pd.DataFrame({"y": SQUARE[0], "w": WEIGHTS[0], "t": LINE**2, "new": LINE == 3}, list("abcdefghi"))
    arguments = {"sample_weight": "w", "positions": "t", "breaks": "new"}
    expected = savgol_filter(
        SQUARE[0], 5, 1, **{name: table[key].to_numpy() for name, key in arguments.items()}
    )
    for other in (table, table.iloc[ORDER], table.iloc[::-1], table.reset_index(drop=True)):
        found = savgol_filter(table.y, 5, 1, **{name: other[key] for name, key in arguments.items()})
        assert_allclose(found, expected)
    for name, key in arguments.items():
        for labels in (list("abcdefghz"), list("aacdefghi")):
            with pytest.raises(ParameterError, match=f"{name} must have each label of x once"):
                savgol_filter(table.y, 5, 1, **{name: table[key].set_axis(labels)})
    frame, weights = pd.DataFrame(SQUARE), pd.DataFrame(WEIGHTS)
    assert_allclose(
        savgol_filter(frame, 5, 2, sample_weight=weights.iloc[ORDER, ::-1]),
        savgol_filter(SQUARE, 5, 2, sample_weight=WEIGHTS),
    )
    backwards = frame[0].set_axis(LINE[::-1])
    assert_allclose(
        savgol_filter(backwards, 5, 2, sample_weight=weights[0]),
        savgol_filter(SQUARE[:, 0], 5, 2, sample_weight=WEIGHTS[::-1, 0]),
    )
    with pytest.raises(ParameterError, match="label"):
        savgol_filter(frame[0].set_axis(range(3, 12)), 5, 2, sample_weight=weights[0])


def test_a_mask_is_never_dropped():
    y = np.ma.masked_equal(np.where(LINE == 4, -999, LINE), -999)
    assert_allclose(
        savgol_filter(y.data, 5, 2, sample_weight=np.ma.array(np.ones(9), mask=y.mask)), LINE, atol=1e-13
    )
    for rows in ([y, y], (y, LINE), [[y]], [list(y)]):
        assert_allclose(savgol_filter(rows, 5, 2, nan_policy="omit") - LINE, 0, atol=1e-13)
    assert_allclose(savgol_filter_nd([y, y, LINE], (3, 5), 1, nan_policy="omit") - LINE, 0, atol=1e-13)
    for positions in (np.ma.array(LINE, mask=y.mask), list(y)):
        with pytest.raises(ParameterError, match="masked"):
            savgol_filter(LINE, 5, 2, positions=positions)
    assert_allclose(savgol_filter(LINE, 5, 2, 1, positions=np.ma.array(LINE)), 1)


def test_a_mask_that_shows_only_on_conversion():
    y = np.ma.masked_equal(np.where(LINE == 4, 4.5, LINE), 4.5)

    class Variable:
        """As in netCDF4."""

        def __array__(self, dtype=None, copy=None):
            return y

        def __len__(self):
            return len(y)

    for x in (Variable(), [Variable(), LINE], deque([y, y])):
        assert_allclose(savgol_filter(x, 5, 2, nan_policy="omit") - LINE, 0, atol=1e-13)
        assert np.isnan(SavgolStream(5, 2).push(x)).any()
    with pytest.raises(ParameterError, match="masked"):
        savgol_filter(LINE, 5, 2, positions=Variable())


def test_an_imaginary_part_is_never_dropped():
    frame = pd.DataFrame({"c": LINE * 1j, "v": pd.array(LINE, dtype="Float64")})
    assert_allclose(savgol_filter(frame, 5, 2, axis=0), np.c_[LINE * 1j, LINE], atol=1e-13)
    assert_allclose(savgol_filter_nd(frame, 5, 2, axes=[0])["c"], LINE * 1j, atol=1e-13)
    assert_allclose(
        savgol_filter(np.array(list(np.complex64(LINE * 1j)), object), 5, 2), LINE * 1j, atol=1e-13
    )
    for name in ("sample_weight", "positions", "weights"):
        with pytest.raises(ParameterError, match=name):
            savgol_filter(LINE, 9, 2, **{name: LINE + 1 + 1j})


@pytest.mark.parametrize("dtype", [object, "Int64", "Float32", "category"])
def test_pandas_missing_values_are_gaps(dtype):
    x = pd.Series([0, 1, 2, pd.NA, 4, 5, 6], dtype=dtype)
    assert_allclose(savgol_filter(x, 5, 2, nan_policy="omit"), np.arange(7), atol=1e-13)


def test_times_are_not_taken_for_samples():
    times = pd.date_range("2024", periods=9)
    for x in (
        pd.DataFrame({"t": times, "v": pd.array(LINE, dtype="Float64")}),
        pd.Series(times.tz_localize("UTC")),
        np.array(list(np.arange(9).astype("m8[ns]")), object),
    ):
        with pytest.raises(ParameterError, match="array of numbers"):
            savgol_filter(x, 5, 2, axis=0)


def test_a_container_is_told_by_its_type():
    frame = pd.DataFrame(dict.fromkeys(("filled", "mask", "dims", "coords"), LINE))
    assert_array_equal(
        savgol_filter(frame, 5, 2, axis="index"), savgol_filter(frame.to_numpy(), 5, 2, axis=0)
    )


def test_options_that_change_are_not_remembered():
    delta, weights = np.array(1.0), [1, 1, 1]
    first = savgol_filter(LINE**3, 3, 1, 1, delta, weights=weights)
    delta *= 2
    assert_allclose(savgol_filter(LINE**3, 3, 1, 1, delta, weights=weights), first / 2)
    savgol_filter(LINE, 1, 0)
    with pytest.raises(ParameterError, match="window_length"):
        savgol_filter(LINE, True, 0)
