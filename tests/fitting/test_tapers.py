from fractions import Fraction

import numpy as np
import pytest
import scipy.signal

from sgsym import ParameterError, kernel, savgol_filter
from sgsym.fitting.weights import weights_text
from tests.oracle import fit_weights


@pytest.mark.parametrize(("window", "power"), [(7, 5), (8, 3), (9, 0), (9, 1), (3, 40)])
def test_a_power_of_a_taper_is_exact(window, power):
    places = tuple(Fraction(u, 2) for u in range(1 - window, window, 2))
    weights = tuple((1 - (2 * i / (window + 1)) ** 2) ** power for i in places)
    k = kernel(window, 2, 1, weights=f"welch^{power}")
    assert k.coefficients == fit_weights(places, 2, 1, 0, weights)
    impulses = savgol_filter(np.eye(window), window, 2, 1, weights=f"welch^{power}", mode="valid", offset=1)
    np.testing.assert_allclose(
        impulses[:, 0], np.array(fit_weights(places, 2, 1, 1, weights), float), atol=1e-13
    )


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ("welch^5", "welch^5"),
        ("welch^2", "biweight"),
        ("tricube^2", "tricube^2"),
        ([1, 2, 3, 4, 5], "1,2,3,4,5"),
    ],
)
def test_weights_are_written_as_the_flag_takes_them(given, text):
    assert weights_text(kernel(5, 2, weights=given).weights) == text


@pytest.mark.parametrize(("weights", "window", "decibels"), [("biweight", 41, -21), ("welch^5", 51, -32)])
def test_the_highest_sidelobe_at_equal_cutoff(weights, window, decibels):
    taps = np.array(kernel(window, 4, weights=weights).coefficients, float)
    gain = np.abs(scipy.signal.freqz(taps, worN=8192)[1])
    assert np.argmax(gain < 0.5**0.5) / 8192 == pytest.approx(0.099, abs=0.001)
    assert round(20 * np.log10(gain[scipy.signal.argrelmax(gain[1000:])[0] + 1000].max())) == decibels


@pytest.mark.parametrize(
    ("weights", "window", "words"),
    [
        ("welch^-1", 5, "whole number"),
        ("welch^1.5", 5, "whole number"),
        ("welch^", 5, "whole number"),
        ("hann^2", 5, "welch"),
        ("welch^999999999", 5, "lower the power"),
        ("welch^300", 1_000_001, "lower the power"),
    ],
)
def test_a_bad_power_is_refused(weights, window, words):
    with pytest.raises(ParameterError, match=words):
        kernel(window, 2, weights=weights)
