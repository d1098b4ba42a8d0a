"""Writes filtered series beside their x, with every digit."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from sgsym.core.errors import InputError
from sgsym.core.extras import import_extra
from sgsym.files.series import Floats, Series
from sgsym.files.values import bare, is_number, plain_text

FORMATS = ("same", "csv", "tsv", "json", "npy", "xlsx")
_LARGEST_SHEET = (1_048_576, 16_384)

Columns = Sequence[tuple[str, Floats]]


def _as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) and not is_number(label) else label


def _x_texts(series: Series, mark: str) -> Sequence[str] | None:
    """x as written; only another decimal mark, or its grouping, is taken out."""
    written = series._written
    if written.x_cells is None:
        return None
    cells = list(map(bare, written.x_cells))
    if series.time_unit:
        return cells
    if not re.search(rf"[^-+\deE{written.mark}]", "".join(cells)):
        return cells if mark == written.mark else [cell.replace(written.mark, mark) for cell in cells]
    return [(plain_text(cell, written.mark) or "").replace(".", mark) for cell in cells]


def _arranged(
    series: Series, columns: Sequence[tuple[str, Sequence[Any]]], named: bool
) -> Iterable[Sequence[Any]]:
    if series._written.in_rows:
        return ([name, *cells] if named else cells for name, cells in columns)
    body = zip(*(cells for _, cells in columns), strict=True)
    return chain([[name for name, _ in columns]], body) if named else body


def _delimited(series: Series, columns: Columns, delimiter: str, mark: str, named: bool) -> bytes:
    gap = "nan" if delimiter == " " or (len(columns) == 1 and series._written.x_cells is None) else ""

    def texts(values: Floats) -> Sequence[str]:
        return "\n".join(map(repr, values.tolist())).replace("nan", gap).replace(".", mark).split("\n")

    x = _x_texts(series, mark)
    cells = [(_as_text(name), texts(values)) for name, values in columns]
    text = io.StringIO()
    rows = iter(_arranged(series, cells if x is None else [(_as_text(series.x_name), x), *cells], named))
    # Only labels, dates and decimal commas can need quotes, and joining is several times quicker.
    plain = not series._written.in_rows and mark != delimiter and delimiter not in "".join(x or ())
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(islice(rows, 1) if plain else rows)
    text.writelines(f"{line}\n" for line in map(delimiter.join, rows))
    return text.getvalue().encode()


def _plain_values(series: Series, columns: Columns) -> list[tuple[str, Sequence[Any]]]:
    x = _x_texts(series, ".") if series.time_unit else series.x.tolist()
    cells: list[tuple[str, Sequence[Any]]] = [
        (name, [value if value == value else None for value in values.tolist()]) for name, values in columns
    ]
    return cells if series._written.x_cells is None or x is None else [(series.x_name, x), *cells]


def _workbook(series: Series, columns: Columns, named: bool) -> bytes:
    openpyxl = import_extra("openpyxl", extra="xlsx", purpose="writing .xlsx")
    shape = (len(series.x) + 1, len(columns) + 1)
    if any(np.greater(shape[::-1] if series._written.in_rows else shape, _LARGEST_SHEET)):
        raise InputError("the result is too large for a worksheet; write it as CSV")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("filtered")

    def cell(value: Any) -> Any:
        if value is None:
            return None
        # Left alone, openpyxl would take "=..." for a formula, and cut a float to 16 digits.
        text = (
            openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else repr(value)
        )
        made = openpyxl.cell.WriteOnlyCell(page, text)
        made.data_type = "s" if isinstance(value, str) else "n"
        return made

    for row in _arranged(series, _plain_values(series, columns), named):
        page.append(list(map(cell, row)))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def result_bytes(series: Series, columns: Columns, output_format: str, about: dict[str, Any]) -> bytes:
    """`about` goes into JSON only. "same" keeps the input's delimiter and decimal mark."""
    written = series._written
    named = written.has_names or len(columns) > len(series.names)
    if output_format == "json":
        listed = [{"name": name, "values": values} for name, values in _plain_values(series, columns)]
        x = None if written.x_cells is None else listed.pop(0)
        return json.dumps({**about, "x": x, "columns": listed}, allow_nan=False).encode() + b"\n"
    if output_format == "npy":
        array = np.array([series.x] * (written.x_cells is not None) + [values for _, values in columns])
        stream = io.BytesIO()
        np.save(stream, array[0] if len(array) == 1 else array if written.in_rows else array.T)
        return stream.getvalue()
    if output_format == "xlsx":
        return _workbook(series, columns, named)
    if output_format == "same":
        return _delimited(series, columns, written.delimiter or ",", written.mark, named)
    return _delimited(series, columns, "," if output_format == "csv" else "\t", ".", named)
