"""Honest filters from NumPy alone, from which the tests make faulty ones."""

from functools import cache

import numpy as np
import pytest

from sgsym import assert_filter
from tests.oracle import fit_weights


@cache
def taps(window=9, degree=2, deriv=0, at=None):
    point = (window - 1) / 2 if at is None else at
    return np.array(fit_weights(tuple(range(window)), degree, deriv, point), float)


def valid(x, window=9, degree=2, deriv=0):
    return np.correlate(x, taps(window, degree, deriv))


def padded(x, *mode, window=9, degree=2, deriv=0, **options):
    return valid(np.pad(x, window // 2, *mode, **options), window, degree, deriv)


def fitted(x, window=9, degree=2, deriv=0):
    half = window // 2
    first = [taps(window, degree, deriv, at) @ x[:window] for at in range(half)]
    last = [taps(window, degree, deriv, at) @ x[-window:] for at in range(half + 1, window)]
    return np.r_[first, valid(x, window, degree, deriv), last]


def failure(function, window=9, degree=2, deriv=0, signature="plain", **options):
    """The report on a function that must not pass."""
    with pytest.raises(AssertionError) as caught:
        assert_filter(function, window, degree, deriv, signature=signature, **options)
    return str(caught.value)


def passed(function, window=9, degree=2, deriv=0, signature="plain", **options):
    return assert_filter(function, window, degree, deriv, signature=signature, **options)
