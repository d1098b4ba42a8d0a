"""Finds the rows of data in a sheet, and their header, among titles, metadata, units and footers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from sgsym.core.errors import InputError, shown
from sgsym.files.dates import looks_like_a_date
from sgsym.files.sheets import Sheet, sampled
from sgsym.files.values import is_gap, is_number

_COMMENT_MARKS = ("#", "%", "//", "!")
_UNIT = re.compile(
    r"[\[(].*[\])]|-|1|%|°\w?|deg\w*|units?|a\.? ?u\.?|arb.*|counts?|cps|abs|pp[mbt]v?"
    r"|days?|min|sec|h|.*(?:\^?-[123]|⁻¹|/\w{1,3})"
    r"|[kMGmµμunpcd]?(?:m|s|g|V|A|L|l|K|Hz|Pa|W|J|N|eV|mol|bar|AU|S|Ω|M)|yyyy.*",
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_RULE = re.compile(r"[-=_*~ :]{3,}")


@dataclass
class Table:
    """`columns` hold the cells of the data rows, which stand on `lines`. `valued` says which hold values."""

    names: list[str] | None
    columns: list[Sequence[str]]
    valued: list[bool]
    lines: list[int]
    blank_lines: list[int]
    notes: list[str]
    header_line: int = 0
    row_lines: list[int] | None = None  # where each column was a row of the file, its line


def _is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_a_date(cell)


def _trimmed(row: Sequence[str]) -> Sequence[str]:
    stop = len(row)
    while stop and not row[stop - 1].strip():
        stop -= 1
    return row[:stop]


def _is_comment(row: Sequence[str]) -> bool:
    first = row[0].lstrip()
    return first.startswith(_COMMENT_MARKS) and not is_gap(first) and not _SPREADSHEET_ERROR.fullmatch(first)


def _valued_columns(rows: Sequence[Sequence[str]], missing: Collection[str], ragged: bool) -> list[bool]:
    """Which columns hold values, by the commonest kind of row among those that are largely values."""
    likely = [row for row in sampled(rows) if any(map(_is_value, row)) and not _is_comment(row)]
    mostly = [row for row in likely if 2 * sum(_is_value(c) or is_gap(c, missing) for c in row) > len(row)]
    likely = mostly if 2 * len(mostly) >= len(likely) or (mostly and not ragged) else likely
    if not likely:
        return []
    ((width, _),) = Counter(map(len, likely)).most_common(1)
    columns = zip_longest(*(_trimmed(row) for row in likely if len(row) == width), fillvalue="")
    kinds = (Counter(_is_value(cell) for cell in column if not is_gap(cell, missing)) for column in columns)
    return [kind[True] > 0 and kind[True] >= kind[False] for kind in kinds]


def _names(above: Sequence[tuple[int, Sequence[str]]], width: int) -> tuple[int, list[str]] | None:
    """The header among the rows above the data, nearest last, with a row of units joined to it."""
    fitting = []
    for line, row in above[-2:]:
        cells = [" ".join(cell.split()) for cell in row]
        cells[0] = cells[0].lstrip("#%/! ") if _is_comment(row) else cells[0]
        # "# x y" and "Data: y x" have a word before their names.
        cells = cells[1:] if len(cells) == width + 1 and (not cells[0] or cells[0].endswith(":")) else cells
        fitting.append((line, cells + [""] * (width - len(cells))) if len(cells) <= width else None)
    if not fitting or fitting[-1] is None:
        return None
    line, last = fitting[-1]
    upper = fitting[0] if len(fitting) == 2 else None
    if (
        upper
        and sum(map(bool, upper[1])) >= max(width - 1, min(width, 2))
        and all(_UNIT.fullmatch(c) for c in last if c)
    ):
        pairs = zip(upper[1], last, strict=True)
        return upper[0], [
            f"{name} [{unit.strip('[]()')}]" if unit.strip("-") else name for name, unit in pairs
        ]
    return (line, last) if sum(map(bool, last)) >= max(width // 2 + (width == 2), 1) else None


class _Rows:
    def __init__(self, sheet: Sheet, skip: int, missing: Collection[str]) -> None:
        self.sheet, self.missing, self.ragged = sheet, missing, sheet.delimiter != " "
        self.valued = _valued_columns(sheet.rows[skip:], missing, self.ragged)
        if not any(self.valued):
            raise InputError(f"{sheet.name} holds no rows of numbers; check the file, --delimiter and --skip")
        self.key = self.valued.index(True)
        self.dated = any(
            looks_like_a_date(cell) for row in sampled(sheet.rows) for cell in row[self.key :][:1]
        )

    def is_data(self, row: Sequence[str]) -> bool:
        """By the first column of values alone: text in any other is for the reading of that column to report."""
        if len(row) <= self.key or not (
            self.ragged or len(row) == len(self.valued) or all(map(_is_value, row))
        ):
            return False
        key = row[self.key]
        try:
            float(key.replace(",", "."))
        except ValueError:
            if self.dated and looks_like_a_date(key):
                return True
            if is_gap(key, self.missing):
                return any(map(_is_value, row)) or (len(self.valued) == 1 and bool(key.strip()))
            return _is_value(key)
        return True

    def fail(self, number: int, problem: str) -> InputError:
        text = (self.sheet.delimiter or ",").join(_trimmed(self.sheet.rows[number]))
        return InputError(f"{self.sheet.name}, line {number + 1}: {shown(text)} {problem}")

    def is_damaged_data(self, row: Sequence[str]) -> bool:
        """A row beside the data that is neither: its first value is mistyped, or it has a field too many."""
        return len(row) > self.key and bool(re.match(r"\s*[-+]?\.?\d", row[self.key])) and is_number(row[-1])


def find_table(sheet: Sheet, skip: int, missing: Collection[str]) -> Table:
    rows, kinds = sheet.rows, _Rows(sheet, skip, missing)
    width = len(kinds.valued)
    data: list[int] = []
    texts: list[int] = []
    blanks: list[int] = []
    for number in range(skip, len(rows)):
        row = rows[number]
        if kinds.is_data(row) and not (kinds.key and _is_comment(row)):
            data.append(number)
        elif not _trimmed(row):
            blanks.append(number)
        elif not _RULE.fullmatch("".join(row)):
            texts.append(number)
    if not data:
        raise InputError(f"{sheet.name} holds no rows of numbers; check the file, --delimiter and --skip")

    # A line or two of numbers in the preamble are told from data by a full header below them.
    for number in reversed([n for n in texts if data[0] < n < data[min(3, len(data) - 1)]]):
        if (
            len(_trimmed(rows[number])) >= width
            and not any(map(_is_value, rows[number]))
            and not _is_comment(rows[number])
        ):
            earlier = [n for n in texts if n < data[0] and rows[n] == rows[number]]
            data = data if earlier or width == 1 else [n for n in data if n > number]
            break
    for number in texts:
        if data[0] < number < data[-1] and not _is_comment(rows[number]):
            raise kinds.fail(number, "stands amid the numbers; remove it, or start below it with --skip")
    above = [(n + 1, _trimmed(rows[n])) for n in texts if n < data[0]]
    below = [n for n in texts if n > data[-1] and not _is_comment(rows[n])]
    for number in [line - 1 for line, _ in above[-1:]] + below[:1]:
        if kinds.is_damaged_data(_trimmed(rows[number])):
            raise kinds.fail(number, "looks like a damaged row of data; correct or remove it")

    if len(above) > 1 and width > 1:
        # Under a full header, a row with numbers in it is not another header.
        (_, upper), (line, last) = above[-2:]
        full = len(upper) == len(last) == width and all(upper) and not any(map(_is_value, upper))
        if full and is_number(last[-1]) and not _is_comment(last) and not _UNIT.fullmatch(last[-1]):
            raise kinds.fail(line - 1, "stands amid the numbers; correct it, or start below it with --skip")

    header = _names(above, width)
    cells = [rows[number] for number in data]
    lengths = set(map(len, cells))
    if (
        header is None
        and kinds.ragged
        and above
        and len(above[-1][1]) > width
        and not _is_comment(above[-1][1])
    ):
        # The last columns are empty in nearly every row.
        header = _names(above, len(above[-1][1])) if len(above[-1][1]) <= max(lengths) else None
        width = len(header[1]) if header else width
    for number, row in zip(data, cells, strict=True) if lengths != {width} else ():
        if len(_trimmed(row)) > width or (len(row) < width and not kinds.ragged):
            raise kinds.fail(
                number, f"has {len(_trimmed(row))} fields, not {width}; correct it, or check --delimiter"
            )
    columns: list[Sequence[str]] = [
        [row[n] for row in cells] if n < min(lengths) else [row[n] if n < len(row) else "" for row in cells]
        for n in range(width)
    ]
    valued = kinds.valued + [any(map(is_number, column)) for column in columns[len(kinds.valued) :]]
    notes = (
        [f"left out {len(below)} line(s) of text after the data, from line {below[0] + 1}"] if below else []
    )
    inner = [n + 1 for n in blanks if data[0] < n < data[-1]]
    double_spaced = len(inner) >= len(data) - 1 and all(b - a > 1 for a, b in pairwise(data))
    line, names = header or (0, None)
    return Table(names, columns, valued, [n + 1 for n in data], [] if double_spaced else inner, notes, line)
