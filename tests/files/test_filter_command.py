import csv
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import savgol_filter, standard_errors

X = np.array([9.5, 9.0, 8.0, 7.5, 6.0, 5.5, 4.0, 3.5, 3.0])
Y = np.random.default_rng(0).normal(size=9).round(3)
FILTER = ["--window", 5, "--degree", 2]


@pytest.fixture
def data(tmp_path):
    lines = (f"{x:.2f};{y};{x * x}\n".replace(".", ",") for x, y in zip(X, Y, strict=True))
    (tmp_path / "data.csv").write_text("x;=1+1;b\n" + "".join(lines))
    return tmp_path / "data.csv"


def rows(text, delimiter=","):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


def test_rows_order_x_and_every_digit_are_kept(cli, data):
    outcome = cli("filter", data, *FILTER, "--deriv", 1, "--format", "csv")
    header, *body = rows(outcome.out)
    assert (header, "true positions" in outcome.err) == (["x", "'=1+1 (deriv 1)", "b (deriv 1)"], True)
    assert [row[0] for row in body] == [f"{x:.2f}" for x in X]
    expected = savgol_filter([Y, X * X], 5, 2, 1, positions=X)
    assert_array_equal(np.array(body, dtype=float).T[1:], expected)
    assert_allclose(expected[1], 2 * X)
    assert rows(cli("filter", data, *FILTER).out, ";")[1][0] == "9,50"


def test_every_output_format_holds_the_same_numbers(cli, data, tmp_path):
    expected = np.c_[X, savgol_filter(Y, 5, 2, positions=X), standard_errors(Y, 5, 2, positions=X, noise=2)]
    for suffix in ("npy", "xlsx", "tsv"):
        flags = ["--y", 2, "--standard-errors", "--noise", 2, "--output", tmp_path / f"out.{suffix}"]
        assert cli("filter", data, *FILTER, *flags, "--plot", tmp_path / "out.png").status == 0
    page = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (page["B1"].value, page["B1"].data_type) == ("=1+1", "s")
    assert_array_equal(list(page.values)[1:], expected)
    assert_array_equal(np.load(tmp_path / "out.npy"), expected)
    assert_array_equal(np.loadtxt(tmp_path / "out.tsv", skiprows=1), expected)
    assert cli("filter", data, *FILTER, "--format", "json").json()["x"]["values"] == X.tolist()


def test_the_input_is_never_replaced(cli, refused, data, tmp_path):
    before = data.read_bytes()
    (tmp_path / "link.csv").symlink_to(data)
    for output in (data, tmp_path / "link.csv"):
        assert "is the input" in refused("filter", data, *FILTER, "--output", output)
    (tmp_path / "old.csv").write_text("kept")
    assert "too few rows" in refused(
        "filter", data, "--window", 11, "--degree", 2, "--output", tmp_path / "old.csv"
    )
    assert (data.read_bytes(), (tmp_path / "old.csv").read_text()) == (before, "kept")


def test_stdin_to_stdout_with_gaps():
    command = [
        sys.executable,
        "-m",
        "sgsym",
        "filter",
        "-",
        *map(str, FILTER),
        "--deriv",
        "1",
        "--delta",
        "0.5",
    ]
    done = subprocess.run(command, input="0\n1\n2\nNA\n4\n5\n6\n", capture_output=True, text=True)
    assert_allclose(np.array(done.stdout.split(), dtype=float), [2] * 7)
    assert "1 gap" in done.stderr


def test_the_window_can_be_left_to_the_data(cli, tmp_path):
    (tmp_path / "y.txt").write_text("\n".join("314159265"))
    assert (
        cli("filter", tmp_path / "y.txt", "--window", "auto", "--degree", 1, "--format", "json").json()[
            "window"
        ]
        == 9
    )
    assert cli("design", tmp_path / "y.txt", "--degree", 1).out.startswith("window 9, degree 1")


@pytest.mark.parametrize(
    ("name", "shape", "spacing"),
    [
        ("co2_mauna_loa_weekly.csv", (2285, 2), "step 7 day"),
        ("raman_hdpe.csv", (965, 2), "uneven"),
        ("atr_ftir_wide.csv", (22, 1047), "uneven"),
        ("nist_eckerle4.dat", (36, 2), "uneven"),
        ("titration_tiamo.csv", (47, 3), "uneven"),
    ],
)
def test_real_files(name, shape, spacing, cli, reference_data):
    path = reference_data(f"measured/{name}")
    outcome = cli("filter", path, "--window", 9, "--degree", 2, "--format", "csv")
    table = rows(outcome.out)
    assert (np.shape(table), spacing in outcome.err) == (shape, True)
    if name.startswith("raman"):
        x, y = np.loadtxt(path, delimiter=",", skiprows=1).T
        assert float(table[501][1]) == pytest.approx(np.polyfit(x[496:505] - x[500], y[496:505], 2)[-1])
