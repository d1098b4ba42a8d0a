"""How kernels show themselves in a terminal and in a notebook."""

from collections.abc import Sequence
from typing import TypeVar

Item = TypeVar("Item")
_NOTEBOOK_ENTRIES = 25


def _abridged(items: Sequence[Item], most: int, gap: Item) -> list[Item]:
    return list(items) if len(items) <= most else [*items[:4], gap, *items[-4:]]


def row_text(numerators: Sequence[int], denominator: int, most: int | None = None) -> str:
    entries: Sequence[object] = numerators
    return f"({', '.join(map(str, _abridged(entries, most or len(entries), '...')))}) / {denominator}"


def grid_lines(rows: Sequence[Sequence[int]], width: int) -> list[str]:
    return [" ".join(f"{entry:>{width}}" for entry in row) for row in rows]


def latex_matrix(rows: Sequence[Sequence[object]], denominator: int) -> str:
    lines = [" & ".join(map(str, _abridged(row, _NOTEBOOK_ENTRIES, r"\cdots"))) for row in rows]
    body = r" \\ ".join(_abridged(lines, _NOTEBOOK_ENTRIES, r"\vdots"))
    return rf"$\displaystyle \frac{{1}}{{{denominator}}} \begin{{pmatrix}} {body} \end{{pmatrix}}$"
