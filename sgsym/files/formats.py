"""From a file's bytes to lines of cells, or to spectra where the format names its own axis."""

import io
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sgsym.core.errors import InputError
from sgsym.files.choices import Choices
from sgsym.files.records import Grid, Spectra
from sgsym.files.saved_json import is_json, read_json
from sgsym.files.sheets import Sheet, grid_sheet, text_sheet
from sgsym.files.spectra import read_spectra, spectra_format
from sgsym.files.workbooks import read_workbook

MAX_FILE_BYTES = 2**30
_PIECE = 2**20


@dataclass
class Source:
    name: str
    format: str
    content: Sheet | list[Spectra]


def _read_up_to_the_limit(name: str, stream: BinaryIO, size: int) -> bytes:
    """`size` is 0 for a pipe. A single read of the limit would reserve all of it."""
    data = io.BytesIO()
    while max(size, data.tell()) <= MAX_FILE_BYTES:
        if not data.write(stream.read(_PIECE)):
            return data.getvalue()
    raise InputError(f"{name} is larger than 1 GiB; split it, or filter it as a Dask array")


def _read_bytes(path: Path) -> tuple[str, bytes]:
    if str(path) == "-":
        return "stdin", _read_up_to_the_limit("stdin", sys.stdin.buffer, 0)
    with path.open("rb") as stream:
        return str(path), _read_up_to_the_limit(str(path), stream, path.stat().st_size)


def _read_array(name: str, data: bytes) -> Grid:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, OSError, MemoryError) as error:
        raise InputError(f"{name} is no readable .npy file ({error}); save an array of numbers") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{name} holds {array.dtype} of shape {array.shape}; save real numbers in 1 or 2 dimensions"
        )

    def rows() -> Iterator[list[str]]:
        for part in np.array_split(array.reshape(len(array), -1), array.nbytes // _PIECE + 1):
            yield from (list(map(repr, row)) for row in part.tolist())

    return Grid(rows())


def open_source(path: Path, choices: Choices) -> Source:
    """The path "-" is standard input."""
    name, data = _read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        return Source(name, ".npy", grid_sheet(name, _read_array(name, data)))
    if data.startswith(b"PK\x03\x04"):
        return Source(name, ".xlsx", grid_sheet(name, read_workbook(name, data, choices.sheet)))
    if known := spectra_format(data):
        return Source(name, known, read_spectra(name, data, known))
    if is_json(data):
        return Source(name, "JSON", grid_sheet(name, read_json(name, data)))
    return Source(name, "text", text_sheet(name, data, choices))
