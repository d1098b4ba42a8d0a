"""A file as lines, and how each is split into cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from sgsym.core.errors import InputError
from sgsym.core.numerals import plain_minus
from sgsym.files.cells import Cells
from sgsym.files.choices import DELIMITERS, Choices
from sgsym.files.delimiters import guess_delimiter, unwrapped
from sgsym.files.records import Grid
from sgsym.io.decoding import decoded_pieces, likely_encodings

_BLOCK_BYTES = 2**18
_BLOCK_ROWS = 2**12
_FEW_COLUMNS = 8  # up to which a pass over the bytes for each is quicker than splitting
_LINES_IN_A_CELL = 4  # beyond that, a quotation mark is taken to be a stray one
_BETWEEN_CELLS = "\x1f"  # for a grid, whose cells may hold any ordinary delimiter
_PADDING = re.compile(r"(?<![^\n,;\t ])\0+|\0+(?![^\n,;\t ])")
_ALL_BUT_QUOTES = bytes(set(range(256)) - set(b'"\n'))
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
WORD = re.compile(r'"([^"]*)"|(\d[-/.\d]{5,9} \d\d?:[^ \t]+(?: [AP]M)?|[^ \t]+)')


@dataclass
class Sheet:
    """`lines[n]` is line n + 1 of the file. `delimiter` and `encoding` are None for a file that is not text."""

    name: str
    lines: Cells
    delimiter: str | None
    encoding: str | None = None

    def _is_plain(self, text: str) -> bool:
        """Whether `str.split` will do. Between blanks, a date and its time are one cell, and so is 1 200."""
        if self.delimiter == " ":
            return '"' not in text and ":" not in text and text.isascii()
        return self.delimiter is None or '"' not in text

    @property
    def _separator(self) -> str | None:
        return None if self.delimiter == " " else self.delimiter or _BETWEEN_CELLS

    def split(self, line: str) -> list[str]:
        if self._is_plain(line):
            return line.split(self._separator)
        if self.delimiter == " ":
            return [quoted or word for quoted, word in WORD.findall(line)]
        try:
            return next(self._unquoted([line], strict=line.count('"') % 2 == 1))
        except csv.Error:
            return line.split(self._separator)

    def _unquoted(self, lines: Iterable[str], strict: bool) -> Iterator[list[str]]:
        padded = self.delimiter != "\t"
        return csv.reader(lines, delimiter=self.delimiter or ",", skipinitialspace=padded, strict=strict)

    def _split_all(self, lines: Sequence[str], text: str) -> Iterable[list[str]]:
        """One reader for all is quicker, but a stray quotation mark would run on into the next line."""
        if self.delimiter not in (" ", None) and '"' in text:
            with suppress(csv.Error):
                if len(rows := list(self._unquoted(lines, strict=True))) == len(lines):
                    return rows
        return map(self.split, lines)

    def row(self, index: int) -> list[str]:
        return self.split(self.lines[index])

    def shown(self, index: int) -> str:
        return (self.delimiter or ",").join(trimmed(self.row(index)))

    def columns(self, text: str, count: int, width: int, alike: bool) -> list[str]:
        """The first `width` columns of `count` lines, packed. Lines that are `alike` have equally many cells."""
        separator = self._separator
        if not alike or not self._is_plain(text):
            rows = self._split_all(text.split("\n"), text)
            columns = list(map("\n".join, islice(zip_longest(*rows, fillvalue=""), width)))
        elif separator and separator.isascii() and width <= _FEW_COLUMNS:
            columns = _sifted(text, separator, count, width)
        else:
            cells = text.replace("\n", separator or " ").split(separator)
            each = len(cells) // count
            columns = ["\n".join(cells[n::each]) for n in range(min(each, width))]
        return columns + ["\n" * (count - 1)] * (width - len(columns))


def _sifted(text: str, separator: str, count: int, width: int) -> list[str]:
    """Each column's bytes picked out of all, which spares making a string of every cell."""
    letters = np.frombuffer(f"{text}\n".replace(separator, "\n").encode(errors="surrogatepass"), np.uint8)
    sizes = np.diff(np.flatnonzero(letters == ord("\n")), prepend=-1)
    each = len(sizes) // count
    owners = np.repeat(np.tile(np.arange(each).clip(max=width).astype(np.uint8), count), sizes)
    return [
        letters[owners == n][:-1].tobytes().decode(errors="surrogatepass") for n in range(min(each, width))
    ]


