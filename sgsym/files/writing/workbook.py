"""Writes a table as an .xlsx workbook, through openpyxl."""

import io
import re
from typing import Any, BinaryIO

from sgsym.core.errors import InputError
from sgsym.core.extras import import_extra
from sgsym.files.workbooks import LARGEST_SHEET
from sgsym.files.writing.arranging import Table, Texts
from sgsym.runtime.shapes import Floats

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(stream: BinaryIO, table: Table, input_mark: str, *, keep_as_text: bool) -> None:
    """A spreadsheet rounds a number to a float; `keep_as_text` saves the input's columns from that."""
    openpyxl = import_extra("openpyxl", extra="xlsx", purpose="writing .xlsx")
    rows, width = table.shape
    if rows + (table.header is not None) > LARGEST_SHEET[0] or width > LARGEST_SHEET[1]:
        raise InputError("the result is too large for a worksheet; write it as CSV")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("filtered")

    def cell(text: str, kind: str) -> Any:
        # Left alone, openpyxl would take "=..." for a formula, and cut a float to 16 digits.
        made = openpyxl.cell.WriteOnlyCell(page, _NOT_IN_XML.sub("", text))
        made.data_type = kind
        return made

    def copied(text: str, numeric: bool) -> Any:
        if not text:
            return None
        plain = text.replace(input_mark, ".") if numeric else text
        return cell(repr(float(plain)), "n") if numeric and not keep_as_text else cell(plain, "s")

    def cells(part: Texts | Floats) -> list[list[Any]]:
        if isinstance(part, Texts):
            return [[copied(text, part.numeric)] for text in part.cells]
        return [
            [cell(repr(value), "n") if value == value else None for value in row] for row in part.tolist()
        ]

    if table.header is not None:
        page.append([copied(*head) for head in table.header])
    for parts in table.blocks():
        for row in zip(*map(cells, parts), strict=True):
            page.append([made for part in row for made in part])
    # A ZIP file is written with seeks, which a stream that appends would ignore.
    book.save(content := io.BytesIO())
    stream.write(content.getbuffer())
