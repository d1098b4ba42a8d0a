"""What the readers hand on: runs of numbers, with what stood around them."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from sgsym.fitting.weights import WeightsLike
from sgsym.verify.cells import Cell

MAX_FOUND_WINDOW = 2001
NAMES_THE_FILTER = re.compile(
    r"(?i:savit[sz]|golay|sav_?gol|savlay)|(?<![A-Za-z])(?:sg(?![a-z])|SG|Sg(?![a-z]))"
)
_SUGGESTS_A_FILTER = re.compile(r"smooth|coeff?s?(?![a-z])|coefficients|(?<![a-z])taps", re.IGNORECASE)
NAMES_A_NORM = re.compile(r"norm(?!al(?!i[sz]))|denom|divis|(?<![a-z])div(?![a-z])", re.IGNORECASE)

# The words that label a filter's parameters, in a table's margin or as keys.
_LABELS = {
    "window": r"window([ _]?(length|size))?",
    "degree": r"degree|poly(nomial)?[ _]?order",
    "deriv": r"deriv(ative)?",
    "offset": r"offset",
    "weights": r"weights",
    "norm": r"norm\w*( factor| constant)?|denom\w*|divisor",
}
_LABEL = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _LABELS.items()), re.IGNORECASE)
_DEGREE_WORDS = {"quadratic": 2, "cubic": 3, "quartic": 4, "quintic": 5, "sextic": 6}
_DEGREE_IN_PROSE = re.compile(
    r"(?:degree|poly(?:nomial)?[ _]?order)s?(?: of)?[ _:=(]{0,4}(\d{1,2}(?: ?(?:[,/-]|or|and) ?\d{1,2})*)(?!\d)"
    r"|(\d)(?:st|nd|rd|th)[ -](?:degree|order poly)",
    re.IGNORECASE,
)


def label_of(text: str) -> str | None:
    match = _LABEL.fullmatch(text.strip(" \"'*.:"))
    return next(name for name in _LABELS if match[name]) if match else None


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
    """The text that introduces a row or an array: names, keys and comments."""

    text: str
    outer: "Context | None" = None

    @cached_property
    def names_the_filter(self) -> bool:
        return any(NAMES_THE_FILTER.search(context.text) for context in self.outwards())

    @cached_property
    def suggests_a_filter(self) -> bool:
        return bool(_SUGGESTS_A_FILTER.search(self.text[-80:]))

    @cached_property
    def degrees(self) -> set[int]:
        """Every degree that the text mentions."""
        lowered = self.text.lower()
        found = {degree for word, degree in _DEGREE_WORDS.items() if word in lowered}
        for match in _DEGREE_IN_PROSE.finditer(lowered):
            found.update(map(int, re.findall(r"\d+", match[1] or match[2])))
        # Alone, these words too often mean something else.
        return found | {degree for word, degree in (("linear", 1), ("quad", 2)) if found and word in lowered}

    def outwards(self) -> Iterator["Context"]:
        context: Context | None = self
        for _ in range(4):
            if context:
                yield context
                context = context.outer


@dataclass(eq=False)
class Row:
    """A run of numbers that may be one filter. Rows of one `block` are neighbours, in order.

    `norm` is certainly the row's; each of `beside` may be, and has the same key in neighbouring rows.
    """

    cells: list[Cell]
    block: Hashable
    context: Context
    norm: Cell | None = None
    beside: dict[Hashable, Cell] = field(default_factory=dict)
    stated: Stated = Stated()
    table_line: int | None = None  # for a column, the line where its table begins
    whole: "Row | None" = None  # the longer run that this one was cut from

    @property
    def line(self) -> int:
        return self.cells[0].line


@dataclass
class Contents:
    """A file's rows, and the lone numbers in it that a name or a division marks as possible norms."""

    rows: list[Row] = field(default_factory=list)
    named_norms: list[Cell] = field(default_factory=list)
    divisors: list[Cell] = field(default_factory=list)


def is_index(cells: Sequence[Cell]) -> bool:
    """Whether the cells count the places of a window: -2, -1, 0, 1, 2 or 0, 1, 2."""
    values = sorted(cell.approximate for cell in cells)
    return len(values) > 2 and 0 in values and all(value == values[0] + n for n, value in enumerate(values))


def columns(lines: Iterable[Sequence[Cell | None]], block: Hashable, context: Context) -> list[Row]:
    """The same numbers read downwards, for tables that have a window in each column."""
    found: list[list[Cell]] = []
    for cells in lines:
        found += [[] for _ in range(len(cells) - len(found))]
        for column, cell in zip(found, cells, strict=False):
            if cell:
                column.append(cell)
    if len(found) > 1 and is_index(found[0]):
        del found[0]
    top = min((cells[0].line for cells in found if cells), default=0)
    return [Row(cells, ("columns", block), context, table_line=top) for cells in found if len(cells) > 2]