def trimmed(row: Sequence[str]) -> list[str]:
    stop = len(row)
    while stop and not row[stop - 1].strip():
        stop -= 1
    return list(row[:stop])


def _whole_lines(pieces: Iterable[str]) -> Iterator[str]:
    """Blocks that end with a line, and if they can, not within a quoted cell."""
    rest = ""
    for piece in pieces:
        text = rest + piece
        end = text.rfind("\n")
        for _ in range(_LINES_IN_A_CELL):
            if end > 0 and text.count('"', 0, end) % 2:
                end = text.rfind("\n", 0, end)
        rest = text[end + 1 :]
        if end >= 0:
            yield text[:end]
    yield rest


def _with_quoted_cells_joined(text: str) -> str:
    """A quoted cell may span lines. It moves to its first, and empty lines keep the file's numbering."""
    marks = text.encode(errors="replace").translate(None, _ALL_BUT_QUOTES)
    if b'"' not in marks.replace(b'""', b""):
        return text
    lines = text.split("\n")
    unpaired = [n for n, line in enumerate(lines) if line.count('"') % 2]
    while len(unpaired) > 1:
        last, first = unpaired.pop(), unpaired[-1]
        opens = re.search(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$', lines[first])
        if opens and last - first < _LINES_IN_A_CELL:
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
            unpaired.pop()
    return "\n".join(lines)


def _cleaned(name: str, text: str) -> str:
    if "\0" in text:
        if _CONTROL.search(text):
            raise InputError(f"{name} is a binary file; save it as CSV, text, .xlsx or .npy")
        # Instruments pad their fields with zeros. One within a cell is damage, and must stay in sight.
        text = _PADDING.sub("", text).replace("\0", "\ufffd")
    if '"' in text:
        text = _with_quoted_cells_joined(text)
    return text if text.isascii() else plain_minus(text)


def _decoded(name: str, data: bytes, given: str | None) -> tuple[Cells, str]:
    for encoding in [given] if given else likely_encodings(data):
        lines = Cells()
        try:
            "".encode(encoding)  # refuses the codecs that are not for text
            for text in _whole_lines(decoded_pieces(data, encoding, _BLOCK_BYTES)):
                lines.append_packed(_cleaned(name, text if lines else text.removeprefix("\ufeff")))
        except (LookupError, UnicodeError):
            continue
        return lines, encoding.removesuffix("-sig")
    if given:
        raise InputError(f"{name} cannot be read as {given!r}; check --encoding")
    raise InputError(f"{name} is a binary file; save it as CSV, text, .xlsx or .npy")


def text_sheet(name: str, data: bytes, choices: Choices) -> Sheet:
    lines, encoding = _decoded(name, data, choices.encoding)
    lines = unwrapped(lines)
    declared = re.fullmatch(r'"?sep=([^"])"?', lines[0])
    delimiter = DELIMITERS.get(choices.delimiter or "") or (declared and declared[1])
    sample = lines.where(np.arange(len(lines)) >= choices.skip).sample if choices.skip else lines.sample
    return Sheet(name, lines, delimiter or guess_delimiter(sample, choices.mark == ","), encoding)


def grid_sheet(name: str, grid: Grid) -> Sheet:
    rows = (plain_minus(_BETWEEN_CELLS.join(row)).replace("\n", " ") for row in grid.rows)
    return Sheet(name, Cells(iter(lambda: list(islice(rows, _BLOCK_ROWS)), [])), None)
