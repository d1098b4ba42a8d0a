"""What SciPy's callers rely on, where sgsym is right instead, and what they have asked for."""

import importlib.util
import itertools
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal

import sgsym
from sgsym import savgol_coeffs, savgol_filter

MODES = ["interp", "mirror", "nearest", "wrap", "constant"]
NOISE = np.random.default_rng(0).normal(size=(6, 30, 7))


def scipys_own_tests():
    """SciPy's test module from its wheel, with its two functions swapped for sgsym's."""
    spec = importlib.util.find_spec("scipy.signal.tests.test_savitzky_golay")
    if spec is None:
        return []
    module = importlib.util.module_from_spec(spec)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "scipy._lib._array_api.make_xp_test_case", lambda *_, **__: lambda test: test, raising=False
        )
        patch.setattr(scipy.signal, "savgol_coeffs", savgol_coeffs)
        patch.setattr(scipy.signal, "savgol_filter", savgol_filter)
        spec.loader.exec_module(module)
    assert module.savgol_filter is savgol_filter
    return [test for name, test in vars(module).items() if name.startswith("test_sg")]


with warnings.catch_warnings(action="ignore"):
    SCIPYS = scipys_own_tests()


@pytest.mark.parametrize("test", SCIPYS, ids=lambda test: test.__name__)
def test_scipys_own(test):
    test(*[np] * test.__code__.co_argcount)


@pytest.mark.parametrize(("mode", "axis"), list(itertools.product(MODES, [0, 1, -1])))
def test_agrees_with_scipy_where_scipy_is_right(mode, axis):
    for deriv, delta in ((0, 0), (1, -0.5), (2, np.float32(2)), (4, 1)):
        arguments = (5, 3, deriv, delta or 1, axis, mode, 1.5)
        ours = savgol_filter(NOISE, 5, 3, deriv, delta, axis, mode, 1.5)
        assert_allclose(ours, scipy.signal.savgol_filter(NOISE, *arguments), atol=1e-12)


@pytest.mark.parametrize("mode", MODES[1:])
def test_a_window_longer_than_the_data(mode):
    for length in (1, 2, 3):
        x = NOISE[0, 0, :length]
        assert_allclose(savgol_filter(x, 11, 2, mode=mode), scipy.signal.savgol_filter(x, 11, 2, mode=mode))
    with pytest.raises(
        ValueError, match=r"^If mode is 'interp', window_length must be less than or equal to the size"
    ):
        savgol_filter(x, 11, 2)


@pytest.mark.parametrize("dtype", ["?", "u1", "i8", "f2", "f4", "f8", ">f4", ">f8", "g", "O"])
def test_dtypes(dtype):
    out = savgol_filter(np.ones(9, dtype), 5, 2)
    assert out.dtype == (np.float32 if "f4" in dtype else np.float64)
    assert_allclose(out, 1)


def test_any_array_like_is_taken_and_left_alone():
    frozen = np.arange(18.0)[::2]
    frozen.flags.writeable = False
    for x in (list(range(0, 18, 2)), tuple(range(0, 18, 2)), range(0, 18, 2), frozen):
        assert_allclose(savgol_filter(x, 5, 2), np.arange(0, 18, 2), atol=1e-13)
    fortran = np.asfortranarray(NOISE)
    assert_allclose(savgol_filter(fortran, 5, 2, axis=1), savgol_filter(NOISE, 5, 2, axis=1), atol=1e-14)
    assert_array_equal(fortran, NOISE)


def test_cval_counts_only_where_it_is_used():
    assert_allclose(savgol_filter(np.ones(9), 5, 2, cval=None), 1)


def test_coefficients_follow_scipy():
    for window, pos, use in itertools.product((5, 6), (None, 0, 1.25, 4.5), ("conv", "dot")):
        theirs = scipy.signal.savgol_coeffs(window, 3, 1, 0.1, pos, use)
        assert_allclose(savgol_coeffs(window, 3, 1, 0.1, pos, use), theirs, atol=1e-10)
    assert_array_equal(savgol_coeffs(5, 2, deriv=3), np.zeros(5))
    savgol_coeffs(5, 2)[:] = 0
    assert savgol_coeffs(5, 2)[2] == 17 / 35


