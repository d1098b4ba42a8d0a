"""Synthetic curves with known truth, and real files."""

from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from scipy.optimize import brentq

from sgsym import ParameterError, analyze, find_peaks, kernel
from tests.analysis.noises import correlated

X = np.linspace(0, 100, 501)


def lorentzian(centre, half_width, x=X):
    return 1 / (1 + ((x - centre) / half_width) ** 2)


def gaussian(centre, sigma):
    return np.exp(-(((X - centre) / sigma) ** 2) / 2)


def noise(sigma, seed, size=501):
    return np.random.default_rng(seed).normal(0, sigma, size)


def places(y, window, degree, **options):
    return [peak["position"] for peak in find_peaks(y, window, degree, **({"delta": 0.2} | options))["peaks"]]


def test_a_noisy_lorentzian_and_an_honest_uncertainty():
    found = [find_peaks(lorentzian(41.37, 4) + noise(0.02, seed), 31, 3, delta=0.2) for seed in range(80)]
    assert np.mean([len(report["peaks"]) for report in found]) < 1.05
    tallest = [max(report["peaks"], key=lambda peak: peak["prominence"]) for report in found]
    scores = [(peak["position"] - 41.37) / peak["uncertainty"] for peak in tallest]
    assert abs(np.mean(scores)) < 0.25 and 0.8 < np.std(scores) < 1.25
    assert np.mean([report["noise"] for report in found]) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize(
    ("kind", "deriv"), [("maxima", None), ("minima", None), ("inflections", None), ("bands", 2), ("bands", 4)]
)
def test_noise_alone_gives_nothing(kind, deriv):
    shown = [
        places(3 + noise(1, seed), (9, 21, 41)[seed % 3], 5, kind=kind, deriv=deriv) for seed in range(24)
    ]
    assert sum(map(bool, shown)) <= 2
    assert places(np.full(501, 0.1), 9, 4, kind=kind, deriv=deriv) == []
    assert places(X / 7, 9, 4, kind=kind, deriv=deriv) == []


@pytest.mark.parametrize("sigma", [0, 1e-5])
@pytest.mark.parametrize("degree", [4, 6])
def test_side_lobes_and_ringing_are_no_features(sigma, degree):
    for band in (lorentzian(50, 4), gaussian(50, 3)):
        for deriv in (2, 4):
            assert places(band + noise(sigma, 0), 21, degree, kind="bands", deriv=deriv) == pytest.approx(
                [50], abs=0.1
            )
    sharp = gaussian(40, 0.3) + gaussian(60, 0.3) + noise(sigma, 0)
    assert places(sharp, 31, degree) == pytest.approx([40, 60], abs=0.05)
    assert places(sharp, 31, degree, kind="bands") == pytest.approx([40, 60], abs=0.05)
    assert len(places(sharp, 31, degree, kind="minima")) <= 1


def test_minima_on_a_falling_uneven_axis_with_gaps():
    x = 100 - 100 * np.linspace(0, 1, 400) ** 1.3
    y = -lorentzian(30, 3, x) - lorentzian(70, 3, x) + noise(0.01, 0, 400)
    y[[5, 155, 156, *range(220, 250)]] = np.nan
    assert places(y, 21, 3, kind="minima", positions=x, delta=1) == pytest.approx([30, 70], abs=0.15)


def test_heights_are_proportional_on_an_exponential_baseline():
    baseline = 5 * np.exp(-X / 30)
    reports = [
        find_peaks(baseline + height * lorentzian(55, 3) + noise(1e-3, 1), 25, 3, kind="heights", delta=0.2)[
            "peaks"
        ]
        for height in (0.25, 0.5, 1)
    ]
    assert [[round(peak["position"]) for peak in peaks] for peaks in reports] == [[55]] * 3
    for name in ("h1", "h2", "h3"):
        assert [peaks[0][name] / reports[2][0][name] for peaks in reports] == pytest.approx(
            [0.25, 0.5, 1], abs=0.015
        )
    # A Lorentzian's second derivative is -2/γ² at its centre, and a quarter of that, positive, at ±γ.
    (exact,) = find_peaks(lorentzian(50, 10), 5, 4, kind="heights", delta=0.2)["peaks"]
    assert [exact[name] for name in ("h1", "h2", "h3")] == pytest.approx([0.025, 0.025, 0.02], rel=1e-3)


@pytest.mark.parametrize(("deriv", "apart", "sigma"), [(2, 5, 1e-3), (4, 3.5, 1e-5)])
def test_overlapping_bands_are_resolved(deriv, apart, sigma):
    y = lorentzian(45, 5) + 0.8 * lorentzian(45 + apart, 5) + noise(sigma, 3)
    assert len(places(y, 21, 3)) == 1
    assert places(y, 21, deriv + 1, kind="bands", deriv=deriv) == pytest.approx([45, 45 + apart], abs=0.5)


