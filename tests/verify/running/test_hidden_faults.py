"""Faults that one short call does not show, and honest code that must survive the search for them."""

from collections import deque
from functools import partial

import numpy as np
import pytest
import scipy.signal

from sgsym import ParameterError, kernel
from sgsym.verify.running.check import check
from sgsym.verify.running.contract import contract
from sgsym.verify.running.subject import Output, Subject, SubjectFailure
from tests.verify.running import subjects
from tests.verify.running.subjects import fitted, padded, taps, valid

failure, passed = partial(subjects.failure, max_length=None), partial(subjects.passed, max_length=None)


def in_blocks(x, size):
    return np.concatenate([padded(x[start : start + size], "edge") for start in range(0, len(x), size)])


def test_seams_and_wraps():
    assert "long signal: of 70,000 samples, outputs go wrong every 4,096" in failure(
        lambda x: in_blocks(x, 4096)
    )
    assert "from 65536 to" in failure(
        lambda x: np.pad(valid(x), 4)[np.arange(len(x), dtype=np.int64) % 65536], edges="valid"
    )
    assert "--max-length" in failure(lambda x: valid(x[: len(x) % 65536]))
    assert "IndexError" in failure(lambda x: valid(x) + np.zeros(5000)[len(x)])


@pytest.mark.parametrize("is_hit", [*(lambda n, r=r: n % 8 == r for r in (1, 4, 6)), lambda n: n % 1024 == 0])
def test_the_remainder_of_a_block_is_dropped(is_hit):
    def subject(x):
        return valid(x) * np.r_[np.ones(len(x) - 9), not is_hit(len(x))]

    assert "length: it is right on 23 samples, but on" in failure(subject, max_length=4999)


def test_a_buffer_that_a_longer_call_leaves_dirty():
    buffer = np.zeros(999)

    def subject(x):
        buffer[4 : len(x) + 4] = x
        return valid(buffer[: len(x) + 8])

    assert "state: the same call gives" in failure(subject, max_length=600)


def test_outputs_that_are_cached_by_length():
    kept = {}
    assert "state: on an impulse, it gives the outputs of an earlier" in failure(
        lambda x: kept.setdefault(len(x), valid(x)), max_length=99
    )


def test_a_running_sum_drifts():
    def moving_average(x):
        steps = np.r_[x[:9].sum(), np.c_[x[9:], -x[:-9]].ravel()].astype(np.float32)
        return np.cumsum(steps, dtype=np.float32)[::2] / np.float32(9)

    def recursive_slope(x):
        sums = np.cumsum(np.r_[x[:9].sum(), np.c_[x[9:], -x[:-9]].ravel()], dtype=np.float32)[::2]
        steps = 5 * x[9:] + 4 * x[:-9] - sums[1:]
        return np.cumsum(np.r_[np.arange(-4, 5) @ x[:9], steps], dtype=np.float32) / np.float32(60)

    assert "drift: the error grows" in failure(recursive_slope, 9, 1, 1, type="float")
    assert passed(moving_average, 9, 0, type="float", input_range=(-999, 999))["ok"]


def test_convolution_by_fft_passes():
    assert passed(lambda x: scipy.signal.fftconvolve(x, taps(), "same"))["edges"] == "constant"


def test_a_limit_on_the_length_is_no_fault_and_is_listed():
    def declining(x):
        if len(x) > 2000:
            raise ValueError("too long")
        return valid(x)

    assert (
        "more than 1,000 samples (on 70,000 samples, it raised ValueError: too long)"
        in passed(declining)["not_tried"]
    )
    assert passed(lambda x: valid(x[:4096]))["not_tried"][0].startswith("more than 4,096 samples")
    assert passed(lambda x: in_blocks(x, 4096), max_length=4096)["not_tried"][0] == "more than 4,096 samples"
    with pytest.raises(ParameterError, match="max_length must be at least 23"):
        passed(valid, max_length=20)


@pytest.mark.parametrize(("most", "cause"), [(65_535, "hang"), (5000, None)])
def test_a_hang_on_long_signals_is_told_from_slowness(most, cause):
    class Stuck(Subject):
        timeout = 3600.0

        def __call__(self, _, samples):
            if len(samples) > most:
                raise SubjectFailure("hang", "no answer")
            return Output(valid(samples), samples.dtype)

    assert check(Stuck(), contract(kernel(9, 2)))["cause"] == cause


