"""Reads `breaks`: the samples at which a new piece starts."""

from bisect import bisect_left
from datetime import datetime
from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.runtime.inputs.containers import entries_of, refuse_units
from sgsym.runtime.inputs.labels import coordinate
from sgsym.runtime.inputs.positions import Ruler, first_turn, ruler_of
from sgsym.runtime.inputs.times import NUMBERS
from sgsym.runtime.shapes import Array


def _marks(breaks: Any, x: Any, axis: int, length: int) -> Array:
    marks = entries_of("breaks", coordinate(breaks, x, axis, "breaks"))
    if marks.shape != (length,):
        raise ParameterError(
            "breaks", f"breaks as True and False must be {length}, one a sample, not of shape {marks.shape}"
        )
    return marks


def _indices(given: Ruler, length: int, why: str) -> list[int]:
    indices = [given.origin + Fraction(value) * given.tick for value in given.values.tolist()]
    for index in indices:
        if given.scale != NUMBERS or index.denominator != 1 or not 0 <= index <= length:
            raise ParameterError("breaks", f"breaks must be indices from 0 to {length}, since {why}")
    return list(map(int, indices))


def _located(given: Ruler, ruler: Ruler) -> list[int]:
    """For each break, the first sample at or past it, in the direction in which the positions run."""
    if given.scale != ruler.scale:
        raise ParameterError("breaks", f"breaks are {given.scale}, but the positions are {ruler.scale}")
    values, slack = ruler.values, Fraction(ruler.slack())
    sign = 1 if values[-1] >= values[0] else -1
    indices = []
    for number, value in enumerate(given.values.tolist()):
        place = sign * (given.origin + Fraction(value) * given.tick - ruler.origin) / ruler.tick
        if not sign * values[0].item() <= place + slack or not place - slack <= sign * values[-1].item():
            raise ParameterError(
                "breaks",
                f"breaks are values of the positions, and entry {number} lies outside them; to give indices, "
                "pass True or False for each sample",
            )
        least = float(place - slack) if values.dtype.kind == "f" else ceil(place)
        indices.append(bisect_left(values, least, key=lambda entry: sign * entry.item()))
    return indices


def _times(texts: Array) -> list[datetime]:
    try:
        return [datetime.fromisoformat(text) for text in texts.tolist()]
    except (TypeError, ValueError):
        raise ParameterError(
            "breaks", f"breaks as text must be a list of times such as '2024-01-31T12:00', not {shown(texts)}"
        ) from None


def piece_starts(breaks: Any, x: Any, axis: int, length: int, ruler: Ruler | None) -> Array:
    """True at each sample that starts a piece. `breaks` is that already, or indices, or values of the positions."""
    refuse_units("breaks", breaks)
    entries = entries_of("breaks", breaks)
    if entries.dtype.kind == "b":
        return _marks(breaks, x, axis, length)
    given = ruler_of("breaks", _times(entries) if entries.dtype.kind == "U" else breaks)
    if len(entries) == length > 2 and given.scale == NUMBERS and np.isin(entries, (0, 1)).all():
        raise ParameterError(
            "breaks", "breaks has a 0 or 1 for each sample; as marks they must be True and False"
        )
    if ruler is None or not length:
        indices = _indices(given, length, "there are no positions")
    elif first_turn(ruler.values) is not None:
        indices = _indices(given, length, "positions that turn back pass each value more than once")
    elif given.scale == NUMBERS != ruler.scale:
        indices = _indices(given, length, "they are not times, as the positions are")
    else:
        indices = _located(given, ruler)
    starts = np.zeros(length + 1, bool)
    starts[indices] = True
    return starts[:length]
