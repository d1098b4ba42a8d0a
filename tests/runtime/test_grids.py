import itertools
import math
import warnings

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from sgsym import FillWarning, InputError, kernel_nd, savgol_filter, savgol_filter_nd

RANDOM = np.random.default_rng(0)


def by_lstsq(x, window, degree, deriv):
    limits = [degree] * x.ndim if isinstance(degree, int) else degree
    powers = [
        p for p in itertools.product(*(range(n + 1) for n in limits)) if limits is degree or sum(p) <= degree
    ]
    out = np.empty(x.shape)
    for place in np.ndindex(x.shape):
        starts = [
            min(max(p - (w - 1) // 2, 0), n - w) for p, w, n in zip(place, window, x.shape, strict=True)
        ]
        grid = np.array(list(np.ndindex(window))) + starts
        design = np.prod((grid - place)[:, None, :] ** np.array(powers), axis=2)
        values = x[tuple(grid.T)]
        fit, _, rank, _ = np.linalg.lstsq(design[~np.isnan(values)], values[~np.isnan(values)], rcond=None)
        fixed = rank == len(powers)
        out[place] = fit[powers.index(deriv)] * math.prod(map(math.factorial, deriv)) if fixed else np.nan
    return out


@pytest.mark.parametrize(
    ("shape", "window", "degree", "deriv"),
    [
        ((13, 12), (5, 5), 3, (0, 0)),
        ((16, 9), (7, 4), 3, (1, 1)),
        ((12, 12), (5, 5), 4, (2, 0)),
        ((12, 12), (5, 5), 2, (0, 1)),
        ((9, 8), (3, 5), (1, 3), (1, 2)),
        ((8, 7, 8), (3, 3, 3), 2, (0, 1, 0)),
        ((5, 11, 6), (5, 5, 5), 3, (0, 0, 0)),
    ],
)
def test_each_output_is_its_windows_fit(shape, window, degree, deriv):
    x, delta = RANDOM.normal(size=shape), (0.5, -2, 3)[: len(shape)]
    expected = by_lstsq(x, window, degree, deriv) / np.prod(np.power(delta, deriv))
    assert_allclose(savgol_filter_nd(x, window, degree, deriv, delta=delta), expected, atol=1e-10)
    x[RANDOM.random(shape) < 0.2] = np.nan
    expected = by_lstsq(x, window, degree, deriv) / np.prod(np.power(delta, deriv))
    with warnings.catch_warnings(action="ignore", category=FillWarning):
        found = savgol_filter_nd(x, window, degree, deriv, delta=delta, nan_policy="omit")
    assert_allclose(found, expected, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("edges", ["mirror", "nearest", "wrap", "constant", "fit"])
def test_a_large_image_equals_a_correlation(edges):
    x = RANDOM.normal(size=(900, 500))
    x[400, 250] = np.nan
    taps = np.array(kernel_nd((7, 5), 3).coefficients, dtype=float)
    expected = ndimage.correlate(x, taps, mode=edges.replace("fit", "wrap"), cval=2)
    inside = np.s_[3:-3, 2:-2] if edges == "fit" else np.s_[:]
    assert_allclose(savgol_filter_nd(x, (7, 5), 3, edges=edges, cval=2)[inside], expected[inside], atol=1e-13)


def test_axes_dtypes_and_refusals():
    stack = RANDOM.normal(size=(3, 9, 8)).astype(np.float32)
    found = savgol_filter_nd(stack, 5, 2, axes=(1, -1))
    assert found.dtype == np.float32
    assert_allclose(found[1], savgol_filter_nd(stack[1], (5, 5), 2))
    assert_allclose(
        savgol_filter_nd(1j * stack, 5, 2, axes=[1]), 1j * savgol_filter(stack, 5, 2, axis=1), atol=1e-6
    )
    for arguments, name in (
        ((5, 2), "longer than axis 0"),
        (((3, 3), 2), "window"),
        ((3, 2, (1, 0)), "deriv"),
    ):
        with pytest.raises(ValueError, match=name):
            savgol_filter_nd(stack, *arguments)


@pytest.mark.filterwarnings("ignore::sgsym.FillWarning")
@pytest.mark.parametrize("edges", ["mirror", "nearest", "wrap", "constant"])
def test_gaps_under_every_edge_rule(edges):
    x = RANDOM.normal(size=(12, 2, 14)) * (1 + 2j)
    x[[0, 4, 11], [0, 1, 0], [1, 5, 13]] = np.inf
    options = {"axes": (2, 0), "nan_policy": "omit_nonfinite", "deriv": (0, 1), "offset": (0.5, 0)}
    more = {"constant_values": 3} if edges == "constant" else {}
    padded = np.pad(
        x, ((2, 2), (0, 0), (2, 2)), {"mirror": "reflect", "nearest": "edge"}.get(edges, edges), **more
    )
    expected = savgol_filter_nd(padded, 5, 2, **options)[2:-2, :, 2:-2]
    assert np.isfinite(expected).all()
    for given in (x, da.from_array(x, (6, 1, 7))):
        assert_allclose(savgol_filter_nd(given, 5, 2, edges=edges, cval=3, **options), expected, atol=1e-12)


def test_a_hole_in_an_image():
    x = 100 + RANDOM.normal(size=(30, 30))
    x[10:20, 10:20] = np.nan
    with pytest.warns(FillWarning) as caught:
        found = savgol_filter_nd(x, 9, 2, nan_policy="omit")
    assert caught[0].filename == __file__ and np.isnan(found[14, 14])
    assert_allclose(found, by_lstsq(x, (9, 9), 2, (0, 0)), rtol=1e-9)
    with pytest.raises(InputError, match=r"\(10, 10\)"):
        savgol_filter_nd(x, 7, 2, nan_policy="raise")


def test_workers_change_nothing():
    x = RANDOM.normal(size=(600, 500))
    for function in (savgol_filter, savgol_filter_nd):
        for workers in (3, -1):
            assert_allclose(function(x, 5, 2, workers=workers), function(x, 5, 2), atol=1e-14)
