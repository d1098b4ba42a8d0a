"""Sums written out, and entries assigned one by one, as candidates. Subscripts put the weights in order."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from math import gcd

from sgsym.verify.cells import zero
from sgsym.verify.stored.candidates import Candidate, Context, as_surface
from sgsym.verify.stored.forms import ONE, Form, Symbol, Weight, factored

_NUMBERED = re.compile(r"(.*?[^\d.])(\d{1,4})((?:\.\w+)?)")
_FEWEST_UNINDEXED = 4  # three plain names with weights are any arithmetic at all

_Point = dict[tuple[int, str], int]


def numbered(symbol: Symbol) -> Symbol:
    """`x3` as `x[3]`."""
    match = None if symbol.subscripts else _NUMBERED.fullmatch(symbol.name)
    return Symbol(match[1] + match[3], ((("", int(match[2])),),)) if match else symbol


def _point(symbol: Symbol) -> _Point:
    return {(axis, name): times for axis, index in enumerate(symbol.subscripts) for name, times in index}


def _steps(values: Sequence[int]) -> list[int]:
    lowest = min(values)
    step = gcd(*(value - lowest for value in values)) or 1
    return [(value - lowest) // step for value in values]


def _grid(terms: Sequence[tuple[Symbol, Weight]]) -> list[dict[int, Weight]]:
    """The weights by line and place. Empty unless the subscripts step along one direction, or two."""
    points = [_point(symbol) for symbol, _ in terms]
    keys = sorted({key for point in points for key in point}, key=lambda key: (key[0], not key[1]))
    moving = [values for key in keys if len(set(values := [point.get(key, 0) for point in points])) > 1]
    # In `y[2:-2]` or a diagonal, two subscripts move as one.
    axes = list(dict.fromkeys(tuple(_steps(values)) for values in moving))
    if not 1 <= len(axes) <= 2 or max(map(max, axes)) > 2 * len(terms):
        return []
    lines: list[dict[int, Weight]] = [{} for _ in range(max(axes[0]) + 1 if len(axes) == 2 else 1)]
    for number, (_, weight) in enumerate(terms):
        lines[axes[0][number] if len(axes) == 2 else 0][axes[-1][number]] = weight
    return lines


def _filled(line: dict[int, Weight], places: range, start: int) -> list[Weight]:
    """A term with no weight is not written."""
    return [line.get(place) or Weight(zero(start)) for place in places]


def row_of(weights: Sequence[Weight], block: Hashable, context: Context, name: str) -> list[Candidate]:
    found = factored(weights)
    return [Candidate(found[0], block, context, name, division=found[1])] if found else []


def _surface_of(lines: list[dict[int, Weight]], context: Context, name: str) -> list[Candidate]:
    start = next(weight.cell.start for line in lines for weight in line.values())
    width = max(place for line in lines for place in line) + 1
    found = factored([weight for line in lines for weight in _filled(line, range(width), start)])
    if not found:
        return []
    cells, division = found
    grids = as_surface([cells[at : at + width] for at in range(0, len(cells), width)], context, name)
    for grid in grids:
        grid.division = division
    return grids


def _wraps_round(places: Sequence[int]) -> bool:
    """As 3, 4, 0, 1, 2 do. In a ring buffer, the order written may be the order in time."""
    steps = [b - a for a, b in pairwise(places)]
    return len({step % len(places) for step in steps}) == 1 and len(set(steps)) == 2


def _readings(form: Form, block: Hashable, context: Context, name: str) -> Iterator[Candidate]:
    groups: dict[str, list[tuple[Symbol, Weight]]] = defaultdict(list)
    for symbol, weight in form.items():
        if symbol != ONE:
            groups[numbered(symbol).name].append((numbered(symbol), weight))
    ordered = False
    for terms in groups.values():
        lines = _grid(terms) if len(terms) > 2 else []
        ordered |= bool(lines) and len(groups) == 1
        if len(lines) > 1:
            yield from _surface_of(lines, context, name)
        elif lines:
            places = range(max(lines[0]) + 1)
            yield from row_of(_filled(lines[0], places, terms[0][1].cell.start), block, context, name)
            if _wraps_round(list(lines[0])):
                yield from row_of(list(lines[0].values()), block, context, name)
    written = [(symbol, weight) for symbol, weight in form.items() if symbol != ONE]
    if not ordered and len(written) >= _FEWEST_UNINDEXED:
        by_name = sorted(written, key=lambda term: term[0])
        for terms in (written, by_name) if by_name != written else (written,):
            yield from row_of([weight for _, weight in terms], block, context, name)


def sum_candidates(form: Form, context: Context, name: str) -> list[Candidate]:
    """The sum in the order of its subscripts; or, where it has none, as written and by its names."""
    if all(weight.implied and not weight.divisors for weight in form.values()):
        return []
    rows = list(_readings(form, "sums", context, name))
    for row in rows:
        row.written_as = "sum"
    return rows


def assigned_candidates(entries: Form, context: Context, name: str) -> list[Candidate]:
    """The elements of one array, each given a number."""
    lines = _grid(list(entries.items())) if len(entries) > 2 else []
    rows = _surface_of(lines, context, name) if len(lines) > 1 else []
    for line in lines:
        if len(line) > 2 and 4 * len(line) > 3 * (max(line) - min(line)):
            weights = _filled(line, range(min(line), max(line) + 1), line[min(line)].cell.start)
            rows += row_of(weights, ("assigned", name), context, name)
    for row in rows:
        row.written_as = "assignments"
    return rows
