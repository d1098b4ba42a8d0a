"""What release 0.1 read rightly, and what its `filter` wrote from that, opens alike with no flag."""

import pickle
from dataclasses import fields, replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sgsym import read_series

CASES = Path(__file__).parent / "cases"
AXES = {
    "count": lambda n: np.arange(n) + 1,
    "physical": lambda n: 400 + 2.5 * np.arange(n),
    "uneven": lambda n: (1.1 ** np.arange(n)).round(3),
}
HEADS = {"bare": "{}", "unit": "{} K", "letter": "X{}", "deriv": "{} (deriv 1)"}


def written(path, rows):
    """As that `filter` writes: x as it was, and every digit of the results."""
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return read_series(path)


@pytest.mark.parametrize(("axis", "head"), list(product(AXES, HEADS)))
def test_results_in_columns_however_wide(axis, head, tmp_path):
    random = np.random.default_rng(0)
    for length, count, start, leading in product([5, 30], [2, 24, 130], [1, 900], [[], ["a", "b"]]):
        names = leading + [HEADS[head].format(start + n) for n in range(count)]
        x = AXES[axis](length)
        y = np.sin(np.arange(len(names)))[:, None] + random.normal(0, 0.01, (len(names), length))
        series = written(tmp_path / "out.csv", [["run", *names], *zip(x, *y, strict=True)])
        assert_array_equal([series.x, *series.y], [x, *y])
        assert [series.x_name, *series.names] == ["run", *names]


@pytest.mark.parametrize("labels", [["900", "902"], ["1", "1", "2"], ["3", "1", "2"], ["a", "b", "c"], None])
@pytest.mark.parametrize("axis", AXES)
def test_results_in_rows(axis, labels, tmp_path):
    x = AXES[axis](25)
    y = np.outer(np.arange(1, len(labels or "abcde") + 1), np.arange(1, 26) / 70)
    rows = [list(row) for row in (x, *y)]
    if labels:
        rows = [[label, *row] for label, row in zip(["Wavelength", *labels], rows, strict=True)]
    series = written(tmp_path / "out.csv", rows)
    assert_array_equal([series.x, *series.y], [x, *y])


@pytest.mark.parametrize("labels", [["row 1", "900", "902", "904"], ["time", "900", "900 (standard error)"]])
def test_results_in_rows_are_known_by_their_names(labels, tmp_path):
    x = AXES["count"](12)
    y = np.outer(np.arange(1, len(labels)), x / 7)
    series = written(tmp_path / "out.csv", [[a, *b] for a, b in zip(labels, (x, *y), strict=True)])
    assert_array_equal([series.x, *series.y], [x, *y])


def test_an_empty_corner(tmp_path):
    y = np.random.default_rng(0).random((6, 24))
    numbered = written(tmp_path / "in.csv", [["", *range(24)], *zip(range(6), *y.T, strict=True)])
    assert_array_equal(numbered.y, y)
    heads = [f"{20 + n} K" for n in range(24)]
    years = written(tmp_path / "in.csv", [["", *heads], *zip(range(1990, 1996), *y.T, strict=True)])
    assert_array_equal(years.y, y.T)


def test_labels_of_words_and_numbers_beside_a_gap(tmp_path):
    x, y = AXES["physical"](24), np.random.default_rng(0).random((4, 24))
    y[0, 7] = np.nan
    labels = ["run", "blank", "standard", 900, 902]
    series = written(tmp_path / "in.csv", [[a, *b] for a, b in zip(labels, (x, *y), strict=True)])
    assert_array_equal([series.x, *series.y], [x, *y])


def test_an_index_before_an_unnamed_x(tmp_path):
    x, y = AXES["physical"](8), np.cos(np.arange(8))
    series = written(tmp_path / "in.csv", [["", "", "a"], *zip(range(8), x, y, strict=True)])
    assert_array_equal([series.x, *series.y], [x, y])


@pytest.mark.parametrize("name", ["20 K", "254nm", "2nd run"])
def test_a_single_column_whose_name_starts_with_a_digit(name, tmp_path):
    series = written(tmp_path / "in.csv", [[f'"{name}"'], *zip(np.cos(np.arange(8)))])
    assert (series.names, series.y.shape) == ([name], (1, 8))


def test_a_pickled_series_is_whole(tmp_path):
    """The release made this pickle from the same rows."""
    loaded = pickle.loads((CASES / "series_0_1.pickle").read_bytes())
    fresh = written(tmp_path / "in.csv", [["time", "signal"], *((n / 2, n * n) for n in range(6))])
    for series in (loaded, replace(loaded), pickle.loads(pickle.dumps(loaded))):
        for field in (one for one in fields(fresh) if one.name != "_written"):
            assert_array_equal(getattr(series, field.name), getattr(fresh, field.name))
        assert vars(series._written).keys() == vars(fresh._written).keys()
        assert series._written.x_cells.packed == fresh._written.x_cells.packed
