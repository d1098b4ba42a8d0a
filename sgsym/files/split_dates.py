"""Joins the columns over which a date and its time are spread."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from sgsym.files.cells import Cells
from sgsym.files.choices import Choices
from sgsym.files.columns import Column, Frame
from sgsym.files.dates import is_clock, reads_as
from sgsym.files.lines import DATE, NUMBER
from sgsym.files.lookup import find_columns
from sgsym.files.order import is_strict

_PARTS = (
    "year|yr|yy|yyyy",
    "month|mon|mo|mm",
    "day|dy|dd",
    "hour|hr|hh",
    "minute|min|mn|mm",
    "second|sec|ss",
)
_DIGITS = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d) ([01]\d|2[0-3])([0-5]\d)([0-5]\d)?")
_JUDGED = 100  # rows


def _joined(parts: Sequence[Column], text: Callable[[Sequence[str]], str]) -> Column:
    blocks = zip(*(column.cells.blocks() for column in parts), strict=True)
    cells = Cells(
        [text([cell.strip() for cell in row]) for row in zip(*block, strict=True)] for block in blocks
    )
    return replace(parts[0], name=" ".join(column.name for column in parts).strip(), kind=DATE, cells=cells)


def _day_and_clock(columns: Sequence[Column]) -> Sequence[Column]:
    day, clock = [*columns, *columns][:2]
    fits = day.kind == clock.kind == DATE and ":" not in day.cells[0] and is_clock(clock.cells[0])
    return columns[:2] if fits else ()


def _digits_of_a_day_and_a_clock(columns: Sequence[Column]) -> Sequence[Column]:
    """YYYYMMDD that repeats, and then HHMM or HHMMSS."""
    day, clock = [*columns, *columns][:2]
    fits = day.kind == clock.kind == NUMBER and all(
        _DIGITS.fullmatch(f"{a.strip()} {b.strip()}")
        for a, b in zip(day.cells[:_JUDGED], clock.cells[:_JUDGED], strict=True)
    )
    return columns[:2] if fits and not is_strict(day.course) else ()


def _digits_in_iso_form(parts: Sequence[str]) -> str:
    text = " ".join(parts).strip()
    match = _DIGITS.fullmatch(text)
    return _in_iso_form([part for part in match.groups() if part]) if match else text


def _year_month_and_more(columns: Sequence[Column]) -> Sequence[Column]:
    named = [
        column.kind == NUMBER and bool(re.fullmatch(rf"\W*(?:{names})", column.head, re.IGNORECASE))
        for column, names in zip(columns, _PARTS, strict=False)
    ]
    count = [*named, False].index(False)
    return columns[:count] if count > 1 else ()


def _in_iso_form(parts: Sequence[str]) -> str:
    filled = [part.zfill(2) for part in parts] + ["00"] * (len(parts) == 4)
    return f"{'-'.join(filled[:3])} {':'.join(filled[3:])}".strip()


_RULES = (
    (_day_and_clock, lambda parts: " ".join(parts).strip()),
    (_digits_of_a_day_and_a_clock, _digits_in_iso_form),
    (_year_month_and_more, _in_iso_form),
)


def _is_an_axis(column: Column) -> bool:
    """Beside one, a year and a month are values like any others."""
    return bool(column.name) and column.kind in (NUMBER, DATE) and is_strict(column.course)


def with_dates_joined(frame: Frame, choices: Choices) -> list[Column]:
    """The first run of columns that reads as dates when joined, unless the user has another use for them.

    A column that was named as x is joined only if it has repeats that the next would tell apart.
    """
    columns, x = frame.columns, find_columns(frame, choices.x)
    wanted = find_columns(frame, choices.y)
    for n, first in enumerate(columns):
        if n and not x and first.kind == NUMBER and _is_an_axis(columns[0]):
            continue
        for rule, text in _RULES if not x or (first in x and not is_strict(first.course)) else ():
            parts = rule(columns[n : n + len(_PARTS)])
            if 0 < len(parts) < len(columns) and not any(part in wanted for part in parts):
                joined = _joined(parts, text)
                if len(joined.course) and reads_as(joined.cells[0], choices.date_format):
                    return [*columns[:n], joined, *columns[n + len(parts) :]]
    return columns
