"""The files under a folder: not those in hidden folders, nor those that a .gitignore names."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec

_Rules = Sequence[tuple[str, "GitIgnoreSpec"]]


def _with_rules_of(folder: str, rules: _Rules) -> _Rules:
    path = Path(folder, ".gitignore")
    if not path.is_file():
        return rules
    from pathspec import GitIgnoreSpec

    def valid(line: str) -> bool:
        try:
            return GitIgnoreSpec.from_lines([line]) is not None
        except ValueError:
            return False  # as git does

    lines = path.read_text(encoding="utf-8-sig", errors="surrogateescape").splitlines()
    return [*rules, (os.path.join(folder, ""), GitIgnoreSpec.from_lines(filter(valid, lines)))]


def _is_ignored(path: str, rules: _Rules) -> bool:
    """The nearest .gitignore that says anything decides. A folder's path ends in a separator."""
    answers = (spec.check_file(path.removeprefix(folder)).include for folder, spec in reversed(rules))
    return next((answer for answer in answers if answer is not None), False)


def _inherited(folder: Path) -> _Rules:
    """The rules from above, within the repository. They do not hide a folder that was asked for by name."""
    chain = [folder, *folder.parents]
    root = next((n for n, each in enumerate(chain) if (each / ".git").exists()), 0)
    rules: _Rules = []
    for n in range(root, 0, -1):
        rules = _with_rules_of(str(chain[n]), rules)
        if _is_ignored(os.path.join(chain[n - 1], ""), rules):
            return []
    return rules


def files_under(given: Path) -> tuple[list[Path], int]:
    """The files in order, and how many files and folders were ignored."""

    def fail(error: OSError) -> None:
        raise error

    top = given.resolve()
    inherited, files, ignored = {str(top): _inherited(top)}, [], 0
    for folder, folders, names in os.walk(top, onerror=fail):
        rules = _with_rules_of(folder, inherited.pop(folder))
        visible = sorted(name for name in folders if not name.startswith("."))
        folders[:] = [name for name in visible if not _is_ignored(os.path.join(folder, name, ""), rules)]
        inherited.update((os.path.join(folder, name), rules) for name in folders)
        kept = [name for name in sorted(names) if not _is_ignored(os.path.join(folder, name), rules)]
        ignored += len(visible) - len(folders) + len(names) - len(kept)
        shown = given / Path(folder).relative_to(top)
        files += [file for name in kept if (file := shown / name).is_file()]
    return files, ignored
