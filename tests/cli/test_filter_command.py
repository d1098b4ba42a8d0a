import csv
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import choose_filter, savgol_filter, standard_errors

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


@pytest.fixture
def filtered(cli, tmp_path):
    """Filters named columns, and gives the JSON report with the results as `values` and the notes as `said`."""

    def run(*flags, **columns):
        lines = (",".join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)])
        (tmp_path / "in.csv").write_text("\n".join(lines))
        outcome = cli("filter", tmp_path / "in.csv", *flags, "--format", "json")
        assert outcome.status == 0, outcome.err
        report = outcome.json()
        assert all(remark in outcome.err for remark in report["notes"])
        values = np.array([column["values"] for column in report["columns"]], float)
        return report | {"values": values.squeeze(), "said": outcome.err}

    return run


N = np.arange(40)
STEP = N + 100.0 * (N >= 20)
HOURS = [f"{moment}:00" for moment in np.datetime64("2024-02-28T10") + N]


@pytest.mark.parametrize(
    ("x", "place"),
    [
        (N / 10, 2),
        (N / 10, 1.95),
        (-N, -20),
        (N**2, 400),
        (HOURS, "2024-02-29T06:00"),
        (HOURS, "2024-02-29 06:30+01:00"),
        ([f"12:{n:02}:00" for n in N], "12:19:30"),
        ([f"{1 + n % 20:02}.{1 + n // 20:02}.2024" for n in N], "01.02.2024"),
        (17 * 10**17 + 3 * N + 1, 17 * 10**17 + 61),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_break_is_a_value_of_x(x, place, filtered):
    report = filtered(
        "--window", 5, "--degree", 4 if np.array_equal(x, N**2) else 1, "--breaks", place, x=x, y=STEP
    )
    assert_allclose(report["values"], STEP, atol=1e-9)
    assert "in 2 pieces" in report["said"]


def test_a_sweep_is_filtered_run_by_run(filtered):
    x = np.r_[0:20, 18:-2:-1]
    y = np.where(N < 20, 2 * x, 57 - x)
    report = filtered(*FILTER, "--deriv", 1, x=x, y=y)
    assert_allclose(report["values"][N != 19], np.where(N < 20, 2, -1)[N != 19])
    assert "in 4 pieces" in filtered(*FILTER, "--breaks", 10, x=x, y=y)["said"]


@pytest.mark.parametrize(
    ("x", "bridged", "split"),
    [
        ({"x": N / 10}, 0.4, 0.39),
        ({"x": N / 10 + (N > 35) / 30}, 0.41, 0.39),
        ({"t": HOURS}, "4h", "239min"),
        ({}, 3, 2),
    ],
    ids=["even", "uneven", "dates", "no x"],
)
def test_a_gap_longer_than_max_gap_stays_blank(x, bridged, split, filtered):
    y = np.where(np.isin(N, [10, 11, 12]), np.nan, N)
    flags = ["--window", 9, "--degree", 1, "--max-gap"]
    assert_allclose(filtered(*flags, bridged, **x, y=y)["values"][:25], N[:25], atol=1e-9)
    assert_allclose(filtered(*flags, split, **x, y=y)["values"][:25], y[:25], atol=1e-9)


def test_fills_that_are_mostly_noise_are_left_blank_and_told(filtered):
    y = 100 + np.random.default_rng(1).normal(size=200)
    y[90:110] = y[30] = np.nan
    report = filtered("--window", 21, "--degree", 4, "--standard-errors", x=range(200), y=y)
    values, errors = report["values"]
    assert np.nanmax(np.abs(values - 100)) < 6 and np.isfinite(values[30])
    assert_array_equal(np.isnan(values), np.isnan(errors))
    assert "left blank, the first in 'y' at x = 9" in report["said"]


def test_inf_can_be_a_gap(filtered):
    assert_allclose(
        filtered(*FILTER, "--missing", "inf", y=[1, 2, 3, "-inf", 5, 6, 7])["values"], range(1, 8)
    )


def test_a_span_counts_every_sample_within_it(filtered):
    x, y = np.cumsum(np.arange(40) % 3 + 1), np.random.default_rng(0).normal(size=40)
    report = filtered("--span", 12, "--degree", 1, x=x, y=y)
    near = np.abs(x - x[20]) <= 6
    assert report["values"][20] == pytest.approx(np.polyfit(x[near] - x[20], y[near], 1)[1])
    assert (report["window"], report["span"]) == (None, 12)
    assert filtered("--span", "0.25d", "--degree", 1, t=HOURS, y=y)["window"] == 7


def test_outliers_envelopes_and_angles(filtered):
    y = N + np.random.default_rng(0).normal(0, 0.1, 40) - 30 * (N % 9 == 4)
    for kind in ([], ["upper"]):
        assert_allclose(
            filtered("--window", 15, "--degree", 1, "--robust", *kind, y=y)["values"], N, atol=0.5
        )
    assert_allclose(filtered(*FILTER, "--period", 360, "--deriv", 1, y=50 * N % 360)["values"], 50)


def test_sigma_weights_the_fit_and_the_errors(filtered):
    sigma = 1 + N[:9] % 3
    report = filtered("--window", 9, "--degree", 2, "--sigma", "s", "--standard-errors", x=X, y=Y, s=sigma)
    fit, covariance = np.polyfit(X - X[4], Y, 2, w=1 / sigma, cov="unscaled")
    assert_allclose(report["values"][:, 4], [fit[2], covariance[2, 2] ** 0.5])


def test_a_sample_without_sigma_is_a_gap_and_is_told(filtered):
    report = filtered(*FILTER, "--sigma", "s", x=range(7), y=[0, 1, 2, 99, 4, 5, 6], s=[1, 1, 1, "", 1, 1, 1])
    assert_allclose(report["values"], range(7), atol=1e-12)
    assert "1 sample(s) have no σ" in report["said"]


def test_a_gap_needs_no_sigma(filtered):
    report = filtered(*FILTER, "--sigma", "s", x=range(7), y=[0, 1, 2, "", 4, 5, 6], s=[1, 1, 1, 0, 1, 1, 1])
    assert_allclose(report["values"], range(7), atol=1e-12)


def test_robust_errors_are_the_librarys(filtered):
    y = (np.random.default_rng(0).normal(size=200) + 50 * (np.arange(200) % 37 == 9)).round(3)
    report = filtered("--window", 21, "--degree", 2, "--robust", "--standard-errors", y=y)
    assert_allclose(report["values"][1], standard_errors(y, 21, 2, robust=True))


def test_x_range_leaves_the_other_rows_out_of_the_fit(filtered):
    report = filtered(*FILTER, "--x-range", "20:", x=N, y=STEP)
    assert (report["x"]["values"], "20 row(s)" in report["said"]) == (list(range(20, 40)), True)
    assert_allclose(report["values"], STEP[20:])


def test_json_has_further_keys_only_where_they_apply(filtered):
    report = filtered(*FILTER, "--standard-errors", "--noise", 1, x=X, y=Y)
    assert list(report)[:-2] == ["window", "degree", "deriv", "even", "notes", "x", "columns"]


def test_the_noise_model_is_reported(filtered):
    noise = np.convolve(np.random.default_rng(0).normal(0, 0.6, 3000), 0.8 ** np.arange(60), "valid")
    report = filtered("--window", 31, "--degree", 2, "--standard-errors", y=noise.round(4))
    assert_allclose([report["noise"], report["correlation"]], [1, 0.8], rtol=0.2)
    assert "correlation" in report["said"]
    given = filtered(
        "--window", 2, "--degree", 0, "--standard-errors", "--noise", 1, "--correlation", 0.5, y=Y
    )
    assert given["values"][1, 4] == pytest.approx(0.75**0.5)


@pytest.mark.parametrize("given", [{}, {"deriv": 1}, {"weights": "welch^5"}, {"offset": 4}], ids=str)
def test_auto_chooses_for_the_filter_that_is_asked_for(given, filtered):
    y = (np.sin(np.arange(400) / 20) + np.random.default_rng(0).normal(0, 0.1, 400)).round(4)
    flags = [word for name, value in given.items() for word in (f"--{name}", value)]
    report = filtered("--window", "auto", "--degree", 2, *flags, y=y)
    assert report["window"] == choose_filter(y, degree=2, **given)["window"]
    assert (report["window"] == choose_filter(y, degree=2)["window"]) == (not given)
    assert_array_equal(report["values"], savgol_filter(y, report["window"], 2, **given))
    assert "chosen for noise σ 0." in report["said"] and report["noise"] == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize("edges", ["fit", "mirror", "wrap", "nearest", "constant"])
@pytest.mark.parametrize(("offset", "passes"), [(2.5, 1), (4, 1), (2.5, 2)])
def test_the_note_on_a_causal_offset_is_true(edges, offset, passes, filtered):
    flags = ["--window", 6, "--degree", 1, "--offset", offset, "--edges", edges, "--passes", passes]
    responses = [filtered(*flags, y=np.eye(12)[n]) for n in range(12)]
    early = np.count_nonzero(np.tril([report["values"] for report in responses], -1).round(12).any(axis=0))
    said = responses[0]["said"]
    assert (
        (f"first {early} output(s) use later samples; --edges nearest" in said)
        if early
        else "causal" not in said
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--degree 2", "either --window"),
        ("--window 5 --span 3 --degree 2", "either --window"),
        ("--span 3", "--degree is required"),
        ("--span 3h --degree 2", "x holds no dates"),
        ("--span wide --degree 2", "a duration"),
        ("--span -3 --degree 2", "span"),
        ("--window 5 --degree 2 --breaks 99", "never reaches 99; it runs from 0 to 8"),
        ("--window 5 --degree 2 --breaks noon", "values of x"),
        ("--window 5 --degree 2 --max-gap 0.5", "at least the step"),
        ("--window 5 --degree 2 --robust upper --standard-errors", "without a side"),
        ("--span 1.5 --degree 2 --spacing uneven", "widen"),
        ("--window 5 --degree 2 --period 0", "period"),
        ("--window 5 --degree 2 --robust sideways", "upper"),
        ("--window 5 --degree 2 --sigma s", "is -1 at its sample 1"),
        ("--window 5 --degree 2 --sigma s --noise 1", "not allowed with"),
        ("--window 5 --degree 2 --standard-errors --correlation 2", "correlation"),
    ],
)
def test_a_bad_flag_gets_one_line(flags, words, refused, tmp_path):
    (tmp_path / "in.csv").write_text("x,y,s\n" + "".join(f"{n},{n * n},{n - 1}\n" for n in range(9)))
    assert words in refused("filter", tmp_path / "in.csv", *flags.split())
