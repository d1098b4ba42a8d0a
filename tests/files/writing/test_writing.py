import csv
import io
import json
import sys

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import read_series, savgol_filter
from sgsym.files.writing.digits import float_rows, squeezed
from sgsym.io import progress

FILTER = ["--window", 5, "--degree", 2]
RANDOM = np.random.default_rng(0)
POWERS = np.r_[[float(f"1e{n}") for n in range(-323, 309)], 2.0 ** np.arange(-1074, 1024)]


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.normal(size=30_000),
        RANDOM.integers(0, 2**64, 30_000, dtype=np.uint64).view(float),
        RANDOM.normal(size=5000).round(3),
        RANDOM.normal(size=5000).astype(np.float32).astype(float),
        RANDOM.integers(1, 2**62, 5000).astype(float),
        RANDOM.integers(1, 2**53, 5000) / 8,
        np.r_[POWERS, np.nextafter(POWERS, 0), np.nextafter(POWERS, np.inf), 0, -0.0, np.nan, -np.inf],
    ],
    ids=["normal", "any bits", "short", "single", "whole", "ties", "edges"],
)
def test_digits_are_those_of_repr(values):
    rows = float_rows(values, ".", "nan")
    rows[:, -1] = ord(" ")
    assert squeezed(rows).decode().split() == list(map(repr, values.tolist()))


@pytest.fixture
def filtered(cli, tmp_path):
    """Filters this text into a file with this suffix, and gives its path."""

    def run(text, suffix, *flags):
        (tmp_path / "in.txt").write_text(text, encoding="utf-8")
        outcome = cli("filter", tmp_path / "in.txt", *FILTER, *flags, "--output", tmp_path / f"out.{suffix}")
        assert outcome.status == 0, outcome.err
        return tmp_path / f"out.{suffix}"

    return run


def rows(path, delimiter=","):
    if path.suffix == ".xlsx":
        return list(map(list, openpyxl.load_workbook(path).active.values))
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8")), delimiter=delimiter))


@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "json", "npy"])
def test_a_result_of_several_blocks_reads_back(suffix, filtered):
    y = RANDOM.normal(size=9000).round(2)
    y[100:120] = np.nan
    text = "t;y\n" + "".join(f"{n / 4};{value}\n" for n, value in enumerate(y)).replace(".", ",")
    series = read_series(filtered(text, suffix, "--max-gap", 1))
    assert_array_equal(series.x, np.arange(9000) / 4)
    assert_array_equal(series.y[0], savgol_filter(y, 5, 2, nan_policy="omit", max_gap=3))


@pytest.mark.parametrize(
    ("line", "first"),
    [('"{},5","{},25"', ["0,5", "0,2"]), ("{},5 {},25", ["0,5", "0,2"]), ("{}.5|{}.25", ["0.5", "0.2"])],
)
def test_the_same_format_keeps_delimiter_and_mark(line, first, filtered):
    path = filtered("\n".join(line.format(n, n) for n in range(6)), "txt")
    table = rows(path, "," if '"' in line else line[4])
    assert ([cell[:3] for cell in table[0]], np.shape(table)) == (first, (6, 2))


@pytest.mark.parametrize(
    "label", ["y\uffff", "y\x07", "=1+1", "#N/A", "<b>&", "y" * 40_000, "σ 温度"], ids=len
)
def test_any_label_gives_a_valid_workbook(label, filtered):
    page = openpyxl.load_workbook(filtered(f"x,{label}\n0,0\n1,1\n2,4\n3,9\n4,16\n", "xlsx")).active
    assert (page["B1"].value, page["B1"].data_type) == (label.strip("\uffff\x07")[:32767], "s")


def test_nanosecond_times_keep_their_digits(filtered):
    steps = np.cumsum([1000, 1100, 900, 1300, 700, 1001, 1200]).tolist()
    times = [17 * 10**17 + step for step in steps]
    text = "t,y\n" + "".join(f"{time},{step}\n" for time, step in zip(times, steps, strict=True))
    for suffix in ("csv", "xlsx"):
        table = rows(filtered(text, suffix, "--deriv", 1))[1:]
        assert [int(row[0]) for row in table] == times
        assert_allclose([float(row[1]) for row in table], 1)
    assert json.loads(filtered(text, "json").read_text())["x"]["values"] == times


def test_labels_pass_through_untouched_and_apart(filtered):
    heads = [str(1100 + 2 * n) for n in range(40)]
    labels = [["007", "oak, dry", "1.50"], ["012", "=pine", "2.25"], ["013", "elm", "-3"]]
    lines = [["id", "wood", *heads, "water"]]
    lines += [[a, b, *(f"{n * k + 0.5}" for n in range(40)), c] for k, (a, b, c) in enumerate(labels)]
    csv.writer(text := io.StringIO()).writerows(lines)
    table = rows(filtered(text.getvalue(), "csv", "--deriv", 1))
    assert table[0] == lines[0]
    assert [[*row[:2], row[-1]] for row in table[1:]] == [labels[0], ["012", "'=pine", "2.25"], labels[2]]
    assert_allclose(np.array(table[3][2:-1], float), 1)
    page = rows(filtered(text.getvalue(), "xlsx", "--standard-errors", "--noise", 1))
    assert (page[0][2], page[1][-1], page[4][:2]) == (1100, 1.5, ["012", "=pine (standard error)"])
    listed = json.loads(filtered(text.getvalue(), "json").read_text())["labels"]
    assert listed[2] == {"name": "water", "values": ["1.50", "2.25", "-3"]}
    assert np.load(filtered(text.getvalue(), "npy")).shape == (4, 40)


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("-a1", "'-a1"),
        ("+b", "'+b"),
        ("@c", "'@c"),
        ("a-b", "a-b"),
        ('5" wafer', '5" wafer'),
        ("é 温", "é 温"),
    ],
)
def test_one_odd_label_among_plain_ones_stays_text(label, written, filtered):
    lines = [["name", *range(400, 430)], *([name, *RANDOM.normal(size=30)] for name in ("oak", label, "elm"))]
    csv.writer(text := io.StringIO()).writerows(lines)
    assert [row[0] for row in rows(filtered(text.getvalue(), "csv"))] == ["name", "oak", written, "elm"]


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_terminal_sees_the_progress_of_writing(suffix, tmp_path, cli, monkeypatch):
    monkeypatch.setattr(progress, "_SILENT_SECONDS", 0)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    (tmp_path / "in.csv").write_text("0,0\n1,1\n2,4\n3,9\n4,16\n")
    assert (
        "writing: 100%"
        in cli("filter", tmp_path / "in.csv", *FILTER, "--output", tmp_path / f"o.{suffix}").err
    )


def test_pairs_of_different_length_stand_side_by_side(filtered):
    text = "nm,a,nm,b\n" + "".join(
        f"{400 + n},{n}.5," + (f"{500 + 2 * n},{6 * n}.5\n" if n < 6 else ",\n") for n in range(9)
    )
    table = rows(filtered(text, "csv", "--deriv", 1))
    assert [row[2] for row in table[6:]] == ["510", "", "", ""]
    array = np.load(filtered(text, "npy", "--deriv", 1))
    assert_allclose(array[[0, -1]], [[400, 1, 500, 3], [408, 1, np.nan, np.nan]])
    path = filtered(text, "json", "--deriv", 1)
    assert_allclose(json.loads(path.read_text())["others"][0]["columns"][0]["values"], [3] * 6)
    assert read_series(path).others[0].x.tolist() == list(range(500, 512, 2))