def malonic_acid(volume):
    """The pH of 25 mL of 0.1 M acid after `volume` mL of 0.1 M base."""
    first, second = 10**-2.83, 10**-5.69

    def charge(ph):
        h = 10**-ph
        anions = (first * h + 2 * first * second) / (h * h + first * h + first * second)
        return h - 1e-14 / h + 0.1 * (volume - 25 * anions) / (25 + volume)

    return brentq(charge, 0, 14)


def test_both_end_points_of_a_diprotic_acid(cli, tmp_path):
    volume = np.arange(2, 60, 0.2)
    ph = np.array(list(map(malonic_acid, volume))) + noise(0.003, 0, len(volume))
    np.savetxt(tmp_path / "t.csv", np.c_[volume, ph], "%.3f", ",", header="mL,pH", comments="")
    flags = ["peaks", tmp_path / "t.csv", "--kind", "inflections", "--window", 15, "--degree", 3]
    assert [peak["position"] for peak in cli(*flags, "--format", "json").json()["peaks"]] == pytest.approx(
        [25, 50], abs=0.3
    )
    assert "uncertainty" in cli(*flags, "--plot", tmp_path / "t.png").out
    assert (tmp_path / "t.png").stat().st_size > 5000


def test_the_foot_of_a_peak_is_no_dip():
    y = gaussian(40, 3) + 0.5 * gaussian(70, 2)
    for seed in range(10):
        assert len(places(y + noise(0.01, seed), 35, 3, kind="minima", noise=0.01, threshold=5)) == 1


def test_a_weak_peak_beside_a_spike_and_the_area_of_both():
    y = gaussian(50, 2) + noise(0.01, 0)
    y[100] += 100
    peaks = find_peaks(y, 11, 2, delta=0.2)["peaks"]
    assert [peak["position"] for peak in peaks] == pytest.approx([20, 50], abs=0.2)
    assert [peak["area"] for peak in peaks] == pytest.approx([20, 2 * np.sqrt(2 * np.pi)], rel=0.04)


@pytest.mark.parametrize("sign", [1, -1])
def test_sizes_against_scipy_and_the_integral(sign):
    y = 3 * gaussian(25, 2) + gaussian(60, 3) + 2 * gaussian(72, 3)
    peaks = find_peaks(sign * y, 7, 4, kind="maxima" if sign > 0 else "minima", delta=0.2)["peaks"]
    _, known = scipy.signal.find_peaks(y, prominence=0.1, width=0)
    assert [peak["prominence"] for peak in peaks] == pytest.approx(known["prominences"], rel=1e-3)
    assert [peak["width"] for peak in peaks] == pytest.approx(0.2 * known["widths"], rel=1e-3)
    areas = [peak["area"] / np.sqrt(2 * np.pi) for peak in peaks]
    assert [areas[0], areas[1] + areas[2]] == pytest.approx([6, 9], rel=1e-3)


def test_an_area_on_a_sagging_baseline_is_that_above_a_tangent():
    (peak,) = find_peaks(5 * np.exp(-X / 15) + gaussian(6, 2), 9, 3, delta=0.2)["peaks"]
    assert 0.4 < peak["area"] / (2 * np.sqrt(2 * np.pi)) < 1


def test_a_slope_does_not_shift_the_third_derivative():
    y = gaussian(50, 5) + 0.05 * X
    assert places(y, 11, 4)[0] > 51
    assert places(y, 11, 4, position_deriv=3) == pytest.approx([50], abs=1e-3)


def test_the_choice_by_prominence():
    y = gaussian(20, 2) + 3 * gaussian(50, 2) + 2 * gaussian(80, 2) + noise(0.01, 0)
    assert places(y, 21, 3, top=2) == places(y, 21, 3, min_prominence=1.5) == places(y, 21, 3)[1:]


def test_a_ripple_is_background_unless_it_is_beyond_doubt_or_asked_for():
    tall, faint = 1e4 * gaussian(30, 1), gaussian(70, 1)
    y = tall + faint + noise(0.05, 0)
    assert [round(peak["position"]) for peak in find_peaks(y, 9, 4, delta=0.2)["background"]] == [70]
    for options in {"min_prominence": 0}, {"noise": 0.05}, {"threshold": 5}:
        assert places(y, 9, 4, **options) == pytest.approx([30, 70], abs=0.3)
    assert places(tall + faint + noise(1e-3, 0), 9, 4) == pytest.approx([30, 70], abs=0.3)


@pytest.mark.parametrize("rho", [0.5, 0.8])
def test_correlated_noise_makes_no_peaks_and_is_in_the_uncertainty(rho):
    noises = [correlated(rho, 0.02, 501, seed) for seed in range(40)]
    assert sum(bool(places(one, 11, 3)) for one in noises) <= 3
    peaks = [find_peaks(gaussian(50, 3) + one, 31, 3, delta=0.2, top=1)["peaks"][0] for one in noises]
    assert 0.7 < np.std([(peak["position"] - 50) / peak["uncertainty"] for peak in peaks]) < 1.3


