"""Gives the columns their roles: x, the y that go with each x, their σ, and the rest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.files.cells import Cells
from sgsym.files.choices import Choices
from sgsym.files.columns import Column, Frame
from sgsym.files.dates import is_clock
from sgsym.files.lines import DATE, EMPTY, NUMBER, TEXT, WITH_UNIT
from sgsym.files.order import counts, direction, is_strict, is_swept, range_without_markers, run_starts
from sgsym.files.units import names_a_counter, names_an_axis
from sgsym.files.values import Floats, is_gap, is_number

_LISTED = 12
_LARGEST_GROUP = 12


@dataclass
class Group:
    """Columns that share an x."""

    x: Column | None
    y: list[Column]


@dataclass
class Roles:
    groups: list[Group]
    sigma: dict[Column, Column]
    left_out: dict[Column, str]  # why, as in "which ..."


def _find(frame: Frame, wanted: str | int) -> Column:
    """By its name, with or without its unit or the upper rows of the header, or else by its number from 1."""
    text = str(wanted).strip()

    def spellings(column: Column) -> tuple[str, ...]:
        plain = (re.split(r"[\[(]", name)[0].strip().casefold() for name in (column.label, column.head))
        return column.label, column.label.casefold(), column.head.casefold(), *plain

    spelt = [spellings(column) for column in frame.columns] if isinstance(wanted, str) and text else []
    for level, sought in enumerate([text, *[text.casefold()] * 4] if spelt else ()):
        found = [column for column, names in zip(frame.columns, spelt, strict=True) if names[level] == sought]
        if len(found) > 1:
            numbers = [column.number for column in found[:_LISTED]]
            raise InputError(f"{frame.name} has several columns {shown(text)}; choose by number: {numbers}")
        if found:
            return found[0]
    for column in frame.columns:
        if column.number and text.lstrip("0") == str(column.number):
            return column
    listed = ", ".join(f"{one.number} {one.label!r}" for one in frame.columns[:_LISTED] if one.number)
    more = ", ..." * (len(frame.columns) > _LISTED)
    raise InputError(f"{frame.name} has no column {shown(text)}; choose from {listed}{more}")


def _find_all(frame: Frame, wanted: Sequence[str | int] | str | int | None) -> list[Column]:
    labels = {column.label for column in frame.columns}
    items = [wanted] if isinstance(wanted, str | int) else wanted or ()
    parts = (one.split(",") if isinstance(one, str) and one not in labels else [one] for one in items)
    return [_find(frame, part) for some in parts for part in some]


def _course(column: Column) -> Floats:
    values = column.values
    return values[~np.isnan(values)] if np.isnan(values).any() else values


def _holds_values(column: Column) -> bool:
    return column.kind in (NUMBER, DATE)


def _with_dates_and_times_joined(frame: Frame) -> list[Column]:
    """A column of days and the next, of times of day, are one moment."""
    columns = list(frame.columns)
    for n, (day, clock) in enumerate(pairwise(columns)):
        if day.kind == clock.kind == DATE and ":" not in day.cells[0] and is_clock(clock.cells[0]):
            pairs = zip(day.cells.blocks(), clock.cells.blocks(), strict=True)
            cells = Cells(
                [f"{a.strip()} {b.strip()}".strip() for a, b in zip(*pair, strict=True)] for pair in pairs
            )
            name = f"{day.name} {clock.name}".strip()
            if np.isnan((joined := replace(day, name=name, cells=cells)).values).all():
                continue
            return [*columns[:n], joined, *columns[n + 2 :]]
    return columns


def _settings_beside(columns: Sequence[Column]) -> list[Column]:
    """Names and their values, which fill the first columns for a few rows only."""
    if columns[0].kind != TEXT:
        return []

    def is_full(column: Column) -> bool:
        return _holds_values(column) and all(map(is_number, column.cells.sample))

    first = next((n for n, column in enumerate(columns) if is_full(column)), 0)
    ends_early = all(not column.cells[-1].strip() for column in columns[:first])
    return list(columns[:first]) if ends_early and first > 1 else []


def _merely_counts(column: Column) -> bool:
    x = column.values
    return column.kind == NUMBER and counts(x) and (x[0] in (0, 1) or bool(column.head))


def _named_axis(columns: Sequence[Column]) -> Column | None:
    """The first that holds dates or is named like an axis, and runs one way with few repeats."""
    named = (column for column in columns if column.kind == DATE or names_an_axis(column.head))
    return next((one for one in named if direction(_course(one)) and not _mostly_repeats(_course(one))), None)


def _mostly_repeats(x: Floats) -> bool:
    return 2 * int(np.count_nonzero(x[1:] == x[:-1])) > len(x)


def _instead_of_a_counter(frame: Frame, first: Column, rest: Sequence[Column]) -> Column | None:
    """The second column, where the header says that the first only numbers the rows. Otherwise a word of doubt."""
    second, named = rest[0], _named_axis(rest)
    is_index = frame.has_names and not first.name and first.values[0] in (0, 1)
    if (is_index and direction(_course(second))) or (named is second and names_a_counter(first.head)):
        return second
    if is_index and (named or is_swept(_course(second))):
        return named or second
    likely = named or (second if is_strict(second.values) else None)
    if (
        likely
        and not names_an_axis(first.head)
        and (first.values[0] in (0, 1) or names_a_counter(first.head))
    ):
        frame.notes.append(
            f"{shown(first.label)} merely counts, and {shown(likely.label)} looks like the axis; if it is, "
            f"give --x {likely.number}"
        )
    return None


def _default_x(
    frame: Frame, candidates: Sequence[Column], y_given: bool, left_out: dict[Column, str]
) -> Column:
    """The first column, unless it is clearly something else and another is clearly the axis."""
    first, *rest = candidates
    called_x = [column for column in rest if column.name.lower() == "x"]
    if called_x and first.name.lower() == "y":
        return called_x[0]
    if len(rest) < 2 - y_given and not any(column.kind == DATE for column in rest):
        return first
    x, axis = _course(first), None
    if _merely_counts(first):
        if axis := _instead_of_a_counter(frame, first, rest):
            left_out[first] = "numbers the rows"
    elif _mostly_repeats(x) or not (direction(x) or is_swept(x) or range_without_markers(x)):
        axis = (
            _named_axis(rest)
            if first.kind != DATE and not (names_an_axis(first.head) and direction(x))
            else None
        )
    if axis and not (frame.has_names and not first.name):
        frame.notes.append(
            f"took {shown(axis.label)} for x, not the first column (--x {first.number} overrides)"
        )
    return axis or first


def _stem(column: Column) -> str:
    return re.sub(r"[._]?\d+", "", column.head)


def _named_alike(first: Column, other: Column) -> bool:
    """`x1` and `x2`, or `Extend Z (nm)` and `Retract Z (nm)`. The same unit is not enough."""
    ends = [_stem(column).partition(" ")[2] for column in (first, other)]
    return _stem(first) == _stem(other) or (ends[0] == ends[1] and ends[0][:1].isalpha())


def _length(column: Column) -> int:
    return int(np.flatnonzero(~np.isnan(column.values)).max(initial=-1)) + 1


def _leads_a_group(first: Column, other: Column, its_y: Column) -> bool:
    """Whether `other` is an x like `first`. With no names, it has the same values, or ends with its y."""
    if first.head or other.head:
        alike = _named_alike(first, other)
    else:
        ends_apart = _length(first) != _length(other) == _length(its_y) == len(_course(other))
        alike = ends_apart or np.array_equal(first.values, other.values, equal_nan=True)
    return alike and other.kind == first.kind and run_starts(_course(other)) is not None


def _pairs(columns: Sequence[Column]) -> list[Group]:
    """x, y, x, y: groups of one size, each led by its own x. Empty for any other table."""
    if len(columns) < 4 or (columns[0].head and _named_alike(*columns[:2])):
        return []
    for size in (n for n in range(2, _LARGEST_GROUP + 1) if len(columns) % n == 0 and n < len(columns)):
        starts = range(0, len(columns), size)
        if all(_leads_a_group(columns[0], *columns[n : n + 2]) for n in starts[1:]):
            groups = [Group(columns[n], list(columns[n + 1 : n + size])) for n in starts]
            return groups if run_starts(_course(columns[0])) is not None else []
    return []


def _merged(groups: Sequence[Group]) -> list[Group]:
    """Pairs with the same x become one group."""
    merged: dict[tuple[str, ...], Group] = {}
    for group in groups:
        key = tuple(group.x.cells.packed) if group.x else ()
        merged.setdefault(key, Group(group.x, [])).y.extend(group.y)
    return [group for group in merged.values() if group.y]


def _paired(frame: Frame, pairs: Sequence[Group], x: Column | None, y: Sequence[Column]) -> list[Group]:
    if x is not None:
        return [group for group in pairs if group.x is x and not y]
    if y:
        owners = [next((group.x for group in pairs if column in group.y), None) for column in y]
        return _merged([Group(a, [b]) for a, b in zip(owners, y, strict=True)]) if all(owners) else []
    groups = _merged(pairs)
    frame.notes.append(
        f"the columns are {len(pairs)} groups, each with its own x"
        + (", the same in all" if len(groups) == 1 else "; --y chooses among them")
    )
    return groups


def _check_single_column(frame: Frame, others: Sequence[Column]) -> None:
    """Beside one column of numbers, another that is text or empty was probably meant as x."""
    for column in others:
        if column.kind in (TEXT, WITH_UNIT):
            row = next((n for n, cell in enumerate(column.cells) if not is_gap(cell)), 0)
            raise InputError(
                f"{frame.name}, line {column.lines[row]}: {shown(column.cells[row])} in {shown(column.label)} is "
                "neither a number nor a date; correct the column, or give --no-x, or --x with --date-format"
            )
        if column.name:
            raise InputError(
                f"{frame.name}: {shown(column.label)} holds no values; to filter the other column, give --no-x"
            )


def _why_left_out(column: Column) -> str:
    if column.kind == EMPTY:
        return "is empty"
    return "is mostly text" if any(map(is_number, column.cells.sample)) else "holds no numbers"


def _usable(frame: Frame, choices: Choices, left_out: dict[Column, str]) -> list[Column]:
    """Those that hold values. A stuck unit is taken off the first column, and off a y that has no rival."""
    if choices.x is None and choices.date_format is None:
        frame.columns = _with_dates_and_times_joined(frame)
    left_out.update(dict.fromkeys(_settings_beside(frame.columns), "holds settings beside the data"))
    named = {*_find_all(frame, choices.x), *_find_all(frame, choices.y)}
    lacking = sum(column.kind == NUMBER for column in frame.columns) < 2
    frame.columns = [
        column.without_unit()
        if column.kind == WITH_UNIT and (lacking or column in named or not n)
        else column
        for n, column in enumerate(frame.columns)
    ]
    return [column for column in frame.columns if _holds_values(column) and column not in left_out]


def _one_group(
    frame: Frame,
    usable: list[Column],
    x: Column | None,
    y: list[Column],
    choices: Choices,
    left_out: dict[Column, str],
) -> Group:
    if x is None and not choices.no_x and frame.x_given:
        x = frame.columns[0]
    elif x is None and not choices.no_x and frame.x_given is None:
        candidates = [column for column in usable if column not in y]
        if len(usable) > 1 and candidates:
            x = _default_x(frame, candidates, bool(y), left_out)
        elif not y and usable and usable[0].kind == NUMBER:
            _check_single_column(
                frame, [one for one in frame.columns if one not in usable and one not in left_out]
            )
    return Group(x, y or [column for column in usable if column is not x and column not in left_out])


def give_roles(frame: Frame, choices: Choices) -> Roles:
    left_out: dict[Column, str] = {}
    usable = _usable(frame, choices, left_out)
    x = None if choices.x is None or frame.in_rows else _find(frame, choices.x)
    y, sigma = list(dict.fromkeys(_find_all(frame, choices.y))), _find_all(frame, choices.sigma)
    pairs = _pairs(usable) if frame.x_given is None and not choices.no_x else []
    usable = [column for column in usable if column not in sigma]
    groups = (pairs and _paired(frame, pairs, x, y)) or [_one_group(frame, usable, x, y, choices, left_out)]
    for group in groups if not y else ():
        group.y = [column for column in group.y if column.kind == NUMBER and column not in sigma]
    groups = [group for group in groups if group.y]
    filtered = [column for group in groups for column in group.y]
    if not filtered:
        raise InputError(
            f"{frame.name} has no column of numbers to filter beside x; check --delimiter, or give --no-x"
        )
    if sigma and len(sigma) not in (1, len(filtered)):
        raise ParameterError(
            "sigma", f"sigma must name one column, or one for each of the {len(filtered)} filtered"
        )
    used = {*filtered, *sigma, *(group.x for group in [*groups, *pairs])}
    for column in frame.columns if not y else ():
        if column not in used and column.kind != NUMBER and (column.kind != EMPTY or column.name):
            left_out.setdefault(column, _why_left_out(column))
    return Roles(groups, dict(zip(filtered, sigma * len(filtered), strict=False)), left_out)
