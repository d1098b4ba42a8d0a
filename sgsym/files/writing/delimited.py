"""Writes a table as text. Each block is laid out as a matrix of bytes, whose unused ones are then deleted."""

from typing import BinaryIO, NamedTuple

import numpy as np

from sgsym.files.series import Floats
from sgsym.files.values import is_number
from sgsym.files.writing.arranging import Table, Texts
from sgsym.files.writing.digits import Bytes, float_rows, squeezed


class _Style(NamedTuple):
    delimiter: str
    input_mark: str
    mark: str
    gap: str


def _cell(text: str, numeric: bool, style: _Style) -> bytes:
    if numeric:
        text = text.replace(style.input_mark, style.mark)
    elif text.lstrip().startswith(("=", "+", "-", "@")) and not is_number(text):
        text = f"'{text}"  # a spreadsheet would run it as a formula
    if any(sign in text for sign in f'{style.delimiter}"\r\n') or (style.gap and not text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")


def _text_rows(texts: Texts, style: _Style) -> Bytes:
    if texts.numeric and style.mark != style.delimiter:
        filled = [cell or style.gap for cell in texts.cells] if style.gap else texts.cells
        cells = "\n".join(filled).replace(style.input_mark, style.mark).encode().split(b"\n")
    else:
        cells = [_cell(cell, texts.numeric, style) for cell in texts.cells]
    rows = np.array(cells, f"S{max(map(len, cells)) + 1}").view(np.uint8).reshape(len(cells), -1)
    rows[:, -1] = ord(style.delimiter)
    return rows


def _number_rows(values: Floats, style: _Style) -> Bytes:
    rows = float_rows(values.ravel(), style.mark, style.gap)
    if style.mark == style.delimiter:
        quotes = np.uint8(ord('"')) * ~np.isnan(values).reshape(-1, 1)
        rows = np.hstack([quotes, rows[:, :-1], quotes, rows[:, -1:]])
    rows[:, -1] = ord(style.delimiter)
    return rows.reshape(len(values), -1)


def write_delimited(stream: BinaryIO, table: Table, delimiter: str, input_mark: str, mark: str) -> None:
    # Between blanks, or alone on its line, an empty cell would be lost.
    style = _Style(delimiter, input_mark, mark, gap="nan" if delimiter == " " or table.shape[1] == 1 else "")
    if table.header is not None:
        stream.write(delimiter.encode().join(_cell(*head, style) for head in table.header) + b"\n")
    for parts in table.blocks():
        rows = np.hstack(
            [
                _text_rows(part, style) if isinstance(part, Texts) else _number_rows(part, style)
                for part in parts
            ]
        )
        rows[:, -1] = ord("\n")
        stream.write(squeezed(rows))
