"""Every fast path of every engine against exact rationals or a plain sum."""

import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import kernel, savgol_coeffs, savgol_filter, savgol_filter_nd
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import plan_for
from tests.oracle import filtered
from tests.runtime.engines.switching import engine as engine
from tests.runtime.engines.switching import on_every_engine, require_native, running_on

MODES = ["interp", "mirror", "nearest", "wrap", "constant", "valid"]


def assert_within_the_bound(x, window, degree, deriv=0, offset=0, weights=None, delta=1):
    options = {"offset": offset, "weights": weights}
    outs = dict(on_every_engine(savgol_filter, x, window, degree, deriv, delta, **options))
    own, length = min(int(Fraction(offset) + Fraction(window - 1, 2)), window - 1), len(x)
    unit = Fraction(np.spacing(np.abs(x).min()))
    whole = [int(sample) for sample in np.rint(x / float(unit))]
    for j in (0, 1, window // 3, own, own + 1, length // 2, length - window, length - 2, length - 1):
        start = min(max(j - own, 0), length - window)
        k = kernel(window, degree, deriv, offset=Fraction(offset) + j - own - start, weights=weights)
        samples = whole[start : start + window]
        exact = sum(n * y for n, y in zip(k.numerators, samples, strict=True))
        bound = sum(map(abs, k.numerators)) * max(samples)
        for name, out in outs.items():
            found = Fraction(out[j]) * k.denominator * Fraction(delta) ** deriv / unit
            assert abs(found - exact) * 10**13 <= bound, (name, j)


def on_a_pedestal(length):
    return np.random.default_rng(0).integers(-1000, 1000, length) + 1e6


@pytest.mark.parametrize(
    ("window", "degree", "deriv", "offset", "weights"),
    [
        (5, 2, 0, 0, None), (61, 12, 0, 0, None), (61, 12, 3, 0, None), (61, 55, 1, 0, None),
        (101, 3, 1, 50, None), (301, 30, 2, 0, None), (1001, 3, 0, 0, None), (1001, 7, 3, 500, None),
        (1001, 30, 14, 0, None), (2001, 12, 6, 0, None), (2001, 40, 1, 0, None), (10001, 10, 0, 0, None),
        (10001, 10, 2, 5003, None), (9001, 2, 2, "1/3", None), (501, 4, 1, 0, "welch"), (1201, 2, 0, 0, "tricube"),
    ],
)  # fmt: skip
def test_error_is_within_the_bound(window, degree, deriv, offset, weights):
    assert_within_the_bound(on_a_pedestal(3 * window + 5000), window, degree, deriv, offset, weights)


@pytest.mark.parametrize(("window", "degree"), [(5, 2), (101, 3), (1025, 0), (4097, 6)])
def test_the_bound_holds_for_a_constant_whose_roundings_add_up(window, degree):
    assert_within_the_bound(np.full(4 * window, 0.1), window, degree)


@pytest.mark.parametrize(("window", "degree"), [(5, 2), (1001, 2), (2001, 6)])
@pytest.mark.parametrize(
    ("size", "deriv", "delta"),
    [
        (1e301, 0, 1),
        (1e-304, 0, 1),
        (1e290, 2, 2**664),
        (1e-290, 2, Fraction(1, 2**500)),
        (1e-220, 2, 2**110),
    ],
    ids=["huge", "tiny", "huge delta", "tiny delta", "tiny result"],
)
def test_the_bound_holds_near_the_limits_of_a_float(window, degree, size, deriv, delta):
    assert_within_the_bound(size * on_a_pedestal(4 * window), window, degree, deriv, delta=delta)


def test_huge_samples_in_images_and_local_fits(engine):
    huge = np.full((80, 90), 1.5e308)
    assert_allclose(savgol_filter_nd(huge, (5, 71), 2), huge, rtol=1e-13)
    assert_allclose(savgol_filter(huge, 21, 2, positions=np.arange(90.0) ** 2), huge, rtol=1e-12)
    huge[:, 40] = np.nan
    assert_allclose(savgol_filter(huge, 71, 2, nan_policy="omit"), 1.5e308, rtol=1e-12)


@pytest.mark.parametrize(
    ("size", "deltas", "expected"),
    [
        (1, (1e-100, 1e200), 4e-200), (1e100, (1e150, 1e-150), 4e100), (1e-100, (1e-150, 1e150), 4e-100),
        (1e-260, (1e35, 1e-35), 4e-260), (1e300, (1e5, 1e-5), 4e300),
    ],
)  # fmt: skip
def test_an_images_deltas_may_pull_far_apart(size, deltas, expected, engine):
    image = size * np.outer(np.arange(9.0), np.arange(9.0)) ** 2
    for delta in (deltas, deltas[::-1]):
        assert_allclose(savgol_filter_nd(image, 5, 4, (2, 2), delta=delta), expected, rtol=1e-10)
    image[4, 4] = np.nan
    assert_allclose(
        savgol_filter_nd(image, 5, 4, (2, 2), delta=deltas, nan_policy="omit"), expected, rtol=1e-10
    )


def test_the_highest_degree_keeps_a_polynomial_at_the_ends():
    x = np.linspace(-1, 1, 15_000) ** 7
    assert_allclose(savgol_filter(x, 14_999, 200), x, rtol=0, atol=1e-12)


@pytest.mark.parametrize("mode", MODES)
def test_small_random_filters(mode):
    generator = random.Random(mode)
    for _ in range(60):
        window = generator.randint(1, 9)
        degree = generator.randrange(window)
        deriv = generator.randint(0, degree)
        offset = generator.choice([0, 0, Fraction(generator.randint(-14, 14), 2)])
        weights = generator.choice([None, tuple(generator.randint(1, 4) for _ in range(window))])
        x = [generator.randint(-9, 9) for _ in range(generator.randint(window * (mode == "interp"), 14))]
        point = offset or Fraction(window % 2 - 1, 2)
        exact = filtered(x, window, degree, deriv, point, weights, mode.replace("interp", "fit"), 2)
        options = {"mode": mode, "cval": 2, "offset": offset, "weights": weights}
        expected = np.array(exact, dtype=float) * 2**deriv
        for more in ({}, {"sample_weight": np.full(len(x), 3)}):
            for _, found in on_every_engine(savgol_filter, x, window, degree, deriv, 0.5, **options, **more):
                assert_allclose(found, expected, atol=1e-11 * max(1, np.abs(expected).max(initial=0)))


def plainly(x, window, axis, mode):
    """A reference from sliding windows and a matrix of end rows."""
    x, half = np.moveaxis(np.asarray(x, float), axis, -1), window // 2
    if mode not in ("interp", "valid"):
        pad = {"mirror": "reflect", "nearest": "edge"}.get(mode, mode)
        x = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(half, half)], pad)
    out = np.einsum("...k,k", sliding_window_view(x, window, axis=-1), savgol_coeffs(window, 3, use="dot"))
    if mode == "interp":
        rows = np.array([savgol_coeffs(window, 3, pos=pos, use="dot") for pos in range(window)])
        out = np.concatenate(
            [x[..., :window] @ rows[:half].T, out, x[..., -window:] @ rows[half + 1 :].T], axis=-1
        )
    return np.moveaxis(out, -1, axis)


