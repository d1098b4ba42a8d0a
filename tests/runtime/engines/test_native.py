"""The C: against NumPy, under the sanitizers, and on another architecture."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sgsym.generated.native_interface import UNITS

from sgsym import savgol_filter
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.engines.sliding import sliding_scheme
from sgsym.runtime.plan import plan_for
from tests.conftest import ROOT, require
from tests.runtime.engines.differential import compare
from tests.runtime.engines.switching import require_native, running_on

NATIVE = ROOT / "generated" / "native"
SOURCES = sorted(NATIVE.glob("*.c"))
STRICT = ["-Wall", "-Wextra", "-Werror", "-Wno-psabi", "-isystem", sysconfig.get_paths()["include"]]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, cwd=ROOT, check=False, **options)
    assert done.returncode == 0, done.stderr.decode()[-4000:]
    return done.stdout


def test_every_unit_agrees_with_numpy():
    require_native()
    compare(range(400))


def test_every_unit_is_clean_under_the_sanitizers(tmp_path):
    """Built for any processor, so that the wide units are tested wherever this runs."""
    require("clang")
    found = run("clang", f"-print-file-name=libclang_rt.asan-{os.uname().machine}.so").decode().strip()
    if not Path(found).exists():
        require("libclang_rt.asan")
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-shared-libasan"]
    module = tmp_path / "checked.so"
    run("clang", *STRICT, *checks, "-DSGSYM_ANY_CPU", "-shared", "-fPIC", *SOURCES, "-o", module)
    environment = os.environ | {
        "LD_PRELOAD": found,
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONMALLOC": "malloc",
    }
    printed = run(sys.executable, "-m", "tests.runtime.engines.differential", module, "100", env=environment)
    assert printed.decode().split() == [*UNITS, "numpy"]


def test_it_builds_for_aarch64_and_gives_the_same_results(tmp_path):
    require("aarch64-linux-gnu-gcc", "qemu-aarch64")
    compiler, program = ["aarch64-linux-gnu-gcc", *STRICT, "-I", NATIVE], tmp_path / "driver"
    run(*compiler, "-fsyntax-only", NATIVE / "module.c")
    units = [source for source in SOURCES if source.stem in UNITS]
    run(*compiler, "-O2", "-static", Path(__file__).with_name("driver.c"), *units, "-lm", "-o", program)

    random, plan = np.random.default_rng(0), plan_for(Fit(101, 3, 0, 0))
    y, positions = random.normal(size=1000), np.cumsum(random.uniform(0.5, 1.5, 1000))
    differences, block = sliding_scheme(plan)
    given = np.concatenate(
        [y, positions, plan.coefficients, [block, differences.shape[1]], differences.ravel()]
    )
    direct, sliding, local = np.frombuffer(run("qemu-aarch64", program, input=given.tobytes())).reshape(3, -1)
    with running_on("numpy"):
        assert_allclose([direct, sliding], [savgol_filter(y, 101, 3, mode="mirror")] * 2, rtol=0, atol=1e-13)
        assert_allclose(local, savgol_filter(y, 11, 3, positions=positions), rtol=0, atol=1e-12)


@pytest.mark.parametrize("dtype", ["f4", "i2", "u8"])
def test_no_sample_is_left_to_numpy(dtype, monkeypatch):
    require_native()
    for name in ("filter_even", "filter_locally", "fit_ends"):
        monkeypatch.delattr(f"sgsym.runtime.engines.native.{name}")
    ramp = np.arange(3000).astype(dtype)
    with running_on("native"):
        for options in ({}, {"weights": "tricube"}, {"positions": ramp}, {"nan_policy": "omit"}):
            for window in (7, 301):
                assert_allclose(savgol_filter(ramp, window, 2, **options), ramp, atol=1e-9)
