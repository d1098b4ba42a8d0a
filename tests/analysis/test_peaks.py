"""Synthetic curves with known truth, and real files."""

import numpy as np
import pytest
from scipy.optimize import brentq

from sgsym import find_peaks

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


def test_real_files(cli, reference_data, tmp_path):
    def found(name, *flags):
        return cli("peaks", reference_data(f"measured/{name}"), *flags, "--format", "json").json()["peaks"]

    raman = np.array([peak["position"] for peak in found("raman_hdpe.csv", "--window", 11, "--degree", 3)])
    assert (
        all(np.abs(raman - band).min() < 3 for band in (1063, 1130, 1296, 1440, 2848, 2882))
        and len(raman) < 10
    )
    (eckerle,) = found("nist_eckerle4.dat", "--window", 7, "--degree", 3)
    assert eckerle["position"] == pytest.approx(451.54, abs=0.5)
    titration = found("titration_tiamo.csv", "--window", 7, "--degree", 3, "--kind", "inflections")
    assert [peak["position"] for peak in titration] == pytest.approx([0.48, 3.98], abs=0.05)
    seasons = found("co2_mauna_loa_weekly.csv", "--window", 25, "--degree", 2, "--plot", tmp_path / "co2.png")
    assert 42 <= len(seasons) <= 44 and {peak["date"][5:7] for peak in seasons} <= {"04", "05", "06"}
