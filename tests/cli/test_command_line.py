import csv
import io
import os
import shlex
import signal
import subprocess
import sys
import time

import pytest

from sgsym.cli.main import COMMANDS, GROUPS, build_parser
from sgsym.io.atomic import write_files

SGSYM = [sys.executable, "-m", "sgsym"]


@pytest.mark.parametrize("command", ["", *GROUPS, *COMMANDS])
def test_every_help_has_examples_that_parse(command, cli):
    outcome = cli(*command.split(), "--help")
    examples = [
        line.partition("sgsym ")[2].partition(" > ")[0]
        for line in outcome.out.split("examples:\n")[1].splitlines()
    ]
    assert outcome.status == 0 and examples
    for words in map(shlex.split, examples):
        assert words[: len(command.split())] == command.split()
        assert build_parser(words).parse_args(words).run


def test_coeffs_and_tables(cli):
    record = cli("coeffs", "--window", 5, "--degree", 2, "--offset", 2, "--format", "json").json()
    assert (record["numerators"], record["denominator"]) == ([3, -5, -3, 9, 31], 35)
    assert (
        cli("coeffs", "--window", 2, "--degree", 1, "--offset", "-1/6", "--decimals", 3).out
        == "0.667, 0.333\n"
    )
    assert cli("coeffs", "--window", "3x3", "--degree", 2, "--format", "json").json()["numerators"][1] == [
        2,
        5,
        2,
    ]
    rows = list(
        csv.DictReader(io.StringIO(cli("table", "--degree", 2, "--windows", "5:25", "--format", "csv").out))
    )
    assert [row["window"] for row in rows] == list(map(str, range(5, 26, 2)))
    assert (rows[-1]["-5"], rows[-1]["norm"], rows[0]["3"]) == ("342", "5175", "")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("coeffs --window 5 --degree 5", "degree must be less than window"),
        ("coeffs --window -5 --degree 2", "window must be at least 1"),
        ("coeffs --window 5.5 --degree 2", "whole number"),
        ("coeffs --window 5 --degree 2 --deriv -1", "deriv"),
        ("coeffs --window 5 --degree 2 --offset 1/0", "--offset"),
        ("coeffs --window 5 --degree 2 --weights 1,2", "one entry a sample"),
        ("coeffs --window 3 --degree 1 --weights 1,-2,1", "positive"),
        ("coeffs --window 99999999999 --degree 2", "at most 1,000,001"),
        ("coeffs --window 1000001 --degree 200", "too large together"),
        ("coeffs --window 5", "--degree"),
        ("coeffs --win 5 --degree 2", "--window"),
        ("table --windows 25:5 --degree 2", "ascending"),
        ("table --windows 3:9 --degree 4", "less than window"),
        ("table --windows 5:999999 --degree 2", "limits of a table"),
        ("table --windows 5:1e30 --degree 2", "narrow it"),
        ("table --windows 201:1201 --degree 200", "ask for fewer"),
        ("table --windows 5 --degree 2 --decimals 1000", "at most 100"),
        ("emit python --window 5 --degree 2 --name class", "reserved"),
        ("analyze --window 1000001 --degree 2", "at most 20,001"),
        ("analyze --window 9 --degree 2 --passes 999", "all passes"),
        ("analyze --window 9 --degree 2 --plot a.bmp", ".png"),
        ("design", "--noise-gain"),
        ("design --cutoff 2", "between 0 and 1"),
        ("filter absent.csv --window 5 --degree 2", "absent.csv: No such file or directory; check the path"),
        ("smooth", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line(line, words, refused):
    assert words in refused(*line.split())


@pytest.mark.parametrize(
    ("module", "flags"), [("matplotlib.figure", "--plot a.png"), ("openpyxl", "--output a.xlsx")]
)
def test_a_missing_extra_is_named(module, flags, refused, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "y.txt").write_text("1\n2\n4\n")
    message = refused("filter", "y.txt", "--window", 3, "--degree", 1, *flags.split())
    assert f"pip install {module.partition('.')[0]}" in message
    assert os.listdir() == ["y.txt"]


def test_a_failed_write_changes_no_file(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "b").mkdir()
    with pytest.raises(IsADirectoryError):
        write_files({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert (sorted(os.listdir(tmp_path)), (tmp_path / "a").read_text()) == (["a", "b"], "old")


def test_a_closed_pipe_ends_quietly():
    command = [*SGSYM, "table", "--degree", "2", "--windows", "5:601"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_ctrl_c_ends_quietly(tmp_path):
    command = [
        *SGSYM,
        "verify",
        "command",
        f"touch {tmp_path}/running; sleep 30",
        "--window",
        "3",
        "--degree",
        "1",
    ]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=restore) as process:
        while process.poll() is None and not (tmp_path / "running").exists():
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
