"""Sequence helpers that the standard library of Python 3.11 lacks."""

from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")


def in_parts(items: Sequence[Item], length: int) -> list[tuple[Item, ...]]:
    return [tuple(items[start : start + length]) for start in range(0, len(items), length)]
