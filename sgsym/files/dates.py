"""Reads a column of dates or times."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, shown
from sgsym.files.sheets import sampled

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_LOOKS_LIKE_A_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}(?:[ T,].*)?|\d{{4}}-\d\d|\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
    r"|\d{8}T.*"
    rf"|(?:[a-z]+,? )?(?:\d\d?[-. ]+)?{_MONTH}[-., ]+\d.*",
    re.IGNORECASE,
)
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_DAYS = [
    *(f"%Y{mark}%m{mark}%d" for mark in "-/."),
    *(f"%d{mark}%m{mark}{year}" for mark in "-/." for year in ("%Y", "%y")),
    *(f"%m{mark}%d{mark}{year}" for mark in "-/" for year in ("%Y", "%y")),
    *(
        layout.replace("M", month)
        for month in ("%b", "%B")
        for layout in ("%d M %Y", "%d-M-%Y", "%d-M-%y", "M %d, %Y", "M %d %Y", "M %Y", "%A, M %d, %Y")
    ),
    "%Y-%m",
]
_CLOCKS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S,%f", "%I:%M %p", "%I:%M:%S %p"]
_FORMATS = [*_DAYS, *_CLOCKS, *map(" ".join, product(_DAYS, _CLOCKS))]
_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)


def looks_like_a_date(cell: str) -> bool:
    return bool(_LOOKS_LIKE_A_DATE.fullmatch(cell.strip()))


def _parser(layout: str) -> Callable[[str], datetime]:
    return (
        datetime.fromisoformat
        if layout in ("iso", "%Y%m%d")
        else lambda cell: datetime.strptime(cell, layout)
    )


def _parsed(cells: Sequence[str], layout: str) -> list[datetime]:
    """As many as can be read from the start."""
    moments: list[datetime] = []
    with suppress(ValueError, re.error):
        moments.extend(map(_parser(layout), cells))
    return moments


def compact_layout(cells: Sequence[str]) -> str | None:
    """The layout of digits alone, as YYYYMMDD, if nearly all cells are dates in it."""
    some, layout = sampled(cells), _COMPACT.get(len(cells[0]))
    if layout is None or not all(
        cell.isdigit() and len(cell) == len(cells[0]) and "17" <= cell[:2] <= "21" for cell in some
    ):
        return None
    valid = sum(len(_parsed([cell], layout)) for cell in some)
    # Within one year, YYYYMM steps like any counter.
    return (
        layout if valid >= 0.95 * len(some) and (len(cells[0]) > 6 or cells[0][:4] != cells[-1][:4]) else None
    )


def _ticks(moments: Sequence[datetime]) -> NDArray[np.int64]:
    zoned = _EPOCH.replace(tzinfo=UTC)
    return np.array(
        [(moment - (zoned if moment.tzinfo else _EPOCH)) // _TICK for moment in moments], np.int64
    )


def _in_order(ticks: NDArray[np.int64]) -> bool:
    steps = np.diff(ticks)
    return bool((steps > 0).all() or (steps < 0).all())


def read_dates(
    name: str, cells: Sequence[str], lines: Sequence[int], layout: str | None
) -> NDArray[np.int64]:
    """Microseconds since 1970. `layout` is a strptime format; without one, just one must fit."""
    layouts = [layout] if layout else ["iso"] if _parsed(cells[:1], "iso") else _FORMATS
    readings = {one: _parsed(cells, one) for one in layouts if _parsed(cells[:1], one)}
    complete = {one: _ticks(moments) for one, moments in readings.items() if len(moments) == len(cells)}
    if not complete:
        row = max(map(len, readings.values()), default=0)
        raise InputError(
            f"{name}, line {lines[row]}: {shown(cells[row])} is no date like the others; correct it, or give the "
            "layout, as in --date-format '%d.%m.%Y'"
        )
    ordered = {one: ticks for one, ticks in complete.items() if _in_order(ticks)} or dict(
        [next(iter(complete.items()))]
    )
    if len({ticks.tobytes() for ticks in ordered.values()}) > 1:
        choices = " or ".join(f"--date-format '{one}'" for one in ordered)
        raise InputError(
            f"{name}, line {lines[0]}: day and month of {shown(cells[0])} could be either way; give {choices}"
        )
    return next(iter(ordered.values()))
