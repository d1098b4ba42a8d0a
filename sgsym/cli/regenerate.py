"""Derives the corrected tables, the errata and the generated code anew, and writes them to tables/ and
generated/: in the checkout of sgsym if there is one, else in this folder. It never deletes or replaces a file
that it did not generate."""

import argparse
from dataclasses import asdict
from pathlib import Path

from sgsym.cli import options
from sgsym.cli.output import print_json
from sgsym.emit.checked_in import checked_in_files
from sgsym.emit.freshness import refresh, staleness
from sgsym.io.resources import shipped_folder
from sgsym.verify.errata import errata

EXAMPLES = """
sgsym regenerate
sgsym regenerate --check
sgsym regenerate --output corrected
"""
_FOREIGN = "orphaned, and not as sgsym generated it: move or delete it yourself"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--check", action="store_true", help="write nothing; exit 1 if anything is out of date"
    )
    parser.add_argument("--output", type=Path, metavar="DIR", help="the folder to hold both")
    options.add_format(parser)


def _usual_folder() -> Path:
    for folder in (Path.cwd(), *Path.cwd().parents, shipped_folder("templates").parent):
        if (folder / "sgsym/emit/checked_in.py").is_file() and (folder / "pyproject.toml").is_file():
            return folder
    return Path()


def run(arguments: argparse.Namespace) -> int:
    root = arguments.output or _usual_folder()
    files = checked_in_files(errata())
    stale = staleness(root, files)
    fresh = not any(asdict(stale).values())
    if not arguments.check:
        refresh(root, files, stale)
    if arguments.format == "json":
        print_json({"ok": fresh or not arguments.check, **asdict(stale)})
    else:
        verbs = ("changed", "missing", "orphaned") if arguments.check else ("rewrote", "wrote", "deleted")
        for verb, names in zip((*verbs, _FOREIGN), asdict(stale).values(), strict=True):
            for name in names:
                print(f"{name}: {verb}")
        if arguments.check and not fresh:
            print("out of date: run `sgsym regenerate`")
        else:
            where = "" if root.resolve() == Path.cwd().resolve() else f" in {root}"
            print(f"{len(files)} files in tables/ and generated/ are up to date{where}")
    return int(arguments.check and not fresh)
