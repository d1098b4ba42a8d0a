"""`sgsym verify python`, and the shapes that a Python function may have."""

import sys
import venv
from fractions import Fraction

import numpy as np
import pytest

from sgsym import InputError, ParameterError
from tests.verify.running.subjects import failure, fitted, passed, taps, valid

SUBJECTS = """
import os, time
def mean(x, window, degree): return [sum(x[j : j + window]) / window for j in range(len(x) - window + 1)]
def chatty(x, window, degree): print("hello"); return mean(x, window, degree)
def fragile(x, window, degree): return os._exit(9) if window == 7 else mean(x, window, degree)
def asleep(x, window, degree): time.sleep(60)
first = []
def remembering(x, window, degree):
    first.append(window)
    return mean(x, first[0], degree)[: len(x) - window + 1]
def spoilt(x, window, degree):
    first.append(window)
    return [y * (set(first) == {5}) for y in mean(x, 5, degree)]
"""


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """An environment with neither sgsym nor NumPy."""
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=sys.platform != "win32")
    return folder / "bin" / "python"


@pytest.fixture
def verify(cli, tmp_path, monkeypatch, bare_python):
    (tmp_path / "subjects.py").write_text(SUBJECTS)
    monkeypatch.chdir(tmp_path)

    def run(name, *flags):
        common = ["--degree", 0, "--max-length", 999, "--format", "json", "--python", bare_python]
        outcome = cli("verify", "python", name, *common, *flags)
        return outcome.status, [verdict["cause"] for verdict in outcome.json()["filters"]]

    return run


def test_it_runs_apart_in_its_own_environment(verify, tmp_path):
    assert verify("subjects:chatty", "--window", 5) == (0, [None])
    sweep = verify(tmp_path / "subjects.py:fragile", "--windows", "5:9", "--plot", "map.png")
    assert sweep == (1, [None, "crash", None])
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert verify("subjects:asleep", "--window", 5, "--timeout", 0.1) == (1, ["hang"])


def test_other_parameters_are_blamed_only_if_it_knows_them(verify):
    assert verify("subjects:remembering", "--window", 5) == (1, ["state"])
    assert verify("subjects:spoilt", "--window", 5) == (0, [None])


def test_bad_usage(refused, tmp_path):
    flags = ["--window", 5, "--degree", 2]
    assert "cannot load" in refused("verify", "python", "json:absent", *flags)
    assert "cannot load" in refused("verify", "python", tmp_path / "absent.py:f", *flags)
    assert "MODULE:FUNCTION" in refused("verify", "python", "subjects", *flags)
    assert "--python" in refused("verify", "python", "json:loads", "--python", tmp_path / "absent", *flags)
    with pytest.raises(InputError, match="check the signature"):
        passed(lambda x: x, signature="filter")
    with pytest.raises(ParameterError, match="no edges"):
        passed(taps, signature="coeffs", edges="mirror")


def test_a_map_as_text(cli):
    outcome = cli("verify", "python", "sgsym:savgol_filter", "--windows", "3,31", "--degrees", "2,12")
    rows = [line.split() for line in outcome.out.splitlines()[3:5]]
    assert (outcome.status, [row[0] for row in rows], list(map(len, rows))) == (0, ["3", "31"], [2, 3])
    assert all(float(digits) > 14.5 for row in rows for digits in row[1:])
    assert "not tried" in outcome.out


@pytest.mark.parametrize("window", [6, 9])
def test_a_formula(window):
    assert passed(lambda m, i: 12 * Fraction(i) / (m**3 - m), window, 2, 1, "formula")["digits"] > 15
    assert "scale" in failure(lambda m, i: 12 * i / m**3, window, 2, 1, "formula")


def test_whole_matrices():
    def rows(window, degree, deriv=0):
        return np.array([taps(window, degree, deriv, at) for at in range(window)])

    def powers(window, degree):
        return np.linalg.pinv(np.vander(np.arange(window) - window // 2, degree + 1, True))

    def spoilt(*fit, **deriv):
        return rows(*fit, **deriv) * np.r_[[-1] * 4, [1] * 5][:, None]

    for subject in (rows, lambda *fit, **deriv: rows(*fit, **deriv).T):
        assert passed(subject, deriv=1, signature="coeffs")["edges"] == "fit"
    assert passed(powers, deriv=2, signature="coeffs")["edges"] == "valid"
    assert "the first 4 outputs are negated" in failure(spoilt, deriv=1, signature="coeffs")
    assert "WRONG" in failure(lambda *fit, **deriv: -rows(*fit, **deriv), deriv=1, signature="coeffs")
    assert "returned 3 x 3 coefficients" in failure(lambda *_: np.eye(3), signature="coeffs")


def with_status(x):
    x[:] = fitted(x)
    return True


@pytest.mark.parametrize("subject", [lambda x: iter(fitted(x)), lambda x: fitted(x)[:, None], with_status])
def test_other_ways_to_give_outputs(subject):
    assert passed(subject)["edges"] == "fit"


@pytest.mark.parametrize("limit", [2**15, 2**40])
def test_plain_integers_may_saturate_or_not(limit):
    def subject(x):
        return [min(max(round(y), -limit), limit - 1) for y in valid(x).tolist()]

    assert passed(subject, type="int16")["ok"]
    assert "non-linear" in failure(lambda x: [min(y, 30_000) for y in subject(x)], type="int16")


def test_an_error_return():
    assert "error return: on mild random data, it returned -1" in failure(lambda x: -1)


def test_work_in_place():
    def subject(x, window, degree):
        x[window // 2 : -(window // 2)] = valid(x, window, degree)

    assert passed(subject, signature="filter")["edges"] == "copy"
    assert "ends only" in failure(subject, signature="filter", edges="fit")
