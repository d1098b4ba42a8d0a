"""The two derivations against each other, against plain elimination, and against the laws."""

import dataclasses
import itertools
import pickle
import random
from fractions import Fraction
from math import factorial, perm, prod

import numpy as np
import pytest

from sgsym import ParameterError, coefficients_at, fit_matrix, kernel, kernel_nd
from tests.oracle import fit_weights


@pytest.mark.parametrize(
    ("k", "numerators", "denominator"),
    [
        (kernel(5, 3), (-3, 12, 17, 12, -3), 35),
        (kernel(5, 3, 1), (1, -8, 0, 8, -1), 12),
        (kernel(5, 3, 2), (2, -1, -2, -1, 2), 7),
        (kernel(5, 3, 3), (-1, 2, 0, -2, 1), 2),
        (kernel(5, 2, offset=2), (3, -5, -3, 9, 31), 35),
        (kernel(5, 2, weights=[1, 2, 3, 2, 1]), (-1, 4, 9, 4, -1), 15),
        (kernel(5, 2, weights="triangular"), (-1, 4, 9, 4, -1), 15),
        (kernel(6, 2), (-3, 7, 12, 12, 7, -3), 32),
        (kernel(1, 0, offset=9), (1,), 1),
    ],
)
def test_known_values(k, numerators, denominator):
    assert (k.numerators, k.denominator) == (numerators, denominator)
    assert k.coefficients == tuple(Fraction(n, denominator) for n in numerators)


def random_kernels(count):
    generator = random.Random(0)
    for _ in range(count):
        window = generator.randint(1, 24)
        degree = generator.randrange(min(window, 9))
        given = [Fraction(generator.randint(1, 9), generator.randint(1, 4)) for _ in range(window)]
        yield kernel(
            window,
            degree,
            generator.randint(0, degree),
            offset=generator.choice([0, Fraction(generator.randint(-60, 60), generator.randint(1, 5))]),
            weights=generator.choice([None, None, given, "welch", "biweight", "tricube"]),
        )


def test_the_recurrence_equals_the_normal_equations():
    for k in random_kernels(120):
        rows = fit_matrix(k.window, k.degree, weights=k.weights)
        at_offset = [perm(n, k.deriv) * k.offset ** max(n - k.deriv, 0) for n in range(k.degree + 1)]
        assert k.coefficients == tuple(
            sum(map(Fraction.__mul__, column, at_offset)) for column in zip(*rows, strict=True)
        )
        assert k.coefficients == fit_weights(k.places, k.degree, k.deriv, k.offset, k.weights)
        assert (
            np.gcd.reduce(np.array([*k.numerators, k.denominator], dtype=object)) == 1 and k.denominator > 0
        )


def test_polynomials_are_reproduced():
    for k in [*random_kernels(120), kernel(1001, 10, 2), kernel(121, 60, 3, offset="7/3")]:
        for power in range(k.degree + 1):
            total = sum(c * (i - k.offset) ** power for c, i in zip(k.coefficients, k.places, strict=True))
            assert total == factorial(k.deriv) * (power == k.deriv)


