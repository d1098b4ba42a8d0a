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


def passed(function, window=9, degree=2, deriv=0, signature="plain", max_length=600, **options):
    """The long probe is short, unless a test is about it."""
    return assert_filter(
        function, window, degree, deriv, signature=signature, max_length=max_length, **options
    )


def failure(*arguments, **options):
    """The report on a function that must not pass."""
    with pytest.raises(AssertionError) as caught:
        passed(*arguments, **options)
    return str(caught.value)
