"""Finds the tables in a data file or a document: blank-aligned text, CSV, Markdown, LaTeX or HTML."""

import csv
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from sgsym.core.numerals import read_rational, without_grouping
from sgsym.fitting.weights import WeightsLike
from sgsym.verify.cells import Cell, blank, make_cell
from sgsym.verify.stored.rows import Context, Row, Stated, columns, is_index, label_of

_MARKUP = re.compile(
    r"\\(?:hline|[a-z]+rule|\\)|[$*`]|\\,|</?(?:tr|b|i|table|tbody|thead)\b[^<>]{0,80}>|<t[dh]\b[^<>]{0,80}>"
)
_LATEX_FRACTION = re.compile(r"\\[dt]?frac\{(-?\d+)\}\{(\d+)\}")
_RULE = re.compile(r"[-=+|: _]{3,}")
_WORD = re.compile(r"[^ ]+")
_DOTTED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+")
_IN_TITLE = re.compile(r"\b(degree|deriv|offset|weights) ([-\d/.,]*\d|[a-z]+)(?=, |\.? *$|\. )", re.MULTILINE)
_LONGEST_TITLE = 600
_MOST_CELLS_IF_SPARSE = 4_000_000


@dataclass
class _Line:
    """`spans` are given where only the fields' positions tell their columns."""

    number: int
    fields: list[str]
    spans: list[tuple[int, int]] | None = None


def _split(text: str, number: int) -> _Line:
    for delimiter in ("|", "&", "\t", ";"):
        if delimiter in text:
            inner = text.strip().removeprefix("|").removesuffix("|") if delimiter == "|" else text
            return _Line(number, [field.strip(' "') for field in inner.split(delimiter)])
    words = list(_WORD.finditer(text))
    spaced = len(words) > 1 and all(without_grouping(word[0], ",") or "," not in word[0] for word in words)
    if "," in text and (not spaced or text.rstrip().endswith(",") or ", " in text):
        try:
            return _Line(number, [field.strip() for field in next(csv.reader([text], skipinitialspace=True))])
        except csv.Error:
            return _Line(number, [])
    return _Line(number, [word[0] for word in words], [word.span() for word in words])


def _is_number(field: str) -> bool:
    return (
        bool(field)
        and field[-1].isdigit()
        and all(character in "0123456789+-.,/eE' \u00a0\u2009\u202f" for character in field)
    )


def _belongs_to_table(line: _Line) -> bool:
    filled = [field for field in line.fields if field]
    words = [field for field in filled if not _is_number(field)]
    if not filled or any(word.count(" ") > 2 or ":" in word[:-1] for word in words):
        return False
    labels = sum(label_of(word) is not None for word in words[:8])
    return 2 * len(words) <= len(filled) or 2 * labels >= len(words) or (labels > 0 and line.spans is None)


def _blocks(text: str) -> Iterator[tuple[str, list[_Line]]]:
    """Each run of lines that hold mostly numbers, with the text before it."""
    title: list[str] = []
    lines: list[_Line] = []
    for number, raw in enumerate(text.split("\n"), start=1):
        cleaned = raw
        if not raw.isascii() or re.search(r"[\\<$*`]", raw):
            cleaned = _LATEX_FRACTION.sub(r"\1/\2", re.sub(r"</t[dh]>", "|", raw).replace("&minus;", "-"))
            cleaned = _MARKUP.sub("", cleaned)
        if (raw.strip() and not cleaned.strip()) or _RULE.fullmatch(cleaned.strip()):
            continue
        line = _split(cleaned, number)
        if not cleaned.lstrip().startswith(("#", "%")) and _belongs_to_table(line):
            lines.append(line)
            continue
        if lines:
            yield "\n".join(title)[-_LONGEST_TITLE:], lines
            title, lines = [], []
        title.append(raw[-_LONGEST_TITLE:])
    if lines:
        yield "\n".join(title)[-_LONGEST_TITLE:], lines


def _align(lines: list[_Line]) -> None:
    """Puts blank-separated fields into columns by position, if the lines are aligned."""
    starts: list[int] = []
    reach = -1
    for start, stop in sorted({span for line in lines for span in line.spans or ()}):
        if start >= reach:
            starts.append(start)
        reach = max(reach, stop)
    placed = [
        (line, [bisect_right(starts, start) - 1 for start, _ in line.spans]) for line in lines if line.spans
    ]
    if len(starts) * len(lines) <= _MOST_CELLS_IF_SPARSE and all(len(set(at)) == len(at) for _, at in placed):
        for line, at in placed:
            fields = dict(zip(at, line.fields, strict=True))
            line.fields = [fields.get(column, "") for column in range(at[-1] + 1)]


