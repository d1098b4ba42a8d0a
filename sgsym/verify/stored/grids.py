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
from sgsym.verify.stored.candidates import Candidate, Context, Stated, as_surface, columns, is_index
from sgsym.verify.stored.forms import Division, Weight, factored, folded
from sgsym.verify.stored.words import label_of

_MARKUP = re.compile(
    r"\\(?:hline|[a-z]+rule|\\)|[$*`]|\\,|</?(?:tr|b|i|table|tbody|thead)\b[^<>]{0,80}>|<t[dh]\b[^<>]{0,80}>"
)
_LATEX_FRACTION = re.compile(r"\\[dt]?frac\{(-?\d+)\}\{(\d+)\}")
_RULE = re.compile(r"[-=+|: _]{3,}")
_NUMBER = re.compile(r"[-+\d.,/eE' \u00a0\u2009\u202f]*\d", re.ASCII)
_ACCOUNTING = re.compile(r"\( ?(\d[\d.,/]*) ?\)|(\d[\d.,/]*)-", re.ASCII)
_CODE = re.compile(r":.|^[{\[]+ ?-?\d| = ")
_DIVISION = re.compile(r"/ ?(\d+)")
_WORD = re.compile(r"[^ ]+")
_DOTTED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+")
_IN_TITLE = re.compile(r"\b(degree|deriv|offset|weights) ([-\d/.,]*\d|[a-z]+)(?=, |\.? *$|\. )", re.MULTILINE)
_LONGEST_TITLE = 600
_MOST_CELLS_IF_SPARSE = 4_000_000


@dataclass
class _Line:
    """`spans` are given where only the fields' positions tell their columns."""

    start: int
    raw: str
    fields: list[str]
    spans: list[tuple[int, int]] | None = None


def _split(text: str, start: int, raw: str) -> _Line:
    for delimiter in ("|", "&", "\t", ";"):
        if delimiter in text:
            inner = text.strip().removeprefix("|").removesuffix("|") if delimiter == "|" else text
            return _Line(start, raw, [field.strip(' "') for field in inner.split(delimiter)])
    words = list(_WORD.finditer(text))
    spaced = len(words) > 1 and all(without_grouping(word[0], ",") or "," not in word[0] for word in words)
    if "," in text and (not spaced or text.rstrip().endswith(",") or ", " in text):
        try:
            return _Line(
                start, raw, [field.strip() for field in next(csv.reader([text], skipinitialspace=True))]
            )
        except csv.Error:
            return _Line(start, raw, [])
    return _Line(start, raw, [word[0] for word in words], [word.span() for word in words])


def _is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field) or _ACCOUNTING.fullmatch(field))


def _belongs_to_table(line: _Line) -> bool:
    filled = [field for field in line.fields if field]
    words = [field for field in filled if not _is_number(field)]
    if not filled or any(word.count(" ") > 2 or _CODE.search(word) for word in words):
        return False
    labels = sum(label_of(word) is not None for word in words[:8])
    return 2 * len(words) <= len(filled) or 2 * labels >= len(words) or (labels > 0 and line.spans is None)


def _blocks(text: str) -> Iterator[tuple[str, list[_Line]]]:
    """Each run of lines that hold mostly numbers, with the text before it."""
    title: list[str] = []
    lines: list[_Line] = []
    end = 0
    for raw in text.split("\n"):
        cleaned, start, end = raw, end, end + len(raw) + 1
        if not lines and (not raw or raw.isspace()):
            continue
        if not raw.isascii() or re.search(r"[\\<$*`]", raw):
            cleaned = _LATEX_FRACTION.sub(r"\1/\2", re.sub(r"</t[dh]>", "|", raw).replace("&minus;", "-"))
            cleaned = _MARKUP.sub("", cleaned)
        if (raw.strip() and not cleaned.strip()) or _RULE.fullmatch(cleaned.strip()):
            continue
        line = _split(cleaned, start, raw)
        if not cleaned.lstrip().startswith(("#", "%")) and _belongs_to_table(line):
            lines.append(line)
            continue
        if lines:
            yield "\n".join(title)[-_LONGEST_TITLE:], lines
            title, lines = [], []
        title += [raw[-_LONGEST_TITLE:]] * bool(raw.strip())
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


def _signed(field: str) -> str:
    """Accountants write -3 as (3) or 3-."""
    negative = _ACCOUNTING.fullmatch(field)
    return f"-{negative[1] or negative[2]}" if negative else field


