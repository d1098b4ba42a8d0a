"""Takes a line apart as a row of a header, with a cell for each column of the table under it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgsym.files.lines import COMMENT_MARKS
from sgsym.files.order import SHORTEST_RUN, runs_one_way
from sgsym.files.sheets import WORD, Sheet, trimmed
from sgsym.files.units import is_unit
from sgsym.files.values import is_number
from sgsym.files.vocabulary import names_a_counter

_SLACK = 2  # characters
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD_WITH_UNIT = re.compile(r"[^\s\[(]+(?: ?[\[(][^\])]*[\])])*")
_LEAD = re.compile(r"\s*(?:(?:#|%|//|!)+\s*)?(?:\w+:\s)?")
_TAG = re.compile(r"(?:#L|~A\w*|# ?[Cc]olumns)\s")  # as SPEC and LAS files mark their line of names
_SECTION = re.compile(r"\[[^\]]*\]|<[^>]*>|>+.*<+|\*.*\*")  # as in [Data 1]
_ROW_LABEL = re.compile(r"(?:title|name|label|column|channel|unit|definition)s? ?[:=]+ ?", re.IGNORECASE)
_PROSE = re.compile(r"\b(?:of|by|the|from|for|with|and|on|at|is|was|are|this|here)\b|\w ?: |=", re.IGNORECASE)

Span = tuple[int, int]


@dataclass
class HeaderRow:
    index: int
    cells: list[str]
    is_phrase: bool = False  # only single blanks part its cells, as they do the words of a sentence

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def numbers(self) -> list[str]:
        return [cell for cell in self.cells if is_number(cell)]

    @property
    def is_axis(self) -> bool:
        return len(self.numbers) >= max(SHORTEST_RUN, len(self.cells) / 2) and runs_one_way(self.numbers)

    @property
    def holds_units(self) -> bool:
        units = sum(map(is_unit, self.filled))
        return 2 * units > len(self.filled) - len(self.numbers) and 2 * len(self.numbers) <= len(self.filled)


def _placed(pieces: Sequence[re.Match[str]], columns: Sequence[Span]) -> list[str] | None:
    """Each piece on the one column that it stands over."""
    cells, offsets = [""] * len(columns), []
    for piece in pieces:
        under = [n for n, (start, stop) in enumerate(columns) if start < piece.end() and piece.start() < stop]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = piece[0]
        offsets.append(np.subtract(piece.span(), columns[under[0]]))
    # With some columns left bare, the words must be flush or centred too, or they stand there by chance.
    left, right = np.reshape(offsets, (-1, 2)).T
    aligned = any((np.abs(one) <= _SLACK).all() for one in (left, right, (left + right) / 2))
    return cells if aligned or all(cells) or all(map(is_unit, filter(None, cells))) else None


def _ended_by_units(line: str) -> list[str]:
    """Names of several words, each up to its unit in brackets. A counter before them has no unit."""
    first, _, rest = line.strip().partition(" ")
    counter = [first] if names_a_counter(first) else []
    *names, left = re.split(r"(?<=[\])])(?:\s+|$)", (rest if counter else line).strip())
    return [] if left else counter + names


def _between_blanks(line: str, first_row: str, width: int) -> list[str] | None:
    """Blanks also part the words of one name, so where the words stand counts before how many they are."""
    if width > 1 and _SECTION.fullmatch(line.strip()):
        return None
    tagged = _TAG.match(line) if len(line.split()) != width else None
    lead = tagged or _LEAD.match(line)
    line = " " * lead.end() + line[lead.end() :] if lead else line
    words = [quoted or word for quoted, word in WORD.findall(line)]
    phrases = list(_PHRASE.finditer(line.replace("\t", "  ")))
    if 1 < len(phrases) < len(words) and '"' not in line:
        columns = [word.span() for word in WORD.finditer(first_row)]
        single = _placed(list(WORD.finditer(line)), columns)
        by_count = [phrase[0] for phrase in phrases] if len(phrases) == width else None
        if found := single or by_count or _placed(phrases, columns):
            return found
    if len(words) == width:
        return None if '"' not in line and len(phrases) == 1 and _PROSE.search(line) else words
    if len(named := _WORD_WITH_UNIT.findall(line)) == width > 1 and not _PROSE.search(line):
        return named
    if len(named := _ended_by_units(line)) == width > 2 and not _PROSE.search(line):
        return named
    # Units, say, are left out for the columns that have none.
    return _placed(phrases, [word.span() for word in WORD.finditer(first_row)]) if len(phrases) > 1 else None


def _parted_otherwise(line: str, width: int) -> list[str] | None:
    """Names that are parted by several blanks, or listed with commas, whatever parts the values."""
    listed = [name.strip() for name in line.lstrip("#%/! ").split(",")] if not _PROSE.search(line) else []
    return next(
        (names for names in (_PHRASE.findall(line.replace("\t", "  ")), listed) if len(names) == width), None
    )


def _between_delimiters(cells: list[str], width: int) -> list[str] | None:
    if len(cells) == 1 and width > 2 and (names := _parted_otherwise(cells[0], width)):
        return names
    cells = [" ".join(cell.split()) for cell in cells]
    if cells[0].startswith(COMMENT_MARKS):
        if any(map(_PROSE.search, cells)) and width <= 2:
            return None
        cells = [cells[0].lstrip("#%/! "), *(cell.lstrip("# ") or cell for cell in cells[1:])]
    if len(cells) == width + 1 and (not cells[0] or cells[0].endswith(":")):
        return cells[1:]
    if len(cells) > width and len(filled := [cell for cell in cells if cell]) == width:
        return filled
    if (label := _ROW_LABEL.match(cells[0])) and width > 2:
        return [cells[0][label.end() :], *cells[1:]]
    return None if cells[0].endswith((":", "=")) else cells


def header_row(sheet: Sheet, index: int, first_row: int, width: int) -> HeaderRow | None:
    """None if the line cannot be one. `first_row` shows where the columns stand."""
    if sheet.delimiter == " ":
        cells = _between_blanks(sheet.lines[index], sheet.lines[first_row], width)
    else:
        cells = _between_delimiters(trimmed(sheet.row(index)), width)
    if cells is None:
        return None
    is_phrase = sheet.delimiter == " " and not re.search(r'\w(?:\S*  |\S*\t|")', sheet.lines[index].strip())
    row = HeaderRow(index, cells + [""] * (width - len(cells)), is_phrase)
    wordless = sheet.lines[index].startswith(COMMENT_MARKS) and not any(map(str.isalpha, "".join(cells)))
    return None if wordless and not row.is_axis else row
