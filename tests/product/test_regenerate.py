import hashlib
import shutil
import subprocess
import sys

from tests.conftest import ROOT


def test_what_is_checked_in_is_fresh(cli):
    outcome = cli("regenerate", "--check", "--output", ROOT)
    assert outcome.status == 0, outcome.out


def test_changed_missing_orphaned_and_foreign_files(cli, tmp_path):
    def regenerate(*flags):
        return cli("regenerate", "--output", tmp_path, "--format", "json", *flags)

    regenerate()
    generated = tmp_path / "generated"
    (generated / "lookup.py").write_text("edited")
    (tmp_path / "tables/ERRATA.md").unlink()
    shutil.copy(generated / "c/smooth5_float.c", generated / "c/mine.c")
    with (generated / "MANIFEST").open("a") as manifest:
        for name in ("old.py", "old_but_edited.py"):
            (generated / name).write_text(name)
            manifest.write(f"{hashlib.sha256(b'old.py').hexdigest()}  generated/{name}\n")
    foreign = ["generated/c/mine.c", "generated/old_but_edited.py"]
    outcome = regenerate("--check")
    assert (outcome.status, (generated / "lookup.py").read_text()) == (1, "edited")
    assert outcome.json() == {
        "ok": False,
        "changed": ["generated/lookup.py", "generated/MANIFEST"],
        "missing": ["tables/ERRATA.md"],
        "orphaned": ["generated/old.py"],
        "foreign": foreign,
    }
    regenerate()
    after = regenerate("--check")
    assert (after.status, after.json()) == (
        1,
        {"ok": False, "changed": [], "missing": [], "orphaned": [], "foreign": foreign},
    )


def test_another_projects_file_is_not_replaced(refused, tmp_path):
    (tmp_path / "generated").mkdir()
    (tmp_path / "generated/lookup.py").write_text("theirs")
    assert "in the way" in refused("regenerate", "--output", tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ["theirs"]


def test_generated_can_be_emptied_and_comes_back_the_same(tmp_path):
    for name in ("sgsym", "templates", "tables/printed"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    subprocess.run(
        [sys.executable, "-m", "sgsym", "regenerate"], cwd=tmp_path, check=True, capture_output=True
    )
    assert (tmp_path / "generated/MANIFEST").read_bytes() == (ROOT / "generated/MANIFEST").read_bytes()
