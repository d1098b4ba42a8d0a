"""Reads a worksheet of an .xlsx file.

openpyxl opens the workbook, with its strings and date formats. The cells are walked here, because its rows are as
wide and as many as the formatting reaches, and do not tell a formula with an empty value from one with none.
"""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from sgsym.core.errors import InputError, SgsymError, shown
from sgsym.core.extras import import_extra
from sgsym.core.numerals import plain_minus
from sgsym.files.records import Grid
from sgsym.io.progress import progress

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 2**26
LARGEST_SHEET = (1_048_576, 16_384)
_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "an .xlsb workbook",
    "word/document.xml": "a Word document",
}
_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _VALUE, _FORMULA, _INLINE, _RUN, _TEXT = (_NAMESPACE + tag for tag in ("row", "v", "f", "is", "r", "t"))

_Value = str | float | datetime.datetime | datetime.time
_Row = dict[int, _Value]  # by column, from 1


class _Page:
    """The only user of openpyxl's private names."""

    def __init__(self, openpyxl: Any, book: Any, page: Any) -> None:
        self._utils, self._book, self._page = openpyxl.utils, book, page

    def _number(self, text: str, style: int) -> _Value:
        number = int(text) if text.lstrip("-").isdigit() else float(text)
        if style not in self._book._date_formats:
            return number
        try:
            lasting = style in self._book._timedelta_formats
            moment = self._utils.datetime.from_excel(number, self._book.epoch, timedelta=lasting)
        except (OverflowError, ValueError):
            return number
        value: _Value = moment.total_seconds() if lasting else moment
        return value

    def _value(self, cell: Element) -> _Value:
        kind, text = cell.get("t", "n"), cell.findtext(_VALUE)
        if (inline := cell.find(_INLINE)) is not None:
            return "".join(part.findtext(_TEXT, "") for part in (inline, *inline.iterfind(_RUN)))
        if not text:
            # A formula that was never calculated must not pass for a gap; one that gave "" is a gap.
            formula = cell.findtext(_FORMULA)
            return "" if formula is None or (kind == "str" and text is not None) else f"={formula}"
        if kind == "n":
            return self._number(text, int(cell.get("s") or 0))
        if kind == "s":
            return str(self._page._shared_strings[int(text)])
        return str(text == "1") if kind == "b" else text

    def _cells(self, row: Element) -> _Row:
        cells, column = {}, 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = self._utils.column_index_from_string(letters) if letters else column + 1
            if len(cell) and (value := self._value(cell)) != "":
                cells[column] = value
        return cells

    def rows(self) -> Iterator[tuple[int, _Row]]:
        """The rows that hold anything, with their numbers."""
        size = self._book._archive.getinfo(self._page._worksheet_path).file_size
        number = done = 0
        with self._page._get_source() as source, progress("reading", size) as advance:
            for _, element in iterparse(source):
                if element.tag == _ROW:
                    number = int(float(element.get("r", number + 1)))
                    if cells := self._cells(element):
                        yield number, cells
                    element.clear()
                    advance(source.tell() - done)
                    done = source.tell()

    def holds_numbers(self) -> bool:
        numeric = (row for _, row in self.rows() if any(isinstance(v, int | float) for v in row.values()))
        return len(list(islice(numeric, 2))) == 2


def _check_archive(name: str, data: bytes) -> None:
    entries = {entry.filename: entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()}
    kind = next((kind for entry, kind in _OTHER_ARCHIVES.items() if entry in entries), None)
    if kind or "[Content_Types].xml" not in entries:
        raise InputError(
            f"{name} is {kind or 'a ZIP archive'}, which sgsym does not read; save the data as CSV or .xlsx"
        )
    if sum(entries.values()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than 1 GiB; save the sheet as CSV")


def _chosen(name: str, pages: dict[str, _Page], sheet: str | None) -> _Page:
    if not pages:
        raise InputError(f"{name} has no worksheet that sgsym can read; save it again as .xlsx, or as CSV")
    fitting = [
        title
        for title, page in pages.items()
        if (title == sheet if sheet is not None else len(pages) == 1 or page.holds_numbers())
    ]
    if len(fitting) != 1:
        raise InputError(f"{name} has the sheets {', '.join(map(repr, pages))}; choose one with --sheet")
    return pages[fitting[0]]


def _precisions(rows: dict[int, _Row]) -> dict[int, str]:
    """For each column with a time of day in it, how finely all its times are written."""
    precisions: dict[int, str] = {}
    for row in rows.values():
        for column, value in row.items():
            if isinstance(value, datetime.datetime | datetime.time):
                if value.microsecond:
                    precisions[column] = "milliseconds"
                elif value.hour or value.minute or value.second:
                    precisions.setdefault(column, "seconds")
    return precisions


def _text(value: _Value, precision: str | None) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", precision) if precision else value.date().isoformat()
    if isinstance(value, datetime.time):
        return value.isoformat(precision or "seconds")
    return plain_minus(value) if isinstance(value, str) else repr(value)


def _lines(rows: dict[int, _Row]) -> Iterator[list[str]]:
    precisions = _precisions(rows)
    for number in range(1, max(rows, default=0) + 1):
        row = rows.pop(number, {})
        line = [""] * max(row, default=0)
        for column, value in row.items():
            line[column - 1] = _text(value, precisions.get(column))
        yield line


def read_workbook(name: str, data: bytes, sheet: str | None) -> Grid:
    """The sheet named, or else the only one with numbers."""
    try:
        _check_archive(name, data)
        openpyxl = import_extra("openpyxl", extra="xlsx", purpose="reading .xlsx")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        pages = {page.title: _Page(openpyxl, book, page) for page in book.worksheets}
        rows = dict(_chosen(name, pages, sheet).rows())
    except (SgsymError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, expat and openpyxl each fail in several ways
        raise InputError(
            f"{name} is no readable .xlsx workbook ({shown(error)}); save it again, or as CSV"
        ) from None
    if max(rows, default=0) > LARGEST_SHEET[0] or sum(map(max, rows.values())) > MAX_CELLS:
        raise InputError(f"{name} spreads over too many cells; save the data alone, in its first columns")
    return Grid(_lines(rows))
