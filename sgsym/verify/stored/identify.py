"""Works out which filter each row is meant to be: by its labels, by its numbers, then by its neighbours."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import log2

from sgsym.core.errors import ParameterError
from sgsym.exact.kernel import Kernel, kernel
from sgsym.verify.cells import Cell
from sgsym.verify.compare import Stored
from sgsym.verify.stored.evidence import MOST_FOR_A_PLAIN_SHAPE, Match, try_match
from sgsym.verify.stored.layouts import FORMS, Frame, Layout, frames, unframe, unpadded
from sgsym.verify.stored.neighbours import consult_neighbours, in_one_form
from sgsym.verify.stored.rows import MAX_FOUND_WINDOW, Row, Stated
from sgsym.verify.stored.shapes import HIGHEST_DERIV, is_idle_ramp, is_plain, propose

# The bits of evidence that a (clean, faulty) row needs, by where the filter is named.
_NAMED_BESIDE, _NAMED_IN_FILE, _NAMED_NOWHERE = (3.0, 6.0), (6.0, 8.0), (11.0, 12.0)
_LABELLED = 1000.0
_MOST_ROWS_FOR_PINS = 400
_HIGHEST_STATED_DEGREE = 40


@dataclass(frozen=True)
class Search:
    """`pinned` comes from the user's flags; `template` carries delta and ulps to each comparison."""

    pinned: Stated
    template: Stored
    convolution: bool | None
    file_names_the_filter: bool


def _kernel_or_none(window: int, degree: int, deriv: int, stated: Stated) -> Kernel | None:
    try:
        return kernel(window, degree, deriv, offset=stated.offset or Fraction(0), weights=stated.weights)
    except ParameterError:
        return None


def _as_stated(row: Row, stated: Stated, search: Search, within: Iterable[Frame]) -> Iterator[Match]:
    """The row read as each filter that fits what is stated."""
    if stated.degree is None:
        return
    derivs = range(min(stated.degree, HIGHEST_DERIV) + 1) if stated.deriv is None else [stated.deriv]
    orders = [search.convolution] if search.convolution is not None else [False, True]
    for frame in within:
        body = unframe(row, frame)[1]
        count = len(unpadded(body))
        for form in FORMS[: 1 if stated.offset else 3]:
            lengths = {len(body), count} if form == "full" else {2 * count - 1, 2 * count, 2 * count + 1}
            windows = [stated.window] if stated.window else sorted(lengths)
            for window in windows:
                if not count - 1 <= window <= 2 * len(body) + 3:
                    continue
                for k in filter(None, (_kernel_or_none(window, stated.degree, d, stated) for d in derivs)):
                    for mirrored in orders if form == "full" else (False, True):
                        match = try_match(
                            row, Layout(frame, form, mirrored), k, search.template, may_turn=False
                        )
                        if match:
                            yield match


def _labelled(row: Row, search: Search) -> Match | None:
    """A row whose own labels say what it is meant to be is that, however wrong its numbers are."""
    stated = row.stated
    if stated.window is None or stated.degree is None:
        return None
    if stated.degree > _HIGHEST_STATED_DEGREE and stated.window > MAX_FOUND_WINDOW:
        return None
    if len(row.cells) == stated.window and stated.deriv is not None:
        k = _kernel_or_none(stated.window, stated.degree, stated.deriv, stated)
        layout = Layout(Frame(), "full", bool(search.convolution))
        best = k and try_match(row, layout, k, search.template, may_turn=False)
    else:
        best = _best(_as_stated(row, stated, search, [Frame()]))
    return replace(best, bits=_LABELLED) if best else None


def _best(matches: Iterable[Match]) -> Match | None:
    return max(matches, key=lambda match: match.bits, default=None)


class _Bar:
    """The evidence that a row needs. The more rows were tried, the more a chance likeness is to be expected."""

    def __init__(self, rows: Sequence[Row], search: Search) -> None:
        self.search = search
        self.block_sizes = Counter(row.block for row in rows)
        self.crowd = 0.5 * log2(len(rows) or 1)

    def needed(self, row: Row) -> tuple[float, float]:
        pinned = self.search.pinned != Stated()
        crowd = max(log2(self.block_sizes[row.block]) - 3, 0)
        if row.context.names_the_filter or pinned:
            clean, faulty = _NAMED_BESIDE
            crowd = max(crowd, self.crowd - 3) * 1.5
        else:
            clean, faulty = _NAMED_IN_FILE if self.search.file_names_the_filter else _NAMED_NOWHERE
            faulty = _NAMED_IN_FILE[1] if row.context.suggests_a_filter else faulty
            crowd = max(crowd * 1.5, self.crowd - 1)
        return clean + crowd / 2, faulty + crowd

    def passes(self, match: Match) -> bool:
        clean, faulty = self.needed(match.row)
        k, normed = match.kernel, match.comparison.stored.nominal_scale(0) is not None
        if is_plain(k) and self.search.pinned == Stated():
            # Any two or three small numbers are part of some ramp, and any repeated one is a box.
            short = len(unpadded(unframe(match.row, match.layout.frame)[1])) < 3
            telling = normed or (match.clean and k.degree > 0 and k.window > 3)
            if short or not telling or not all(cell.text for cell in match.stored.entries):
                return False
        if match.clean:
            return match.bits >= clean
        if match.halves_reversed and 4 * len(match.comparison.wrong) > k.window:
            return False
        if match.is_rescaled_polynomial and self.search.pinned == Stated():
            return False
        if all(cell.approximate >= 0 for cell in match.row.cells) and min(match.kernel.numerators) < 0:
            # Gaussian and binomial kernels are often stored right beside these filters.
            comparison, entries = match.comparison, match.comparison.stored.entries
            if any(
                abs(entries[n].value / (comparison.expected(n) or 1) + 1) > 0.01 for n in comparison.wrong
            ):
                return match.bits >= max(faulty, _NAMED_NOWHERE[1]) and match.share > 0.6
        return match.bits >= faulty and match.share >= 0.5


