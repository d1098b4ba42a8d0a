"""Long files: they are read in blocks, and take memory in proportion."""

import io
import sys
import tracemalloc
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sgsym import InputError, read_series
from sgsym.files import decimals, formats, sheets
from sgsym.files.cells import Cells
from sgsym.files.values import to_numbers
from sgsym.io import progress


def peak_memory(path):
    tracemalloc.start()
    try:
        read_series(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_in_proportion(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "_BLOCK_BYTES", 2**15)
    path = tmp_path / "a.csv"
    np.savetxt(
        path, np.c_[np.arange(50_000) / 1000, np.random.default_rng(0).random((50_000, 2))], "%.7f", ","
    )
    assert peak_memory(path) < 4 * path.stat().st_size
    path.write_text("x,y\n0,0\n1,1\n2,4\n")
    assert peak_memory(path) < 2**22


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_where_blocks_end_changes_nothing(encoding, tmp_path, monkeypatch):
    rows = [f'{n},{n % 7}.5,"{"°" * (n % 3)}{chr(10) * (n % 11 == 0)}ok"' for n in range(80)]
    (tmp_path / "a.csv").write_text("t,y,remark\n" + "\n".join(rows), encoding=encoding, newline="\r\n")
    for size in (7, 64, 101):
        monkeypatch.setattr(sheets, "_BLOCK_BYTES", size)
        series = read_series(tmp_path / "a.csv")
        assert_array_equal([series.x, *series.y], [np.arange(80), np.arange(80) % 7 + 0.5])


@pytest.mark.parametrize("odd", ["7", "-0.0", ".5", "-5.", "0.1234567890123456", "1e3", " 2", "+3"])
def test_long_columns_are_rounded_as_by_float(odd):
    generator = np.random.default_rng(0)
    values = generator.normal(size=600) * 10.0 ** generator.integers(-3, 6, 600)
    cells = [odd, *(f"{value:.{n % 9}f}" for n, value in enumerate(values))]
    assert to_numbers(Cells([cells]), ".").tobytes() == np.array(list(map(float, cells))).tobytes()


def test_seventeen_digits_and_more_are_rounded_once(monkeypatch):
    monkeypatch.setattr(decimals, "_FEW", 1)
    generator = np.random.default_rng(1)
    floats = generator.normal(size=20_000) * 10.0 ** generator.integers(-2, 15, 20_000)
    halfway = [
        str(Decimal(a) / 2 + Decimal(np.nextafter(a, 0)) / 2)[:19] for a in [*floats, *2.0 ** np.arange(50)]
    ]
    cells = [
        *map(repr, floats.tolist()),
        *halfway,
        "9007199254740993",
        "9" * 19,
        "9" * 22,
        "0." + "0" * 30 + "1",
    ]
    assert to_numbers(Cells([cells]), ".").tobytes() == np.array(list(map(float, cells))).tobytes()


@pytest.mark.parametrize("odd", [["1.2.3", "4"], ["1-2"], ["-"], ["."], [""], ["--1"], ["1_0"], ["1 2"]])
def test_long_columns_hide_nothing_that_is_no_number(odd):
    values = to_numbers(Cells([["-1.25"] * 900 + odd + ["2.5"]]), ".")
    assert (np.flatnonzero(np.isnan(values)).tolist(), values[-1]) == ([900], 2.5)


def test_the_limit_holds_for_files_and_pipes(tmp_path, monkeypatch):
    with (tmp_path / "a.csv").open("wb") as stream:
        stream.truncate(2**30 + 1)
    with pytest.raises(InputError, match="larger than 1 GiB"):
        read_series(tmp_path / "a.csv")
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 10)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1\n" * 6)))
    with pytest.raises(InputError, match="stdin is larger"):
        read_series("-")


def test_progress_shows_on_a_terminal(tmp_path, monkeypatch, capsys):
    (tmp_path / "a.csv").write_text("0,0\n1,1\n2,4\n")
    monkeypatch.setattr(progress, "_SILENT_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.chdir(tmp_path)
    with progress.showing_progress():
        read_series("a.csv")
    assert "reading a.csv: 100%" in capsys.readouterr().err
