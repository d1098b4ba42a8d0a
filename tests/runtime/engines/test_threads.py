"""workers=, and the GIL."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sgsym import savgol_filter, savgol_filter_nd
from sgsym.runtime.engines.choice import chosen
from sgsym.runtime.workers import in_threads, shares
from tests.runtime.engines.switching import engine as engine
from tests.runtime.engines.switching import require_native, running_on

X = np.random.default_rng(0).normal(size=49_000)
GAPPED = np.where(np.arange(len(X)) % 997, X, np.nan)
CALLS = {
    "line": lambda **more: savgol_filter(X, 101, 3, **more),
    "valid": lambda **more: savgol_filter(X, 9, 3, mode="valid", **more),
    "rows": lambda **more: savgol_filter(X.reshape(-1, 70), 9, 3, mode="wrap", **more),
    "columns": lambda **more: savgol_filter(X.reshape(-1, 70), 9, 3, axis=0, **more),
    "gaps": lambda **more: savgol_filter(GAPPED, 9, 2, nan_policy="omit", **more),
    "weights": lambda **more: savgol_filter(X.reshape(-1, 70), 5, 1, sample_weight=np.exp(X[:70]), **more),
    "image": lambda **more: savgol_filter_nd(X.reshape(-1, 700), 7, 3, **more),
}


@pytest.mark.parametrize("name", CALLS)
def test_workers_change_nothing_but_rounding(name, engine, monkeypatch):
    monkeypatch.setattr("sgsym.runtime.workers._SMALLEST_SHARE", 1000)
    assert_allclose(CALLS[name](workers=3), CALLS[name](), rtol=0, atol=1e-13)


def test_large_work_is_shared_and_small_work_is_not():
    assert shares(1000, 1000, 8) == [slice(0, 1000)]
    parts, together = shares(1000, 10**6, 3), threading.Barrier(3, timeout=60)
    assert in_threads(lambda part: (together.wait(), part.stop)[1], parts) == [334, 668, 1000]


@pytest.mark.parametrize("name", ["even", "local", "plane"])
def test_another_thread_runs_during_a_kernel(name, monkeypatch, request):
    require_native()
    with running_on("native"):
        module = chosen().even.__self__._module
        kernel, inside, seen = getattr(module, name), threading.Event(), []

        def watched(*arguments):
            inside.set()
            for _ in range(10_000):
                result = kernel(*arguments)
                if seen:
                    return result
            raise AssertionError("the kernel kept the GIL")

        monkeypatch.setattr(module, name, watched)
        request.addfinalizer(partial(sys.setswitchinterval, sys.getswitchinterval()))
        sys.setswitchinterval(1000)  # so that no thread is made to give way
        with ThreadPoolExecutor(1) as pool:
            pool.submit(lambda: seen.append(inside.wait(60)))
            CALLS[{"even": "line", "local": "gaps", "plane": "image"}[name]]()
    assert seen == [True]
