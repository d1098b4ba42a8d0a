"""Reads x: its numbers or dates, the rows that it leaves out, the runs of a sweep, and its spacing."""

import re
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.core.numerals import last_place
from sgsym.files.cells import Cells
from sgsym.files.choices import Bound, Choices
from sgsym.files.columns import Column, Frame
from sgsym.files.dates import Times, compact_layout, read_dates
from sgsym.files.lines import DATE, LONGEST_PREAMBLE
from sgsym.files.order import (
    direction,
    first_out_of_order,
    is_swept,
    jitters,
    range_without_markers,
    run_starts,
    within,
)
from sgsym.files.spacing import even_step, mean_step, residuals
from sgsym.files.values import bare, checked_numbers, gaps_among, is_gap, loose_number, plain_text
from sgsym.files.vocabulary import names_a_sweep
from sgsym.files.x_column import rivals
from sgsym.runtime.shapes import Floats

_HARMLESS = 1e-9  # of a step: a float that is no coarser loses nothing that a fit would show

Mask = NDArray[np.bool_]


@dataclass
class Axis:
    """`kept` marks the table's rows that `x` is for. The other fields are those of `Series`."""

    x: Floats
    kept: Mask
    cells: Cells | None = None
    delta: float = 1.0
    start: float = 0.0
    positions: Floats | None = None
    breaks: list[int] = field(default_factory=list)
    origin: np.datetime64 | None = None
    time_unit: str | None = None


class _Scale(NamedTuple):
    """x for every row, with NaN for a gap, and its cells in plain form."""

    x: Floats
    cells: Cells
    times: Times | None


def _plain(cells: Cells, mark: str) -> Cells:
    """Without padding or grouping. Most blocks have neither, and are not taken apart."""
    plain = Cells()
    for text, count in cells.counted():
        if _is_padded(text):
            text = "\n".join(map(bare, text.split("\n")))
        if text.encode(errors="replace").translate(None, f"-+0123456789eE\n{mark}".encode()):
            text = "\n".join((plain_text(cell, mark) or "").replace(".", mark) for cell in text.split("\n"))
        plain.append_packed(text, count)
    return plain


def _is_padded(text: str) -> bool:
    pads = [pad for pad in " \t'" if pad in text]
    return text != bare(text) or any(f"\n{pad}" in text or f"{pad}\n" in text for pad in pads)


def _compact_dates(cells: Cells, mark: str) -> tuple[Cells, str] | None:
    """Digits alone, and their layout. A spreadsheet may have turned 19580329 into 19,580,329 or 19580329.0."""

    def digits(cell: str) -> str:
        return re.sub(r"\.0*$", "", plain_text(cell, mark) or cell)

    layout = compact_layout([digits(cell) for cell in (*cells.sample, cells[-1])])
    return (cells.changed(digits), layout) if layout else None


def _read_scale(frame: Frame, column: Column, mark: str, choices: Choices) -> _Scale:
    cells, layout = column.cells, choices.date_format
    if layout != "none" and (layout or column.kind == DATE):
        cells = cells.changed(bare) if any(map(_is_padded, cells.packed)) else cells
        times = read_dates(frame.name, cells, column.lines, layout, choices.time_unit)
    elif layout is None and (compact := _compact_dates(cells, mark)):
        times = read_dates(frame.name, compact[0], column.lines, compact[1], choices.time_unit)
        cells = _plain(cells, mark)
    else:
        label, values = f"column {column.label!r}", column.numbers(mark)
        x = checked_numbers(frame.name, label, cells, values, column.lines, mark, choices.missing)
        return _Scale(x, _plain(cells, mark), None)
    frame.notes.extend(times.notes)
    return _Scale(times.elapsed(), cells, times)


def _bound(bound: Bound, default: float, times: Times | None) -> float:
    if bound is None or bound in (np.inf, -np.inf):
        return default if bound is None else float(bound)
    place = times.place(str(bound)) if times else None
    value = loose_number(str(bound)) if place is None else place
    if np.isnan(value):
        kind = "numbers, or dates like those of x or in ISO form" if times else "numbers"
        raise ParameterError("x_range", f"x_range must be two {kind}, not {shown(bound)}")
    return value


