import datetime
import random
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from sgsym import FillWarning, InputError, ParameterError, SavgolStream, savgol_filter

DATA = np.random.default_rng(0).normal(size=(6, 60))
MODES = ["interp", "mirror", "nearest", "constant", "valid", "wrap"]


@pytest.mark.filterwarnings("ignore::sgsym.FillWarning")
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


def whole(stream, *blocks):
    return np.concatenate([*map(stream.push, blocks), stream.flush()])


LINE = np.arange(9.0)


def test_masks_and_infinities_are_gaps():
    spoilt = np.where(LINE == 4, -999, LINE)
    for blocks in (
        [np.ma.masked_equal(spoilt, -999)],
        list(np.ma.masked_equal(spoilt, -999)),
        [pd.Series(spoilt, dtype="Int64").replace(-999, pd.NA)],
        [np.where(LINE == 4, np.inf, LINE)],
    ):
        assert_allclose(whole(SavgolStream(5, 2, nan_policy="omit_nonfinite"), *blocks), LINE, atol=1e-13)


def test_columns_are_not_mistaken_for_a_mask():
    frame = pd.DataFrame({"filled": LINE, "mask": LINE})
    assert_allclose(whole(SavgolStream(5, 2, axis="index"), frame), frame, atol=1e-13)


def test_channels_cannot_change_places():
    frame, square = pd.DataFrame({"a": LINE, "b": -LINE}), xr.DataArray(np.eye(9), dims=("t", "channel"))
    for first, second in ((frame, frame[["b", "a"]]), (square, square.T)):
        stream = SavgolStream(5, 2, axis=0)
        stream.push(first)
        with pytest.raises(ParameterError, match="first block's channels"):
            stream.push(second)
        assert len(stream.push(first)) == 9


def test_a_timedelta_gives_the_derivative_per_second():
    for delta in (np.timedelta64(250_000_000, "ns"), datetime.timedelta(seconds=0.25)):
        assert_allclose(whole(SavgolStream(5, 2, 1, delta=delta), LINE), 4)


def test_a_nan_is_named_by_its_place_in_the_stream():
    stream = SavgolStream(5, 2, axis=0, nan_policy="raise")
    stream.push(np.ones((70, 3)))
    with pytest.raises(InputError, match=r"\(71, 2\)"):
        stream.push([[1, 1, 1], [1, 1, np.nan]])


def test_each_unreliable_fill_is_reported_once():
    x = np.where((np.arange(60) > 19) & (np.arange(60) < 40), np.nan, DATA[0])

    def reported(call):
        with warnings.catch_warnings(record=True, action="always") as caught:
            call()
        assert all(w.category is FillWarning and w.filename == __file__ for w in caught)
        return sum(int(str(w.message).split()[0]) for w in caught)

    stream = SavgolStream(21, 3, nan_policy="omit")
    expected = reported(lambda: savgol_filter(x, 21, 3, nan_policy="omit"))
    assert reported(lambda: whole(stream, *np.split(x, 12))) == expected > 0
