"""A column of text, packed: a string for each cell would take several times the file."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import chain, compress, pairwise
from typing import TypeVar, overload

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 400
_SAMPLED_BLOCKS = 6
_Item = TypeVar("_Item")


def sampled(items: Sequence[_Item]) -> Sequence[_Item]:
    """Enough of them, from all along, to judge their kind by."""
    return items[:: len(items) // _SAMPLE + 1]


@lru_cache(maxsize=2)
def _unpacked(text: str) -> list[str]:
    """Cells are mostly asked for in the neighbourhood of the last."""
    return text.split("\n")


class Cells(Sequence[str]):
    """Made of blocks of cells, none of which holds a line end."""

    def __init__(self, blocks: Iterable[Sequence[str]] = ()) -> None:
        self.packed: list[str] = []
        self._starts = [0]
        for block in blocks:
            self.append(block)

    def append(self, block: Sequence[str]) -> None:
        if block:
            self.append_packed("\n".join(block), len(block))

    def append_packed(self, text: str, count: int | None = None) -> None:
        self.packed.append(text)
        self._starts.append(self._starts[-1] + (count or text.count("\n") + 1))

    def changed(self, change: Callable[[str], str]) -> "Cells":
        return Cells(list(map(change, block)) for block in self.blocks())

    @cached_property
    def sample(self) -> Sequence[str]:
        """Like `sampled`, but from a few blocks only, the first and the last among them."""
        if len(self.packed) <= _SAMPLED_BLOCKS:
            return sampled(self)
        chosen = np.linspace(0, len(self.packed) - 1, _SAMPLED_BLOCKS).astype(int)
        blocks = (self.packed[n].split("\n") for n in chosen)
        return [cell for block in blocks for cell in sampled(block)[::_SAMPLED_BLOCKS]]

    def blocks(self) -> Iterator[list[str]]:
        return (text.split("\n") for text in self.packed)

    def where(self, kept: NDArray[np.bool_]) -> "Cells":
        if kept.all():
            return self
        cells = Cells()
        for text, (start, stop) in zip(self.packed, pairwise(self._starts), strict=True):
            if (some := kept[start:stop]).all():
                cells.append_packed(text, len(some))
            elif some.any():
                cells.append(list(compress(text.split("\n"), some.tolist())))
        return cells

    def counted(self) -> Iterator[tuple[str, int]]:
        """Each packed block, with the number of its cells."""
        return zip(self.packed, np.diff(self._starts).tolist(), strict=True)

    def taken(self, kept: NDArray[np.bool_]) -> Iterator[tuple[str, int]]:
        """The kept cells, packed and counted. To make room, all blocks after their first are lost."""
        blocks = deque(self.where(kept).counted())
        del self.packed[bisect_right(self._starts, int(np.argmax(kept))) :]
        while blocks:
            yield blocks.popleft()

    def find(self, cell: str) -> int:
        return next(row for row, one in enumerate(self) if one == cell)

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.blocks())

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
            cells += _unpacked(self.packed[number])[rest.start - start : rest.stop - start : rest.step]
        return cells