def _in_range(frame: Frame, scale: _Scale, choices: Choices) -> Mask:
    x, cells, times = scale
    if choices.x_range is None:
        return np.ones(len(x), bool)
    ends = zip(choices.x_range, (-np.inf, np.inf), strict=True)
    low, high = sorted(_bound(bound, default, times) for bound, default in ends)
    kept = within(x, low, high)
    asked = ":".join("" if bound is None else str(bound) for bound in choices.x_range)
    if np.count_nonzero(kept) < 2:
        rows = np.argsort(x)[[0, int(np.count_nonzero(~np.isnan(x))) - 1]].tolist()
        first, last = (cells[row] if cells else f"{x[row]:.12g}" for row in rows)
        raise InputError(
            f"{frame.name} has {np.count_nonzero(kept)} row(s) with x in {asked}; x runs from {first} to {last}, "
            "so widen --x-range"
        )
    if not kept.all():
        frame.notes.append(f"left out {np.count_nonzero(~kept)} row(s) without an x in {asked}")
    return kept


def _other_readings(frame: Frame, column: Column) -> list[str]:
    if frame.in_rows:
        return ["give --no-x if the first row is no x"]
    others = rivals([one for one in frame.columns if one is not column])
    return [
        *(f"give --x {one.number} if {shown(one.label)} is x" for one in others),
        "give --no-x if no column is x",
        *([f"give {frame.could_be_rows} if each row is a spectrum"] if frame.could_be_rows else []),
    ]