def _decimal_mark(lines: list[_Line]) -> str:
    """A comma if some number allows nothing else, or if all full stops stand between thousands."""
    marked = [
        field
        for line in lines
        for field in line.fields
        if ("," in field or "." in field) and _is_number(field)
    ]
    if any(without_grouping(field, ".") is None and without_grouping(field, ",") for field in marked):
        return ","
    return "," if marked and all(map(_DOTTED_THOUSANDS.fullmatch, marked)) else "."


def _cell(field: str, mark: str, line: int) -> Cell | None:
    if not _is_number(field):
        return None
    parts = [without_grouping(part.strip(), mark) for part in field.split("/")]
    return make_cell("/".join(filter(None, parts)), line) if all(parts) else None


def _weights(text: str) -> WeightsLike:
    return None if not text else text if text.isalpha() else tuple(text.split(","))


def _stated(labels: dict[str, str]) -> Stated:
    numbers = {name: read_rational(text) for name, text in labels.items()}
    whole = {
        name: int(value) for name, value in numbers.items() if value is not None and value.denominator == 1
    }
    return Stated(
        whole.get("window"),
        whole.get("degree"),
        whole.get("deriv"),
        numbers.get("offset"),
        _weights(labels.get("weights", "")),
    )


_Entry = tuple[str, Cell | None]


def _labelled(grid: list[list[_Entry]], context: Context, title: dict[str, str], top: int) -> list[Row]:
    """The filters in the columns of a grid whose first column holds labels and places."""
    labels = {name: row for row in grid if (name := label_of(row[0][0]))}
    body = [row for row in grid if not label_of(row[0][0])]
    if any(row[0][1] for row in body):
        body = [row for row in body if row[0][1]]
        first, last = body[0][0][1], body[-1][0][1]
        if first and last and first.approximate == -last.approximate > 0:
            body.reverse()
    rows = []
    for column in range(1, len(grid[0])):
        stated = _stated(title | {name: row[column][0] for name, row in labels.items()})
        cells = [cell for row in body if (cell := row[column][1])]
        places = [
            row
            for row in body
            if stated.window
            and (place := row[0][1])
            and abs(2 * place.value) < stated.window
            and (2 * place.value + stated.window) % 2 == 1
        ]
        if cells and len(places) == stated.window and places[0][0][1] and places[0][0][1].approximate <= 0:
            cells = [row[column][1] or blank(row[0][1].line if row[0][1] else 0) for row in places]
        if cells:
            norm = labels["norm"][column][1] if "norm" in labels else None
            rows.append(Row(cells, context, context, norm, stated=stated, table_line=top))
    return rows


def read_grids(text: str) -> list[Row]:
    rows: list[Row] = []
    for title, lines in _blocks(text):
        _align(lines)
        mark, context = _decimal_mark(lines), Context(title)
        grid = [[(field, _cell(field, mark, line.number)) for field in line.fields] for line in lines]
        across = len(grid) > 1 and sum(label_of(field) is not None for field, _ in grid[0][:8]) > (
            sum(label_of(row[0][0]) is not None for row in grid) > 1
            or is_index([c for row in grid if (c := row[0][1])])
        )
        down = len(grid) > 1 and any(label_of(row[0][0]) for row in grid)
        if (across or down) and len(grid) * max(map(len, grid)) <= _MOST_CELLS_IF_SPARSE:
            nothing: _Entry = ("", None)
            turned = [list(column) for column in zip_longest(*grid, fillvalue=nothing)]
            padded = turned if across else [list(row) for row in zip(*turned, strict=True)]
            rows += _labelled(padded, context, dict(_IN_TITLE.findall(title)), lines[0].number)
            continue
        numbers = [[cell for _, cell in row] for row in grid]
        plain = [[cell for cell in row if cell] for row in numbers]
        if len(plain) > 1 and is_index(plain[0]) and len(plain[0]) >= max(map(len, plain)) - 2:
            del plain[0]
        wrapped = Row([cell for cells in plain for cell in cells], ("wrapped", context), context)
        rows += [Row(cells, context, context, whole=wrapped) for cells in plain if len(cells) > 1]
        if len(lines) > 1:
            rows += [*columns(numbers, context, context), wrapped]
    return [row for row in rows if row.cells]