def test_several_passes_narrow_the_errors_as_the_composed_filter_does():
    (peak,) = find_peaks(gaussian(50, 5), 11, 2, passes=3, noise=0.01)["peaks"]
    thrice = kernel(11, 2).then(kernel(11, 2)).then(kernel(11, 2))
    assert peak["value_uncertainty"] == pytest.approx(0.01 * analyze(thrice)["noise_gain"])


def test_a_gap_gives_no_wild_figures():
    y = gaussian(20, 1.5) + 0.5 * gaussian(60, 2) + noise(0.02, 0)
    y[90:130] = np.nan
    (whole,) = find_peaks(y, 29, 3, delta=0.2)["peaks"]
    assert whole["area"] == pytest.approx(np.sqrt(2 * np.pi), rel=0.15)


def test_a_wide_window_makes_no_bands_of_side_lobes():
    assert places(gaussian(50, 1.4) + noise(0.01, 0), 57, 5, kind="bands", deriv=4) == pytest.approx(
        [50], abs=0.1
    )


def test_sweeps_are_searched_apart():
    x = np.append(X, X[::-1])
    y = np.append(gaussian(40, 3), gaussian(55, 3))
    peaks = find_peaks(y, 11, 3, positions=x, breaks=np.arange(1002) == 501)["peaks"]
    assert [(peak["piece"], round(peak["position"], 2)) for peak in peaks] == [(0, 40), (1, 45)]


def test_nanoseconds_keep_their_digits():
    y = gaussian(50, 3)
    (late,), (early,) = (
        find_peaks(y, 11, 3, positions=np.arange(501) + start)["peaks"] for start in (2**60, 0)
    )
    assert (late["width"], late["area"]) == pytest.approx((early["width"], early["area"]))


@pytest.mark.parametrize(
    "options", [{"top": 0}, {"min_prominence": -1}, {"position_deriv": 2}, {"threshold": -1}, {"deriv": 3}]
)
def test_refusals(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        find_peaks(X, 11, 3, **options)


@pytest.fixture
def found(cli, reference_data):
    return lambda name, *flags: cli(
        "peaks", reference_data(f"measured/{name}"), *flags, "--format", "json"
    ).json()["peaks"]


@pytest.mark.parametrize("flags", [[], ["--window", 15], ["--window", 21], ["--window", 51]])
def test_a_real_chromatogram_has_six_peaks(found, flags):
    times = [peak["position"] for peak in found("hplc_chromatogram.csv", *flags)]
    assert times == pytest.approx([10.98, 13.44, 14.25, 15.70, 16.72, 17.46], abs=0.02)


@pytest.mark.parametrize("flags", [[], ["--window", 11, "--degree", 3]])
def test_polyethylene_has_its_weak_bands_and_not_its_background(found, flags):
    bands = [peak["position"] for peak in found("raman_hdpe.csv", *flags)]
    assert bands == pytest.approx([1063, 1130, 1296, 1440, 1461, 2721, 2848, 2882], abs=3)


def test_other_real_files(found, tmp_path):
    (eckerle,) = found("nist_eckerle4.dat", "--window", 7, "--degree", 3)
    assert eckerle["position"] == pytest.approx(451.54, abs=0.5)
    titration = found("titration_tiamo.csv", "--window", 7, "--degree", 3, "--kind", "inflections")
    assert [peak["position"] for peak in titration] == pytest.approx([0.48, 3.98], abs=0.05)
    seasons = found("co2_mauna_loa_weekly.csv", "--window", 25, "--degree", 2, "--plot", tmp_path / "co2.png")
    assert 42 <= len(seasons) <= 44 and {peak["date"][5:7] for peak in seasons} <= {"04", "05", "06"}


def test_intervals_cover_a_weak_inflection_under_a_short_window():
    rng, step = np.random.default_rng(1), np.tanh((np.arange(300) - 150.3) / 25)
    covered = []
    for _ in range(150):
        found = find_peaks(step + rng.normal(0, 0.01, 300), 15, 3, kind="inflections", noise=0.01)["peaks"]
        nearest = min(found, key=lambda peak: abs(peak["position"] - 150.3))
        covered.append(abs(nearest["position"] - 150.3) < 1.96 * nearest["uncertainty"])
    assert 0.88 <= np.mean(covered) <= 0.97


@pytest.mark.parametrize("flags", [[], ["--window", 11, "--degree", 3]])
def test_a_file_with_a_detectors_slow_noise_holds_one_peak(cli, flags):
    path = Path(__file__).parent / "cases/correlated_noise_a.csv"
    (peak,) = cli("peaks", path, *flags, "--format", "json").json()["peaks"]
    assert abs(peak["position"] - 4) < 2 * peak["uncertainty"] < 0.01
