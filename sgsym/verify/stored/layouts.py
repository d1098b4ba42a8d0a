"""The ways in which a row can hold a filter, and how to unfold each into a whole window."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from sgsym.exact.kernel import Kernel
from sgsym.verify.cells import Cell, blank, zero
from sgsym.verify.stored.candidates import Candidate

Form = Literal["full", "from the edge", "from the centre"]
FORMS: tuple[Form, ...] = ("full", "from the edge", "from the centre")
MOST_DROPPED: dict[Form, int] = {"full": 4, "from the edge": 2, "from the centre": 2}
_MOST_KEYS = 3


class Frame(NamedTuple):
    """What surrounds the coefficients in a row: so many keys, and perhaps the norm."""

    keys: int = 0
    norm: Literal["first", "last"] | None = None


class Layout(NamedTuple):
    """`mirrored` is convolution order for a full window, and the other half for a half."""

    frame: Frame = Frame()
    form: Form = "full"
    mirrored: bool = False

    def indices(self, window: int) -> range:
        """The samples that the stored entries belong to, in the stored order."""
        start = window // 2 if self.form == "from the centre" else 0
        stop = (window + 1) // 2 if self.form == "from the edge" else window
        return range(window - 1 - start, window - 1 - stop, -1) if self.mirrored else range(start, stop)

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


class Unframed(NamedTuple):
    """A row's own norm; its coefficients and their padding; and the coefficients without zeros at the ends."""

    norm: Cell | None
    body: list[Cell]
    core: list[Cell]


def unframe(row: Candidate, frame: Frame) -> Unframed:
    cells, values, norm = row.cells[frame.keys :], row.values[frame.keys :], None
    start, stop = padding(values)
    if frame.norm and start < stop:
        norm = cells[start if frame.norm == "first" else stop - 1]
        kept = slice(start + 1, None) if frame.norm == "first" else slice(stop - 1)
        cells = cells[kept]
        start, stop = padding(values[kept])
    return Unframed(norm, cells, cells[start:stop])


def frames(row: Candidate) -> Iterator[Frame]:
    """The frames that the row's first and last cells allow."""
    yield Frame()
    if row.written_as not in ("list", "assignments") or row.shape or row.division.divisors:
        return
    values = row.values
    whole = all(map(float.is_integer, values))
    most = _MOST_KEYS if min(values) < 0 or not whole else 1
    for keys in range(min(most, len(values) - 2) + 1):
        if keys and not (values[keys - 1] >= 0 and values[keys - 1].is_integer()):
            return
        if keys:
            yield Frame(keys)
        start, stop = padding(values[keys:])
        if whole and stop - start > 2:
            if values[keys + start] > 0:
                yield Frame(keys, "first")
            if values[keys + stop - 1] > 0:
                yield Frame(keys, "last")


def windows_for(count: int, form: Form) -> range:
    """The windows that have about so many entries stored: zeros at the ends are not counted."""
    return range(count, count + 3) if form == "full" else range(2 * count - 1, 2 * count + 4)


def _with_gaps(core: Sequence[Cell], expected: Sequence[int]) -> list[Cell]:
    """The cells with blanks where the entries that are missing fit best."""
    missing = len(expected) - len(core)
    pairs = (
        (core[0], expected[0]),
        (core[-1], expected[-1]),
        (core[1], expected[1]),
        (core[-2], expected[-2]),
    )
    best: tuple[float, list[int]] = (float("inf"), [])
    for scale in dict.fromkeys(
        cell.approximate / value for cell, value in pairs if value and cell.approximate
    ):
        # For each count of gaps so far: the least misfit, and the gaps before each cell that give it.
        paths: list[tuple[float, list[int]]] = [(0.0, [])] * (missing + 1)
        for position, cell in enumerate(core):
            size = abs(cell.approximate) or abs(scale)
            for gaps in reversed(range(missing + 1)):
                cost, shifts = min(paths[: gaps + 1], key=lambda path: path[0])
                misfit = min(10 * abs(cell.approximate - scale * expected[position + gaps]) / size, 1)
                paths[gaps] = cost + misfit, [*shifts, gaps]
        best = min([best, *paths], key=lambda path: path[0])
    placed = {position + gaps: core[position] for position, gaps in enumerate(best[1])}
    cells: list[Cell] = []
    for position in range(len(expected)):
        cells.append(placed.get(position) or blank((cells or core)[-1].start))
    return cells


def unfold(parts: Unframed, layout: Layout, k: Kernel) -> tuple[Cell, ...] | None:
    """The row as a window of `k`, with blanks for dropped entries; None if it has another length."""
    _, body, core = parts
    indices = layout.indices(k.window)
    expected = [k.numerators[index] for index in indices]
    start, stop = padding(expected)
    missing = stop - start - len(core)
    if core and len(body) == len(indices) and missing:
        cells, places = body, indices
    elif core and not missing:
        cells, places = core, indices[start:stop]
    elif 0 < missing <= min(MOST_DROPPED[layout.form], len(core) // 2):
        cells, places = _with_gaps(core, expected[start:stop]), indices[start:stop]
    else:
        return None
    entries = [zero(core[0].start)] * k.window  # padding, or a centre that was left out
    if layout.form != "full":
        for index, cell in zip(places, cells, strict=True):
            entries[-1 - index] = cell.negated() if k.deriv % 2 else cell
    for index, cell in zip(places, cells, strict=True):
        entries[index] = cell
    return tuple(entries)