def caching(key, slots):
    kept = {}

    def subject(x, window, degree, deriv=0):
        name = key(window, degree, deriv)
        if name not in kept:
            if len(kept) == slots:
                kept.clear()
            kept[name] = taps(window, degree, deriv)
        return np.correlate(x, kept[name])

    return subject


@pytest.mark.parametrize("slots", [1, 99])
def test_a_cache_that_overlooks_any_parameter(slots):
    for key in (lambda w, p, d: (w, p), lambda w, p, d: (w, d), lambda w, p, d: (p, d)):
        assert "WRONG" in failure(caching(key, slots), signature="filter", max_length=99)
    assert passed(caching(lambda *all_: all_, slots), signature="filter", max_length=99)["ok"]


def test_state_that_is_carried_from_call_to_call():
    history = deque([0.0] * 4, 4)

    def subject(x):
        y = valid(np.r_[history, x, [0] * 4])
        history.extend(x)
        return y

    assert "state: the same call gives" in failure(subject)


def test_one_that_knows_only_its_own_parameters_is_not_blamed():
    def checking(x, window, degree, deriv=0, delta=1.0):
        assert (window, degree, deriv, delta) == (9, 2, 0, 1)
        return valid(x)

    tables = {(9, 2): taps()}
    for subject in (checking, lambda x, *_: fitted(x), lambda x, w, p: np.correlate(x, tables[w, p])):
        assert passed(subject, signature="filter", max_length=99)["ok"]


@pytest.mark.parametrize(("deriv", "power"), [(2, 1), (2, 0), (1, -1), (0, 1)])
def test_a_wrong_power_of_delta(deriv, power):
    def subject(x, window, degree, deriv=0, delta=1.0):
        return valid(x, window, degree, deriv) / delta**power

    words = f"it divides by delta^{power}, not by delta^{deriv}"
    assert words in failure(subject, deriv=deriv, signature="filter", max_length=99)
    assert words in failure(subject, deriv=deriv, signature="filter", max_length=99, delta="1/10")


def test_a_spacing_under_another_name_and_at_the_ends_alone():
    def subject(x, window, degree, der=0, dx=1.0):
        return fitted(x, window, degree, der) / np.pad(
            np.full(len(x) - window + 1, dx**der), window // 2, constant_values=1
        )

    report = failure(subject, deriv=1, signature="filter", max_length=99)
    assert "the first 4 and the last 4 outputs are 2.5 times those of fit" in report


def test_a_spacing_that_cannot_be_set_is_listed():
    assert "a spacing other than 1" in passed(partial(valid, deriv=1), deriv=1)["not_tried"]
    preset = partial(scipy.signal.savgol_filter, delta=0.5)
    assert "a spacing other than 1" in passed(preset, deriv=1, signature="filter", scale=2)["not_tried"]


def stream(warm_up=9, lag=0, at=None, idle=None):
    ring, seen = deque([0.0] * (9 + lag), 9 + lag), []
    weights = taps(at=at).tolist()

    def push(sample):
        ring.append(sample)
        seen.append(None)
        return sum(map(float.__mul__, weights, ring)) if len(seen) >= warm_up else idle

    return push


@pytest.mark.parametrize(("warm_up", "idle"), [(9, None), (10, 0.0), (700, None), (700, 0.0)])
def test_a_stream_may_warm_up(warm_up, idle):
    verdict = passed(stream(warm_up, idle=idle), signature="stream", max_length=2500)
    assert [f"from sample {warm_up} on" in note for note in verdict["notes"]] == [True] * (warm_up > 9)


def test_delay():
    options = {"signature": "stream", "max_length": 600}
    assert "declare it with --delay 6" in failure(stream(lag=2), **options)
    assert passed(stream(lag=2), delay=6, **options)["offset"] == 0
    assert "1 sample(s) early" in failure(stream(lag=2), delay=7, **options)
    assert passed(stream(at=8), delay=0, **options)["offset"] == 4
    assert passed(lambda x: np.convolve(x, taps())[: len(x)], delay=4)["ok"]
    assert "WRONG" in failure(stream(10**9, idle=0.0), **options)
    with pytest.raises(ParameterError, match="delay must be 2"):
        passed(stream(), offset=2, delay=1, **options)
