import os

import dask.array as da
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_allclose

from sgsym import FillWarning, InputError, ParameterError, savgol_filter, savgol_filter_nd

pytestmark = pytest.mark.filterwarnings("ignore::sgsym.FillWarning")
DATA = np.random.default_rng(0).normal(size=(6, 60))
MODES = ["interp", "mirror", "nearest", "constant", "valid", "wrap"]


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
    cube = np.random.default_rng(1).normal(size=(30, 12, 6)).astype(np.float32)
    lazy = da.from_array(cube, (3, 6, 6))
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        assert len(set(client.run(os.getpid).values())) == 2
        along_time = savgol_filter(lazy, 11, 3, 1, axis=0)
        assert (along_time.chunks, along_time.dtype) == (lazy.chunks, np.float32)
        assert_allclose(along_time.compute(), savgol_filter(cube, 11, 3, 1, axis=0), atol=1e-6)
        for edges in ("fit", "wrap"):
            expected = savgol_filter_nd(cube, 5, 2, edges=edges)
            assert_allclose(savgol_filter_nd(lazy, 5, 2, edges=edges).compute(), expected, atol=1e-6)


def computed(lazy):
    assert isinstance(lazy, da.Array)
    return lazy.compute(scheduler="sync")


RANDOM = np.random.default_rng(2)
LONG = RANDOM.normal(size=(240, 3))
LONG[[0, 1, 2, 3, 50, 51, 52, 119, 238], 0] = LONG[95:104, 1] = LONG[150:154, 2] = np.nan
TIMES = np.cumsum(RANDOM.choice([0, 1, 1, 1, 1, 2, 9], 240))


@pytest.mark.parametrize(
    "options",
    [
        {"breaks": [2, 60, 64, 121]},
        {"breaks": [60, 64], "mode": "mirror", "passes": 2},
        {"breaks": [60], "mode": "wrap"},
        {"max_gap": 3, "weights": "welch"},
        {"max_gap": 8, "mode": "nearest"},
        {"max_gap": 5, "positions": TIMES, "passes": 2},
        {"window_length": None, "span": 14, "positions": TIMES, "max_gap": 6, "breaks": [TIMES[90]]},
        {"window_length": None, "span": 14, "positions": TIMES**1.1, "weights": "tricube"},
        {"period": 2, "max_gap": 3},
        {"period": 2, "deriv": 1, "sample_weight": TIMES % 5},
        {"robust": True, "breaks": [100]},
        {"robust": "upper", "mode": "valid"},
    ],
    ids=",".join,
)
def test_every_stage_is_right_in_chunks(options):
    options = {"window_length": 7, "polyorder": 2, "axis": 0, "nan_policy": "omit"} | options
    expected = savgol_filter(LONG, **options)
    for chunks in ((5, 2), (51, 3)):
        found = computed(savgol_filter(da.from_array(LONG, chunks), **options))
        assert_allclose(found, expected, atol=1e-9)


def test_all_chunks_write_their_angles_alike():
    angles = np.r_[-5.0, np.arange(0, 400, 7.0) % 360]
    assert_allclose(
        computed(savgol_filter(da.from_array(angles, 10), 3, 1, period=360)),
        savgol_filter(angles, 3, 1, period=360),
    )


def test_a_nan_is_named_by_its_index_in_the_whole():
    x = np.ones((20, 1000))
    x[13, 777] = np.nan
    lazy = da.from_array(x, (10, 100))
    for mode in ("interp", "wrap"):
        with pytest.raises(InputError, match=r"\(13, 777\)"):
            computed(savgol_filter(lazy, 5, 2, mode=mode, nan_policy="raise"))
    with pytest.raises(InputError, match=r"\(13, 777\)"):
        computed(savgol_filter_nd(lazy, 3, 1, nan_policy="raise"))


def test_names_follow_the_arguments_alone():
    x = da.arange(1000.0, chunks=100)
    calls = [
        lambda: savgol_filter(x, 17, 5, 3, 0.731),
        lambda: savgol_filter(x, 17, 5, 3, 0.732),
        lambda: savgol_filter(x, 301, 2, weights="welch"),
        lambda: savgol_filter(x, 5, 2, positions=np.arange(1000) ** 2, breaks=[400]),
        lambda: savgol_filter(x, 5, 2, positions=np.arange(1000) ** 2, breaks=[900]),
        lambda: savgol_filter_nd(x, 17, 5),
    ]
    first = [call() for call in calls]
    for lazy in first:
        computed(lazy)
    assert [call().name for call in calls] == [lazy.name for lazy in first]
    assert len({lazy.name for lazy in first}) == len(calls)


def test_weights_stay_lazy_and_are_checked_when_computed():
    calls = []
    weights = da.arange(100.0, chunks=30).map_blocks(lambda block: calls.append(1) or block, meta=np.empty(0))
    x = da.from_array(LONG[100:200, 0], 10)
    lazy, bad = (savgol_filter(x, 5, 2, sample_weight=w) for w in (weights, weights - 1))
    assert not calls
    assert_allclose(computed(lazy), savgol_filter(LONG[100:200, 0], 5, 2, sample_weight=weights))
    with pytest.raises(ParameterError, match="not negative"):
        computed(bad)


@pytest.mark.parametrize("chunks", [((0, 2), (20, 20)), ((2,), (0, 20, 0, 20, 0)), ((1, 0, 1), (40, 0))])
def test_empty_chunks(chunks):
    x, places = DATA[:2, :40], np.arange(40.0) ** 1.5
    lazy = savgol_filter(da.from_array(x, chunks), 5, 2, positions=places)
    assert lazy.chunks == chunks
    assert_allclose(computed(lazy), savgol_filter(x, 5, 2, positions=places))
    assert_allclose(
        computed(savgol_filter_nd(da.from_array(x, chunks), (2, 5), 1)), savgol_filter_nd(x, (2, 5), 1)
    )


def test_empty_arrays_and_unknown_chunks():
    assert computed(savgol_filter(da.ones((0, 9), dtype=int), 5, 2)).dtype == float
    assert computed(savgol_filter(da.ones((2, 4)), 5, 2, mode="valid")).shape == (2, 0)
    x = da.arange(20, chunks=5)
    with pytest.raises(ParameterError, match="compute_chunk_sizes"):
        savgol_filter(x[x > 3], 5, 2)


def test_masks_survive():
    x = np.ma.masked_greater(DATA, 1.8)
    lazy = da.from_array(x, (3, 20), asarray=False)
    for function in (savgol_filter, savgol_filter_nd):
        found, expected = computed(function(lazy, 3, 1)), function(x, 3, 1)
        assert (found.mask == expected.mask).all() and found.mask.any()
        assert_allclose(found.compressed(), expected.compressed())
    weights = da.ma.masked_array(da.ones(x.shape), x.mask)
    found = computed(savgol_filter(da.from_array(x.data, 20), 7, 1, sample_weight=weights))
    assert_allclose(found, savgol_filter(x, 7, 1, nan_policy="omit"))


def test_chunks_warn_with_one_voice():
    for function, axes in ((savgol_filter, {"axis": 0}), (savgol_filter_nd, {"axes": [0]})):
        lazy = function(da.from_array(LONG, (30, 1)), 11, 3, nan_policy="omit", **axes)
        with pytest.warns(FillWarning) as caught:
            computed(lazy)
        assert len(caught) > len({str(warning.message) for warning in caught}) == 1
