"""How often sgsym and the `jcamp` package give the points that a JCAMP-DX file declares.

python -m benchmarks.spectra FOLDER

Only files with a single XYDATA table count, since there the file's own NPOINTS says what is right.
"""

import contextlib
import io
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import jcamp

from sgsym import read_series

OUTCOMES = RIGHT, OTHER, ERROR = "The declared number of points", "Another number", "An error"


def declared_points(path: Path) -> int | None:
    text = path.read_text("latin-1")
    counts = re.findall(r"##\s*NPOINTS\s*=\s*(\d+)", text)
    return int(counts[0]) if len(counts) == len(re.findall(r"##\s*XYDATA\s*=", text)) == 1 else None


def peers(path: Path) -> set[int]:
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        found = jcamp.readfile(str(path))
    blocks = found.get("children") or [found]
    return {max(len(block[name]) for block in blocks) for name in "xy"}


def ours(path: Path) -> set[int]:
    return {len(read_series(path).x)}


def outcome(lengths: Callable[[Path], set[int]], path: Path, declared: int) -> str:
    try:
        return RIGHT if lengths(path) == {declared} else OTHER
    except Exception:
        return ERROR


if __name__ == "__main__":
    files = [
        (path, count) for path in sorted(Path(sys.argv[1]).iterdir()) if (count := declared_points(path))
    ]
    own, peer = (Counter(outcome(lengths, *file) for file in files) for lengths in (ours, peers))
    print(f"| Of {len(files)} files | sgsym | jcamp |\n|---|--:|--:|")
    for name in OUTCOMES:
        print(f"| {name} | {own[name]} | {peer[name]} |")
