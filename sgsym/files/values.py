"""Reads columns of numbers, and settles the decimal mark or says that the file does not."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, shown
from sgsym.core.numerals import without_grouping

GAPS = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        "?",
        ".",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "n.d.",
        "#n/a",
        "#na",
        "#nv",
        "<na>",
        "nan",
        "-nan",
    ]
) | {"null", "nil", "none", "missing", "\\n", "\u2014"}
_NOT_PLAIN = re.compile(r"[^-+.\deE\n ]", re.ASCII)
_MARK_NAMES = {".": "point", ",": "comma"}


def bare(cell: str) -> str:
    """Without padding, and without the apostrophe that keeps a number text in a spreadsheet."""
    return cell.strip().strip("'")


def is_gap(cell: str, missing: Collection[str] = ()) -> bool:
    return bare(cell).lower() in GAPS or bare(cell) in missing


def is_number(cell: str) -> bool:
    return any(without_grouping(bare(cell), mark) is not None for mark in ".,")


def decimal_mark(
    name: str, columns: Sequence[Sequence[str]], lines: Sequence[int], delimiter: str | None
) -> str:
    """The mark that some number allows alone. 1,234 and 1.234 allow both, and leave it to custom or to the user."""
    if delimiter != ";" and not any("," in "".join(column) for column in columns):
        return "."
    doubtful = None
    for line, cells in zip(lines, zip(*columns, strict=True), strict=True):
        for cell in cells:
            if "," in cell or "." in cell:
                allowed = [mark for mark in ".," if plain_text(cell, mark) is not None]
                if len(allowed) == 1:
                    return allowed[0]
                doubtful = doubtful or (allowed and (line, bare(cell))) or None
    if doubtful is None:
        return "."
    raise InputError(
        f"{name}, line {doubtful[0]}: {doubtful[1]} may have decimals or a thousands separator; say which the "
        "decimal mark is, with --decimal point or --decimal comma"
    )


def plain_text(cell: str, mark: str) -> str | None:
    return without_grouping(bare(cell), mark)


def _plain_float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def read_numbers(
    name: str, label: str, cells: Sequence[str], lines: Sequence[int], mark: str, missing: Collection[str]
) -> NDArray[np.float64]:
    """The cells as floats, a gap as NaN."""
    # float() reads plain numbers quickly, but also "1_0", "inf" and other scripts' digits, so those go on.
    joined = "\n".join(cells)
    quick = joined if mark == "." else joined.replace(".", "?").replace(",", ".")
    texts = _NOT_PLAIN.sub("?", quick).split("\n")
    values = np.array(list(map(_plain_float, texts if len(texts) == len(cells) else [""] * len(cells))))
    for row in np.flatnonzero(np.isnan(values)).tolist():
        cell = cells[row]
        if (text := plain_text(cell, mark)) is not None:
            values[row] = float(text)
        elif not is_gap(cell, missing):
            advice = "check --decimal" if is_number(cell) else "correct it, or name it with --missing"
            kind = f"number with a decimal {_MARK_NAMES[mark]}" if is_number(cell) else "number"
            raise InputError(f"{name}, line {lines[row]}: {shown(cell)} in {label} is no {kind}; {advice}")
    for word in missing:
        if (text := plain_text(word, ".") or plain_text(word, ",")) is not None:
            values[values == float(text)] = np.nan
    if np.isinf(values).any():
        row = int(np.argmax(np.isinf(values)))
        raise InputError(
            f"{name}, line {lines[row]}: {shown(cells[row])} in {label} is too large; correct it"
        )
    return values