@pytest.mark.parametrize(
    ("window", "degree", "deriv"), [(5, 2, 0), (25, 5, 1), (6, 3, 2), (201, 8, 0), (1001, 10, 3), (61, 30, 2)]
)
def test_coefficients_are_rounded_once(window, degree, deriv):
    for pos in (None, 0.3):
        offset = 0 if pos is None else Fraction(pos) - Fraction(window - 1, 2)
        exact = sgsym.kernel(window, degree, deriv, offset=offset).coefficients
        expected = [float(c / Fraction(0.1) ** deriv) for c in exact]
        assert savgol_coeffs(window, degree, deriv, 0.1, pos, "dot").tolist() == expected


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"window_length": 0}, "window_length"),
        ({"window_length": 5.5}, "window_length"),
        ({"polyorder": 5}, "polyorder"),
        ({"polyorder": "2"}, "polyorder"),
        ({"deriv": -1}, "deriv"),
        ({"deriv": 1, "delta": 0}, "delta"),
        ({"deriv": 1, "delta": float("nan")}, "delta"),
        ({"deriv": 2, "delta": 1e-200}, "delta"),
        ({"axis": 1}, "axis"),
        ({"mode": "reflect"}, "mode"),
        ({"cval": 1j, "mode": "constant"}, "cval"),
        ({"x": 3.0}, "x"),
        ({"x": ["a"] * 9}, "x"),
        ({"x": [[1, 2], [3]]}, "x"),
        ({"passes": 0}, "passes"),
        ({"nan_policy": "skip"}, "nan_policy"),
        ({"x": [np.nan] * 9, "nan_policy": "raise"}, "NaN"),
        ({"weights": [1, 2]}, "weights"),
        ({"sample_weight": [-1] * 9}, "sample_weight"),
        ({"sample_weight": [1] * 8}, "sample_weight"),
        ({"positions": range(8)}, "positions"),
        ({"positions": [0, 1, 2, 3, 2, 4, 5, 6, 7]}, "entry 4"),
        ({"positions": [np.nan] * 9}, "finite"),
        ({"positions": range(9), "mode": "mirror"}, "positions"),
        ({"positions": range(9), "delta": 2, "deriv": 1}, "delta"),
    ],
)
def test_bad_values_are_named(arguments, name):
    with pytest.raises(ValueError, match=name):
        savgol_filter(**({"x": np.ones(9), "window_length": 5, "polyorder": 2} | arguments))


def test_where_scipy_is_wrong():
    assert_allclose(savgol_filter(np.ones(301), 201, 8), 1, rtol=1e-14)
    assert_allclose(savgol_filter(np.arange(10.0), 4, 2), np.arange(10), atol=1e-13)
    assert_allclose(
        savgol_filter(np.arange(41.0) ** 3, 11, 3, deriv=3, delta=86400.0) * 86400.0**3, 6, rtol=1e-10
    )
    x = NOISE[0, :, 0]
    assert_allclose(savgol_filter(x, np.uint8(5), 2.0, 2, np.int32(86400)), savgol_filter(x, 5, 2, 2, 86400))
    assert savgol_filter(np.empty((0, 9)), 5, 2).shape == (0, 9)
    assert_allclose(
        savgol_filter(x + 2j * x[::-1], 5, 2), savgol_filter(x, 5, 2) + 2j * savgol_filter(x[::-1], 5, 2)
    )
    single = np.random.default_rng(1).normal(size=200).astype(np.float32)
    assert_array_equal(
        savgol_filter(single, 51, 8), savgol_filter(single.astype(float), 51, 8).astype(np.float32)
    )


def test_an_even_window_reaches_further_forward():
    assert np.flatnonzero(savgol_filter(np.eye(21)[10], 4, 1)).tolist() == [8, 9, 10, 11]


def test_a_nan_in_an_end_window_stays_there():
    x = np.ones((2, 20))
    x[0, 1] = np.nan
    assert np.argwhere(np.isnan(savgol_filter(x, 5, 2))).tolist() == [[0, 0], [0, 1], [0, 2], [0, 3]]


def test_masked_means_missing():
    x = np.ma.masked_equal([0, 1, 2, 3, 4, 5, -999, 7, 8, 9, 10, 11], -999)
    assert np.flatnonzero(savgol_filter(x, 3, 1).mask).tolist() == [5, 6, 7]
    assert_allclose(savgol_filter(x, 5, 2, nan_policy="omit").filled(np.nan), np.arange(12), atol=1e-13)


def test_what_users_asked_for():
    t = np.array([0, 1, 2, 4, 7, 8, 12])
    assert_allclose(savgol_filter(3 * t, 5, 2, 1, positions=t), 3)
    assert_allclose(savgol_filter(np.eye(5), 5, 2, weights=[1, 2, 3, 2, 1])[:, 2] * 15, [-1, 4, 9, 4, -1])
    careful = savgol_filter(np.eye(5), 5, 2, sample_weight=[1, 1, 0.01, 1, 1])
    assert_allclose(careful[:, 2] * 1817, [-300, 1200, 17, 1200, -300])
    assert_allclose(savgol_filter([1, 4, 1, 5, 9], 5, 2, offset=2)[-1], 304 / 35)
    assert_allclose(savgol_filter([0, 1, 4, 9, 16], 5, 2, offset=3)[-1], 25)
    falling = np.arange(10, -10, -2)
    assert_allclose(savgol_filter(falling, 5, 2, 1, positions=falling), 1)


def test_ordinary_filters_need_neither_sympy_nor_the_exact_layer():
    code = (
        "import sys, sgsym; sgsym.savgol_filter([1.0] * 2000, 1001, 10, 2); sgsym.savgol_coeffs(8, 3, pos=1.5);"
        "print([name for name in ('sympy', 'jinja2', 'sgsym.exact', 'pandas', 'dask') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
