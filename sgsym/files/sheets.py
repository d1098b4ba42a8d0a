"""From a file's bytes to rows of text cells, whatever the format."""

import csv
import datetime
import io
import re
import sys
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.core.errors import InputError
from sgsym.core.extras import import_extra
from sgsym.core.numerals import plain_minus, without_grouping
from sgsym.io.decoding import decode

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "blank": " "}
MAX_FILE_BYTES = 2**30
_SAMPLE = 400
_STARTS_A_NUMBER = re.compile(r"(?:^|[\s,;|\"'])[-+]?[.,]?\d")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\d[-/.\d]{5,9} \d\d?:[^ \t]+(?: [AP]M)?|[^ \t]+)')


@dataclass
class Sheet:
    """Row r is line r + 1 of the file. `delimiter` is None for a file that is not text."""

    name: str
    rows: list[list[str]]
    delimiter: str | None


def sampled(items: Sequence[Any]) -> Sequence[Any]:
    return items[:: len(items) // _SAMPLE + 1]


def _is_decimal_comma_row(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(
        without_grouping(word, ",") is not None and word[-1] != "," if "," in word else True for word in words
    )


def _guess_delimiter(lines: Sequence[str], decimal_comma: bool) -> str:
    """The lines that are mostly digits decide, so that a long preamble cannot."""
    numeric = [line for line in sampled(lines) if _STARTS_A_NUMBER.search(line)]
    numeric = [line for line in numeric if 2 * sum(map(str.isalpha, line)) < len(line.strip())] or numeric
    for delimiter in ";|\t,":
        having = [line for line in numeric if delimiter in (line.strip() if delimiter == "\t" else line)]
        if 2 * len(having) > len(numeric) or (
            having and delimiter == "\t" and not any(" " in n or "," in n for n in numeric)
        ):
            unquoted = decimal_comma and '"' not in having[0]
            return (
                " "
                if delimiter == "," and (unquoted or all(map(_is_decimal_comma_row, having)))
                else delimiter
            )
    return " "


def _split_text(name: str, text: str, delimiter: str | None, decimal_comma: bool) -> Sheet:
    lines = plain_minus(text).split("\n") if not text.isascii() else text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _guess_delimiter(lines, decimal_comma)
    if delimiter == " ":
        plain = '"' not in text and ":" not in lines[len(lines) // 2] and text.isascii()
        split = str.split if plain else lambda line: [a or b for a, b in _BLANK_SEPARATED.findall(line)]
        return Sheet(name, list(map(split, lines)), delimiter)
    if '"' not in text:
        return Sheet(name, [line.split(delimiter) for line in lines], delimiter)
    rows: list[list[str]] = []
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=delimiter != "\t"
    )
    try:
        for row in reader:
            if reader.line_num - len(rows) > 4:
                raise csv.Error
            # A quoted cell may span lines; the rows keep the file's numbering.
            rows += [row, *([] for _ in range(reader.line_num - len(rows) - 1))]
    except csv.Error:
        raise InputError(
            f"{name}, line {len(rows) + 1}: a quotation mark is never closed; close or remove it"
        ) from None
    return Sheet(name, rows, delimiter)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    return "" if value is None else plain_minus(str(value))


def _holds_numbers(rows: Iterable[Sequence[object]]) -> bool:
    numeric = (row for row in rows if any(isinstance(value, int | float) for value in row))
    return len(list(islice(numeric, 2))) == 2


def _read_workbook(name: str, data: bytes, sheet: str | None) -> Sheet:
    openpyxl = import_extra("openpyxl", extra="xlsx", purpose="reading .xlsx")

    def cells(data_only: bool) -> list[tuple[Any, ...]]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        pages = {page.title: page for page in book.worksheets}
        filled = [title for title, page in pages.items() if len(pages) == 1 or _holds_numbers(page.values)]
        if sheet not in pages and (sheet is not None or len(filled) != 1):
            raise InputError(f"{name} has the sheets {', '.join(map(repr, pages))}; choose one with --sheet")
        page = pages[sheet or filled[0]]
        page.reset_dimensions()
        return list(page.values)

    try:
        with warnings.catch_warnings(action="ignore"):
            rows = cells(data_only=True)
            if any(None in row for row in rows):
                # A formula that was never calculated has no value, and must not pass for a gap.
                rows = [
                    tuple(
                        formula if value is None else value
                        for value, formula in zip(row, written, strict=False)
                    )
                    for row, written in zip(rows, cells(data_only=False), strict=True)
                ]
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError, TypeError) as error:
        raise InputError(
            f"{name} is no readable .xlsx workbook ({error}); save it again, or as CSV"
        ) from None
    return Sheet(name, [list(map(_cell_text, row)) for row in rows], None)


def _read_array(name: str, data: bytes) -> Sheet:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, OSError, MemoryError) as error:
        raise InputError(f"{name} is no readable .npy file ({error}); save an array of numbers") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{name} holds {array.dtype} of shape {array.shape}; save real numbers in 1 or 2 dimensions"
        )
    return Sheet(name, [list(map(repr, row)) for row in array.reshape(len(array), -1).tolist()], None)


def read_sheet(
    path: Path, delimiter: str | None, sheet: str | None, encoding: str | None, *, decimal_comma: bool
) -> Sheet:
    """The path "-" is standard input."""
    if str(path) == "-":
        name, data = "stdin", sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    else:
        with path.open("rb") as stream:
            name, data = str(path), stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than 1 GiB; split it, or filter it as a Dask array")
    if data.startswith(b"\x93NUMPY"):
        return _read_array(name, data)
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(name, data, sheet)
    try:
        text = decode(data if encoding is None else data.decode(encoding).encode())
    except (LookupError, UnicodeError):
        raise InputError(f"{name} cannot be read as {encoding!r}; check --encoding") from None
    if text is None:
        raise InputError(f"{name} is a binary file; save it as CSV, text, .xlsx or .npy")
    return _split_text(name, text, delimiter, decimal_comma)