SHAPES = [
    ((70_007,), 0),
    ((37, 1001), 1),
    ((1001, 37), 0),
    ((12_011, 3), 0),
    ((3, 331, 40), 1),
    ((311, 530), 0),
]


@pytest.mark.parametrize(("shape", "axis"), SHAPES, ids=str)
@pytest.mark.parametrize("window", [5, 25, 75, 129, 301])
def test_large_arrays_in_every_layout_with_gaps_and_spikes(shape, axis, window):
    generator = np.random.default_rng(window)
    x = generator.normal(size=shape)
    spoilt = generator.choice(x.size, 8, replace=False)
    x.flat[spoilt] = [np.nan, np.nan, np.nan, np.inf, -np.inf, 1e18, 1e18, -1e18]
    x.flat[[0, -1]] = np.nan, 1e18
    layouts = [
        x,
        np.asfortranarray(x),
        np.repeat(x, 2, axis=-1)[..., ::2],
        x.astype(np.float32),
        np.flip(np.flip(x).copy()),
    ]
    for number, data in enumerate(layouts):
        mode = MODES[(number * 5 + window + len(shape)) % 6] if number else "interp"
        with np.errstate(all="ignore"):
            expected = plainly(data, window, axis, mode)
        finite, calm = np.isfinite(expected), np.abs(expected) < 100
        allowed = (1e-6 if data.dtype == np.float32 else 1e-13) * np.where(calm, 10, 1e19)[finite]
        for name, found in on_every_engine(savgol_filter, data, window, 3, axis=axis, mode=mode):
            assert (np.isfinite(found) == finite).all(), name
            assert (np.abs(found[finite] - expected[finite]) <= allowed).all(), name


