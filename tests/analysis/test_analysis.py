from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose

import sgsym
from sgsym import analyze, cross_validate, design, kernel, output_covariance, savgol_filter, standard_errors


def test_noise(cli):
    report = cli("analyze", "--window", 5, "--degree", 2, "--format", "json").json()
    assert np.round(report["covariance"], 3).tolist() == [0.486, 0.274, 0.034, -0.059, 0.007]
    assert (report["exact"]["correlation"][1], report["exact"]["end_variance_gain"]) == (
        "48/85",
        ["31/35"] * 2,
    )
    assert (report["delay"], analyze(kernel(5, 2, offset=2))["delay"]) == (2, 0)
    assert analyze(kernel(9, 0))["noise_gain"] == pytest.approx(1 / 3)
    assert round(analyze(kernel(9, 2))["noise_gain"], 3) == 0.505


@pytest.mark.parametrize("edges", ["fit", "mirror", "nearest", "wrap", "constant"])
def test_several_passes_and_any_covariance(edges):
    first, second = kernel(5, 2), kernel(7, 3, 1, offset=1)
    mode = edges.replace("fit", "interp")
    rows = savgol_filter(savgol_filter(np.eye(24), 5, 2, mode=mode), 7, 3, 1, offset=1, mode=mode).T
    report = analyze(first.then(second), edges=edges)
    assert_allclose(
        [*report["end_noise_gain"], report["noise_gain"]], np.linalg.norm(rows[[0, -1, 12]], axis=1)
    )
    given = [[Fraction(1, 2) ** abs(a - b) for a in range(24)] for b in range(24)]
    floats = np.array(given, dtype=float)
    exact = output_covariance(first.then(second), given, edges=edges)
    assert isinstance(exact[0][0], Fraction)
    assert_allclose(np.array(exact, dtype=float), rows @ floats @ rows.T, atol=1e-13)
    assert_allclose(
        output_covariance(first.then(second), floats, edges=edges), rows @ floats @ rows.T, atol=1e-13
    )


def test_covariance_from_a_file(cli, refused, tmp_path):
    np.savetxt(tmp_path / "a.csv", 0.1 * np.eye(7), fmt="%g", delimiter=",")
    flags = ["analyze", "--degree", 2, "--covariance", tmp_path / "a.csv"]
    assert (
        cli(*flags, "--window", 5, "--format", "json").json()["exact"]["output_covariance"][3][3] == "17/350"
    )
    assert "covariance" in refused(*flags, "--window", 9)


@pytest.mark.parametrize(
    ("window", "degree", "cutoff"), [(11, 2, 0.19727), (21, 4, 0.16324), (51, 2, 0.04177)]
)
def test_cutoff_and_sidelobe(window, degree, cutoff):
    report = analyze(kernel(window, degree))
    assert round(report["cutoff"], 5) == cutoff
    angles, response = scipy.signal.freqz(sgsym.savgol_coeffs(window, degree), worN=50_000)
    lobes = scipy.signal.find_peaks(np.abs(response), height=(0, 0.7))[0]
    assert report["first_sidelobe"]["decibels"] == pytest.approx(
        20 * np.log10(abs(response[lobes[0]])), abs=1e-4
    )
    assert report["first_sidelobe"]["frequency"] == pytest.approx(angles[lobes[0]] / np.pi, abs=1e-4)
    assert analyze(kernel(window, degree, weights="biweight"))["first_sidelobe"]["decibels"] < -20


def test_the_response_of_a_derivative_and_of_no_filter():
    assert sgsym.frequency_response(kernel(3, 1, 1), [0.25]) == pytest.approx(1j * np.sin(np.pi / 4))
    angle = np.pi * analyze(kernel(3, 1, 1))["cutoff"]
    assert np.sin(angle) / angle == pytest.approx(0.5**0.5)
    assert (analyze(kernel(3, 2))["cutoff"], analyze(kernel(3, 2))["first_sidelobe"]) == (None, None)


