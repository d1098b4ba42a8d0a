"""The ways in which a row can hold a filter, and how to unfold each into a whole window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sgsym.exact.kernel import Kernel
from sgsym.verify.cells import Cell, blank
from sgsym.verify.compare import Stored, compare
from sgsym.verify.stored.rows import Row

Form = Literal["full", "from the edge", "from the centre"]
FORMS: tuple[Form, ...] = ("full", "from the edge", "from the centre")
_MOST_KEYS = 3


@dataclass(frozen=True)
class Frame:
    """What surrounds the coefficients in a row: so many keys, and perhaps the norm."""

    keys: int = 0
    norm: Literal["first", "last"] | None = None


@dataclass(frozen=True)
class Layout:
    """`mirrored` is convolution order for a full window, and the other half for a half."""

    frame: Frame
    form: Form
    mirrored: bool = False

    def indices(self, window: int) -> Sequence[int]:
        """The samples that the stored entries belong to, in the stored order."""
        spans = {
            "full": range(window),
            "from the edge": range((window + 1) // 2),
            "from the centre": range(window // 2, window),
        }
        return [window - 1 - index for index in spans[self.form]] if self.mirrored else spans[self.form]

    def __str__(self) -> str:
        form = "full window" if self.form == "full" else f"half {self.form}"
        order = ", convolution order" if self.mirrored and self.form == "full" else ""
        return form + order + (f", norm {self.frame.norm}" if self.frame.norm else "")


def padding(values: Sequence[float]) -> tuple[int, int]:
    """The bounds of what is left without the zeros at both ends."""
    start, stop = 0, len(values)
    while start < stop and not values[start]:
        start += 1
    while start < stop and not values[stop - 1]:
        stop -= 1
    return start, stop


def unpadded(cells: Sequence[Cell]) -> Sequence[Cell]:
    return cells[slice(*padding([cell.approximate for cell in cells]))]


def unframe(row: Row, frame: Frame) -> tuple[Cell | None, Sequence[Cell]]:
    """The norm, and the cells that are left for coefficients and padding."""
    cells = row.cells[frame.keys :]
    if frame.norm is None:
        return row.norm, cells
    start, stop = padding([cell.approximate for cell in cells])
    if start == stop:
        return None, []
    return (
        (cells[start], cells[start + 1 :]) if frame.norm == "first" else (cells[stop - 1], cells[: stop - 1])
    )


def frames(row: Row) -> Iterator[Frame]:
    """The frames that the row's first and last cells allow."""
    values = [cell.approximate for cell in row.cells]
    whole = all(value.is_integer() for value in values)
    most = _MOST_KEYS if min(values) < 0 or not whole else 1
    for keys in range(min(most, len(values) - 2) + 1):
        if keys and not (values[keys - 1] >= 0 and values[keys - 1].is_integer()):
            return
        yield Frame(keys)
        start, stop = padding(values[keys:])
        if whole and row.norm is None and stop - start > 2:
            if values[keys + start] > 0:
                yield Frame(keys, "first")
            if values[keys + stop - 1] > 0:
                yield Frame(keys, "last")


def _unfolded(placed: dict[int, Cell], k: Kernel, line: int) -> tuple[Cell, ...]:
    def entry(index: int) -> Cell:
        if index in placed:
            return placed[index]
        twin = None if k.offset else placed.get(k.window - 1 - index)
        if twin is None:
            return Cell("0", 0.0, line)  # padding, or a centre that was left out
        return twin.negated() if k.deriv % 2 else twin

    return tuple(map(entry, range(k.window)))


def unfold(row: Row, layout: Layout, k: Kernel, template: Stored) -> Stored | None:
    """The row as a window of `k`, with a blank for one dropped entry; None if it has another length."""
    norm, body = unframe(row, layout.frame)
    indices = layout.indices(k.window)
    core = unpadded(body)
    start, stop = padding([bool(k.numerators[index]) for index in indices])

    def stored(cells: Sequence[Cell], places: Sequence[int]) -> Stored:
        placed = dict(zip(places, cells, strict=True))
        if layout.form == "full":
            placed = {index: placed.get(index) or Cell("0", 0.0, row.line) for index in indices}
        return replace(template, entries=_unfolded(placed, k, row.line), norm=norm)

    if not core:
        return None
    if len(body) == len(indices) and len(core) != stop - start:
        return stored(body, indices)
    places = indices[start:stop]
    if len(core) == len(places):
        return stored(core, places)
    if len(core) != len(places) - 1:
        return None

    def with_gap(gap: int) -> Stored:
        return stored([*core[:gap], blank(core[min(gap, len(core) - 1)].line), *core[gap:]], places)

    # Entries before the gap fit where they stand; those after it fit one place on.
    unmoved, moved = (set(compare(with_gap(gap), k).wrong) for gap in (len(core), 0))
    best = cost = sum(index in moved for index in places[1:])
    gap = 0
    for position in range(1, len(places)):
        cost += (places[position - 1] in unmoved) - (places[position] in moved)
        if cost < best:
            best, gap = cost, position
    return with_gap(gap)
