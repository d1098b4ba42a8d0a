"""Writes results for programs to read: as JSON, or as NumPy's .npy."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, BinaryIO

import numpy as np

from sgsym.files.series import Series
from sgsym.files.writing.arranging import BLOCK_CELLS, Result, labels_of, x_outgrows_floats
from sgsym.files.writing.digits import float_rows, squeezed
from sgsym.io.progress import progress
from sgsym.runtime.shapes import Floats


@dataclass
class _Items:
    """A long JSON list, as runs of items that are made when they are written."""

    runs: Iterable[bytes]


def _numbers(values: Floats) -> _Items:
    def run(start: int) -> bytes:
        rows = float_rows(values[start : start + BLOCK_CELLS], ".", "null")
        rows[:-1, -2:] = list(b", ")
        return squeezed(rows)

    return _Items(map(run, range(0, len(values), BLOCK_CELLS)))


def _x(series: Series) -> dict[str, object] | None:
    cells, mark = series._written.x_cells, series._written.mark
    if cells is None:
        return None
    if series.time_unit:
        values = _Items(json.dumps(block)[1:-1].encode() for block in cells.blocks())
    elif x_outgrows_floats(series):
        values = _Items(str(Decimal(cell.replace(mark, "."))).encode() for cell in cells)
    else:
        values = _numbers(series.x)
    return {"name": series.x_name, "values": values}


def _part(result: Result, about: Mapping[str, object]) -> dict[str, object]:
    columns = zip(result.names(), result.columns(), strict=True)
    return {
        **about,
        "x": _x(result.series),
        "columns": [{"name": name, "values": _numbers(values)} for name, values in columns],
    }


def _joined(opening: bytes, entries: Iterable[Iterable[bytes]], closing: bytes) -> Iterator[bytes]:
    yield opening
    for number, entry in enumerate(entries):
        yield b", " * (number > 0)
        yield from entry
    yield closing


def _encoded(value: Any, key: str | None = None) -> Iterator[bytes]:
    if key is not None:
        yield f'"{key}": '.encode()
    if isinstance(value, dict):
        yield from _joined(b"{", map(_encoded, value.values(), value), b"}")
    elif isinstance(value, list):
        yield from _joined(b"[", map(_encoded, value), b"]")
    elif isinstance(value, _Items):
        yield from _joined(b"[", ([run] for run in value.runs), b"]")
    else:
        yield json.dumps(value, allow_nan=False).encode()


def write_json(stream: BinaryIO, results: Sequence[Result], abouts: Sequence[Mapping[str, object]]) -> None:
    document, *others = map(_part, results, abouts)
    # A lone label is the spectra's names, which the columns have.
    labels = labels_of(results[0]) if results[0].series._written.in_rows else []
    if len(labels) > 1 or not all(label.leading for label in labels):
        document["labels"] = [{"name": label.name, "values": label.cells} for label in labels]
    if others:
        document["others"] = others
    # Every value is followed by a comma, and little else is.
    with progress("writing", sum(len(r.series.x) * (len(r.names()) + 1) for r in results)) as advance:
        for chunk in _encoded(document):
            stream.write(chunk)
            advance(chunk.count(b","))
    stream.write(b"\n")


def write_array(stream: BinaryIO, results: Sequence[Result]) -> None:
    """x and the results, as columns or as rows like the input's. Shorter ones are padded with NaN."""
    lines = [
        line
        for result in results
        for line in (*[result.series.x] * (result.series._written.x_cells is not None), *result.columns())
    ]
    length = max(map(len, lines))
    in_columns = len(lines) > 1 and not results[0].series._written.in_rows
    shape = (length, len(lines)) if in_columns else (len(lines), length)[len(lines) == 1 :]
    header = {"descr": np.dtype(np.float64).str, "fortran_order": in_columns, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    for line in lines:
        padded = np.full(length, np.nan)
        np.copyto(
            padded[: len(line)], line, where=~np.isnan(line)
        )  # one NaN, whatever sign an engine gave it
        stream.write(padded.data)
