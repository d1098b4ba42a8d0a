"""Implementations with one known fault each, and honest ones, through the library and all three commands."""

import csv
import io
import sys
import textwrap
from fractions import Fraction

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal

import sgsym
from sgsym import assert_filter, savgol_filter
from tests.emit.boards import require
from tests.oracle import filtered


def failure(function, *arguments, **options):
    with pytest.raises(AssertionError) as caught:
        assert_filter(function, *arguments, **options)
    return str(caught.value)


def test_scipy_passes_where_it_is_right_and_fails_where_it_is_not():
    assert assert_filter(scipy.signal.savgol_filter, 7, 2)["digits"] > 14
    assert assert_filter(scipy.signal.savgol_filter, 11, 3, 2, delta=0.1, edges="constant", cval=3)["ok"]
    assert (
        assert_filter(scipy.signal.savgol_coeffs, 9, 2, 1, offset=3, signature="coeffs")["edges"] == "valid"
    )

    # SciPy's method up to 1.18, spelt out so that this test outlives a fix there.
    def like_scipy(window, degree):
        powers = np.arange(window // 2, -window // 2, -1.0) ** np.arange(degree + 1)[:, None]
        return np.linalg.lstsq(powers, np.eye(degree + 1)[0], rcond=None)[0]

    assert "cause           precision" in failure(like_scipy, 201, 8, signature="coeffs")


@pytest.mark.parametrize("edges", ["fit", "mirror", "nearest", "wrap", "constant", "valid"])
@pytest.mark.parametrize(("window", "offset"), [(7, 0), (6, 0), (5, 2)])
def test_the_edge_rule_is_detected(edges, window, offset):
    def subject(x):
        return savgol_filter(x, window, 2, 1, offset=offset, mode=edges.replace("fit", "interp"))

    verdict = assert_filter(subject, window, 2, 1, offset=offset, signature="plain")
    assert (verdict["edges"], verdict["digits"] > 15) == (edges, True)


def good(x, deriv=0, degree=2, window=9, **options):
    return savgol_filter(x, window, degree, deriv, **options)


def misprinted(x):
    taps = np.array([-21, 14, 38, 54, 59, 54, 38, 14, -21]) / 231
    return scipy.ndimage.correlate1d(x, taps, mode="mirror")


FAULTS = [
    (lambda x: -good(x, 1), 1, "sign"),
    (lambda x: np.roll(good(x, mode="wrap"), 1), 0, "shift: the output comes 1 sample(s) late"),
    (lambda x: np.convolve(x, sgsym.savgol_coeffs(9, 2))[: len(x)], 0, "shift: the output comes 4"),
    (lambda x: good(x, 2) / 2, 2, "scale: the output is 0.5 times the right one (d! is left out)"),
    (lambda x: good(x) * 231 / 232, 0, "scale"),
    (
        lambda x: np.concatenate([x[:4], good(x)[4:-4], x[-4:]]),
        0,
        "ends only: the outputs at the ends are copied",
    ),
    (lambda x: np.pad(good(x, mode="valid"), 4, constant_values=np.nan), 0, "ends only"),
    (lambda x: good(x.astype(np.float32)).astype(float), 0, "precision"),
    (lambda x: good(x.astype(np.float32).astype(float)), 0, "precision"),
    (lambda x: np.correlate(x, sgsym.savgol_coeffs(9, 2).round(4)), 0, "precision"),
    (lambda x: np.clip(good(x), -32768, 32767), 0, "non-linear"),
    (lambda x: np.maximum(good(x), 0), 0, "non-linear"),
    (lambda x: np.where(np.abs(x).max() < 1e-30, 0, good(x)), 0, "non-linear"),
    (lambda x: good(x, degree=4), 0, "another degree"),
    (lambda x: good(x, window=11), 0, "another window"),
    (misprinted, 0, "wrong entry: the weight at i = -2"),
    (lambda x: scipy.ndimage.gaussian_filter1d(x, 1), 0, "wrong weights"),
    (lambda x: x * np.nan, 0, "not finite"),
    (lambda x: good(x)[1:], 0, "wrong length"),
    (lambda x: None, 0, "not numbers"),
    (lambda x: x[99], 0, "crash: it raised IndexError"),
]


@pytest.mark.parametrize(("subject", "deriv", "cause"), FAULTS, ids=[cause for *_, cause in FAULTS])
def test_the_cause_is_named(subject, deriv, cause):
    assert f"cause           {cause}" in failure(subject, 9, 2, deriv, signature="plain")


def test_what_is_stated_is_held_to():
    mirrored = {"function": lambda x: good(x, mode="mirror"), "window": 9, "degree": 2, "signature": "plain"}
    assert "follow the rule mirror, not fit" in failure(**mirrored, edges="fit")
    assert assert_filter(FAULTS[5][0], 9, 2, signature="plain", edges="valid")["ok"]
    assert assert_filter(FAULTS[7][0], 9, 2, signature="plain", tolerance=1e-6, input_range=(-999, 999))["ok"]
    assert assert_filter(savgol_filter, 9, 2, type="float")["output_type"] == "float"
    assert assert_filter(lambda x: good(x).astype(np.float32), 9, 2, signature="plain")["digits"] < 9
    assert "wrong length" in failure(lambda x, *_: good(x, mode="valid"), 9, 2)


SUBJECTS = """
import os, time, sgsym
def chatty(x, window, degree): print("hello"); return sgsym.savgol_filter(x, window, degree)
def fragile(x, window, degree): return os._exit(9) if window == 7 else sgsym.savgol_filter(x, window, degree)
def asleep(x, window, degree): time.sleep(60)
"""


def test_python_runs_apart(cli, refused, tmp_path, monkeypatch):
    (tmp_path / "subjects.py").write_text(SUBJECTS)
    monkeypatch.chdir(tmp_path)
    flags = ["--degree", 2, "--format", "json"]
    assert cli("verify", "python", "subjects:chatty", "--window", 5, *flags).json()["ok"]
    sweep = cli(
        "verify", "python", tmp_path / "subjects.py:fragile", "--windows", "5:9", *flags, "--plot", "map.png"
    )
    assert (sweep.status, [verdict["cause"] for verdict in sweep.json()["filters"]]) == (
        1,
        [None, "crash", None],
    )
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    hung = cli("verify", "python", "subjects:asleep", "--window", 5, *flags, "--timeout", 0.3)
    assert (hung.status, hung.json()["filters"][0]["cause"]) == (1, "hang")
    assert "cannot load" in refused("verify", "python", "subjects:absent", "--window", 5, *flags)
    assert "MODULE:FUNCTION" in refused("verify", "python", "subjects", "--window", 5, *flags)


def test_a_map_as_text(cli):
    outcome = cli("verify", "python", "sgsym:savgol_filter", "--windows", "3,31", "--degrees", "2,12")
    rows = [line.split() for line in outcome.out.splitlines()[3:5]]
    assert (outcome.status, [row[0] for row in rows], list(map(len, rows))) == (0, ["3", "31"], [2, 3])
    assert all(float(digits) > 14.5 for row in rows for digits in row[1:])


SUM = "(-3 * x[0] + 12 * x[1] + 17 * x[2] + 12 * x[3] - 3 * x[4])"
C_SUBJECTS = [
    (f"double f(const double *x) {{ return {SUM} / 35; }}", None),
    (
        f"typedef float real;\nstatic real f(real x[5]) {{ return {SUM} / 35; }}\nint main(void) {{ return 1; }}",
        None,
    ),
    (f"void f(int n, double *out, const double *x) {{ for (; n > 4; n--, x++) *out++ = {SUM} / 35; }}", None),
    (
        f"float f(float s) {{ static float x[5]; for (int k = 0; k < 4; k++) x[k] = x[k + 1]; x[4] = s; return {SUM} / 35; }}",
        None,
    ),
    (f"double f(const double *x) {{ return (float){SUM} / 35; }}", "precision"),
    (f"short f(const short *x) {{ return {SUM} / 35; }}", "non-linear"),
    (f"void f(double *x, int n) {{ for (; n > 4; n--, x++) x[2] = {SUM} / 35; }}", "wrong weights"),
    (
        f"void f(const double *x, double *y, int n) {{ for (y += 2; n > 4; n--, x++) *y++ = {SUM} / 35; }}",
        "ends only",
    ),
    (
        "void f(const double *x, double *y, int n) { for (int k = 0; k <= n; k++) y[k] = x[0]; }",
        "wrong length",
    ),
    ("double f(const double *x) { return *(volatile double *)0 + x[0]; }", "crash"),
    ("double f(const double *x) { for (volatile int k = 1; k;) {} return x[0]; }", "hang"),
]


@pytest.mark.parametrize(("source", "cause"), C_SUBJECTS, ids=range(len(C_SUBJECTS)))
def test_c(source, cause, cli, tmp_path):
    require("cc")
    (tmp_path / "f.c").write_text(source)
    limit = 0.3 if cause == "hang" else 10
    outcome = cli(
        "verify", "c", tmp_path / "f.c", "--window", 5, "--degree", 2, "--timeout", limit, "--format", "json"
    )
    assert (outcome.status, outcome.json()["filters"][0]["cause"]) == (int(cause is not None), cause), (
        outcome.out
    )


@pytest.mark.parametrize(
    "flags",
    [
        "--type int16",
        "--type float --edges wrap",
        "--type uint16 --deriv 1 --scale 16 --input-range 0:4095",
        "--type int32 --deriv 2",
    ],
)
def test_emitted_c_passes(flags, cli, tmp_path):
    require("cc")
    common = ["--window", 9, "--degree", 3]
    cli("emit", "c", *common, *flags.split(), "--output", tmp_path)
    outcome = cli(
        "verify", "c", tmp_path / "sg.c", *common, *flags.split()[2:], "--cflags", "-O1", "--format", "json"
    )
    assert outcome.status == 0, outcome
    assert outcome.json()["filters"][0]["edges"] == ("wrap" if "wrap" in flags else "fit")
    assert cli("verify", "c", tmp_path / "sg.c", "--window", 9, "--degree", 5, *flags.split()[2:]).status == 1


def test_c_refusals(refused, tmp_path):
    require("cc")
    flags = ["verify", "c", tmp_path / "f.c", "--window", 5, "--degree", 2]
    for source, words in [
        ("int g(void) { return 0; }", "no function"),
        ("double a(double *x) { return 1; } double b(double *x) { return 2; }", "--function: a, b"),
        ("double a(double *x) { return nothing; }", "does not compile"),
    ]:
        (tmp_path / "f.c").write_text(source)
        assert words in refused(*flags)
    assert "--cc" in refused(*flags, "--cc", tmp_path / "no-compiler")


def test_commands(cli, refused, tmp_path):
    script = tmp_path / "smooth.py"
    script.write_text(
        textwrap.dedent("""
        import sys
        x = [float(line) for line in sys.stdin]
        m = int(sys.argv[1])
        print("[1]", *(sys.argv[2] % (sum(x[j : j + m]) / m) for j in range(len(x) - m + 1)))
        """)
    )

    def cause(command, *more):
        flags = ["--window", 3, "--degree", 0, "--format", "json", *more]
        return cli("verify", "command", command, *flags).json()["filters"][0]["cause"]

    assert cause(f"{sys.executable} -S {script} {{window}} %r") is None
    assert cause(f"{sys.executable} -S {script} {{window}} %.7g") == "precision"
    assert cause("echo 1 2") == cause("yes 1") == "wrong length"
    assert cause("echo hello") == "not numbers"
    assert cause("exit 3") == "crash"
    assert cause("sleep 30 | cat", "--timeout", 0.2) == "hang"
    assert "cannot run" in refused("verify", "command", tmp_path / "absent", "--window", 3, "--degree", 0)


def test_vectors_are_exact(cli):
    flags = ["vectors", "--window", 7, "--degree", 3, "--deriv", 1, "--delta", "1/2", "--edges", "mirror"]
    vectors = cli(*flags).json()["vectors"]
    assert len(vectors) > 5
    for vector in vectors:
        exact = [2 * y for y in filtered(vector["input"], 7, 3, 1, edges="mirror")]
        assert list(map(Fraction, vector["exact"])) == exact
        assert vector["rounded"] == list(map(float, exact))
    rows = list(csv.DictReader(io.StringIO(cli(*flags, "--type", "int16", "--format", "csv").out)))
    assert {-32768, 32767} <= {int(row["rounded"]) for row in rows}
