"""A column of text, packed: a string for each cell would take several times the file."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import TypeVar, overload

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 400
_Item = TypeVar("_Item")


def sampled(items: Sequence[_Item]) -> Sequence[_Item]:
    """Enough of them, from all along, to judge their kind by."""
    return items[:: len(items) // _SAMPLE + 1]


class Cells(Sequence[str]):
    """Made of blocks of cells, none of which holds a line end."""

    def __init__(self, blocks: Iterable[Sequence[str]] = ()) -> None:
        self.packed: list[str] = []
        self._starts = [0]
        self._opened: tuple[int, list[str]] = (-1, [])
        for block in blocks:
            self.append(block)

    def append(self, block: Sequence[str]) -> None:
        if block:
            self.packed.append("\n".join(block))
            self._starts.append(self._starts[-1] + len(block))

    def blocks(self) -> Iterator[list[str]]:
        return (text.split("\n") for text in self.packed)

    def where(self, kept: NDArray[np.bool_]) -> "Cells":
        if kept.all():
            return self
        spans = zip(self.blocks(), self._starts, strict=False)
        return Cells(
            list(compress(block, kept[start : start + len(block)].tolist())) for block, start in spans
        )

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.blocks())

    def _block(self, number: int) -> list[str]:
        if self._opened[0] != number:
            self._opened = (number, self.packed[number].split("\n"))
        return self._opened[1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        wanted = range(len(self))[index]
        if isinstance(wanted, int):
            return self[wanted : wanted + 1][0]
        if wanted.step < 0:
            return [self[row] for row in wanted]
        cells: list[str] = []
        while rest := wanted[len(cells) :]:
            number = bisect_right(self._starts, rest.start) - 1
            start = self._starts[number]
            cells += self._block(number)[rest.start - start : rest.stop - start : rest.step]
        return cells