def _by_numbers(rows: Sequence[Row], search: Search) -> dict[Row, Match]:
    bar = _Bar(rows, search)
    runs: list[Sequence[Cell]] = []
    floors: list[float] = []
    owners: list[tuple[Row, list[Frame]]] = []
    for row in rows:
        sharing: dict[tuple[Cell, Cell], list[Frame]] = {}
        clean, faulty = bar.needed(row)
        floor, plain_will_do = faulty - 6, clean <= MOST_FOR_A_PLAIN_SHAPE and row.whole is None
        for frame in frames(row):
            norm, body = unframe(row, frame)
            core = unpadded(body)
            norms = [cell.approximate for cell in ([norm] if norm else row.beside.values())]
            if len(core) > 1 and (plain_will_do or not is_idle_ramp(core, [1.0, *norms])):
                if (core[0], core[-1]) not in sharing:
                    runs.append(core)
                    floors.append(floor)
                    owners.append((row, sharing.setdefault((core[0], core[-1]), [])))
                sharing[core[0], core[-1]].append(frame)
    found: dict[Row, list[Match]] = defaultdict(list)
    for (row, within), shapes in zip(owners, propose(runs, floors), strict=True):
        for shape in dict.fromkeys(shapes):
            for frame in within:
                match = try_match(row, Layout(frame, shape.form), shape.kernel, search.template)
                if match and bar.passes(match):
                    found[row].append(match)
    for row in rows if len(rows) <= _MOST_ROWS_FOR_PINS else ():
        # What was asked for wins a tie, as between one end and the other in convolution order.
        as_pinned = _as_stated(row, search.pinned, search, frames(row))
        found[row] += (replace(match, bits=match.bits + 4) for match in as_pinned if bar.passes(match))
    return {row: best for row, matches in found.items() if (best := _best(matches))}


def _once_each(blocks: Iterable[list[Match]]) -> list[Match]:
    """The same cells may have been read as a row, as lines and as columns: the best reading keeps them."""
    taken: set[Cell] = set()
    kept = []
    for matches in sorted(blocks, key=lambda matches: -sum(max(match.bits, 1) for match in matches)):
        for match in matches:
            if taken.isdisjoint(match.row.cells):
                taken.update(match.row.cells)
                kept.append(match)
    return kept


def _by_blocks(rows: Sequence[Row], matches: dict[Row, Match], search: Search) -> list[Match]:
    blocks: dict[Hashable, list[Row]] = defaultdict(list)
    for row in rows:
        # The two halves of a wrapped row would each pass for a half table.
        if row.whole not in matches or matches[row.whole].share < 0.7:
            blocks[row.block].append(row)
    return _once_each(
        consult_neighbours(block, [matches.get(row) for row in block], search.template, certain=_LABELLED)
        for block in blocks.values()
        if any(row in matches for row in block)
    )


def identify(rows: Sequence[Row], search: Search) -> list[Match]:
    """One match for each filter that the rows hold, in reading order."""
    labelled = {row: match for row in rows if (match := _labelled(row, search))}
    longest = max(MAX_FOUND_WINDOW, search.pinned.window or 0) + 8
    open_rows = [row for row in rows if row not in labelled and len(row.cells) <= longest]
    recognised = _by_numbers(open_rows, search)
    if len(recognised) > 1 and not search.file_names_the_filter:
        # Filters in a file say as much as their name would.
        recognised = _by_numbers(open_rows, replace(search, file_names_the_filter=True))
    found = in_one_form(_by_blocks(rows, labelled | recognised, search), search.template)
    if not found and len(open_rows) == 1 and search.pinned.window:
        # The user has said what the file's only row is meant to be.
        only = _best(_as_stated(open_rows[0], search.pinned, search, frames(open_rows[0])))
        found = [only] if only else []
    order = {row: position for position, row in enumerate(rows)}
    return sorted(found, key=lambda match: (match.row.table_line or match.row.line, order[match.row]))
