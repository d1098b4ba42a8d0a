import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from sgsym import kernel_nd, savgol_filter, savgol_filter_nd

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
        fit = np.linalg.lstsq(design, x[tuple(grid.T)], rcond=None)[0]
        out[place] = fit[powers.index(deriv)] * math.prod(map(math.factorial, deriv))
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
