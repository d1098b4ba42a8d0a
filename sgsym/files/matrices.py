"""Reads a file that is just a matrix of numbers."""

from pathlib import Path
from typing import Any

from sgsym.core.errors import InputError
from sgsym.core.limits import MAX_EXACT_COVARIANCE
from sgsym.core.numerals import read_rational
from sgsym.files.checking import checked
from sgsym.files.choices import Choices
from sgsym.files.columns import column_frame
from sgsym.files.finding import find_tables
from sgsym.files.formats import open_source
from sgsym.files.lines import NUMBER, classed
from sgsym.files.sheets import Sheet
from sgsym.files.values import checked_numbers, decimal_mark, plain_text


def read_matrix(path: Path) -> list[Any]:
    """Its rows: the decimals exactly as written, or floats where the matrix is too large for that."""
    source = open_source(path, Choices())
    tables = find_tables(classed(source.content, 0, ())) if isinstance(source.content, Sheet) else []
    if len(tables) != 1:
        raise InputError(f"{source.name} must hold one matrix of numbers, and nothing like another")
    frame = column_frame(checked(tables[0], range(0), Choices(delimiter="comma")))
    columns = [column for column in frame.columns if column.kind == NUMBER]
    mark = decimal_mark(frame.name, [(column.cells, column.lines) for column in columns], frame.delimiter)
    values: list[Any] = [
        checked_numbers(frame.name, "the matrix", one.cells, one.numbers(mark), one.lines, mark, ())
        for one in columns
    ]
    if len(columns) <= MAX_EXACT_COVARIANCE:
        values = [
            [read_rational(plain_text(cell, mark) or "") for cell in column.cells] for column in columns
        ]
    return list(zip(*values, strict=True))
