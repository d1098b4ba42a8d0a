"""Finds the header among the lines above a table, and makes one name for each column from its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from sgsym.files.lines import COMMENT_MARKS, RULE
from sgsym.files.order import SHORTEST_RUN, runs_one_way
from sgsym.files.sheets import WORD, Sheet, trimmed
from sgsym.files.units import is_unit, with_unit
from sgsym.files.values import is_number
from sgsym.files.vocabulary import names_an_axis

MOST_ROWS = 4  # more rows that fit are settings, listed for each column
_MOST_MARKERS = 2  # such as "End Comments", between a header and its table
_SLACK = 2  # characters
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD_WITH_UNIT = re.compile(r"[^\s\[(]+(?: ?[\[(][^\])]*[\])])*")
_LEAD = re.compile(r"\s*(?:(?:#|%|//|!)+\s*)?(?:\w+:\s)?")
_TAG = re.compile(r"(?:#L|~A\w*)\s")  # as SPEC and LAS files mark their line of names
_ROW_LABEL = re.compile(r"(?:title|name|label|column|channel|unit)s?:", re.IGNORECASE)
_PROSE = re.compile(r"\b(?:of|by|the|from|for|with|and|on|at|is|was|are|this|here)\b|\w: |=", re.IGNORECASE)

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


def _between_blanks(line: str, first_row: str, width: int) -> list[str] | None:
    """Blanks also part the words of one name, so where the words stand counts before how many they are."""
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
    # Units, say, are left out for the columns that have none.
    return _placed(phrases, [word.span() for word in WORD.finditer(first_row)]) if len(phrases) > 1 else None


def _between_delimiters(cells: list[str], width: int) -> list[str] | None:
    if (
        len(cells) == 1
        and width > 2
        and len(phrases := _PHRASE.findall(cells[0].replace("\t", "  "))) == width
    ):
        return phrases
    cells = [" ".join(cell.split()) for cell in cells]
    if cells[0].startswith(COMMENT_MARKS):
        if any(map(_PROSE.search, cells)) and width <= 2:
            return None
        lead = cells[0].lstrip("#%/! ") or (cells[0] if len(cells) == width else "")
        cells = [lead, *(cell.lstrip("# ") or cell for cell in cells[1:])]
    if len(cells) == width + 1 and (not cells[0] or cells[0].endswith(":")):
        return cells[1:]
    if len(cells) > width and len(filled := [cell for cell in cells if cell]) == width:
        return filled
    if _ROW_LABEL.fullmatch(cells[0]) and width > 2:
        return ["", *cells[1:]]
    return None if cells[0].endswith((":", "=")) else cells


def _candidate(sheet: Sheet, index: int, first_row: int, width: int) -> HeaderRow | None:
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


def _may_be_lowest(row: HeaderRow, width: int) -> bool:
    if len(row.cells) > width:
        # Columns may be named that hold nothing, but a title too has commas in it.
        named = HeaderRow(row.index, row.cells[:width])
        return len(named.filled) == width and not named.numbers and (width > 2 or named.holds_units)
    # A lone cell at the left is a title, and numbers over only some columns are a setting.
    if row.numbers and not row.cells[-1] and len(row.filled) < width - 1:
        return False
    return len(row.filled) >= max(width // 2, 1) and (width == 1 or any(row.cells[1:]))


def _spread(row: HeaderRow, width: int) -> HeaderRow | None:
    """A row with one title for each group of columns, with that title on all of them."""
    places = [n for n, cell in enumerate(row.cells) if cell]
    sizes = {b - a for a, b in pairwise(places)}
    size = sizes.pop() if len(sizes) == 1 else 0
    start = width - size * len(places)
    if size < 2 or not 0 <= start <= places[0] < start + size:
        return None
    return HeaderRow(row.index, [""] * start + [row.cells[n] for n in places for _ in range(size)])


def _names_the_units(row: HeaderRow, units: HeaderRow, width: int) -> bool:
    """Above two columns, `Operator,Ann` looks like a row of names too, so there only units make it one."""
    if not units.holds_units or len(row.filled) < max(width - 1, min(width, 2)):
        return False
    return (all(row.cells[1:]) and not row.numbers) or (
        all(map(is_unit, units.filled)) and len(row.cells) == width
    )


def _as_upper(row: HeaderRow, below: Sequence[HeaderRow], width: int) -> HeaderRow | None:
    """The row, if it belongs to the header below it."""
    if len(below) == 1 and _names_the_units(row, below[0], width):
        return row
    if row.is_phrase or row.index != below[0].index - 1 or len(row.cells) > width or width < 3:
        return None
    if not all(row.cells[1:]):
        return _spread(row, width)
    return row if row.is_axis or not row.numbers else None


def _is_setting(row: HeaderRow | None) -> bool:
    """A name that is no axis, and then numbers that are no axis either."""
    if row is None or len(row.numbers) != len(row.filled) - 1 or not row.numbers or is_number(row.filled[0]):
        return False
    named = names_an_axis(re.split(r"\W", row.cells[0])[0])
    return not named and not (len(row.numbers) > 2 and runs_one_way(row.numbers))


def _listed_settings(candidates: Sequence[HeaderRow | None]) -> int:
    """How many of the nearest lines are settings. One alone may be a header of numbers; several are a list."""
    count = len(list(takewhile(_is_setting, candidates)))
    return count if count > 1 else 0


def _lowest(candidates: Sequence[HeaderRow | None], width: int) -> int | None:
    for n, row in enumerate(candidates[: _MOST_MARKERS + 1]):
        if row and _may_be_lowest(row, width):
            beyond_doubt = width > 2 and all(row.cells[1:]) and (not row.numbers or row.is_axis)
            return n if n == 0 or beyond_doubt else None
    return None


def find_header(sheet: Sheet, above: Sequence[int], first_row: int, width: int) -> list[HeaderRow]:
    """`above` are the lines over the table that are neither blank nor another table's, nearest first."""
    above = [
        index
        for index in above
        if not RULE.fullmatch(sheet.lines[index]) or not sheet.lines[index][0].strip()
    ]
    candidates = [_candidate(sheet, index, first_row, width) for index in above]
    if settings := _listed_settings(candidates):
        # Above two columns, any line of text would pass for their names.
        candidates = candidates[settings:] if width > 2 else []
    lowest = _lowest(candidates, width)
    rows: list[HeaderRow] = []
    for row in candidates[lowest:] if lowest is not None else ():
        if row and rows:
            row = _as_upper(row, rows, width)
        if row is None:
            break
        rows.insert(0, row)
    return rows if len(rows) <= MOST_ROWS else rows[-1 - rows[-1].holds_units :]


def column_names(rows: Sequence[HeaderRow], width: int) -> list[str]:
    """Every row's words, from the top, and then the unit."""
    units = next((row for row in rows[:0:-1] if row.holds_units), None)
    names = []
    for n in range(width):
        name = " ".join(dict.fromkeys(row.cells[n] for row in rows if row is not units and row.cells[n]))
        names.append(with_unit(name, units.cells[n]) if units else name)
    return names