def _disorder(frame: Frame, column: Column, x: Floats, dated: bool) -> InputError:
    """Each flag that is named was tried on x, and gives it an order."""
    cells, lines, row = column.cells, column.lines, first_out_of_order(x)
    problem = f"is out of order after {bare(cells[row - 1])}" if (x != x[0]).any() else "never changes"
    remedies = []
    if not dated and (span := range_without_markers(x)):
        low, high = (repr(end).removesuffix(".0") for end in span)
        left = np.count_nonzero(~within(x, *span))
        remedies.append(f"give --x-range {low}:{high} to leave out {left} row(s), such as event markers")
    elif skip := next((n for n in range(1, min(LONGEST_PREAMBLE, len(x) // 4)) if direction(x[n:])), 0):
        remedies.append(f"give --skip {lines[skip] - 1} if the data start below that line")
    elif run_starts(x):
        remedies.append(f"give --x {column.number} if it is a sweep")
    if jitters(x):
        remedies.append("give --spacing even if x runs steadily but for noise")
    return InputError(
        f"{frame.name}, line {lines[row]}: x = {bare(cells[row])} in {shown(column.label)} {problem}; "
        + "; or ".join([*remedies, *_other_readings(frame, column), "sort the rows"])
    )


def _breaks_of_the_whole(x: Floats, kept: Mask) -> list[int] | None:
    """A range may cut off the turns of a sweep, so they are sought before it is applied."""
    starts = None if kept.all() or np.isnan(x).any() else run_starts(x)
    if starts is None:
        return None
    return sorted(set(np.cumsum(kept)[np.array(starts, int) - 1].tolist()) - {0, np.count_nonzero(kept)})


def _breaks(frame: Frame, column: Column, x: Floats, choices: Choices, dated: bool) -> list[int]:
    """A column that turns is taken for a sweep if it looks like one, or if anything else says that it is x."""
    if choices.spacing == "even" and jitters(x):
        return []
    starts = run_starts(x)
    vouched = choices.x is not None or frame.x_given or names_a_sweep(column.head)
    if starts is None or (starts and not vouched and not is_swept(x)):
        raise _disorder(frame, column, x, dated)
    return starts


def _exact_offsets(cells: Cells, x: Floats) -> Floats | None:
    """x less its first value, where x has digits that matter and that a float drops: nanoseconds since 1970."""
    texts = [cell.replace(",", ".") for cell in cells.sample]
    if np.spacing(max(abs(x[0]), abs(x[-1]))) <= _HARMLESS * np.ptp(x) / len(x) or max(map(len, texts)) > 100:
        return None
    if all(
        2 * abs(Fraction(text) - Fraction(float(text))) <= last_place(text) for text in texts if float(text)
    ):
        return None
    first, context = Decimal(texts[0]), Context(prec=40)
    return np.fromiter(
        (context.subtract(Decimal(cell.replace(",", ".")), first) for cell in cells), float, len(x)
    )


def _steps(x: Floats) -> tuple[float, float, int]:
    """The least, the greatest, and how many are none."""
    steps = np.diff(x)
    np.abs(steps, out=steps)
    return steps.min(), steps.max(), len(steps) - int(np.count_nonzero(steps))


def _space(axis: Axis, x: Floats, texts: list[str] | None, spacing: str) -> str:
    """Sets the grid or the positions, from an x that counts from `axis.start`, and says which."""
    unit = f" {axis.time_unit}(s)" if axis.time_unit else ""
    least, greatest, repeats = _steps(x)
    spread = f"steps from {least:.6g} to {greatest:.6g}{unit}"
    if axis.breaks:
        axis.positions = x
        return f"turns or starts afresh: fitting its {len(axis.breaks) + 1} runs apart, at the true positions"
    # Repeats may come of rounding, but only a user can say so.
    grid = None if spacing == "uneven" or repeats else even_step(x, texts)
    if grid is None and spacing != "even":
        axis.positions = x
        repeated = f" and {repeats} repeat(s)" if repeats else ""
        return f"is uneven, with {spread}{repeated}: fitting at the true positions"
    axis.delta, rounded = grid or (mean_step(x), False)
    axis.start += float(x[0] + residuals(x, axis.delta).mean())
    remark = " apart from rounding" if rounded else "" if grid else f" by request, despite {spread}"
    return f"is evenly spaced{remark}: step {axis.delta:.9g}{unit}"


def _filled_rows(frame: Frame, column: Column, y: list[Column]) -> Mask:
    """A pair of columns may end before the table does, and a run that was stopped leaves rows of one x alone."""
    filled = np.ones(len(column.cells), bool)
    stopped = column.cells[-1] == column.cells[-2] and all(is_gap(one.cells[-1]) for one in y)
    if stopped or is_gap(column.cells[-1]):
        judged = y if stopped and not is_gap(column.cells[-1]) else (column, *y)
        last = max(np.flatnonzero(~gaps_among(one.cells)).max(initial=0) for one in judged)
        filled[last + 1 :] = False
        frame.notes.append(f"{shown(column.label)} and its values end at line {column.lines[last]}")
    return filled


def _check_complete(frame: Frame, column: Column, x: Floats) -> None:
    if np.isnan(x).any():
        remedies = ["give --x-range ':' to leave out such rows", *_other_readings(frame, column)]
        line = column.lines[np.argmax(np.isnan(x))]
        raise InputError(f"{frame.name}, line {line}: x is missing; fill it in; or " + "; or ".join(remedies))
    if len(x) < 2:
        raise InputError(
            f"{frame.name}, line {column.lines[0]}: this is the only row of data; a filter needs more"
        )


def counted_axis(frame: Frame, length: int, choices: Choices) -> Axis:
    delta = 1.0 if choices.delta is None else float(choices.delta)
    x = np.arange(length, dtype=np.float64) * delta
    kept = _in_range(frame, _Scale(x, Cells(), None), choices)
    frame.notes.append(f"there is no x: taking the samples as {delta:g} apart")
    return Axis(x[kept], kept, delta=delta, start=float(x[np.argmax(kept)]))


def read_axis(frame: Frame, column: Column, y: list[Column], mark: str, choices: Choices) -> Axis:
    if choices.delta is not None:
        raise ParameterError(
            "delta", f"delta comes from x, column {column.label!r}; leave it out, or give --no-x"
        )
    if column.computed:
        column = replace(column, cells=column.cells.changed(lambda cell: cell.replace(".", mark)))
    filled = _filled_rows(frame, column, y)
    column = column.where(filled)
    whole, cells, times = scale = _read_scale(frame, column, mark, choices)
    kept = _in_range(frame, scale, choices)
    filled[filled.copy()] = kept
    column, cells, x = column.where(kept), cells.where(kept), whole if kept.all() else whole[kept]
    _check_complete(frame, column, x)
    axis = Axis(x, filled, cells)
    texts: list[str] | None = None
    if times:
        axis.origin, axis.time_unit = times.origin, times.unit
    elif (offsets := _exact_offsets(cells, x)) is not None:
        axis.start, x = float(x[0]), offsets
    else:
        texts = [cell.replace(",", ".") for cell in cells.sample]
    axis.breaks = _breaks_of_the_whole(whole, kept) or _breaks(frame, column, x, choices, times is not None)
    frame.notes.append(f"x ({column.label}) {_space(axis, x, texts, choices.spacing)}")
    return axis
