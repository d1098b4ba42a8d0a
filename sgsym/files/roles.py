"""Gives the columns their roles: x, the y that go with each x, their σ, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.files.choices import Choices
from sgsym.files.columns import Column, Frame
from sgsym.files.lines import DATE, EMPTY, NUMBER, TEXT, WITH_UNIT
from sgsym.files.lookup import find_column, find_columns
from sgsym.files.pairs import Group, chosen_pairs, find_pairs
from sgsym.files.split_dates import with_dates_joined
from sgsym.files.values import is_gap, is_number
from sgsym.files.vocabulary import names_a_result
from sgsym.files.x_column import choose_x


@dataclass
class Roles:
    groups: list[Group]
    sigma: dict[Column, Column]
    left_out: dict[Column, str]  # why, as in "which ..."


def _holds_values(column: Column) -> bool:
    return column.kind in (NUMBER, DATE)


def _settings_beside(columns: Sequence[Column]) -> list[Column]:
    """Names and their values, which fill the first columns for a few rows only."""
    if columns[0].kind != TEXT:
        return []

    def is_full(column: Column) -> bool:
        return _holds_values(column) and all(map(is_number, column.cells.sample))

    first = next((n for n, column in enumerate(columns) if is_full(column)), 0)
    ends_early = all(not column.cells[-1].strip() for column in columns[:first])
    return list(columns[:first]) if ends_early and first > 1 else []


def _without_stuck_units(frame: Frame, choices: Choices) -> list[Column]:
    """A unit is taken off the first column, off one that was asked for, and off a y that has no rival."""
    named = {*find_columns(frame, choices.x), *find_columns(frame, choices.y)}
    lacking = sum(column.kind == NUMBER for column in frame.columns) < 2
    return [
        column.without_unit()
        if column.kind == WITH_UNIT and (lacking or column in named or not n)
        else column
        for n, column in enumerate(frame.columns)
    ]


def _check_single_column(frame: Frame, others: Sequence[Column]) -> None:
    """Beside one column of numbers, another that is mostly text, or empty, was probably meant as x."""
    for column in others:
        if column.kind in (TEXT, WITH_UNIT):
            if 2 * sum(map(is_gap, column.cells.sample)) > len(column.cells.sample):
                continue
            row = next((n for n, cell in enumerate(column.cells) if not is_gap(cell)), 0)
            raise InputError(
                f"{frame.name}, line {column.lines[row]}: {shown(column.cells[row])} in {shown(column.label)} is "
                "neither a number nor a date; correct the column, or give --no-x, or --x with --date-format"
            )
        if column.name:
            raise InputError(
                f"{frame.name}: {shown(column.label)} holds no values; to filter the other column, give --no-x"
            )


def _is_a_result(columns: Sequence[Column]) -> bool:
    """Whether the first is named as `filter` names its results, in a file that it wrote without x."""
    first, *rest = (column.name for column in columns[:2])
    return names_a_result(first) or rest == [f"{first} (standard error)"]


def _default_x(
    frame: Frame, usable: list[Column], y: list[Column], left_out: dict[Column, str]
) -> Column | None:
    if frame.x_given is not None:
        return frame.columns[0] if frame.x_given else None
    if usable and _is_a_result(usable):
        return None
    candidates = [column for column in usable if column not in y]
    if len(usable) > 1 and candidates:
        return choose_x(frame, candidates, bool(y), left_out)
    if not y and usable and usable[0].kind == NUMBER:
        _check_single_column(
            frame, [one for one in frame.columns if one not in usable and one not in left_out]
        )
    return None


def _groups(frame: Frame, choices: Choices, sigma: list[Column], left_out: dict[Column, str]) -> list[Group]:
    """Unless the user names them, the y are all the other columns of numbers."""
    x = None if choices.x is None or frame.in_rows else find_column(frame, choices.x)
    y = list(dict.fromkeys(find_columns(frame, choices.y)))
    usable = [column for column in frame.columns if _holds_values(column) and column not in left_out]
    pairs = find_pairs(usable) if frame.x_given is None and not choices.no_x else []
    groups = chosen_pairs(frame, pairs, x, y) if pairs else []
    if not groups:
        usable = [column for column in usable if column not in sigma]
        x = x or (None if choices.no_x else _default_x(frame, usable, y, left_out))
        groups = [Group(x, y or [column for column in usable if column is not x and column not in left_out])]
    for group in groups if not y else ():
        group.y = [column for column in group.y if column.kind == NUMBER and column not in sigma]
    return [group for group in groups if group.y]


def _why_left_out(column: Column) -> str:
    if column.kind == EMPTY:
        return "is empty"
    if column.kind == DATE:
        return f"holds dates or times (--x {column.number} takes them for x)"
    return "is mostly text" if any(map(is_number, column.cells.sample)) else "holds no numbers"


def give_roles(frame: Frame, choices: Choices) -> Roles:
    if not choices.no_x and not frame.in_rows:
        frame.columns = with_dates_joined(frame, choices)
    frame.columns = _without_stuck_units(frame, choices)
    left_out = dict.fromkeys(_settings_beside(frame.columns), "holds settings beside the data")
    sigma = find_columns(frame, choices.sigma)
    groups = _groups(frame, choices, sigma, left_out)
    filtered = [column for group in groups for column in group.y]
    if not filtered:
        raise InputError(
            f"{frame.name} has no column of numbers to filter beside x; check --delimiter, or give --no-x"
        )
    if sigma and len(sigma) not in (1, len(filtered)):
        raise ParameterError(
            "sigma", f"sigma must name one column, or one for each of the {len(filtered)} filtered"
        )
    used = {*sigma, *(group.x for group in groups)}
    for column in frame.columns if not choices.y else ():
        if column not in used and column.kind != NUMBER and (column.kind != EMPTY or column.name):
            left_out.setdefault(column, _why_left_out(column))
    return Roles(groups, dict(zip(filtered, sigma * len(filtered), strict=False)), left_out)
