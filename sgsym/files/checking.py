"""Accounts for every line in and around the chosen table: it is a row, is left out with a word, or is refused."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, shown
from sgsym.files.choices import Choices
from sgsym.files.legends import listed_names
from sgsym.files.lines import (
    BLANK,
    COMMENT,
    DATE,
    EMPTY,
    NUMBER,
    RULE,
    TEXT,
    WITH_UNIT,
    only_gaps,
    value_count,
    width,
)
from sgsym.files.order import SHORTEST_RUN, direction, is_strict
from sgsym.files.sheets import trimmed
from sgsym.files.tables import Table
from sgsym.files.values import loose_numbers

_STARTS_WITH_A_DIGIT = re.compile(r"\s*[-+]?\.?\d")
_AXIS_TITLE = re.compile(r"\s*(?:2[ -]?(?:theta|θ)|1/)", re.IGNORECASE)


def _refusal(table: Table, index: int, problem: str) -> InputError:
    sheet = table.lines.sheet
    return InputError(f"{sheet.name}, line {index + 1}: {shown(sheet.shown(index))} {problem}")


def _key_cell(table: Table, index: int) -> str:
    return "".join(table.lines.sheet.row(index)[table.key : table.key + 1])


def _is_row_but_for_its_key(table: Table, index: int) -> bool:
    pattern = table.lines.pattern(index)
    others = (pattern[: table.key] + pattern[table.key + 1 :]).count(NUMBER)
    return width(pattern) == table.usual_width and 2 * others >= value_count(table.kinds) - 1 and others > 0


def _check_neighbours(table: Table) -> None:
    """A mistyped first or last row must not pass for a header or a footer."""
    above, below = int(table.rows[0]) - 1, int(table.rows[-1]) + 1
    for index in (n for n in (above, below) if 0 <= n < len(table.lines.codes)):
        pattern = table.lines.pattern(index)
        mistyped = width(pattern) == table.usual_width and pattern[table.key : table.key + 1] not in (
            NUMBER,
            DATE,
        )
        if mistyped and (_is_row_but_for_its_key(table, index) or table.usual_width == 1):
            remedy = f", or start below it with --skip {index + 1}" if index == above else ""
            if _STARTS_WITH_A_DIGIT.match(_key_cell(table, index)) and not _is_a_name(table, index):
                raise _refusal(
                    table, index, f"looks like a damaged row of data; correct or remove it{remedy}"
                )
            under_a_header = index and not value_count(table.lines.pattern(index - 1))
            full = under_a_header and width(table.lines.pattern(index - 1)) == table.usual_width > 1
            if index == above and full and re.search(r"\d", _key_cell(table, index)):
                raise _refusal(table, index, f"stands amid the numbers; correct it{remedy}")


def _is_a_name(table: Table, index: int) -> bool:
    """Though it starts with a digit: `2theta`, or in a single column `20 K` or `2nd run`."""
    cell = _key_cell(table, index)
    worded = table.lines.pattern(index).startswith(WITH_UNIT) or re.search(
        r"[ a-z][a-z]", cell, re.IGNORECASE
    )
    return bool(_AXIS_TITLE.match(cell) or (table.usual_width == 1 and worded))


def _with_fitting_widths(table: Table) -> Table:
    """A few last lines that differ were cut off in the writing, or are a summary.

    Many, along which x goes on, belong to a table whose last columns start late or end early.
    """
    sheet, rows = table.lines.sheet, table.rows
    widths = table.lines.widths(rows)
    # Words after a row's last value are a remark.
    remarked = table.lines.each(lambda pattern: not pattern[table.usual_width :].strip(TEXT + EMPTY))[rows]
    widths = np.where(remarked, np.minimum(widths, table.usual_width), widths)
    named = len(table.header[-1].cells) if table.header else 0
    most = max(table.usual_width, named)
    misfits = np.flatnonzero((widths > most) | ((widths < table.usual_width) & (sheet.delimiter == " ")))
    if not len(misfits):
        return table
    first, together = misfits[0], misfits[-1] - misfits[0] < len(misfits)
    at_an_end = together and (first == 0 or misfits[-1] == len(rows) - 1)
    edge = first or len(misfits)
    if (
        at_an_end
        and len(misfits) >= SHORTEST_RUN
        and direction(table.keys(rows[max(edge - 2, 0) : edge + 2]))
    ):
        table.notes.append(
            f"lines {rows[first] + 1} to {rows[misfits[-1]] + 1} have {widths[first]} fields, not {most}; the "
            "shorter rows are taken to lack their last columns"
        )
        return table
    if not at_an_end or 2 * len(misfits) > len(rows) or not first:
        problem = f"has {widths[first]} fields, not {most}; correct it, or check --delimiter"
        raise _refusal(table, int(rows[first]), problem)
    return replace(table, rows=rows[:first])


def _with_blank_lines(table: Table, blank: NDArray[np.intp], choices: Choices) -> Table:
    """In a single column, a blank line may be a missing sample or mere spacing."""
    double_spaced = bool((np.diff(table.rows) > 1).all())
    if table.usual_width > 1 or not len(blank) or double_spaced or choices.blank_lines == "skip":
        return table
    text = table.lines.sheet.lines
    if choices.blank_lines is None and all(text[int(n)].strip() == '""' for n in blank):
        # That is how a CSV writer marks an empty cell, so those at the end are samples too.
        after = range(table.last_line, len(text))
        blank = np.append(blank, np.fromiter(takewhile(lambda n: text[n].strip() == '""', after), np.intp))
    elif choices.blank_lines is None:
        raise InputError(
            f"{table.lines.sheet.name}, line {blank[0] + 1}: a blank line in a single column may be a gap or "
            "nothing; give --blank-lines gap or --blank-lines skip"
        )
    return replace(table, rows=np.union1d(table.rows, blank).astype(np.int32))


def _with_lines_amid(table: Table, choices: Choices) -> Table:
    lines, rows = table.lines, table.rows
    amid = np.zeros(len(lines.codes), bool)
    amid[rows[0] : rows[-1]] = True
    amid[rows] = False
    blank, gaps = lines.each(BLANK.__eq__), lines.each(only_gaps)
    gaps[[n for n in np.flatnonzero(amid & gaps) if RULE.fullmatch(lines.sheet.lines[int(n)])]] = False
    texts = np.flatnonzero(amid & ~blank & ~gaps).tolist()
    for index in texts:
        if lines.pattern(index) != COMMENT and (
            table.usual_width == 1 or _is_row_but_for_its_key(table, index)
        ):
            remedy = f"correct it, make it a gap with --missing, or start below it with --skip {index + 1}"
            raise _refusal(table, index, f"stands amid the numbers; {remedy}")
    if texts:
        table.notes.append(
            f"left out {len(texts)} line(s) of text amid the data, from line {texts[0] + 1}: "
            + shown(lines.sheet.shown(texts[0]))
        )
    if (amid & gaps).any():
        table = replace(table, rows=np.union1d(rows, np.flatnonzero(amid & gaps)).astype(np.int32))
    return _with_blank_lines(table, np.flatnonzero(amid & blank), choices)


def _without_end_marker(table: Table) -> Table:
    """A last row of one number throughout, such as 0 or -1, that breaks the order of the first column."""
    last = table.rows[-SHORTEST_RUN - 1 :]
    if len(last) <= SHORTEST_RUN or table.usual_width < 2:
        return table
    values, keys = loose_numbers(trimmed(table.lines.sheet.row(int(last[-1])))), table.keys(last)
    marks = (values == values[:1]).all() and is_strict(keys[:-1]) and not direction(keys)
    return replace(table, rows=table.rows[:-1]) if marks and len(values) > 1 else table


def _is_like_a_row(pattern: str, table: Table) -> bool:
    """It has the cells of the last row, or those of a wide row but for the first."""
    last = table.lines.pattern(int(table.rows[-1]))
    return pattern == last or (value_count(last) >= SHORTEST_RUN and pattern[1:] == last[1:])


def _check_names(table: Table) -> None:
    """Names are the part of a reading that nothing else checks, so a doubt of them is told."""
    sheet, above = table.lines.sheet, table.first_line - 2
    if not table.header:
        words = (
            re.findall(r"[^\W\d_]+", sheet.lines[above]) if above >= 0 and table.lines.pattern(above) else []
        )
        if len(words) >= table.usual_width > 1 and not listed_names(table.preamble, len(table.kinds)):
            table.notes.append(f"line {above + 1} is not taken for names: its words do not fit the columns")
    elif value_count(table.kinds) == 1 and above >= 0 and table.lines.pattern(above):
        table.notes.append(
            f"took line {table.first_line} for the column's name; if it is a setting, give --skip {table.rows[0]}"
        )
    elif table.usual_width > 2 and table.heads[0] and not "".join(table.heads[table.usual_width - 1 :]):
        table.notes.append(
            f"line {table.first_line} has fewer names than there are columns; they are given from the left"
        )


def _check_comma(table: Table) -> None:
    """`1,5` on every line is two columns of whole numbers, or one with decimal commas."""
    sheet = table.lines.sheet
    if sheet.delimiter != "," or len(table.kinds) != 2 or table.header:
        return
    rows = [sheet.lines[int(n)] for n in table.rows[:: len(table.rows) // 400 + 1]]
    if not all(re.fullmatch(r"[-+]?\d+(?:,(?:\d+(?:[eE][-+]?\d+)?)?)?", row.strip()) for row in rows):
        return
    first = [sheet.row(int(n))[0] for n in table.rows[:400]]
    if table.rows[0] > 0 or len(set(first)) < len(first) or 1 in table.lines.widths(table.rows):
        raise InputError(
            f"{sheet.name}, line {table.rows[0] + 1}: the comma may part two columns or mark decimals; give "
            "--delimiter comma or --decimal comma"
        )


def lines_left_out(table: Table) -> list[tuple[int, int]]:
    """The first and last of each run of lines that are neither blank nor the table's."""
    other = ~table.lines.each(BLANK.__eq__)
    other[table.rows] = other[[row.index for row in table.header]] = False
    edges = np.flatnonzero(np.diff(other, prepend=False, append=False)).tolist()
    return [(start + 1, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def checked(table: Table, span: range, choices: Choices) -> Table:
    """`span` holds the indices of the lines between the table before and the next."""
    _check_neighbours(table)
    table = _with_lines_amid(_with_fitting_widths(table), choices)
    if not choices.no_x:
        table = _without_end_marker(table)
    _check_names(table)
    if choices.delimiter is None and choices.decimal is None:
        _check_comma(table)
    like_rows = table.lines.each(lambda pattern: _is_like_a_row(pattern, table))[: table.first_line - 1]
    if len(before := np.flatnonzero(like_rows[span.start :])):
        table.notes.append(
            f"left out {len(before)} line(s) of numbers above the data, from line {span.start + before[0] + 1}"
        )
    worded = table.lines.each(lambda pattern: pattern not in (BLANK, COMMENT))
    after = np.flatnonzero(worded[table.last_line : span.stop])
    if len(after):
        table.notes.append(
            f"left out {len(after)} line(s) after the data, from line {table.last_line + after[0] + 1}"
        )
    return table
