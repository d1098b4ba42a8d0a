"""Decides which column is x and which are filtered, and turns a table of spectra in rows into columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from sgsym.core.errors import InputError, shown
from sgsym.files.layout import Table
from sgsym.files.sheets import sampled
from sgsym.files.values import is_gap, is_number, plain_text

_FEWEST_IN_A_SPECTRUM = 20


def _runs_one_way(cells: Sequence[str]) -> bool:
    texts = [plain_text(cell, ".") or plain_text(cell, ",") for cell in cells]
    steps = [float(b) - float(a) for a, b in pairwise(filter(None, texts))]
    return all(texts) and (all(step > 0 for step in steps) or all(step < 0 for step in steps))


def _first_row(table: Table) -> list[str]:
    return table.names or [column[0] for column in table.columns]


def _label_columns(table: Table) -> int:
    first = _first_row(table)
    return next((n for n, cell in enumerate(first) if is_number(cell)), len(first))


def holds_spectra_in_rows(table: Table) -> bool:
    """Only where the first row could be x, and the first column could not."""
    x = _first_row(table)[_label_columns(table) :]
    first = table.columns[table.valued.index(True)]
    wide = len(x) >= max(_FEWEST_IN_A_SPECTRUM, len(table.lines))
    return wide and _runs_one_way(x) and (len(first) < 3 or not _runs_one_way(first))


def as_rows(name: str, table: Table, no_x: bool) -> Table:
    """Each row becomes a column, named by the labels before its numbers."""
    rows = [list(row) for row in zip(*table.columns, strict=True)]
    lines, labels = table.lines, table.valued.index(True) if no_x else _label_columns(table)
    if table.names and not no_x:
        rows, lines = [table.names, *rows], [table.header_line, *lines]
    if len(table.columns) - labels < 2:
        raise InputError(
            f"{name}, line {lines[0]}: the first row is no x; give --no-x, or start lower with --skip"
        )
    names = [" ".join(row[:labels]).strip() for row in rows] if labels else None
    length = len(table.columns) - labels
    columns: list[Sequence[str]] = [row[labels:] for row in rows]
    return Table(names, columns, [True] * len(rows), [lines[0]] * length, [], table.notes, row_lines=lines)


def _column(name: str, table: Table, names: Sequence[str], wanted: str | int) -> int:
    """By its name, with or without its unit, or else by its number from 1."""
    text = str(wanted).strip()
    spellings = [(one, one.casefold(), re.split(r"[\[(]", one)[0].strip().casefold()) for one in names]
    for level, sought in enumerate(
        (text, text.casefold(), text.casefold()) if isinstance(wanted, str) else ()
    ):
        found = [n for n, spelt in enumerate(spellings) if spelt[level] == sought]
        if len(found) > 1:
            raise InputError(
                f"{name} has several columns {shown(text)}; choose by number: {[n + 1 for n in found]}"
            )
        if found:
            return found[0]
    if text.isdecimal() and 1 <= int(text[:9]) <= len(names):
        return int(text) - 1
    listed = ", ".join(f"{n} {one!r}" for n, one in enumerate(names[:12], start=1))
    raise InputError(f"{name} has no column {shown(text)}; choose from {listed}{', ...' * (len(names) > 12)}")


def _default_x(table: Table, candidates: Sequence[int], names: Sequence[str]) -> int:
    first = candidates[0]
    called_x = [n for n in candidates if names[n].lower() == "x"]
    if called_x and names[first].lower() == "y":
        return called_x[0]
    numbered = list(table.columns[first][:3]) in (["0", "1", "2"], ["1", "2", "3"])
    if table.names and not table.names[first] and numbered and len(candidates) > 2:
        table.valued[first] = False
        table.notes.append("left out the unnamed first column, which numbers the rows")
        return candidates[1]
    return first


def choose_columns(
    name: str, table: Table, x: str | int | None, y: Sequence[str | int] | None, no_x: bool
) -> tuple[int | None, list[int], list[str]]:
    """The column of x, those to filter, and every column's name."""
    word = "row" if table.row_lines else "column"
    names = [one or f"{word} {n}" for n, one in enumerate(table.names or [""] * len(table.columns), start=1)]
    wanted = [
        part
        for one in y or ()
        for part in (one.split(",") if isinstance(one, str) and one not in names else [one])
    ]
    chosen = list(dict.fromkeys(_column(name, table, names, one) for one in wanted))
    valued = [n for n, flag in enumerate(table.valued) if flag]
    if x is not None and no_x:
        raise InputError("give either --x or --no-x")
    x_column = None if x is None else _column(name, table, names, x)
    if x is None and not no_x and len(valued) > 1:
        others = [n for n in valued if n not in chosen]
        x_column = _default_x(table, others, names) if others else None
    if not chosen:
        for n, column in enumerate(table.columns):
            cells = [cell for cell in sampled(column) if not is_gap(cell)]
            if n != x_column and table.valued[n] and (not cells or any(map(is_number, cells))):
                chosen.append(n)
            elif n != x_column and cells and not any(map(is_number, cells)):
                table.notes.append(f"left out {shown(names[n])}, which holds no numbers")
            elif n != x_column and cells and not all(map(is_number, cells)):
                table.notes.append(f"left out {shown(names[n])}, which is mostly text")
    if not chosen:
        raise InputError(
            f"{name} has no column of numbers to filter beside x; check --delimiter, or give --no-x"
        )
    texts = [
        n
        for n in range(len(names))
        if not table.valued[n] and any(not is_gap(c) for c in sampled(table.columns[n]))
    ]
    if x is None and x_column is None and not no_x and not y and texts:
        raise InputError(
            f"{name}, line {table.lines[0]}: {shown(table.columns[texts[0]][0])} in {shown(names[texts[0]])} is "
            "neither a number nor a date; correct the column, or give --no-x, or --x with --date-format"
        )
    empty = [n for n, one in enumerate(table.names or ()) if one and not table.valued[n]]
    if x is None and x_column is None and not no_x and not y and empty:
        raise InputError(
            f"{name}: {shown(names[empty[0]])} holds no values; to filter the other column, give --no-x"
        )
    return x_column, chosen, names
