"""Classes every line by its pattern: a letter for the kind of each cell, so `nnt` for `0.5,12,ok`."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sgsym.files.dates import looks_like_a_date
from sgsym.files.sheets import Sheet
from sgsym.files.units import split_unit
from sgsym.files.values import SAME_DIGITS, bare, classes_by_shape, is_gap, is_number
from sgsym.io.progress import progress

NUMBER, DATE, WITH_UNIT, TEXT, GAP, EMPTY = "ndut-_"
VALUES = NUMBER + DATE + WITH_UNIT
BLANK, COMMENT = "", "#"  # patterns of whole lines

LONGEST_PREAMBLE = 10  # lines of bare numbers
COMMENT_MARKS = ("#", "%", "//", "!")
RULE = re.compile(r"[-=_*~+ :,;|\t\x1f]*[-=_*~]{3}[-=_*~+ :,;|\t\x1f]*")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")

Indices = NDArray[np.int32]


class _Memo(dict[str, str]):
    def __init__(self, function: Callable[[str], str]) -> None:
        self.function = function

    def __missing__(self, key: str) -> str:
        self[key] = value = self.function(key)
        return value


@dataclass
class Classed:
    """Line n + 1 has the pattern `patterns[codes[n]]`."""

    sheet: Sheet
    patterns: list[str]
    codes: Indices

    def pattern(self, index: int) -> str:
        return self.patterns[int(self.codes[index])]

    def each(self, test: Callable[[str], bool]) -> NDArray[np.bool_]:
        """For each line, whether its pattern passes."""
        return np.array(list(map(test, self.patterns)), bool)[self.codes]

    def census(self, rows: Indices) -> dict[str, int]:
        """How many of the rows have each pattern."""
        counts = np.bincount(self.codes[rows])
        return {self.patterns[code]: int(counts[code]) for code in np.flatnonzero(counts)}

    def widths(self, rows: Indices) -> Indices:
        """Up to the last cell that is not empty."""
        return self._widths[self.codes[rows]]

    @cached_property
    def _widths(self) -> Indices:
        return np.array(list(map(width, self.patterns)), np.int32)


def width(pattern: str) -> int:
    return len(pattern.rstrip(EMPTY))


def value_count(pattern: str) -> int:
    return sum(map(pattern.count, VALUES))


def only_gaps(pattern: str) -> bool:
    return GAP in pattern and not pattern.strip(GAP + EMPTY)


def cell_kind(cell: str, missing: Collection[str] = ()) -> str:
    if is_number(cell):
        return NUMBER
    if is_gap(cell, missing):
        return GAP if bare(cell) else EMPTY
    if looks_like_a_date(cell):
        return DATE
    return WITH_UNIT if split_unit(cell) else TEXT


def _is_comment(first: str) -> bool:
    error = _SPREADSHEET_ERROR.fullmatch(first.replace("1", "0"))
    return first.startswith(COMMENT_MARKS) and not error


def classed(sheet: Sheet, skip: int, missing: Collection[str]) -> Classed:
    """Lines that are skipped count as blank."""
    gaps = {word.translate(SAME_DIGITS) for word in missing}

    def pattern(line: str) -> str:
        cells = sheet.split(line)
        found = "".join(map(kinds.__getitem__, cells))
        if not width(found):
            return BLANK
        ruled = TEXT in found and RULE.fullmatch(line)
        return COMMENT if ruled or (found[0] == TEXT and _is_comment(cells[0].strip())) else found

    numbers = {BLANK: 0}
    codes = np.empty(len(sheet.lines), np.int32)
    done = 0
    with progress(f"scanning {sheet.name}", len(codes)) as advance:
        for text in sheet.lines.packed:
            kinds = _Memo(lambda cell: cell_kind(cell, gaps))
            shapes, lines = classes_by_shape(text)
            known = [numbers.setdefault(pattern(shape), len(numbers)) for shape in shapes]
            codes[done : done + len(lines)] = np.array(known)[lines]
            done += len(lines)
            advance(len(lines))
    codes[:skip] = 0
    return Classed(sheet, list(numbers), codes)
