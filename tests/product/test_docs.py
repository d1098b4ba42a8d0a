"""The examples in the README, the docs and the docstrings are run."""

import doctest
import importlib
import re
import shlex
import shutil

import pytest

import sgsym
from tests.conftest import ROOT, require

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if "```console" in text])
def test_commands_print_what_is_shown(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"```console\n(.*?)```", TEXTS[page], re.DOTALL):
        for example in block.split("$ sgsym ")[1:]:
            command, _, shown = example.partition("\n")
            require(*["cc"] * command.startswith("verify c "))
            outcome = cli(*shlex.split(command))
            assert outcome.status == ("WRONG" in shown or "no filter meets" in shown), outcome.err
            assert re.fullmatch(".*".join(map(re.escape, shown.split("..."))), outcome.out, re.DOTALL), (
                outcome.out
            )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in TEXTS[page.name]], ids=lambda page: page.name
)
def test_python_sessions(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


def test_docstrings():
    modules = {getattr(sgsym, name).__module__ for name in sgsym.__all__}
    results = [doctest.testmod(importlib.import_module(module)) for module in modules]
    assert sum(result.attempted for result in results) > 20 and not any(result.failed for result in results)


def test_links_lead_somewhere():
    for page in [*PAGES, *(ROOT / "tables").rglob("*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE
                )
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
                ], (
                    page.name,
                    anchor,
                )
    assert all(f"docs/{page.name}" in TEXTS["README.md"] for page in PAGES[1:])
