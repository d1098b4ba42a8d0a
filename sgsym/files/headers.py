"""Finds the header among the lines above a table, and makes one name for each column from its rows."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from sgsym.files.header_rows import HeaderRow, header_row
from sgsym.files.lines import RULE
from sgsym.files.order import runs_one_way
from sgsym.files.sheets import Sheet
from sgsym.files.units import is_unit, with_unit
from sgsym.files.values import is_number
from sgsym.files.vocabulary import names_an_axis

MOST_ROWS = 4  # more rows that fit are settings, listed for each column
_FEWEST_MENDED = 3  # columns; a title or a setting stands over fewer
_MOST_MARKERS = 2  # such as "End Comments", between a header and its table


def _may_be_lowest(row: HeaderRow, width: int) -> bool:
    if len(row.cells) > width:
        # Columns may be named that hold nothing, but a title too has commas in it.
        named = HeaderRow(row.index, row.cells[:width])
        return len(named.filled) == width and not named.numbers and (width > 2 or named.holds_units)
    # A lone cell at the left is a title, and numbers over only some columns are a setting.
    if row.numbers and not row.cells[-1] and len(row.filled) < width - 1:
        return False
    return len(row.filled) >= max(width // 2, 1) and (width == 1 or any(row.cells[1:]))


def _spread(row: HeaderRow, under: HeaderRow, width: int) -> HeaderRow | None:
    """A row with one title for each group of columns, with that title on all of them."""
    places = [n for n, cell in enumerate(row.cells) if cell and any(under.cells[n : n + 1])]
    sizes = {b - a for a, b in pairwise(places)}
    size = sizes.pop() if len(sizes) == 1 else 0
    start = width - size * len(places)
    if size < 2 or row.holds_units or not 0 <= start <= places[0] < start + size:
        return None
    return HeaderRow(row.index, row.cells[:start] + [row.cells[n] for n in places for _ in range(size)])


def _tells_columns_apart(row: HeaderRow, below: Sequence[HeaderRow], width: int) -> bool:
    """Whether the rows below leave columns with the same name or none, and this row mends that for several."""
    before, after = (len(set(column_names(rows, width))) for rows in (below, [row, *below]))
    return (
        not row.numbers
        and after - before >= min(_FEWEST_MENDED, max(width - before, 1))
        and len(row.filled) > 2
    )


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
        mends = (row.holds_units and len(row.filled) > 2) or _tells_columns_apart(row, below, width)
        return _spread(row, below[0], width) or (row if mends else None)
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
    candidates = [header_row(sheet, index, first_row, width) for index in above]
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
