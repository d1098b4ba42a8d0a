"""Reads a file that is just a matrix of numbers."""

from pathlib import Path
from typing import Any

from sgsym.core.limits import MAX_EXACT_COVARIANCE
from sgsym.core.numerals import read_rational
from sgsym.files.layout import find_table
from sgsym.files.sheets import read_sheet
from sgsym.files.values import decimal_mark, plain_text, read_numbers


def read_matrix(path: Path) -> list[Any]:
    """Its rows: the decimals exactly as written, or floats where the matrix is too large for that."""
    sheet = read_sheet(path, None, None, None, decimal_comma=False)
    table = find_table(sheet, 0, ())
    columns = [column for column, valued in zip(table.columns, table.valued, strict=True) if valued]
    mark = decimal_mark(sheet.name, columns, table.lines, sheet.delimiter)
    values: list[Any] = [
        read_numbers(sheet.name, "the matrix", column, table.lines, mark, ()) for column in columns
    ]
    if len(columns) <= MAX_EXACT_COVARIANCE:
        values = [[read_rational(plain_text(cell, mark) or "") for cell in column] for column in columns]
    return list(zip(*values, strict=True))