@pytest.mark.parametrize("band", ["gaussian", "lorentzian"])
@pytest.mark.parametrize("deriv", [0, 2])
def test_bands_against_a_finely_sampled_one(band, deriv):
    z = np.arange(-20_000, 20_001) / 200 / 10
    y = 2 ** (-z * z) if band == "gaussian" else 1 / (1 + z * z)
    taps = np.zeros(24 * 200 + 1)
    taps[::200] = sgsym.savgol_coeffs(25, 3, deriv)
    before, after = (
        (y if deriv == 0 else -np.diff(y, 2) * 200**2),
        np.convolve(y, taps, "valid") * (-1) ** (deriv // 2),
    )
    effect = analyze(kernel(25, 3, deriv), band=band, band_width=20)["band"]
    assert effect["height_loss"] == pytest.approx(1 - after.max() / before.max(), abs=1e-5)
    widths = [np.count_nonzero(curve > curve.max() / 2) for curve in (before, after)]
    assert effect["broadening"] == pytest.approx(widths[1] / widths[0] - 1, abs=3e-3)


def test_design_finds_the_limiting_window(cli):
    assert cli("design", "--noise-gain", "1/3", "--degree", 2).out.startswith("window 21, degree 2")
    assert design(noise_gain=Fraction(1, 3), degree=0)["window"] == 9
    assert design(cutoff=0.1632, degree=4)["window"] == 21
    found = design(band_width=30, band="lorentzian", height_loss=0.02)
    losses = [
        analyze(kernel(found["window"] + more, found["degree"]), band="lorentzian", band_width=30)["band"][
            "height_loss"
        ]
        for more in (0, 2)
    ]
    assert losses[0] <= 0.02 < losses[1]
    assert design(noise_gain=0.28, band_width=30)["degree"] == 4


@pytest.mark.parametrize(
    "flags", ["--noise-gain 0.1 --band-width 5", "--cutoff 0.9 --degree 2", "--noise-gain 1e-9 --degree 2"]
)
def test_design_says_when_nothing_will_do(flags, cli):
    outcome = cli("design", *flags.split(), "--format", "json")
    assert (outcome.status, outcome.json()["window"]) == (1, None)
    assert all(candidate["reason"] for candidate in outcome.json()["candidates"])


def test_a_rate_gives_hertz_and_seconds(cli, refused):
    report = analyze(kernel(21, 3), rate=250, band_width=0.1)
    hertz, response = scipy.signal.freqz(sgsym.savgol_coeffs(21, 3), worN=50_000, fs=250)
    assert report["cutoff"] == pytest.approx(hertz[np.argmax(np.abs(response) ** 2 < 0.5)], abs=0.01)
    assert report["delay"] == 0.04
    assert report["band"]["height_loss"] == pytest.approx(
        analyze(kernel(21, 3), band_width=25)["band"]["height_loss"]
    )
    assert analyze(kernel(9, 2, 1), rate=250)["noise_gain"] == pytest.approx(
        np.linalg.norm(sgsym.savgol_coeffs(9, 2, 1, delta=1 / 250))
    )
    designed = cli("design", "--cutoff", 12.7, "--rate", 250, "--degree", 2).out
    assert designed.startswith("window 21") and "Hz" in designed
    assert "125 Hz" in refused("design", "--cutoff", 200, "--rate", 250)
    assert "positive" in refused("analyze", "--window", 5, "--degree", 2, "--rate", 0)


def test_cross_validation_equals_really_leaving_out():
    generator = np.random.default_rng(0)
    x, y = np.cumsum(generator.uniform(0.5, 2, 40)), generator.normal(size=40)
    y[7] = np.nan
    for positions in (None, x):
        misses = [
            savgol_filter(
                np.where(np.arange(40) == j, np.nan, y), 9, 2, positions=positions, nan_policy="omit"
            )[j]
            - y[j]
            for j in range(40)
        ]
        found = cross_validate(y, degree=2, windows=[9], positions=positions)
        assert found["mean_squared_error"] == pytest.approx(np.nanmean(np.square(misses)))


def test_cross_validation_comes_near_the_best_window():
    truth = np.sin(np.arange(2000) / 40)
    y = truth + np.random.default_rng(1).normal(0, 0.2, 2000)
    errors = {window: np.mean((savgol_filter(y, window, 2) - truth) ** 2) for window in range(5, 301, 2)}
    assert errors[cross_validate(y, degree=2)["window"]] < 1.25 * min(errors.values())


def test_standard_errors_match_the_scatter():
    generator = np.random.default_rng(2)
    x, noise = np.cumsum(generator.uniform(0.5, 2, 200)), generator.normal(0, 0.3, (3000, 200))
    noise[:, 50:53] = np.nan
    scatter = savgol_filter(noise, 11, 2, 1, positions=x, nan_policy="omit").std(axis=0)
    assert_allclose(standard_errors(noise[0], 11, 2, 1, positions=x, noise=0.3), scatter, rtol=0.06)
    assert_allclose(standard_errors(noise[:40] + x, 11, 2, 1, positions=x).mean(axis=0), scatter, rtol=0.1)


def test_the_plot_has_labelled_axes(cli, tmp_path):
    assert (
        cli("analyze", "--window", 9, "--degree", 2, "--passes", 2, "--plot", tmp_path / "a.svg").status == 0
    )
    assert all(
        label in (tmp_path / "a.svg").read_text()
        for label in ("coefficient", "share of Nyquist", "gain (dB)")
    )
