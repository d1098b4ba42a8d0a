"""Layouts in which x has no column of its own: it follows from a start and a step, or shares one with y."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from sgsym.core.errors import InputError
from sgsym.core.numerals import read_rational
from sgsym.files.choices import Choices
from sgsym.files.columns import Column, Frame, number_column
from sgsym.files.lines import EMPTY, LONGEST_PREAMBLE, NUMBER
from sgsym.files.order import SHORTEST_RUN, counts, direction, is_strict
from sgsym.files.tables import Table
from sgsym.files.values import plain_text
from sgsym.files.vocabulary import names_a_counter
from sgsym.runtime.shapes import Floats

_START = re.compile(r"start|t0|x0|x ?(?:start|zero|origin)", re.IGNORECASE)
_INCREMENT = re.compile(r"(?:x ?)?incr(?:ement)?|tinc|dt|delta[ _]?[xt]", re.IGNORECASE)
_POINTS = re.compile(r"points|samples", re.IGNORECASE)
_LINES_ABOVE = 30
_ASP_PREAMBLE = 6  # the count, the first and the last wavenumber, and three settings


def _settings(table: Table) -> Iterator[tuple[str, str]]:
    """Each cell above the table with what could be its value: after its `=`, to its right, or under it."""
    first = int(table.rows[0])
    rows = [table.lines.sheet.row(n) for n in range(max(first - _LINES_ABOVE, 0), first)]
    for row, under in zip(rows, [*rows[1:], []], strict=False):
        for n, cell in enumerate(row):
            name, _, value = cell.partition("=")
            yield from ((name.strip(" :"), one) for one in (value, *row[n + 1 : n + 2], *under[n : n + 1]))


def _setting(table: Table, name: re.Pattern[str]) -> Fraction | None:
    texts = (value for key, value in _settings(table) if name.fullmatch(key))
    values = (read_rational(plain_text(text, ".") or plain_text(text, ",") or "") for text in texts)
    return next((value for value in values if value is not None and abs(value) < 10**100), None)


def _grid(start: Fraction, step: Fraction, numbers: Floats) -> Floats:
    """Over their common denominator, so that -2e-5 + 10 * 2e-6 is 0."""
    scale = np.lcm(start.denominator, step.denominator, dtype=object)
    if scale > 2**53:
        return float(start) + float(step) * numbers
    return (float(start * scale) + float(step * scale) * numbers) / float(scale)


def _with_x(frame: Frame, name: str, x: Floats, note: str) -> Frame:
    column = number_column(0, name, x, frame.columns[0].lines)
    return replace(frame, columns=[column, *frame.columns], x_given=True, notes=[*frame.notes, note])


def _numbers_the_samples(column: Column) -> bool:
    return column.values[0] in (0, 1) and (column.head in ("", "x", "X") or names_a_counter(column.head))


def _from_start_and_increment(frame: Frame, table: Table) -> Frame | None:
    """As an oscilloscope writes it: the rows are numbered, or there is nothing but the channels."""
    step, start = _setting(table, _INCREMENT), _setting(table, _START)
    if not step or start is None:
        return None
    first = frame.columns[table.key]
    leads = table.kinds.count(NUMBER) > 1 and bool(direction(first.values))
    # A scope that has them in its header keeps the samples' own numbers, which need not start at 0.
    own_numbers = leads and any(_INCREMENT.fullmatch(column.head) for column in frame.columns)
    numbered = leads and counts(first.values) and (own_numbers or _numbers_the_samples(first))
    if leads and not numbered:
        return None
    x = _grid(start, step, first.values if own_numbers else np.arange(float(len(first.cells))))
    channels = [one for one in frame.columns if one.kind != EMPTY and not (numbered and one is first)]
    name = first.head if own_numbers and first.head else "x"
    note = f"x follows from the start, {float(start):g}, and the increment, {float(step):g}, above the data"
    return _with_x(replace(frame, columns=channels), name, x, note)


def _after_a_count(frame: Frame, table: Table) -> Frame | None:
    """A single column that opens with the number of its samples has settings before them."""
    if table.kinds != NUMBER or table.header:
        return None
    column = frame.columns[0]
    values = column.values
    if not (
        column.cells[0].strip().isdecimal() and 0 < len(values) - values[0] <= LONGEST_PREAMBLE <= values[0]
    ):
        return None
    skipped = len(values) - int(values[0])
    if frame.name.lower().endswith(".asp") and skipped == _ASP_PREAMBLE and np.isfinite(values[1:3]).all():
        frame = replace(frame, columns=[column.where(np.arange(len(values)) >= skipped)])
        x = np.linspace(values[1], values[2], len(values) - skipped)
        return _with_x(
            frame, "wavenumber", x, f"x runs from {x[0]:g} to {x[-1]:g}, as the .asp preamble says"
        )
    samples = values[skipped:]
    spread = np.fmax.reduce(samples) - np.fmin.reduce(samples)
    if np.fmin.reduce(np.abs(samples - values[0])) <= spread:
        return None
    raise InputError(
        f"{frame.name}, line {column.lines[0]}: {int(values[0])} seems to count the last lines, after a preamble "
        f"of bare numbers; give --skip {column.lines[skipped] - 1} if so, or --no-x if it is a sample"
    )


def _from_alternate_lines(frame: Frame, table: Table) -> Frame | None:
    """Every other line of a single column steps evenly, and those between do not keep up with it."""
    column = frame.columns[0]
    if table.kinds != NUMBER or len(column.cells) % 2 or len(column.cells) < 4 * SHORTEST_RUN:
        return None
    x = column.values[::2]
    if not is_strict(x) or not np.allclose(np.diff(x), x[1] - x[0], 1e-3, 0) or direction(column.values):
        return None
    is_x = np.arange(len(column.cells)) % 2 == 0
    columns = [replace(column.where(is_x), name=""), replace(column.where(~is_x), number=2)]
    note = "x and y stand on alternate lines (--no-x reads them as one column)"
    return replace(frame, columns=columns, x_given=True, notes=[*frame.notes, note])


def _channels_end_to_end(frame: Frame, table: Table) -> Frame | None:
    """A single column under `Points: 900, 900` holds that many values of each channel in turn."""
    column = frame.columns[0]
    for line in filter(_POINTS.search, table.preamble) if table.kinds == NUMBER else ():
        sizes = list(map(int, re.findall(r"\b\d{1,9}\b", line)))
        if len(sizes) > 1 and len(set(sizes)) == 1 and sum(sizes) == len(column.cells):
            channel = np.arange(len(column.cells)) // sizes[0]
            columns = [replace(column.where(channel == n), number=n + 1) for n in range(len(sizes))]
            note = f"the column holds {len(sizes)} channels of {sizes[0]} points each, as its preamble says"
            return replace(frame, columns=columns, x_given=False, notes=[*frame.notes, note])
    return None


def with_implied_x(frame: Frame, table: Table, choices: Choices) -> Frame:
    if choices.lays_out:
        return _channels_end_to_end(frame, table) or frame
    rules = (_channels_end_to_end, _from_start_and_increment, _after_a_count, _from_alternate_lines)
    return next(filter(None, (rule(frame, table) for rule in rules)), frame)
