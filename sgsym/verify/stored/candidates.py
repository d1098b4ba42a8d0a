"""What the readers hand on: rows of numbers that may be filters, with what stood around them."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from sgsym.fitting.weights import WeightsLike
from sgsym.verify.cells import Cell
from sgsym.verify.stored.forms import Division
from sgsym.verify.stored.words import NAMES_THE_FILTER

MAX_FOUND_WINDOW = 2001
LEVELS = 3  # of brackets, through which a heading, a key or a divisor still reaches a row
MOST_KEYS = 4  # so few numbers beside a row describe it: window, degree, deriv and norm
_LARGEST_SURFACE = 25


@dataclass(frozen=True)
class Stated:
    """What labels, keys or flags say that a row is."""

    window: int | None = None
    degree: int | None = None
    deriv: int | None = None
    offset: Fraction | None = None
    weights: WeightsLike = None


@dataclass(eq=False)
class Context:
    """What introduces a row or a table: the file from `start` to `end`, and the comment that follows it.

    `code` is the same stretch without its comments.
    """

    text: str
    code: str = ""
    outer: "Context | None" = None
    remark: str = ""

    @cached_property
    def names_the_filter(self) -> bool:
        texts = (text for context in self.outwards() for text in (context.text, context.remark))
        return any(map(NAMES_THE_FILTER.search, texts))

    def outwards(self) -> Iterator["Context"]:
        context: Context | None = self
        for _ in range(LEVELS + 1):
            if context:
                yield context
                context = context.outer


@dataclass(eq=False)
class Candidate:
    """Numbers that may be one filter. Candidates of one `block` are neighbours, in order.

    `division` is written on the row itself; `uses` scale what is worked out from it, further on.
    """

    cells: list[Cell]
    block: Hashable
    context: Context
    name: str = ""
    written_as: Literal["list", "sum", "assignments", "range"] = "list"
    division: Division = field(default_factory=Division)
    uses: list[Division] = field(default_factory=list)
    divided_by_its_sum: bool = False
    siblings: Sequence[Cell] = ()  # the numbers beside it in a record, or in a short block
    stated: Stated = Stated()
    shape: tuple[int, int] | None = None  # of a grid that is laid out flat
    table_start: int | None = None  # for a column, where its table begins
    view: bool = False  # another way to read numbers that were written as other rows
    whole: "Candidate | None" = None  # the longer run that this one was cut from
    unread: str | None = None  # an entry that is not a number
    bracketed: bool = True  # or else merely numbers that follow one another, as in any text
    among_arguments: bool = False  # of a call that has others too
    in_comment: bool = False

    @cached_property
    def values(self) -> list[float]:
        return [cell.approximate for cell in self.cells]

    @cached_property
    def start(self) -> int:
        return min(self.cells[0].start, self.cells[-1].start)

    @cached_property
    def end(self) -> int:
        return max(cell.end or cell.start for cell in (self.cells[0], self.cells[-1]))


class Scalar(NamedTuple):
    """A number on its own. `name` is what it is given to, and `place` counts the entries before it."""

    cell: Cell
    name: str
    place: int = 0


@dataclass
class Contents:
    """A file's candidates, and what may be their norms: its scalars, and what it divides by."""

    rows: list[Candidate] = field(default_factory=list)
    scalars: list[Scalar] = field(default_factory=list)
    divisors: list[Cell] = field(default_factory=list)
    divisor_names: set[str] = field(default_factory=set)


@dataclass
class Source:
    """A file's text. `code` is the same with its comments blanked."""

    name: str
    text: str
    code: str

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]

    def line(self, position: int) -> int:
        return bisect_right(self.line_starts, position)

    def line_text(self, line: int) -> str:
        return self.text[self.line_starts[line - 1] : self.line_starts[line] - 1] if line > 0 else ""


def stem(name: str) -> str:
    """What `sg5` and `sg7` have in common."""
    return re.sub(r"\d+", "", name)


def is_index(cells: Sequence[Cell]) -> bool:
    """Whether the cells count the places of a window: -2, -1, 0, 1, 2 or 0, 1, 2."""
    values = sorted(cell.approximate for cell in cells)
    return len(values) > 2 and 0 in values and all(value == values[0] + n for n, value in enumerate(values))


def columns(lines: Iterable[Sequence[Cell | None]], block: Hashable, context: Context) -> list[Candidate]:
    """The same numbers read downwards, for tables that have a window in each column."""
    found: list[list[Cell]] = []
    for cells in lines:
        found += [[] for _ in range(len(cells) - len(found))]
        for column, cell in zip(found, cells, strict=False):
            if cell:
                column.append(cell)
    if len(found) > 1 and is_index(found[0]):
        del found[0]
    top = min((cells[0].start for cells in found if cells), default=0)
    return [
        Candidate(cells, ("columns", block), context, table_start=top, view=True)
        for cells in found
        if len(cells) > 2
    ]


def as_surface(lines: Sequence[Sequence[Cell]], context: Context, name: str = "") -> list[Candidate]:
    """The lines as one kernel in two dimensions, if they form a grid with a centre, and mostly mirror in it."""
    shape = len(lines), len(lines[0])
    if not all(3 <= side <= _LARGEST_SURFACE and side % 2 for side in shape) or len(set(map(len, lines))) > 1:
        return []
    cells = [cell for line in lines for cell in line]
    mirrored = sum(abs(a.approximate) == abs(b.approximate) for a, b in zip(cells, cells[::-1], strict=True))
    if 2 * mirrored < len(cells):
        return []
    return [Candidate(cells, ("surface", context), context, name, shape=shape, view=True)]
