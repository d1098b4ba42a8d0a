"""Tables of x, y, x, y: groups of columns, each with its own x."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgsym.files.columns import Column, Frame
from sgsym.files.order import run_starts

_LARGEST_GROUP = 12


@dataclass
class Group:
    """Columns that share an x."""

    x: Column | None
    y: list[Column]


def _stem(column: Column) -> str:
    return re.sub(r"[._]?\d+", "", column.head)


def _named_alike(first: Column, other: Column) -> bool:
    """`x1` and `x2`, or `Extend Z (nm)` and `Retract Z (nm)`. The same unit is not enough."""
    ends = [_stem(column).partition(" ")[2] for column in (first, other)]
    return "" != _stem(first) == _stem(other) or (ends[0] == ends[1] and ends[0][:1].isalpha())


def _length(column: Column) -> int:
    return int(np.flatnonzero(~np.isnan(column.values)).max(initial=-1)) + 1


def _leads_a_group(first: Column, other: Column, its_y: Column) -> bool:
    """Whether `other` is an x like `first`. With no names, it has the same values, or ends with its y."""
    if first.head or other.head:
        alike = _named_alike(first, other)
    else:
        ends_apart = _length(first) != _length(other) == _length(its_y) == len(other.course)
        alike = ends_apart or np.array_equal(first.values, other.values, equal_nan=True)
    return alike and other.kind == first.kind and run_starts(other.course) is not None


def find_pairs(columns: Sequence[Column]) -> list[Group]:
    """Groups of one size. Empty for any other table."""
    if len(columns) < 4 or (columns[0].head and _named_alike(*columns[:2])):
        return []
    for size in (n for n in range(2, _LARGEST_GROUP + 1) if len(columns) % n == 0 and n < len(columns)):
        starts = range(0, len(columns), size)
        if all(_leads_a_group(columns[0], *columns[n : n + 2]) for n in starts[1:]):
            groups = [Group(columns[n], list(columns[n + 1 : n + size])) for n in starts]
            return groups if run_starts(columns[0].course) is not None else []
    return []


def _merged(groups: Sequence[Group]) -> list[Group]:
    """Pairs with the same x become one group."""
    merged: dict[tuple[str, ...], Group] = {}
    for group in groups:
        key = tuple(group.x.cells.packed) if group.x else ()
        merged.setdefault(key, Group(group.x, [])).y.extend(group.y)
    return [group for group in merged.values() if group.y]


def chosen_pairs(frame: Frame, pairs: Sequence[Group], x: Column | None, y: Sequence[Column]) -> list[Group]:
    """Those that the user's x and y ask for. Empty where these cut across the pairs."""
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
