"""Reads columns of numbers, and settles the decimal mark or says that the file does not."""

import itertools
import re
import shlex
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, shown
from sgsym.core.numerals import without_grouping
from sgsym.files.cells import Cells
from sgsym.files.decimals import bulk_decimals
from sgsym.runtime.shapes import Floats

Lines = NDArray[np.int32]
GAPS = frozenset(
    {"", "-", "--", "---", "\u2014", "?", ".", "null", "nil", "none", "missing", "\\n"}
    | {"na", "n/a", "n.a.", "n.a", "n.d.", "#n/a", "#na", "#nv", "<na>"}
    | {"nan", "-nan", "-nan(ind)", "1.#qnan", "-1.#ind"}
)
_GAP_NUMBERS = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
# float() reads plain numbers quickly, but also "1_0", "inf" and other scripts' digits.
_NOT_PLAIN = re.compile(r"[^-+.\deE\n \t]", re.ASCII)
_INFINITY = re.compile(r"[-+]?(?:inf(?:inity)?|∞|1[.,]#inf0*)", re.IGNORECASE)
_MARK = re.compile("[.,]")
# A cell's kind does not hang on which digits it has. With all of them alike, few cells are new.
SAME_DIGITS = str.maketrans("023456789", "1" * 9)
_ONE_FOR_ANY_BUT_ZERO = str.maketrans("23456789", "1" * 8)
_SHORT_BLOCK = 3000  # characters, below which NumPy's overhead outweighs its gain
_LONGEST_FLAG = 60
_MARK_NAMES = {".": "point", ",": "comma"}


def bare(cell: str) -> str:
    """Without padding, and without the apostrophe that keeps a number text in a spreadsheet."""
    return cell.strip().strip("'")


def is_gap(cell: str, missing: Collection[str] = ()) -> bool:
    """`inf` among the `missing` stands for every spelling of infinity."""
    return bare(cell).lower() in GAPS or bare(cell) in missing or ("inf" in missing and _is_infinite(cell))


def _is_infinite(cell: str) -> bool:
    return bool(_INFINITY.fullmatch(bare(cell))) or abs(loose_number(cell)) == np.inf


def gaps_among(cells: Cells) -> NDArray[np.bool_]:
    found = []
    for text in cells.packed:
        shapes, kinds = classes_by_shape(text)
        found.append(np.array(list(map(is_gap, shapes)))[kinds])
    return np.concatenate(found)


