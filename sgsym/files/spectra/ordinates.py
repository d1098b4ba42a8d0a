"""Decodes the lines of a JCAMP-DX table, in the plain form (AFFN, PAC) or the compressed ones (SQZ, DIF, DUP).

In these a letter stands for a number's sign and first digit, and says whether it is a value, the difference from
the value before, or how often the last of those occurs.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sgsym.core.errors import InputError, shown

Line = tuple[int, str]  # its number in the file, and its text

_SIGNED_DIGITS = [*"0123456789", *(f"-{digit}" for digit in "123456789")]
_VALUES = dict(zip("@ABCDEFGHIabcdefghi", _SIGNED_DIGITS, strict=True))
_DIFFERENCES = dict(zip("%JKLMNOPQRjklmnopqr", _SIGNED_DIGITS, strict=True))
_REPEATS = dict(zip("STUVWXYZs", "123456789", strict=True))
_DIGITS = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(rf"{_DIGITS}(?:[Ee][-+]?\d+)?|[^\s,;]")
# Here E is also the digit 5, so an exponent needs a point before it and a sign after it.
_COMPRESSED = re.compile(rf"[-+]?\d*\.\d+[Ee][-+]\d+|{_DIGITS}|[@-Ra-r%]\d*\.?\d*|[S-Zs]\d*|[^\s,;]")
_COMPRESSION = re.compile(r"[@-DF-Za-df-s%]")


class Ordinates(NamedTuple):
    """`marks` has, for each line, its number, the x that it starts with, and the index of the value there."""

    values: list[float]
    marks: list[tuple[int, float, int]]


def _number(token: str, line: int) -> float:
    try:
        return math.nan if token == "?" else float(token)
    except ValueError:
        raise InputError(f"line {line} has {shown(token)} among its numbers") from None


def plain_numbers(lines: Sequence[Line]) -> Iterator[float]:
    return (_number(token, line) for line, text in lines for token in _PLAIN.findall(text))


def _expanded(tokens: Sequence[str], line: int, room: int) -> tuple[list[float], bool]:
    """A line's values, and whether the last was a difference. Repeats stop soon after `room` values."""
    values: list[float] = []
    step = None
    for token in tokens:
        letter, rest = token[0], token[1:]
        if not values and (letter in _DIFFERENCES or letter in _REPEATS):
            raise InputError(f"line {line} starts with {token!r}, which needs a value before it")
        if letter in _DIFFERENCES:
            step = float(_DIFFERENCES[letter] + rest)
            values.append(values[-1] + step)
        elif letter in _REPEATS:
            last, count = values[-1], int(min(float(_REPEATS[letter] + rest), room - len(values) + 3))
            values += (last + n * (step or 0) for n in range(1, count))
        else:
            step = None
            values.append(float(_VALUES[letter] + rest) if letter in _VALUES else _number(token, line))
    return values, step is not None


def read_ordinates(lines: Sequence[Line], count: int) -> Ordinates:
    """The table (X++(Y..Y)), which is declared to hold `count` values."""
    pattern = _COMPRESSED if any(_COMPRESSION.search(text) for _, text in lines) else _PLAIN
    table = Ordinates([], [])
    values, checked = table.values, False
    for line, text in lines:
        x, *tokens = pattern.findall(text) or ["?"]
        if not tokens:
            continue
        found, next_checked = _expanded(tokens, line, count - len(values))
        # A line that ends in a difference has its last value repeated by the next, as a check. Some writers
        # close the table with a zero in its place.
        closing = found == [0] and len(values) == count
        if checked and not closing and not math.isclose(found[0], values[-1], rel_tol=1e-9):
            raise InputError(
                f"line {line} fails its check: it starts with {found[0]:.12g}, after {values[-1]:.12g}"
            )
        table.marks.append((line, _number(x, line), len(values) - checked))
        values += found[checked:]
        checked = next_checked
        if len(values) > count:
            raise InputError(f"it declares {count:,} points, and has more by line {line}")
    return table
