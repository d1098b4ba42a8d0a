import math

import pytest

import sgsym


@pytest.fixture
def verdict(tmp_path):
    def judge(text, suffix=".c", **options):
        path = tmp_path / f"t{suffix}"
        path.write_text(text)
        (only,) = sgsym.verify_table(path, **options)["filters"]
        return only

    return judge


def causes(entry):
    return {cause["cause"]: cause["detail"] for cause in entry["causes"]}


def array(values):
    return "double sg[] = {" + ", ".join(map(str, values)) + "};"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (array([-21, 14, 38, 54, 59, 54, 39, 14, -21]), "wrong entry"),
        (array([-21, 14, 39, 54, 59, 54, 39, 14, 21]), "wrong sign"),
        (array([0.086, 0.343, 0.486, 0.343, 0.086]), "wrong sign"),
        (array([0.0857, -0.3429, -0.4857, -0.3429, 0.0857]), "wrong sign"),
        (array([232, -21, 14, 39, 54, 59, 54, 39, 14, -21]), "wrong norm"),
        (array([-21, 14, 39, 54, 59, 39, 14, -21]), "dropped entry or missing comma"),
        (array([59, 54, 39, 14, -21, 14, 39, 54, 59]), "halves reversed"),
        (array(["2./14", "-1./14", "-2./14", "-1./14", "2./14"]), "d! left out"),
        (array([0.143, -0.071, -0.143, -0.071, 0.143]), "d! left out"),
        (
            "// quartic smoothing\n" + array([-21, 14, 39, 54, 59, 54, 39, 14, -21]),
            "another degree than stated",
        ),
        (array([-857, 3429, 4857, 3429, -857]), "rounded approximation"),
    ],
)
def test_cause_is_named(text, cause, verdict):
    entry = verdict(text)
    assert (entry["ok"], list(causes(entry))) == (False, [cause])


@pytest.mark.parametrize(("value", "year"), [(322, "1964"), (343, "1972"), (344, None)])
def test_known_misprints(value, year, verdict):
    row = [value if n == 342 else n for n in sgsym.kernel(25, 2).numerators]
    entry = verdict(array(row))
    assert year in causes(entry)["known misprint"] if year else "known misprint" not in causes(entry)
    assert entry["corrected"]["entries"] == list(map(str, sgsym.kernel(25, 2).numerators))
    assert entry["corrected"]["norm"] == "5175"


def test_decimals_are_right_within_half_a_unit(verdict):
    assert verdict(array([-0.0857, 0.3429, 0.4857, 0.3429, -0.0857]))["ok"]
    assert verdict(array([-0.09, 0.343, 0.48571, 0.343, -0.09]))["ok"]
    truncated = verdict(array([-0.0857, 0.3428, 0.4857, 0.3428, -0.0857]))
    assert [(e["i"], e["found"], e["expected"]) for e in truncated["errors"]] == [
        (-1, 0.3428, "12/35"),
        (1, 0.3428, "12/35"),
    ]


def test_full_precision_is_measured_in_ulps(verdict):
    row = [float(c) for c in sgsym.kernel(7, 2).coefficients]
    assert verdict(array(row))["ulps"] <= 0.5
    row[3] += 7 * math.ulp(row[3])
    assert (verdict(array(row))["ok"], round(verdict(array(row))["ulps"])) == (True, 7)
    assert not verdict(array(row), ulps=2)["ok"]
    row[3] += 1e-11
    assert list(causes(verdict(array(row)))) == ["rounded approximation"]
    singles = array(["-0.085714288f", "0.34285715f", "0.48571429f", "0.34285715f", "-0.085714288f"])
    assert (verdict(singles)["ok"], verdict(singles)["ulps"] <= 0.5) == (True, True)


def test_flags_settle_what_is_ambiguous(verdict):
    ramp = "int c[] = {2, 1, 0, -1, -2};"
    assert verdict(ramp, window=5, degree=2, deriv=1)["ok"]
    assert "wrong sign" in causes(verdict(ramp, window=5, degree=2, deriv=1, order="earliest-first"))
    end = "int c[] = {31, 9, -3, -5, 3};"
    assert verdict(end)["offset"] == -2
    assert verdict(end, order="convolution")["offset"] == verdict(end, offset=2)["offset"] == 2
    assert "another degree than stated" in causes(verdict(array([5, -30, 75, 131, 75, -30, 5]), degree=2))
    assert verdict(array([-3, 12, 17, 12, -3]), degree=3)["degree"] == 3
    assert verdict(array([0.143, -0.071, -0.143, -0.071, 0.143]), without_factorial=True)["ok"]
    assert verdict(array([-1, 4, 9, 4, -1]), degree=2, weights="triangular")["ok"]
    scaled = array([8.333, -66.667, 0, 66.667, -8.333])
    assert "--delta" in causes(verdict(scaled))["wrong norm"]
    assert verdict(scaled, delta="0.01")["ok"]
    assert not verdict("int c[] = {1, 4, 6, 4, 1};", window=5, degree=2)["ok"]


def test_long_windows_are_found(verdict):
    row = list(sgsym.kernel(201, 4, 1).numerators)
    row[17] += 1
    entry = verdict("long long c[] = {" + ",".join(map(str, row)) + "};")
    assert (entry["window"], entry["deriv"], [e["i"] for e in entry["errors"]]) == (201, 1, [-83])


def test_command_line(cli, refused, tmp_path):
    (tmp_path / "good.c").write_text(array([-3, 12, 17, 12, -3]))
    assert cli("verify", "table", tmp_path).status == 0
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep/bad.py").write_text("\nraise SystemExit\nc = [-21, 14, 38, 54, 59, 54, 39, 14, -21]")
    (tmp_path / "blob.bin").write_bytes(bytes(range(256)))
    outcome = cli("verify", "table", tmp_path)
    assert outcome.status == 1
    assert "bad.py:3: WRONG: window 9, degree 2, deriv 0" in outcome.out
    assert "i = -2: found 38, expected 39" in outcome.out
    assert "corrected: -21, 14, 39, 54, 59, 54, 39, 14, -21  (norm 231)" in outcome.out
    assert "binary" in refused("verify", "table", tmp_path / "blob.bin")
    assert "No such file" in refused("verify", "table", tmp_path / "absent.c")


def test_finding_nothing_is_no_pass(cli, tmp_path):
    (tmp_path / "a.c").write_text("int primes[] = {2, 3, 5, 7, 11};")
    outcome = cli("verify", "table", tmp_path / "a.c", "--format", "json")
    assert (outcome.status, outcome.json()["ok"], outcome.json()["filters"]) == (2, False, [])
    assert "no Savitzky-Golay table found" in outcome.err