def test_laws_at_the_centre():
    for window, deriv, more in itertools.product((9, 10, 25), range(4), (0, 2, 4)):
        k = kernel(window, deriv + more, deriv)
        assert k.numerators == tuple((-1) ** deriv * n for n in reversed(k.numerators))
        assert k.numerators == kernel(window, deriv + more + 1, deriv).numerators
        if deriv == 0 and window % 2:
            assert sum(c * c for c in k.coefficients) == k.coefficients[window // 2]


def test_any_sample_places():
    places = ("1700000000.25", 1700000001, Fraction(5100000004, 3), 1700000005, 1700000005, 1699999990)
    exact, weights = tuple(map(Fraction, places)), (1, 2, 3, 1, 2, 3)
    assert coefficients_at(places, 3, 1, at=1700000002, weights=weights) == fit_weights(
        exact, 3, 1, 1700000002, weights
    )
    with pytest.raises(ParameterError, match="3 different"):
        coefficients_at([0, 0, 1, 1], 2)


def test_composition():
    for first, second in itertools.pairwise(random_kernels(40)):
        both = first.then(second)
        expected = np.convolve(
            np.array(first.coefficients, dtype=object), np.array(second.coefficients, dtype=object)
        )
        assert both.coefficients == tuple(expected)
        moment = sum(
            c * (i - both.offset) ** both.deriv for c, i in zip(both.coefficients, both.places, strict=True)
        )
        assert moment == factorial(both.deriv)
    a, b, c = random_kernels(3)
    assert a.then(b).then(c) == a.then(b.then(c))


def test_a_kernel_is_a_value():
    k = kernel(5, 2, weights=[2, 4, 6, 4, 2])
    assert len({k, kernel(np.uint8(5), 2.0, weights="triangular"), pickle.loads(pickle.dumps(k))}) == 1
    assert kernel(5, 2) != kernel(5, 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        k.window = 7
    assert repr(k) == "<Kernel window 5, degree 2, deriv 0, weights triangular: (-1, 4, 9, 4, -1) / 15>"
    assert r"\frac{1}{15}" in k._repr_latex_() and len(repr(kernel(1001, 2))) < 200


def test_two_dimensions_are_not_two_passes():
    rows = (-13, 2, 7, 2, -13), (2, 17, 22, 17, 2), (7, 22, 27, 22, 7)
    k = kernel_nd(window=(5, 5), degree=3, deriv=(0, 0))
    assert (k.numerators, k.denominator, k.coefficients[2][2]) == (
        (*rows, rows[1], rows[0]),
        175,
        Fraction(27, 175),
    )
    across, down = kernel(5, 2, 1, offset=1), kernel(4, 3)
    separable = kernel_nd((5, 4), (2, 3), (1, 0), offset=(1, 0))
    assert separable.coefficients == tuple(
        tuple(a * b for b in down.coefficients) for a in across.coefficients
    )


@pytest.mark.parametrize(
    ("window", "degree", "deriv", "offset"),
    [
        ((5, 4), 3, (1, 2), (1, "1/3")),
        ((3, 4, 5), 2, (0, 1, 1), (0, 0, -2)),
        ((3, 3, 3, 3), 2, (0,) * 4, (0,) * 4),
    ],
)
def test_grids_reproduce_polynomials_with_the_least_noise(window, degree, deriv, offset):
    k = kernel_nd(window, degree, deriv, offset=offset)
    taps = np.array(k.coefficients, dtype=object).ravel()
    places = [
        [n - Fraction(w - 1, 2) - t for n, w, t in zip(index, window, k.offset, strict=True)]
        for index in np.ndindex(window)
    ]
    powers = [p for p in itertools.product(range(degree + 1), repeat=len(window)) if sum(p) <= degree]
    design = np.array([[prod(map(pow, place, p)) for place in places] for p in powers], dtype=object)
    moments = [prod(map(factorial, deriv)) * (p == deriv) for p in powers]
    assert list(design @ taps) == moments
    np.testing.assert_allclose(taps.astype(float), np.linalg.pinv(design.astype(float)) @ moments, atol=1e-12)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: kernel(5, 5), "degree"),
        (lambda: kernel(0, 0), "window"),
        (lambda: kernel(5, -1), "degree"),
        (lambda: kernel(5.5, 2), "window"),
        (lambda: kernel(True, 0), "window"),
        (lambda: kernel(10**5000, 2), "window"),
        (lambda: kernel(1001, 201), "degree"),
        (lambda: kernel(1_000_001, 200), "window"),
        (lambda: kernel(5, 2, 3), "deriv"),
        (lambda: kernel(5, 2, offset=0.1), "offset"),
        (lambda: kernel(5, 2, offset=float("nan")), "offset"),
        (lambda: kernel(5, 2, offset="1e999999999"), "offset"),
        (lambda: kernel(301, 200, offset="1e-900"), "degree"),
        (lambda: kernel(301, 200, weights="welch"), "degree"),
        (lambda: kernel(5, 2, weights=[1, 2]), "weights"),
        (lambda: kernel(3, 1, weights=[1, 0, 1]), "weights"),
        (lambda: kernel(3, 1, weights="hann"), "weights"),
        (lambda: kernel(3, 1, weights=7), "weights"),
        (lambda: kernel_nd((3, 7), 3), "degree"),
        (lambda: kernel_nd((5, 5), 2, (2, 1)), "deriv"),
        (lambda: kernel_nd((5, 5), 2, (1,)), "deriv"),
        (lambda: kernel_nd((999, 999), 100), "window"),
    ],
)
def test_bad_parameters_are_named(call, name):
    with pytest.raises(ValueError, match=name) as caught:
        call()
    assert caught.value.parameter == name


def test_a_quantity_with_a_unit_is_no_number():
    class Hours(np.ndarray):
        def item(self):
            return self

    with pytest.raises(ParameterError, match="offset must be a finite number"):
        kernel(5, 2, offset=np.array(2.0).view(Hours))
    assert kernel(5, 2, offset=np.array(2.0)) == kernel(5, 2, offset=2)
