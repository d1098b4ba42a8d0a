import os
import random

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_allclose

from sgsym import SavgolStream, savgol_filter, savgol_filter_nd

DATA = np.random.default_rng(0).normal(size=(6, 60))
MODES = ["interp", "mirror", "nearest", "constant", "valid", "wrap"]


@pytest.mark.parametrize("mode", MODES[:-1])
def test_any_split_of_a_stream_gives_the_batch_result(mode):
    generator = random.Random(mode)
    for _ in range(80):
        window = generator.randint(3, 9)
        x = DATA[:2, : generator.randint(window if mode == "interp" else 1, 40)].T.copy()
        x[generator.randrange(len(x)), 0] = np.nan
        options = {
            "offset": generator.choice([0, (window - 1) / 2, -(window - 1) / 2, window]),
            "passes": generator.choice([1, 1, 3]),
            "nan_policy": generator.choice(["propagate", "omit"]),
            "axis": 0,
            "cval": 2,
        }
        stream = SavgolStream(window, 2, 1, delta=0.5, edges=mode.replace("interp", "fit"), **options)
        expected = savgol_filter(x, window, 2, 1, 0.5, mode=mode, **options)
        for _ in range(2):
            cuts = sorted(generator.choices(range(len(x) + 1), k=generator.randrange(20)))
            parts = [stream.push(block) for block in np.split(x, cuts)]
            assert_allclose(np.concatenate([*parts, stream.flush()]), expected, rtol=1e-10, atol=1e-11)


def test_a_stream_answers_as_soon_as_it_can():
    stream = SavgolStream(5, 2)
    assert [len(stream.push(np.float32(n))) for n in range(7)] == [0, 0, 0, 0, 3, 1, 1]
    assert (stream.flush().tolist(), stream.flush().size) == (pytest.approx([5, 6]), 0)
    stream.push([1, 2])
    with pytest.raises(ValueError, match="channels"):
        stream.push([[1], [2]])
    with pytest.raises(ValueError, match="2 samples"):
        stream.flush()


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


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("chunks", [1, 4, 25, (58, 1, 1), 60])
def test_dask_is_right_whatever_the_chunks(mode, chunks):
    x = DATA[:2].copy()
    x[1, 30] = np.nan
    for options in ({}, {"passes": 2, "offset": 4, "nan_policy": "omit", "sample_weight": np.arange(1, 61)}):
        lazy = savgol_filter(da.from_array(x, (1, chunks)), 9, 2, mode=mode, **options)
        assert isinstance(lazy, da.Array)
        assert_allclose(
            lazy.compute(scheduler="sync"), savgol_filter(x, 9, 2, mode=mode, **options), atol=1e-12
        )


def test_dask_computes_nothing_until_asked():
    def explode(block):
        raise AssertionError("computed")

    lazy = savgol_filter(
        da.ones(100, chunks=10).map_blocks(explode, meta=np.empty(0)), 5, 2, nan_policy="raise"
    )
    with pytest.raises(AssertionError, match="computed"):
        lazy.compute(scheduler="sync")


def test_a_cube_on_a_cluster_of_two_processes():
    cube = np.random.default_rng(1).normal(size=(40, 24, 24)).astype(np.float32)
    lazy = da.from_array(cube, (3, 12, 8))
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        assert len(set(client.run(os.getpid).values())) == 2
        along_time = savgol_filter(lazy, 11, 3, 1, axis=0)
        assert (along_time.chunks, along_time.dtype) == (lazy.chunks, np.float32)
        assert_allclose(along_time.compute(), savgol_filter(cube, 11, 3, 1, axis=0), atol=1e-6)
        for edges in ("fit", "wrap"):
            expected = savgol_filter_nd(cube, 5, 2, edges=edges)
            assert_allclose(savgol_filter_nd(lazy, 5, 2, edges=edges).compute(), expected, atol=1e-6)
