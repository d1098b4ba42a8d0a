"""Chooses x: the first column, unless a rule shows that it is something else and that another is the axis."""

from collections.abc import Sequence

import numpy as np

from sgsym.core.errors import InputError, shown
from sgsym.files.columns import Column, Frame
from sgsym.files.lines import DATE, NUMBER
from sgsym.files.order import SHORTEST_RUN, direction, is_strict, is_swept, range_without_markers
from sgsym.files.vocabulary import names_a_counter, names_an_axis

_MOSTLY = 0.95
_SEARCHED, _NAMED = 50, 3  # columns, when a message offers others for x
_LEADING = 6  # columns, among which an axis with no name is sought


def _mostly_repeats(column: Column) -> bool:
    x = column.course
    return 2 * int(np.count_nonzero(x[1:] == x[:-1])) > len(x)


def _merely_counts(column: Column) -> bool:
    """A logger's count may skip a record."""
    x = column.values
    if column.kind != NUMBER or len(x) < 3 or not (x[0] in (0, 1) or names_a_counter(column.head)):
        return False
    return is_strict(x) and bool(np.mean(np.diff(x) == 1) >= _MOSTLY)


def _is_called_an_axis(column: Column) -> bool:
    return column.kind == DATE or names_an_axis(column.head)


def _named_axis(columns: Sequence[Column]) -> Column | None:
    """The first that holds dates or is named like an axis, and runs one way, or else in sweeps."""
    named = [column for column in columns if _is_called_an_axis(column) and not _mostly_repeats(column)]
    return next((one for test in (direction, is_swept) for one in named if test(one.course)), None)


def _after_an_index(first: Column, rest: Sequence[Column]) -> Column | None:
    """pandas and R number the rows in a column with no name."""
    second = rest[0]
    if first.name or not any(column.name for column in rest) or not _merely_counts(first):
        return None
    if direction(second.course):
        return second
    return _named_axis(rest) or (second if is_swept(second.course) else None)


def _after_a_counter(first: Column, rest: Sequence[Column]) -> Column | None:
    """`Pixel, Wavelength`, where both names agree with what their columns do; or a count and then dates."""
    known = names_a_counter(first.head) or (rest[0].kind == DATE and not names_an_axis(first.head))
    return _named_axis(rest[:1]) if known and _merely_counts(first) else None


def _beside_a_signal(first: Column, rest: Sequence[Column]) -> Column | None:
    """The first column has no order, or is a state that seldom changes."""
    x = first.course
    if first.kind == DATE or (names_an_axis(first.head) and direction(x)):
        return None
    ordered = not _mostly_repeats(first) and (direction(x) or is_swept(x) or range_without_markers(x))
    return None if ordered else _named_axis(rest)


def _after_a_constant(first: Column, rest: Sequence[Column]) -> Column | None:
    """A column that never changes, such as a station's number, cannot be x."""
    constant = first.kind == NUMBER and bool((first.values == first.values[0]).all())
    return (
        rest[0]
        if constant and len(rest) > 1 and len(first.cells) >= SHORTEST_RUN and is_strict(rest[0].values)
        else None
    )


_RULES = (_after_an_index, _after_a_counter, _beside_a_signal, _after_a_constant)


def rivals(columns: Sequence[Column]) -> list[Column]:
    """A few that could be x: those named like an axis first, then those that run one way, then sweeps."""
    moving = [
        column
        for column in columns[:_SEARCHED]
        if column.kind in (NUMBER, DATE) and len(column.course) > 1 and not _mostly_repeats(column)
    ]
    ordered = [column for column in moving if direction(column.course) or is_swept(column.course)]
    return sorted(ordered, key=lambda one: (not _is_called_an_axis(one), not is_strict(one.values)))[:_NAMED]


def _offer(columns: Sequence[Column]) -> str:
    return " or ".join(f"--x {column.number} for {shown(column.label)}" for column in columns)


def _doubt(frame: Frame, first: Column, rest: Sequence[Column]) -> None:
    """The first column stays x. Unless both its name and its order vouch for it, a likelier one is named."""
    strict = is_strict(first.course)
    if (_is_called_an_axis(first) and strict) or not (direction(first.course) or is_swept(first.course)):
        return
    counts = _merely_counts(first)
    fault = "merely counts" if counts else "has repeats" if direction(first.course) and not strict else None
    named = _named_axis(rest)
    beside = rest[0] if fault and not _is_called_an_axis(first) and is_strict(rest[0].values) else None
    if likely := named or beside:
        frame.notes.append(
            f"{shown(first.label)} {fault or 'was taken for x as the first column'}, and {shown(likely.label)} "
            f"looks like the axis; if it is, give --x {likely.number}"
        )
    elif counts and names_a_counter(first.head):
        offer = _offer(rivals(rest)) or "--x if another column is the axis"
        frame.notes.append(f"{shown(first.label)} merely counts; give {offer}")


def _refuse_a_grouping(frame: Frame, first: Column, rest: Sequence[Column]) -> None:
    """A column that holds still while another runs names a scan, a cycle or a place in a map."""
    if not _mostly_repeats(first) or not direction(first.course):
        return
    for other in rest[:-1][:_LEADING]:
        runs = is_swept(other.course) or (is_strict(other.values) and not _is_called_an_axis(first))
        if runs and not _mostly_repeats(other):
            raise InputError(
                f"{frame.name}: {shown(first.label)} mostly repeats, while {shown(other.label)} runs; give "
                f"--x {other.number} or --x {first.number} for the one that is x, or --no-x if neither is"
            )


def choose_x(
    frame: Frame, candidates: Sequence[Column], y_given: bool, left_out: dict[Column, str]
) -> Column:
    first, *rest = candidates
    called_x = [column for column in rest if column.name.lower() == "x"]
    if called_x and first.name.lower() == "y":
        return called_x[0]
    # Of two columns of numbers, the second is the signal.
    if len(rest) < 2 - y_given and not any(column.kind == DATE for column in rest):
        return first
    axis = next(filter(None, (rule(first, rest) for rule in _RULES)), None)
    # A count that is whole serves better than an axis with gaps, which could only be refused.
    if axis is None or (first.name and is_strict(first.values) and len(axis.course) < len(axis.values)):
        _refuse_a_grouping(frame, first, rest)
        _doubt(frame, first, rest)
        return first
    if _merely_counts(first):
        left_out[first] = "numbers the rows"
    others = rivals([column for column in rest if column is not axis]) if axis is not rest[0] else []
    frame.notes.append(
        f"took {shown(axis.label)} for x, not the first column (--x {first.number} overrides)"
        + (f"; or give {_offer(others)}" if others else "")
    )
    return axis
