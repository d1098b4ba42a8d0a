"""Reads a worksheet of an .xlsx file.

openpyxl finds the sheets and strings, and knows the date formats. The cells are walked here, because its rows are
as wide and as many as the formatting reaches, and do not tell a formula with an empty value from one with none.
Nor does it get the styles: it would refuse a workbook for a fill that an instrument wrote badly.
"""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import Element, fromstring, iterparse

from sgsym.core.errors import InputError, SgsymError, shown
from sgsym.core.extras import import_extra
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


class _Book:
    """The only user of openpyxl's reader, whose stages are not a documented interface."""

    def __init__(self, data: bytes) -> None:
        self.openpyxl = import_extra("openpyxl", extra="xlsx", purpose="reading .xlsx")
        reader = self.openpyxl.reader.excel.ExcelReader(io.BytesIO(data), keep_links=False)
        with warnings.catch_warnings(action="ignore"):
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            sheets = list(reader.parser.find_sheets())
        self.archive: zipfile.ZipFile = reader.archive
        self.strings, self._epoch = reader.shared_strings, reader.wb.epoch
        self.paths = {sheet.name: link.target for sheet, link in sheets if link.Type.endswith("/worksheet")}
        listed = reader.package.find(self.openpyxl.xml.constants.STYLES_TYPE)
        styles = listed.PartName[1:] if listed else self.openpyxl.xml.constants.ARC_STYLE
        self._lasting = dict(self._time_styles(styles)) if styles in reader.valid_files else {}

    def _time_styles(self, path: str) -> Iterator[tuple[int, bool]]:
        """The number of each style that shows a time, and whether as a duration."""
        styles, numbers = fromstring(self.archive.read(path)), self.openpyxl.styles.numbers
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = numbers.BUILTIN_FORMATS | {int(one.attrib["numFmtId"]): one.get("formatCode") for one in own}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if numbers.is_date_format(code := codes.get(int(style.get("numFmtId", 0)))):
                yield number, numbers.is_timedelta_format(code)

    def number(self, text: str, style: int) -> _Value:
        number = int(text) if text.lstrip("-").isdigit() else float(text)
        if (lasting := self._lasting.get(style)) is None:
            return number
        try:
            moment = self.openpyxl.utils.datetime.from_excel(number, self._epoch, timedelta=lasting)
        except (OverflowError, ValueError):
            return number
        value: _Value = moment.total_seconds() if lasting else moment
        return value


class _Page:
    def __init__(self, book: _Book, path: str) -> None:
        self._book, self._path = book, path
        self._column_of = book.openpyxl.utils.column_index_from_string

    def _value(self, cell: Element) -> _Value:
        kind, text = cell.get("t", "n"), cell.findtext(_VALUE)
        if (inline := cell.find(_INLINE)) is not None:
            return "".join(part.findtext(_TEXT, "") for part in (inline, *inline.iterfind(_RUN)))
        if not text:
            # A formula that was never calculated must not pass for a gap; one that gave "" is a gap.
            formula = cell.findtext(_FORMULA)
            return "" if formula is None or (kind == "str" and text is not None) else f"={formula}"
        if kind == "n":
            return self._book.number(text, int(cell.get("s") or 0))
        if kind == "s":
            return str(self._book.strings[int(text)])
        return str(text == "1") if kind == "b" else text

    def _cells(self, row: Element) -> _Row:
        cells, column = {}, 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = self._column_of(letters) if letters else column + 1
            if len(cell) and (value := self._value(cell)) != "":
                cells[column] = value
        return cells

    def rows(self) -> Iterator[tuple[int, _Row]]:
        """The rows that hold anything, with their numbers."""
        size = self._book.archive.getinfo(self._path).file_size
        number = done = 0
        with self._book.archive.open(self._path) as source, progress("reading", size) as advance:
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


def _text(value: _Value) -> str:
    if isinstance(value, str):
        return value.replace("_x000D_", "")  # the carriage return in a heading of two lines
    return str(value).removesuffix(" 00:00:00")


def _lines(name: str, page: _Page) -> Iterator[list[str]]:
    last = cells = 0
    for number, row in page.rows():
        line = [""] * max(row)
        cells += len(line)
        if number > LARGEST_SHEET[0] or cells > MAX_CELLS:
            raise InputError(f"{name} spreads over too many cells; save the data alone, in its first columns")
        if number <= last:
            raise ValueError(f"row {number} follows row {last}")
        for column, value in row.items():
            line[column - 1] = _text(value)
        yield from ([] for _ in range(last + 1, number))
        yield line
        last = number


def read_workbook(name: str, data: bytes, sheet: str | None) -> Grid:
    """The sheet named, or else the only one with numbers. It is read, and may be refused, as its rows are taken."""

    def rows() -> Iterator[list[str]]:
        try:
            _check_archive(name, data)
            book = _Book(data)
            pages = {title: _Page(book, path) for title, path in book.paths.items()}
            yield from _lines(name, _chosen(name, pages, sheet))
        except (SgsymError, MemoryError):
            raise
        except Exception as error:  # zipfile, zlib, expat and openpyxl each fail in several ways
            raise InputError(
                f"{name} is no readable .xlsx workbook ({shown(error)}); save it again, or as CSV"
            ) from None

    return Grid(rows())
