"""`verify table` in a repository: patches, SARIF, what was not checked, silence, and .gitignore."""

import subprocess

import pytest

import sgsym
from sgsym.verify.stored import scan
from tests.conftest import ROOT, require
from tests.verify.stored.test_cases import CASES, EXPECTED

WRONG = "int sg[] = {-21, 14, 38, 54, 59, 54, 39, 14, -21}; int norm = 231;"
BARE = "int taps[] = {-3, 12, 17, 12, -3};"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def patched(cli, path):
    require("git")
    outcome = cli("verify", "table", path.name, "--diff")
    assert outcome.status == 1
    subprocess.run(["git", "apply"], input=outcome.out.encode(), check=True)
    return path.read_bytes().decode()


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if expected["exit"] == 1])
def test_each_case_passes_once_patched(name, cli, folder):
    (folder / name).write_bytes((CASES / name).read_bytes())
    patched(cli, folder / name)
    assert cli("verify", "table", name).status == 0


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("a b.c", "float sg[] = {-3.0f, 12.0f, 18.0f, 12.0f, -3.0f};\r\n", "float sg[] = {-3.0f, 12.0f, 17.0f, 12.0f, -3.0f};\r\n"),
        ("sum.c", "y = (17*x[0] + 12*(x[-1] + x[1]) + 3*(x[-2] + x[2])) / 35;", "y = (17*x[0] + 12*(x[-1] + x[1]) - 3*(x[-2] + x[2])) / 35;"),
        ("norm.py", "c = [-3/36, 12/36, 17/36, 12/36, -3/36]\n", "c = [-3/35, 12/35, 17/35, 12/35, -3/35]\n"),
        ("emptied.c", "int t[][7] = {{21, -2, 3, 6, 7}, {231, 0, 0, 0, 0, 0, 0}, {429, -36, 9, 44, 69, 84, 89}};", "int t[][7] = {{21, -2, 3, 6, 7}, {231, -21, 14, 39, 54, 59, 0}, {429, -36, 9, 44, 69, 84, 89}};"),
        ("minus.rs", "let sg = [-3, 12, 17, 12, 3]; // from \u22122 to 2", "let sg = [-3, 12, 17, 12, -3]; // from \u22122 to 2"),
        ("minus.txt", "\u221221 14 39 54 59 54 39 14 21", "\u221221 14 39 54 59 54 39 14 \u221221"),
        ("places.m", "c = [-0.086 0.343 0.468 0.343 -0.086];\n", "c = [-0.086 0.343 0.486 0.343 -0.086];\n"),
    ],
)  # fmt: skip
def test_a_patch_keeps_the_notation(name, before, after, cli, folder):
    (folder / name).write_bytes(before.encode())
    assert patched(cli, folder / name) == after


def test_sarif_points_at_the_wrong_number(cli, folder):
    (folder / "a b.c").write_text(WRONG.replace(" 38", "\n38"))
    (folder / "bare.c").write_text(BARE)
    log = cli("verify", "table", ".", "--format", "sarif").json()
    (run,) = log["runs"]
    places = [result["locations"][0]["physicalLocation"] for result in run["results"]]
    assert [(r["ruleId"], r["level"]) for r in run["results"]] == [
        ("wrong-filter", "error"),
        ("norm-not-found", "note"),
    ]
    assert [(p["artifactLocation"]["uri"], p["region"]["startLine"]) for p in places] == [
        ("a%20b.c", 2),
        ("bare.c", 1),
    ]
    assert {r["ruleId"] for r in run["results"]} <= {rule["id"] for rule in run["tool"]["driver"]["rules"]}


@pytest.mark.parametrize(
    ("text", "unchecked", "words"),
    [
        (BARE, {"norms": 1, "rows": 0}, "1 with no norm found"),
        (
            WRONG.replace("38", "39") + "\nint savgol_taps[] = {4, 9, 1, 77};",
            {"norms": 0, "rows": 1},
            "1 more likely",
        ),
    ],
)
def test_what_was_not_checked_is_counted_and_fails_if_strict(text, unchecked, words, cli, folder):
    (folder / "t.c").write_text(text)
    assert sgsym.verify_table("t.c")["unchecked"] == unchecked
    outcome = cli("verify", "table", "t.c")
    assert (outcome.status, words in outcome.out) == (0, True)
    assert cli("verify", "table", "t.c", "--strict").status == 1


@pytest.mark.parametrize("layout", ["{} // sgsym: ignore\n{}", "/* sgsym: ignore */\n{}\n{}"])
def test_a_comment_silences_one_row(layout, folder):
    (folder / "t.c").write_text(layout.format(WRONG, WRONG))
    report = sgsym.verify_table("t.c")
    assert (report["silenced"], [entry["line"] for entry in report["filters"]]) == (
        1,
        [layout.count("\n") + 1],
    )


def test_a_folder_honours_gitignore(folder):
    for name in ("kept.c", "build/a.c", "src/b.gen.c", "src/keep.gen.c"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(WRONG)
    (folder / ".gitignore").write_text("build/\n*.gen.c\n")
    (folder / "src/.gitignore").write_text("!keep.gen.c\n")
    report = sgsym.verify_table(".")
    assert ([entry["file"] for entry in report["filters"]], report["ignored"]) == (
        ["kept.c", "src/keep.gen.c"],
        2,
    )
    assert len(sgsym.verify_table("build/a.c")["filters"]) == 1


def test_workers_give_the_same_report(folder, monkeypatch):
    monkeypatch.setattr(scan, "_BYTES_A_WORKER", 1)
    alone, shared = (scan.scan(CASES, scan.search_for(), strict=False, cores=cores)[0] for cores in (1, 2))
    assert shared == alone


def test_the_hook_passes_files_without_filters_and_stops_wrong_ones(cli, folder):
    hook = (ROOT / ".pre-commit-hooks.yaml").read_text()
    words = hook.partition("entry: sgsym ")[2].partition("\n")[0].split()
    (folder / "other.c").write_text("int primes[] = {2, 3, 5, 7};")
    (folder / "t.c").write_text(WRONG)
    assert (cli(*words, "other.c").status, cli(*words, "other.c", "t.c").status) == (0, 1)
    assert "verify c" in cli("verify", "table", "other.c").err


def test_fixed_point_states_its_format_and_gain(cli):
    assert "Q8 with gain 1" in cli("verify", "table", CASES / "fixed_point_a.py").out
