"""Reads a column of dates or times."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import islice, product

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, shown
from sgsym.files.cells import Cells, sampled
from sgsym.files.choices import TIME_UNITS
from sgsym.files.values import Lines, bare, gaps_among, is_gap
from sgsym.io.progress import progress
from sgsym.runtime.shapes import Floats

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]m)?"
_LOOKS_LIKE_A_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}(?:[ T,_].*|-\d\d-\d\d-\d\d)?|\d{{4}}-\d\d|{_CLOCK}"
    r"|\d{8}(?:T.*|[:_ ]\d\d:?\d\d(?::?\d\d)?)"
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
_CLOCKS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S,%f", "%I:%M %p", "%I:%M:%S %p", "%I:%M:%S.%f %p"]
_STOPWATCH = "h:mm:ss"  # whose hours may pass 23, or be left off before a fraction
_PERIOD = "start/end"  # in ISO form; it stands for its start
_FORMATS = [
    *_DAYS,
    _STOPWATCH,
    _PERIOD,
    *(clock for clock in _CLOCKS if "%S" not in clock or "%p" in clock),
    *map(" ".join, product(_DAYS, _CLOCKS)),
    *("%Y-%m-%d-%H-%M-%S", "%Y-%m-%d_%H-%M-%S", "%Y-%m-%d_%H:%M:%S"),
    *(f"%Y%m%d{mark}{clock}" for mark in ":_" for clock in ("%H%M", "%H%M%S")),
]
# Tried only where no other puts the dates in order: most of them would also read with the day first.
_YEAR_FIRST = [
    f"%y{mark}%m{mark}%d{clock}" for mark in "-/." for clock in ("", *(f" {one}" for one in _CLOCKS))
]
_ELAPSED = re.compile(r"(?:(\d{1,6}):(?=.*:)|(?=.*[.,]))(\d\d?):([0-5]\d)(?:[.,](\d{1,6}))?", re.ASCII)
_BEYOND_MICROSECONDS = re.compile(r"(?<=:\d\d[.,]\d{6})\d+", re.ASCII)
_FIELDS = {"Y": r"(?P<Y>\d{4})", "f": r"(?P<f>\d{1,6})"} | {name: rf"(?P<{name}>\d\d)" for name in "mdHMS"}
_ISO_FIELDS = r"{Y}-{m}-{d}(?:[T ]{H}:{M}(?::{S}(?:\.{f})?)?Z?)?".format_map(_FIELDS)
_ISO_TEMPLATE = b"0000-00-00T00:00:00.000000"
_ISO_PLACES = {"Y": 0, "m": 5, "d": 8, "H": 11, "M": 14, "S": 17, "f": 20}
_EPOCH, _TICK, _NO_DAY = datetime(1970, 1, 1), timedelta(microseconds=1), datetime(1900, 1, 1)
_DAY = 86400 * 10**6

Ticks = NDArray[np.int64]


@dataclass
class Times:
    """`ticks` are microseconds since 1970, and `finer` the nanoseconds that datetime would drop.

    Both are for the rows that `present` marks.
    """

    ticks: Ticks
    finer: Floats | None
    present: NDArray[np.bool_]
    layout: str
    given_unit: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def origin(self) -> np.datetime64:
        first = int(self.ticks[0])
        if self.finer is None or abs(first) * 1000 >= 2**63:
            return np.datetime64(first, "us")
        return np.datetime64(first * 1000 + int(self.finer[0]), "ns")

    @cached_property
    def unit(self) -> str:
        whole_days = self.finer is None and not (np.diff(self.ticks) % _DAY).any()
        return self.given_unit or ("day" if whole_days else "second")

    def elapsed(self) -> Floats:
        """Since the first, in `unit`s; NaN for a gap."""
        x, micro = np.full(len(self.present), np.nan), self.ticks - self.ticks[0]
        if self.finer is None:
            x[self.present] = micro / (TIME_UNITS[self.unit] * 10**6)
        else:
            x[self.present] = (micro * 1000.0 + (self.finer - self.finer[0])) / (
                TIME_UNITS[self.unit] * 10**9
            )
        return x

    def place(self, text: str) -> float | None:
        """Where a date stands on that scale, if it is written like the others or in ISO form."""
        for layout in (self.layout, "iso"):
            if len(ticks := _read([text.strip()], layout)):
                return float((ticks[0] - self.ticks[0]) / (TIME_UNITS[self.unit] * 10**6))
        return None


def looks_like_a_date(cell: str) -> bool:
    return bool(_LOOKS_LIKE_A_DATE.fullmatch(cell.strip()))


def is_clock(cell: str) -> bool:
    return bool(re.fullmatch(_CLOCK, cell.strip(), re.IGNORECASE))


def _stopwatch(cell: str) -> datetime:
    match = _ELAPSED.fullmatch(cell)
    if match is None:
        raise ValueError(cell)
    hours, minutes, seconds, fraction = match.groups("0")
    return _NO_DAY + timedelta(
        0, int(hours) * 3600 + int(minutes) * 60 + int(seconds), int(fraction.ljust(6, "0"))
    )


def _parser(layout: str) -> Callable[[str], datetime]:
    if layout in ("iso", "%Y%m%d"):
        return datetime.fromisoformat
    if layout == _PERIOD:
        return lambda cell: datetime.fromisoformat(cell.partition("/")[0])
    return _stopwatch if layout == _STOPWATCH else lambda cell: datetime.strptime(cell, layout)


def _read(cells: Sequence[str], layout: str) -> Ticks:
    """As many as can be read from the start."""
    moments: list[datetime] = []
    with suppress(ValueError, re.error):
        moments.extend(map(_parser(layout), cells))
    zoned = _EPOCH.replace(tzinfo=UTC)
    return np.array(
        [(moment - (zoned if moment.tzinfo else _EPOCH)) // _TICK for moment in moments], np.int64
    )


def reads_as(cell: str, layout: str | None) -> bool:
    """No layout stands for any."""
    return layout is None or bool(len(_read([_BEYOND_MICROSECONDS.sub("", cell)], layout)))


def compact_layout(cells: Sequence[str]) -> str | None:
    """The layout of digits alone, as YYYYMMDD, if nearly all cells are dates in it."""
    some, layout = sampled(cells), _COMPACT.get(len(cells[0]))
    if layout is None or not all(
        cell.isdigit() and len(cell) == len(cells[0]) and "17" <= cell[:2] <= "21" for cell in some
    ):
        return None
    valid = sum(len(_read([cell], layout)) for cell in some)
    # Within one year, YYYYMM steps like any counter.
    return (
        layout if valid >= 0.95 * len(some) and (len(cells[0]) > 6 or cells[0][:4] != cells[-1][:4]) else None
    )


def _read_aligned(text: str, layout: str) -> Ticks | None:
    """Dates of digits that all stand in the same places, moved into ISO form for NumPy. None for any others."""
    first = text.partition("\n")[0]
    fields = (
        _ISO_FIELDS
        if layout == "iso"
        else re.sub(r"%.", lambda one: _FIELDS.get(one[0][1], "(?!)"), re.escape(layout))
    )
    try:
        match = re.fullmatch(fields, first, re.ASCII)
        letters = np.frombuffer(f"{text}\n".encode("ascii"), np.uint8).reshape(-1, len(first) + 1)
    except (re.error, ValueError):
        return None
    is_digit = letters - ord("0") < 10
    if (
        not match
        or not {*"Ymd"} <= {*match.groupdict()}
        or not np.where(is_digit[0], is_digit, letters == letters[0]).all()
    ):
        return None
    iso = np.tile(np.frombuffer(_ISO_TEMPLATE, np.uint8), (len(letters), 1))
    for name in filter(match.group, match.groupdict()):
        place = _ISO_PLACES[name]
        iso[:, place : place + len(match[name])] = letters[:, slice(*match.span(name))]
    try:
        return iso.view(f"S{len(_ISO_TEMPLATE)}").ravel().astype("M8[us]").astype(np.int64)
    except ValueError:
        return None


def _read_all(cells: Cells, layout: str) -> Ticks:
    """As many as can be read from the start."""
    parts = []
    with progress("reading dates", len(cells)) as advance:
        for packed in cells.packed:
            text = _BEYOND_MICROSECONDS.sub("", packed) if _has_fractions(packed) else packed
            ticks = _read_aligned(text, layout)
            parts.append(_read(text.split("\n"), layout) if ticks is None else ticks)
            advance(len(parts[-1]))
            if len(parts[-1]) <= text.count("\n"):
                break
    return np.concatenate(parts)


def _has_fractions(text: str) -> bool:
    return "." in text or "," in text


def _finer(cells: Cells) -> Floats | None:
    if not any(map(_BEYOND_MICROSECONDS.search, filter(_has_fractions, cells.packed))):
        return None
    matches = map(_BEYOND_MICROSECONDS.search, cells)
    finer = np.fromiter(
        (float(f"0.{match[0]}e3") if match else 0 for match in matches), np.float64, len(cells)
    )
    return finer if finer.any() else None


def _fitting(cells: Sequence[str], layouts: Sequence[str]) -> list[str]:
    """Those that fit the first cell; and of them, if any do, those that fit the others too."""
    fitting = [one for one in layouts if len(_read(cells[:1], one))]
    return [one for one in fitting if len(_read(cells, one)) == len(cells)] or fitting


def _is_ordered_by(cells: Sequence[str], layout: str) -> bool:
    ticks = _read(cells, layout)
    return len(ticks) == len(cells) and _in_order(ticks)


def _layouts(cells: Sequence[str], layout: str | None) -> list[str]:
    cells = [_BEYOND_MICROSECONDS.sub("", cell) for cell in cells]
    if not layout and len(_read(cells, "iso")) == len(cells):
        return ["iso"]
    fitting = _fitting(cells, [layout] if layout else ["iso", *_FORMATS])
    if layout or any(_is_ordered_by(cells, one) for one in fitting):
        return fitting
    return [one for one in _fitting(cells, _YEAR_FIRST) if _is_ordered_by(cells, one)] or fitting


def _past_midnight(ticks: Ticks) -> Ticks:
    """A time of day that falls back by more than half a day belongs to the next."""
    return np.asarray(ticks + _DAY * np.cumsum(np.diff(ticks, prepend=ticks[0]) < -_DAY // 2))


def _in_order(ticks: Ticks) -> bool:
    steps = np.diff(ticks)
    return bool((steps >= 0).all() or (steps <= 0).all())


def rough_times(cells: Cells) -> Floats:
    """For a sample of the cells, numbers that run as their dates do: enough to choose a column by."""
    some = [cell for cell in map(bare, cells.sample) if not is_gap(cell)]
    readings = [_read_all(Cells([some]), layout) for layout in _layouts(some, None)] if some else []
    readings = [
        _past_midnight(one) if is_clock(some[0]) else one for one in readings if len(one) == len(some)
    ]
    return max(readings, key=_in_order).astype(np.float64) if readings else np.full(1, np.nan)


def read_dates(name: str, cells: Cells, lines: Lines, layout: str | None, unit: str | None) -> Times:
    """`layout` is a strptime format; without one, just one must fit, or all must give the same steps."""
    present = ~gaps_among(cells)
    cells, lines = (cells.where(present), lines[present]) if present.any() else (cells, lines)
    readings = {one: _read_all(cells, one) for one in _layouts(cells.sample, layout)}
    complete = {one: ticks for one, ticks in readings.items() if len(ticks) == len(cells)}
    if not complete:
        row = max(map(len, readings.values()), default=0)
        raise InputError(
            f"{name}, line {lines[row]}: {shown(cells[row])} is no date like the others; correct it, or give the "
            "layout, as in --date-format '%d.%m.%Y', or --no-x"
        )
    ordered = {one: ticks for one, ticks in complete.items() if _in_order(ticks)} or dict(
        islice(complete.items(), 1)
    )
    # A log that runs through midnight shows which of the two numbers is the day.
    unbroken = {one: ticks for one, ticks in ordered.items() if np.abs(np.diff(ticks)).max(initial=0) < _DAY}
    ordered = unbroken or ordered
    (layout, ticks), *others = ordered.items()
    times = Times(ticks, _finer(cells), present, layout, unit)
    if any(not np.array_equal(ticks, other) for _, other in others):
        doubt = f"day and month of {shown(cells[0])} could be either way"
        flags = " or ".join(f"--date-format '{one}'" for one in ordered)
        if any(not np.array_equal(np.diff(ticks), np.diff(other)) for _, other in others):
            raise InputError(f"{name}, line {lines[0]}: {doubt}; give {flags}")
        times.notes.append(f"{doubt}, which changes no step; took the first of {flags}")
    if is_clock(cells[0]) and not _in_order(ticks) and _in_order(later := _past_midnight(ticks)):
        times.ticks = later
        times.notes.append("the times of day pass midnight, and are taken to go on into the next day")
    return times