@pytest.mark.parametrize("window", [5, 11, 25, 101, 1001])
def test_a_nan_anywhere_touches_exactly_its_windows(window, engine):
    x = np.ones(6000 + window)
    for at in [*range(2000, 2070), *range(40), *range(len(x) - 80, len(x))]:
        x[at] = np.nan
        found = np.flatnonzero(np.isnan(savgol_filter(x, window, 3, mode="valid")))
        assert_array_equal(found, np.arange(max(at - window + 1, 0), min(at + 1, len(x) - window + 1)))
        x[at] = 1


@pytest.mark.parametrize("window", [5, 101])
def test_an_infinity_keeps_its_sign(window, engine):
    x, expected = np.zeros((2, 50_000))
    x[30_000] = np.inf
    expected[30_000 - window // 2 :][:window] = np.inf * savgol_coeffs(window, 2)
    assert_array_equal(savgol_filter(x, window, 2), expected)


def test_passes_equal_the_composed_kernel():
    x = np.random.default_rng(0).normal(size=40)
    composed = kernel(5, 3, 2).then(kernel(5, 3, 2))
    expected = np.correlate(x, np.array(composed.coefficients, dtype=float)) * 16
    assert_allclose(savgol_filter(x, 5, 3, 2, 0.5, passes=2, mode="valid"), expected, atol=1e-12)
    assert_allclose(
        savgol_filter(x, 5, 3, 2, passes=2, mode="valid", positions=np.arange(40) / 2), expected, atol=1e-11
    )
    assert_allclose(savgol_filter(x, 5, 2, passes=2), savgol_filter(savgol_filter(x, 5, 2), 5, 2), atol=1e-14)


@pytest.mark.parametrize(
    ("shape", "dtype", "window", "options"),
    [
        (2 * 10**6, "f8", 11, {}),
        (2 * 10**6, "f4", 101, {"mode": "mirror"}),
        (2 * 10**6, "i2", 10001, {}),
        (2 * 10**6, "u1", 1001, {"polyorder": 3}),
        ((2000, 1000), "f8", 15, {"axis": 0, "nan_policy": "omit"}),
        ((2000, 1000), "f8", 15, {"mode": "valid"}),
        ((100_000, 20), "f8", 15, {"mode": "wrap"}),
    ],
)
def test_extra_memory_is_under_a_quarter_of_the_output(shape, dtype, window, options, engine):
    x = np.ones(shape, dtype)
    x.flat[5000] = np.inf if dtype == "f8" else 1
    savgol_filter([0] * 9, 5, 2)
    tracemalloc.start()
    out = savgol_filter(x, window, **{"polyorder": 10} | options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 1.25 * out.nbytes


@pytest.mark.parametrize("work", ["image", "positions", "weights"])
def test_the_native_engine_copies_no_samples(work):
    require_native()
    x, line = np.ones((2000, 1000), "i2"), np.arange(1.0, 1001)
    call = {
        "image": lambda: savgol_filter_nd(x, 11, 3),
        "positions": lambda: savgol_filter(x, 11, 3, positions=line),
        "weights": lambda: one_pass(x, Pass(plan_for(Fit(11, 3, 0, 0)), 1, sample_weight=line))[0],
    }[work]
    with running_on("native"):
        call()
        tracemalloc.start()
        out = call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak <= 1.05 * out.nbytes


def test_threads_share_the_caches_safely(engine):
    x = np.random.default_rng(0).normal(size=20_000)
    windows = [5, 7, 301, 303, 305, 307, 309, *range(9, 160, 2)] * 2
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda window: savgol_filter(x, window, 2), windows))
    for window, result in zip(windows, together, strict=True):
        assert_allclose(result, savgol_filter(x, window, 2), atol=1e-14)
