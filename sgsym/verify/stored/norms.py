"""Finds the norms that are stored apart from their rows: in a record, in another array, or under a name."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from math import factorial

from sgsym.verify.cells import Cell
from sgsym.verify.stored.evidence import Match
from sgsym.verify.stored.rows import NAMES_A_NORM, Contents, Row

_NEAREST_ARRAYS = 3
_LINES_TO_A_NAME, _LINES_TO_A_DIVISION = 4, 25


def offer_parallel_arrays(rows: Sequence[Row]) -> None:
    """Puts beside each row of a table the matching entry of the nearest arrays that could be its norms."""
    blocks: dict[Hashable, list[Row]] = defaultdict(list)
    arrays: dict[int, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.line):
        blocks[row.block].append(row)
        if row.table_line is None and all(
            cell.approximate >= 0 and cell.kind == "integer" for cell in row.cells
        ):
            arrays[len(row.cells)].append(row)
    for block in blocks.values():
        fitting = arrays[len(block)]
        before, after = (bisect_left(fitting, block[end].line, key=lambda row: row.line) for end in (0, -1))
        near = (
            fitting[max(before - _NEAREST_ARRAYS, 0) : before + 1] + fitting[after : after + _NEAREST_ARRAYS]
        )
        for array in near if len(block) > 1 else ():
            if array.block != block[0].block or len(blocks[array.block]) == 1:
                for row, cell in zip(block, array.cells, strict=True):
                    row.beside[array] = cell


def _agrees(match: Match, cell: Cell) -> bool:
    scale = abs(match.comparison.scale)
    return cell.value in (scale, scale * factorial(match.kernel.deriv))


def _near(cells: Sequence[Cell], row: Row, lines: int) -> list[Cell]:
    first, last = row.line, row.cells[-1].line
    start = bisect_left(cells, first - lines, key=lambda cell: cell.line)
    found = [cell for cell in cells[start : start + 200] if cell.line <= last + lines]
    return sorted(found, key=lambda cell: max(first - cell.line + 0.5, cell.line - last))


def with_separate_norms(matches: Sequence[Match], contents: Contents) -> list[Match]:
    bare = [match for match in matches if match.comparison.stored.nominal_scale(0) is None]
    sizes = Counter(match.row.block for match in bare)
    votes: Counter[tuple[Hashable, Hashable]] = Counter()
    for match in bare:
        for slot, cell in match.row.beside.items():
            # An array that is called the norms counts even if all of them are wrong, but less than one that agrees.
            called = (
                isinstance(slot, Row)
                and slot.line > match.row.line
                and NAMES_A_NORM.search(slot.context.text[-60:])
            )
            votes[match.row.block, slot] += 2 if _agrees(match, cell) else bool(called)
    named, divisors = (
        sorted(cells, key=lambda cell: cell.line) for cells in (contents.named_norms, contents.divisors)
    )
    norms: dict[Row, Cell] = {}
    for match in bare:
        row = match.row
        slot = max(row.beside, key=lambda slot: votes[row.block, slot], default=None)
        nearby = _near(named, row, _LINES_TO_A_NAME) + _near(divisors, row, _LINES_TO_A_DIVISION)
        if votes[row.block, slot] >= sizes[row.block]:
            norms[row] = row.beside[slot]
        elif agreeing := [cell for cell in nearby if cell.value == abs(match.comparison.scale)]:
            norms[row] = agreeing[0]
    used = {cell.value for cell in norms.values()}
    for match in bare:
        # A wrong norm cannot be known by its value, so it must be named, or be nearly right, and be no other's.
        row, scale = match.row, abs(match.comparison.scale)
        beside = [*row.beside.values(), *_near(divisors, row, _LINES_TO_A_DIVISION)]
        suspects = _near(named, row, _LINES_TO_A_NAME) if sizes[row.block] == 1 or len(named) > 1 else []
        suspects += [cell for cell in beside if scale > 20 and abs(cell.value - scale) < scale / 10]
        suspects = [cell for cell in suspects if cell.value not in used and cell.approximate > 1]
        if row not in norms and suspects:
            norms[row] = suspects[0]
            used.add(suspects[0].value)
    return [
        replace(match, stored=replace(match.stored, norm=norms[match.row])) if match.row in norms else match
        for match in matches
    ]
