"""The table and the picture of `peaks`."""

from itertools import combinations

import numpy as np
import pytest

from sgsym.analysis.digits import with_uncertainty
from sgsym.analysis.plots import Mark, peaks_figure


@pytest.mark.parametrize(
    ("value", "uncertainty", "texts"),
    [
        (41.5237, 0.124, ("41.52", "0.12")),
        (75812.0, 460.0, ("75800", "500")),
        (-0.004, 0.5, ("0.0", "0.5")),
        (1.23456e-9, 4e-12, ("1.235e-9", "4e-12")),
    ],
)
def test_digits_end_where_the_uncertainty_begins(value, uncertainty, texts):
    assert with_uncertainty(value, uncertainty) == texts


@pytest.fixture
def chromatogram(tmp_path):
    minutes = np.arange(0, 10, 0.01)
    signal = sum(
        height * np.exp(-(((minutes - time) / 0.1) ** 2)) for time, height in [(2, 50), (5, 20), (8, 80)]
    )
    table = np.c_[minutes, signal + np.random.default_rng(0).normal(0, 0.5, len(minutes))]
    np.savetxt(tmp_path / "run.csv", table, "%.4f", ",", header="min,mV", comments="")
    return tmp_path / "run.csv"


def test_a_file_is_all_that_peaks_needs(cli, chromatogram):
    outcome = cli("peaks", chromatogram)
    heads, *rows = map(str.split, outcome.out.splitlines())
    assert heads == [
        "column",
        "position",
        "uncertainty",
        "value",
        "prominence",
        "width",
        "area",
        "significance",
    ]
    assert [float(row[1]) for row in rows] == pytest.approx([2, 5, 8], abs=0.01)
    assert all(len(row[1].split(".")[1]) == len(row[2].split(".")[1]) <= 4 for row in rows)
    assert "chose window" in outcome.err and "noise σ 0.5" in outcome.err


@pytest.mark.parametrize(
    ("flags", "times"), [("--top 1", [8]), ("--min-prominence 30", [2, 8]), ("--x-range :6 --top 1", [2])]
)
def test_flags_pick_peaks(cli, chromatogram, flags, times):
    peaks = cli("peaks", chromatogram, "--window", 15, *flags.split(), "--format", "json").json()["peaks"]
    assert [round(peak["position"]) for peak in peaks] == times


def test_a_short_series_is_said_to_be_one(cli, chromatogram):
    flags = ["peaks", chromatogram, "--window", 9, "--x-range", "1.8:2.2"]
    assert "--correlation" in cli(*flags).err and "--correlation" not in cli(*flags, "--noise", 0.5).err


@pytest.mark.parametrize("sign", [1, -1])
def test_labels_of_200_peaks_neither_touch_nor_leave_the_panel(sign):
    from matplotlib.text import Text

    random, x = np.random.default_rng(0), np.arange(4000.0)
    places, heights = random.choice(x, 200, replace=False), random.uniform(0.1, 1, 200)
    y = sign * (np.exp(-((x[:, None] - places) ** 2)) * heights).max(axis=1)
    marks = [
        Mark(place, sign * height, f"{place:.1f}", height)
        for place, height in zip(places, heights, strict=True)
    ]
    figure = peaks_figure(x, "x", "y", y, y, 0, marks, "maxima" if sign > 0 else "minima", "")
    figure.draw_without_rendering()
    (axes,) = figure.axes
    boxes = [Text.get_window_extent(label) for label in axes.texts]
    assert len(boxes) > 30 and f"{places[np.argmax(heights)]:.1f}" == axes.texts[0].get_text()
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.y0 < box.y0 and box.y1 < axes.bbox.y1 for box in boxes)