def _cells(line: _Line, mark: str) -> Iterator[Cell | None]:
    """Each field as a number. Markup may have stood within it, so its digits are looked for in the line."""
    done = 0
    for field in line.fields:
        parts = []
        for written in map(str.strip, _signed(field).split("/")) if _is_number(field) else [field]:
            digits, plain = written.lstrip("+-"), _is_number(field) and without_grouping(written, mark)
            at = line.raw.find(digits, done)
            done = at + len(digits) if at >= 0 else done
            end = line.start + done if at >= 0 else None
            parts.append(make_cell(plain, line.start + max(at, 0), end) if plain else None)
        top, bottom = parts[0], parts[-1]
        if len(parts) == 1 or not top or not bottom or len(parts) > 2:
            yield top if len(parts) == 1 else None
        else:
            yield folded(Weight(top, divisors=(bottom,))) if bottom.approximate else None


def _over_one_norm(row: Candidate) -> Candidate:
    """Fractions that all have the same denominator are integers over that norm."""
    weights = [
        Weight(cell.parts[0], divisors=cell.parts[1:]) if cell.parts else Weight(cell) for cell in row.cells
    ]
    if not row.division.divisors and any(cell.parts for cell in row.cells) and (found := factored(weights)):
        row.cells, row.division = found if found[1].divisors else (row.cells, row.division)
    return row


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


def _labelled(grid: list[list[_Entry]], context: Context, title: dict[str, str], top: int) -> list[Candidate]:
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
            cells = [row[column][1] or blank(row[0][1].start if row[0][1] else top) for row in places]
        if cells:
            written, norm = labels["norm"][column] if "norm" in labels else ("", None)
            others = [(written, norm), *(row[column] for row in body)] if stated.window else []
            unread = next((text for text, cell in others if not cell and any(map(str.isdigit, text))), None)
            division = Division([norm] if norm else [])
            rows.append(
                Candidate(
                    cells, context, context, division=division, stated=stated, table_start=top, unread=unread
                )
            )
    return rows


def _unlabelled(numbers: list[list[Cell | None]], context: Context, last: _Line) -> list[Candidate]:
    """Each line, each column, all of it as one wrapped row, and all of it as a kernel in two dimensions."""
    plain = [cells for row in numbers if (cells := [cell for cell in row if cell])]
    division = _DIVISION.fullmatch(last.raw.strip(" *#%"))
    divisors = plain.pop() if division and len(plain) > 1 and len(plain[-1]) == 1 else []
    grids = as_surface(plain, context) if plain else []
    if len(plain) > 1 and is_index(plain[0]) and len(plain[0]) >= max(map(len, plain)) - 2:
        del plain[0]
    wrapped = Candidate([cell for cells in plain for cell in cells], ("wrapped", context), context)
    rows = [Candidate(cells, context, context, whole=wrapped) for cells in plain if len(cells) > 1]
    if len(plain) > 1:
        rows += [*columns(numbers, context, context), wrapped, *grids]
    for row in rows if divisors else ():
        row.division = Division(divisors)
    return rows


def read_grids(text: str) -> list[Candidate]:
    rows: list[Candidate] = []
    for title, lines in _blocks(text):
        _align(lines)
        mark, context = _decimal_mark(lines), Context(title)
        grid = [list(zip(line.fields, _cells(line, mark), strict=True)) for line in lines]
        across = len(grid) > 1 and sum(label_of(field) is not None for field, _ in grid[0][:8]) > (
            sum(label_of(row[0][0]) is not None for row in grid) > 1
            or is_index([c for row in grid if (c := row[0][1])])
        )
        down = len(grid) > 1 and any(label_of(row[0][0]) for row in grid)
        if (across or down) and len(grid) * max(map(len, grid)) <= _MOST_CELLS_IF_SPARSE:
            nothing: _Entry = ("", None)
            turned = [list(column) for column in zip_longest(*grid, fillvalue=nothing)]
            padded = turned if across else [list(row) for row in zip(*turned, strict=True)]
            rows += _labelled(padded, context, dict(_IN_TITLE.findall(title)), lines[0].start)
        else:
            rows += _unlabelled([[cell for _, cell in row] for row in grid], context, lines[-1])
    return [_over_one_norm(row) for row in rows if row.cells]
