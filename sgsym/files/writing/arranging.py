"""Arranges results beside their x and labels as the input was arranged, for any format to write."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sgsym.files.cells import sampled
from sgsym.files.series import Label, Series
from sgsym.io.progress import progress
from sgsym.runtime.shapes import Floats

BLOCK_CELLS = 8192  # few enough for the work on their digits to stay in the cache
_ERROR_SUFFIX = " (standard error)"
_EPOCH_TIMES = 10**8  # seconds since 1970, and any finer unit, are more than this


@dataclass
class Result:
    """What was made of a series. `values` has the shape of its y, and so have the standard errors."""

    series: Series
    values: Floats
    errors: Floats | None = None
    order: int = 0

    def spread(self, entries: Sequence[str], suffix: str) -> list[str]:
        """One entry for each of the `columns`, from one for each series."""
        suffixes = [""] if self.errors is None else ["", suffix]
        return [entry + suffix for entry in entries for suffix in suffixes]

    def names(self) -> list[str]:
        order = f" (deriv {self.order})" if self.order else ""
        return self.spread([name + order for name in self.series.names], _ERROR_SUFFIX)

    def columns(self) -> Floats:
        """One a row, each followed by its errors."""
        if self.errors is None:
            return self.values
        return np.stack([self.values, self.errors], axis=1).reshape(2 * len(self.values), -1)


@dataclass
class Texts:
    """A column of the input. It is `numeric` if it holds numbers alone, with the input's decimal mark."""

    cells: Sequence[str]
    numeric: bool

    def __len__(self) -> int:
        return len(self.cells)


class Head(NamedTuple):
    text: str
    numeric: bool = False


@dataclass
class Table:
    """Under the header, `parts` stand side by side: columns of text and matrices, which may differ in length."""

    header: list[Head] | None
    parts: list[Texts | Floats]

    @property
    def shape(self) -> tuple[int, int]:
        widths = (1 if isinstance(part, Texts) else part.shape[1] for part in self.parts)
        return max(map(len, self.parts)), sum(widths)

    def blocks(self) -> Iterator[list[Texts | Floats]]:
        """The parts, some rows at a time, and padded to one length."""
        rows, width = self.shape
        step = max(BLOCK_CELLS * len(self.parts) // width, 1)
        with progress("writing", rows) as advance:
            for start in range(0, rows, step):
                yield [_cut(part, start, min(step, rows - start)) for part in self.parts]
                advance(step)


def _cut(part: Texts | Floats, start: int, count: int) -> Texts | Floats:
    lacking = min(max(start + count - len(part), 0), count)
    if isinstance(part, Texts):
        return Texts([*part.cells[start : start + count], *[""] * lacking], part.numeric)
    return np.vstack([part[start : start + count], np.full((lacking, part.shape[1]), np.nan)])


def x_outgrows_floats(series: Series) -> bool:
    """Whether x is a time since some epoch, with more digits than a float holds."""
    cells = [cell.replace(series._written.mark, ".") for cell in sampled(series._written.x_cells or ())]
    return any(
        re.fullmatch(r"\d+\.?\d*", cell)
        and float(cell) > _EPOCH_TIMES
        and Decimal(cell) != Decimal(repr(float(cell)))
        for cell in cells
    )


def _are_numbers(cells: Sequence[str], mark: str) -> bool:
    """Targets and wavelengths are, but an identifier such as 007, or one too long for a float, is not."""
    number = re.compile(rf"-?(?:0|[1-9][0-9]{{0,14}})(?:[{mark}][0-9]+)?(?:[eE][-+][0-9]{{2}})?|")
    return all(map(number.fullmatch, cells))


def _in_columns(results: Sequence[Result]) -> Table:
    header: list[Head] = []
    parts: list[Texts | Floats] = []
    for result in results:
        series = result.series
        if series._written.x_cells is not None:
            header.append(Head(series.x_name))
            parts.append(Texts(series._written.x_cells, not series.time_unit))
        header += map(Head, result.names())
        parts.append(result.columns().T)
    named = results[0].series._written.has_names or results[0].errors is not None
    return Table(header if named else None, parts)


def labels_of(result: Result) -> list[Label]:
    """The labels of spectra in rows, untouched. A row of errors says so in the last label before it."""
    series = result.series
    labels = series._written.labels
    if result.errors is not None and not any(label.leading for label in labels):
        labels = [Label(series.x_name, series.names, True), *labels]
    last = sum(label.leading for label in labels) - 1
    return [
        Label(label.name, result.spread(label.cells, _ERROR_SUFFIX * (number == last)), label.leading)
        for number, label in enumerate(labels)
    ]


def _in_rows(result: Result) -> Table:
    written, labels = result.series._written, labels_of(result)
    place = sum(label.leading for label in labels)
    parts: list[Texts | Floats] = [
        Texts(label.cells, _are_numbers(label.cells, written.mark)) for label in labels
    ]
    parts.insert(place, result.columns())
    if written.heads is None:
        return Table(None, parts)
    header = [Head(label.name) for label in labels]
    header[place:place] = (Head(head, _are_numbers([head], written.mark)) for head in written.heads)
    return Table(header, parts)


def arranged(results: Sequence[Result]) -> Table:
    """Several results come from pairs of x and y columns."""
    return _in_rows(results[0]) if results[0].series._written.in_rows else _in_columns(results)
