"""Finds the columns that the user names."""

import re
from collections.abc import Callable, Sequence

from sgsym.core.errors import InputError, shown
from sgsym.files.columns import Column, Frame

_LISTED = 12


def _without_unit(name: str) -> str:
    return re.split(r"[\[(]", name)[0].strip()


# From the strictest. `head` lacks the upper rows of the header.
_SPELLINGS: tuple[Callable[[Column], str], ...] = (
    lambda column: column.label,
    lambda column: column.head,
    lambda column: _without_unit(column.label),
    lambda column: _without_unit(column.head),
    lambda column: f"{column.word} {column.number}",
)


def _named(frame: Frame, name: str) -> list[Column]:
    exactly = [column for column in frame.columns if column.label == name]
    loosely = (
        [column for column in frame.columns if spelling(column).casefold() == name.casefold()]
        for spelling in _SPELLINGS
    )
    return exactly or next(filter(None, loosely), [])


def find_column(frame: Frame, wanted: str | int) -> Column:
    """By its name, or else by its number from 1."""
    text = str(wanted).strip()
    found = _named(frame, text) if isinstance(wanted, str) and text else []
    found = found or [one for one in frame.columns if one.number and text.lstrip("0") == str(one.number)]
    if len(found) > 1:
        numbers = [column.number for column in found[:_LISTED]]
        raise InputError(f"{frame.name} has several columns {shown(text)}; choose by number: {numbers}")
    if not found:
        listed = ", ".join(f"{one.number} {one.label!r}" for one in frame.columns[:_LISTED] if one.number)
        more = ", ..." * (len(frame.columns) > _LISTED)
        raise InputError(f"{frame.name} has no column {shown(text)}; choose from {listed}{more}")
    return found[0]


def find_columns(frame: Frame, wanted: Sequence[str | int] | str | int | None) -> list[Column]:
    """A text may list several, with commas."""
    labels = {column.label for column in frame.columns}
    items = [wanted] if isinstance(wanted, str | int) else wanted or ()
    parts = (one.split(",") if isinstance(one, str) and one not in labels else [one] for one in items)
    return [find_column(frame, part) for some in parts for part in some]