def classes_by_shape(text: str) -> tuple[list[str], NDArray[np.int32]]:
    """The distinct lines of a text whose digits are all made alike, and which of them each line is."""
    text = text.translate(SAME_DIGITS) + "\n"
    first = text[: text.index("\n") + 1]
    if text == first * (count := len(text) // len(first)):
        return [first[:-1]], np.zeros(count, np.int32)
    lines = text.split("\n")[:-1]
    numbers: dict[str, int] = defaultdict(itertools.count().__next__)
    kinds = np.fromiter(map(numbers.__getitem__, lines), np.int32, len(lines))
    return list(numbers), kinds


def usual_gap_numbers(values: Floats) -> set[float]:
    """Those that loggers write for a gap, if they stand apart, below every other value."""
    lowest = float(np.fmin.reduce(values))
    apart = lowest in _GAP_NUMBERS and not ((lowest < values) & (values < lowest * 0.9)).any()
    return {lowest} if apart else set()


def is_number(cell: str) -> bool:
    return any(without_grouping(bare(cell), mark) is not None for mark in ".,")


def plain_text(cell: str, mark: str) -> str | None:
    return without_grouping(bare(cell), mark)


def loose_number(cell: str) -> float:
    """By either decimal mark, and NaN if it is none."""
    return float(plain_text(cell, ".") or plain_text(cell, ",") or "nan")


def loose_numbers(cells: Sequence[str]) -> Floats:
    """By the decimal mark that reads more of them, and NaN for the rest."""
    readings = (np.array([float(plain_text(cell, mark) or "nan") for cell in cells]) for mark in ".,")
    return min(readings, key=lambda values: int(np.isnan(values).sum()))


def shown_mark(cells: Cells) -> str | None:
    """The mark that some number allows alone. 1,234 and 1.234 allow both."""
    for text in cells.packed:
        shapes = (
            dict.fromkeys(text.translate(_ONE_FOR_ANY_BUT_ZERO).split("\n"))
            if "," in text or "." in text
            else ()
        )
        for shape in shapes:
            allowed = [mark for mark in ".," if plain_text(shape, mark) is not None]
            if len(allowed) == 1:
                return allowed[0]
    return None


def decimal_mark(name: str, columns: Sequence[tuple[Cells, Lines]], delimiter: str | None) -> str:
    """Where no number shows it, the mark is left to custom or to the user."""
    if delimiter != ";" and not any("," in text for cells, _ in columns for text in cells.packed):
        return "."
    if mark := next(filter(None, (shown_mark(cells) for cells, _ in columns)), None):
        return mark
    for cells, lines in columns:
        for cell, line in zip(cells, lines, strict=True) if any(map(_MARK.search, cells.packed)) else ():
            if _MARK.search(cell) and is_number(cell):
                raise InputError(
                    f"{name}, line {line}: {bare(cell)} may have decimals or a thousands separator; say which "
                    "the decimal mark is, with --decimal point or --decimal comma"
                )
    return "."


def _plain_float(text: str) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return np.nan


def _one_by_one(text: str) -> Floats:
    plain = not text.encode(errors="replace").translate(None, b"-+.0123456789eE \t\n")
    texts = (text if plain else _NOT_PLAIN.sub("?", text)).split("\n")
    try:
        return np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        return np.fromiter(map(_plain_float, texts), np.float64, len(texts))


def _block_numbers(text: str, mark: str) -> Floats:
    """Each way is slower than the one before, and takes the cells that are left."""
    pointed = text if mark == "." else text.replace(".", "?").replace(",", ".")
    values = bulk_decimals(pointed.encode(errors="replace")) if len(text) > _SHORT_BLOCK else None
    values = _one_by_one(pointed) if values is None else values
    if rows := np.flatnonzero(np.isnan(values)).tolist():
        cells = _cells_at(text, rows)
        known = {cell: float(plain_text(cell, mark) or "nan") for cell in set(cells)}
        values[rows] = [known[cell] for cell in cells]
    return values


def _cells_at(text: str, rows: Sequence[int]) -> list[str]:
    """Without making a string of every other cell."""
    letters = np.frombuffer(f"\n{text}\n".encode("ascii", "replace"), np.uint8)
    edges = np.flatnonzero(letters == ord("\n"))
    return [
        text[start : stop - 1]
        for start, stop in zip(edges[:-1][rows].tolist(), edges[1:][rows].tolist(), strict=True)
    ]


def to_numbers(cells: Cells, mark: str) -> Floats:
    """NaN for whatever is no number."""
    values, done = np.empty(len(cells)), 0
    for text in cells.packed:
        block = _block_numbers(text, mark)
        values[done : done + len(block)] = block
        done += len(block)
    return values


def checked_numbers(
    name: str, label: str, cells: Cells, values: Floats, lines: Lines, mark: str, missing: Collection[str]
) -> Floats:
    """`values`, once each of their NaNs is known to be a gap, and with the numbers that spell a gap as NaN."""
    odd = ~np.isfinite(values)
    for cell in dict.fromkeys(cells.where(odd)):
        if not is_gap(cell, missing):
            where = f"{name}, line {lines[cells.find(cell)]}: {shown(cell)} in {label}"
            if _is_infinite(cell):
                raise InputError(f"{where} is too large; correct it, or make it a gap with --missing inf")
            if is_number(cell):
                raise InputError(f"{where} is no number with a decimal {_MARK_NAMES[mark]}; check --decimal")
            word = shlex.quote(bare(cell))
            flag = f"--missing={word}" if word.startswith(("-", "'-")) else f"--missing {word}"
            raise InputError(
                f"{where} is no number; correct it, or make it a gap with {flag[:_LONGEST_FLAG]}"
            )
    spelt = np.isin(values, list(map(loose_number, missing))) if missing else odd
    return np.where(spelt | odd, np.nan, values) if spelt.any() or odd.any() else values
