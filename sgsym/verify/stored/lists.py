"""The lists within one pair of brackets, and the other ways in which their numbers can be read."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from math import isqrt

from sgsym.core.sequences import in_parts
from sgsym.verify.cells import Cell, worked_out
from sgsym.verify.stored.candidates import (
    MAX_FOUND_WINDOW,
    Candidate,
    Context,
    Source,
    Stated,
    as_surface,
    columns,
)
from sgsym.verify.stored.forms import Weight
from sgsym.verify.stored.sums import row_of

_LONGEST_FLAT_TABLE = 1500  # numbers: it is cut in every way that leaves none over
_SINGLE_TYPE = re.compile(r"\b(?:f32|float32(?:_t)?|float(?= +\w+ *\[|\[)|[Ss]ingle|Float32Array)\b")

Entry = Cell | Weight


def list_candidates(
    entries: Sequence[Entry], block: Hashable, context: Context, name: str
) -> list[Candidate]:
    cells = [entry for entry in entries if isinstance(entry, Cell)]
    if len(cells) == len(entries):
        rows = [Candidate(cells, block, context, name)]
    else:
        rows = row_of([Weight(e) if isinstance(e, Cell) else e for e in entries], block, context, name)
    decimals = [cell for row in rows for cell in row.cells if cell.kind == "decimal"]
    if decimals and any(_SINGLE_TYPE.search(outer.code[-120:]) for outer in context.outwards()):
        for cell in decimals:
            cell.single_precision = True
    return rows


def range_cells(first: int, last: int, start: int) -> list[Cell]:
    """The ramp from `first` to `last`, if it is centred on zero."""
    if last != -first or not 0 < abs(first) <= MAX_FOUND_WINDOW // 2:
        return []
    step = 1 if first < 0 else -1
    return [cell for value in range(first, step - first, step) if (cell := worked_out(value, start))]


def _like(views: list[Candidate], row: Candidate) -> list[Candidate]:
    for view in views:
        view.name, view.division, view.uses, view.view = row.name, row.division, row.uses, True
        view.bracketed = row.bracketed
    return views


def flat_views(row: Candidate, source: Source) -> Iterator[Candidate]:
    """A flat array may hold a whole table: one row a line, rows of any equal length, or a square."""
    lines = [row.cells]
    if source.code.find("\n", row.start, row.end) >= 0:
        lines = [list(cells) for _, cells in groupby(row.cells, key=lambda cell: source.line(cell.start))]
        yield from _like(
            [Candidate(c, ("lines", row), row.context, whole=row) for c in lines if len(c) > 1], row
        )
        yield from _like(columns(lines, row, row.context), row)
    count = len(row.cells)
    square = list(in_parts(row.cells, isqrt(count))) if isqrt(count) ** 2 == count else lines
    yield from _like(as_surface(square, row.context), row)
    in_a_table = not isinstance(row.block, str)
    if count <= _LONGEST_FLAT_TABLE and not in_a_table and row.context.names_the_filter:
        unnamed = Context("")  # so many cuts are tried that each needs full evidence
        for length in range(3, count // 2 + 1):
            if count % length == 0 and {length} != set(map(len, lines)):
                parts = in_parts(row.cells, length)
                yield from _like([Candidate(list(p), (length, row), unnamed, whole=row) for p in parts], row)


def table_views(rows: Sequence[Candidate], context: Context) -> list[Candidate]:
    """The rows of one table read downwards, and as a kernel in two dimensions."""
    lines = [row.cells for row in rows]
    one_scale = len({tuple(cell.approximate for cell in row.division.divisors) for row in rows}) == 1
    views = [*columns(lines, context, context), *as_surface(lines, context)] if one_scale else []
    return _like(views, rows[0])


def state(row: Candidate, fields: dict[str, Cell], weights: Candidate | None) -> None:
    """Gives a row what the other fields of its record say."""
    whole = {name: int(cell.exact) for name, cell in fields.items() if cell.kind == "integer"}
    if "norm" in fields and not row.division.divisors:
        row.division.divisors.append(fields["norm"])
    row.stated = Stated(
        whole.get("window"),
        whole.get("degree"),
        whole.get("deriv"),
        fields["offset"].value if "offset" in fields else None,
        tuple(cell.value for cell in weights.cells) if weights else None,
    )
