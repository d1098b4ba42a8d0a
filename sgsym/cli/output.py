"""Results go to stdout, everything else to stderr."""

import json
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from sgsym.core.rounding import json_number
from sgsym.io.atomic import write_files


def _encode(value: object) -> object:
    if isinstance(value, Fraction):
        return json_number(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def json_text(document: object) -> str:
    """Strict JSON: a Fraction becomes an integer or "p/q", and a NaN must have become None before."""
    return json.dumps(document, indent=2, allow_nan=False, default=_encode) + "\n"


def print_json(document: object) -> None:
    print(json_text(document), end="")


def note(message: str) -> None:
    print(f"sgsym: {message}", file=sys.stderr)


def save(files: Mapping[str, str], folder: Path) -> None:
    write_files({folder / name: text for name, text in files.items()})
    note(f"wrote {', '.join(str(folder / name) for name in files)}")


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows as columns of text; the first `left` are set flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join((cell.ljust if n < left else cell.rjust)(widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in rows
    )
