"""Writes a table as text. Each block is laid out as a matrix of bytes, whose unused ones are then deleted."""

import re
from typing import BinaryIO, NamedTuple

import numpy as np

from sgsym.files.values import is_number
from sgsym.files.writing.arranging import Table, Texts
from sgsym.files.writing.digits import Bytes, float_rows, squeezed
from sgsym.runtime.shapes import Floats

_SIGNED = re.compile(r"\n[^\S\n]*[-+]")


class _Style(NamedTuple):
    delimiter: str
    input_mark: str
    mark: str
    gap: str


def _cell(text: str, numeric: bool, style: _Style) -> str:
    if numeric:
        text = text.replace(style.input_mark, style.mark) or style.gap
    elif text.lstrip().startswith(("=", "+", "-", "@")) and not is_number(text):
        text = f"'{text}"  # a spreadsheet would run it as a formula
    if any(sign in text for sign in f'{style.delimiter}"\r\n') or (style.gap and not text):
        text = '"' + text.replace('"', '""') + '"'
    return text


def _lines_as_rows(text: str) -> Bytes:
    """A row for each line, with its last byte free."""
    flat = np.frombuffer(f"{text}\n".encode(errors="replace"), np.uint8)
    lengths = np.diff(np.flatnonzero(flat == ord("\n")), prepend=-1)
    rows = np.zeros((len(lengths), lengths.max()), np.uint8)
    rows[np.arange(rows.shape[1]) < lengths[:, np.newaxis]] = flat * (flat != ord("\n"))
    return rows


def _text_rows(texts: Texts, style: _Style) -> Bytes:
    text = "\n".join(texts.cells)
    if texts.numeric:
        text = text.replace(style.input_mark, style.mark)
    # Cell by cell is ten times slower, and is for a block in which some cell may need care.
    signs = style.delimiter + ('"\r' if texts.numeric else '"\r=@')
    plain = not any(sign in text for sign in signs) and (texts.numeric or not _SIGNED.search(f"\n{text}"))
    if not plain or (style.gap and "" in texts.cells):
        text = "\n".join(_cell(cell, texts.numeric, style) for cell in texts.cells)
    rows = _lines_as_rows(text)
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
        header = delimiter.join(_cell(*head, style) for head in table.header)
        stream.write(f"{header}\n".encode(errors="replace"))
    for parts in table.blocks():
        rows = np.hstack(
            [
                _text_rows(part, style) if isinstance(part, Texts) else _number_rows(part, style)
                for part in parts
            ]
        )
        rows[:, -1] = ord("\n")
        stream.write(squeezed(rows))
