"""Works out which filter each candidate is meant to be: by its labels, its numbers, its neighbours and its norm."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import log2

from sgsym.core.errors import ParameterError
from sgsym.exact.kernel import Kernel, kernel
from sgsym.verify.cells import Cell
from sgsym.verify.compare import Stored
from sgsym.verify.stored.candidates import MAX_FOUND_WINDOW, Candidate, Contents, Source, Stated
from sgsym.verify.stored.catalogue import HIGHEST_DERIV, Run, propose
from sgsym.verify.stored.divisions import likeliest_norm
from sgsym.verify.stored.layouts import FORMS, Frame, Layout, frames, unframe
from sgsym.verify.stored.neighbours import among, in_one_form, like
from sgsym.verify.stored.norms import with_separate_norms
from sgsym.verify.stored.score import MOSTLY_RIGHT, SURE, Match, Terms, best_of, read_as
from sgsym.verify.stored.words import SUGGESTS_A_FILTER
from sgsym.verify.surfaces import surfaces

# Bits for the filter's name beside a row, for its name or other filters in the file, and for a word like "taps".
_NAMED_BESIDE, _NAMED_IN_FILE, _SUGGESTED = 8.0, 5.0, 3.0
_AS_ASKED, LABELLED = 4.0, 1000.0  # flags break a tie; labels decide
_FREE_TRIES = 8  # rows that cost nothing, where the filter is named
_FEW, _ANOTHER_READING = 3, 2.0
_MARGIN = 5.0  # what a row may yet gain, after the screen, from its mirror image and its norm
_MARGIN_IN_A_CROWD = 3.0  # of nameless rows, where nearly every exact comparison is in vain
_FOR_A_KEY = 3.0  # each number that is set aside as a key must be paid for
_DECISIVE = 2 * SURE
_REACH = 4  # rows, to the nearest neighbour that is a filter
_MOST_ROWS_FOR_PINS = 400  # each row is read in every layout as the flags describe, which is slow
_HIGHEST_STATED_DEGREE = 40  # with a window past the limit, the kernel would take too long to make


@dataclass(frozen=True)
class Search:
    """`pinned` comes from the user's flags; `template` carries delta and ulps to each comparison."""

    pinned: Stated
    template: Stored
    convolution: bool | None
    without_factorial: bool


def kernel_or_none(window: int, degree: int, deriv: int, stated: Stated) -> Kernel | None:
    try:
        return kernel(window, degree, deriv, offset=stated.offset or Fraction(0), weights=stated.weights)
    except ParameterError:
        return None


def as_stated(
    row: Candidate, stated: Stated, search: Search, within: Iterable[Frame], support: Terms
) -> list[Match | None]:
    """The row read as each filter that fits what is stated."""
    if stated.degree is None or row.shape:
        return []
    derivs = range(min(stated.degree, HIGHEST_DERIV) + 1) if stated.deriv is None else [stated.deriv]
    orders = [search.convolution] if search.convolution is not None else [False, True]
    found = []
    for frame in within:
        _, body, core = unframe(row, frame)
        count = len(core)
        for form in FORMS[: 1 if stated.offset or row.written_as == "sum" else 3]:
            lengths = {len(body), count} if form == "full" else {2 * count - 1, 2 * count, 2 * count + 1}
            for window in [stated.window] if stated.window else sorted(lengths):
                fits = count - 1 <= window <= 2 * len(body) + 3
                kernels = (kernel_or_none(window, stated.degree, d, stated) for d in derivs if fits)
                found += [
                    read_as(row, Layout(frame, form, mirrored), k, search.template, support, may_mirror=False)
                    for k in filter(None, kernels)
                    for mirrored in (orders if form == "full" else (False, True))
                ]
    return found


def _labelled(row: Candidate, search: Search) -> Match | None:
    """A row whose own labels say what it is meant to be is that, however wrong its numbers are."""
    stated, support = row.stated, {"labels": LABELLED}
    if stated.window is None or stated.degree is None:
        return None
    if stated.degree > _HIGHEST_STATED_DEGREE and stated.window > MAX_FOUND_WINDOW:
        return None
    if len(row.cells) == stated.window and stated.deriv is not None:
        k = kernel_or_none(stated.window, stated.degree, stated.deriv, stated)
        layout = Layout(mirrored=bool(search.convolution))
        return read_as(row, layout, k, search.template, support, may_mirror=False) if k else None
    return best_of(as_stated(row, stated, search, [Frame()], support))


def _is_plainly_right(match: Match) -> bool:
    """A whole window that is exactly one filter is not another with faults, whatever stands beside it."""
    return (
        match.clean and match.layout[:2] == Layout()[:2] and len(match.row.cells) == match.kernel.window > 3
    )


def _size(cell: Cell) -> float:
    return abs(cell.approximate)


class _Identifier:
    """`best` holds each row's best reading so far, however weak."""

    def __init__(self, contents: Contents, source: Source, search: Search, named: bool) -> None:
        self.contents, self.source, self.search, self.named = contents, source, search, named
        longest = max(MAX_FOUND_WINDOW, search.pinned.window or 0) + 8
        self.rows = [row for row in contents.rows if len(row.cells) <= longest and row.unread is None]
        self.sizes = Counter(row.block for row in self.rows)
        self.margin = _MARGIN if named or len(self.rows) <= _FREE_TRIES else _MARGIN_IN_A_CROWD
        self.best: dict[Candidate, Match] = {}
        self.settled: set[Candidate] = set()
        self.screened: set[Candidate] = set()
        self.followed: set[tuple[Candidate, ...]] = set()

    def surroundings(self, row: Candidate) -> Terms:
        """The more rows are tried, the more a chance likeness is to be expected."""
        beside = row.context.names_the_filter or self.search.pinned != Stated()
        lead = f"{row.name} {row.context.text[-80:]}"
        hinted = bool(SUGGESTS_A_FILTER.search(lead))
        words = _NAMED_BESIDE if beside else _NAMED_IN_FILE * self.named + _SUGGESTED * hinted
        tried = len(self.rows) / (_FREE_TRIES if beside or self.named else 1)
        # Three numbers are like some filter so often that each other row counts in full.
        crowd = max(log2(tried), 0) / (1 if len(row.cells) <= _FEW else 2)
        return {"words": words, "crowd": -crowd - _ANOTHER_READING * row.view * (not row.shape)}

    def offer(self, row: Candidate, matches: Sequence[Match | None]) -> None:
        readings = list(filter(None, [self.best.get(row), *matches]))
        if any(map(_is_plainly_right, readings)):
            readings = [match for match in readings if match.clean]
        if best := best_of(readings):
            self.best[row] = best

    def sure(self, row: Candidate) -> Match | None:
        match = self.best.get(row)
        return match if match and match.bits >= SURE else None

    def screen(self, rows: Iterable[Candidate]) -> None:
        """Reads each row as the filters that the catalogue proposes for it."""
        runs: list[Run] = []
        owners: list[tuple[Candidate, Frame, Terms]] = []
        for row in rows:
            self.screened.add(row)
            support = self.surroundings(row)
            if row.shape:
                readings = (
                    read_as(row, Layout(), k, self.search.template, support) for k in surfaces(row.shape)
                )
                self.offer(row, list(readings))
                continue
            for frame in frames(row):
                norm, _, core = unframe(row, frame)
                norm = norm or likeliest_norm(row.division) or max(row.siblings, key=_size, default=None)
                floor = SURE - sum(support.values()) - self.margin + _FOR_A_KEY * frame.keys
                runs.append(Run(core, norm.approximate if norm else 1.0, floor))
                owners.append((row, frame, support))
        for (row, frame, support), shapes in zip(owners, propose(runs), strict=True):
            for shape in shapes:
                if self._is_decided(row):
                    break
                if shape.form == "full" or row.written_as not in ("sum", "range"):
                    layout = Layout(frame, shape.form)
                    self.offer(row, [read_as(row, layout, shape.kernel, self.search.template, support)])

    def _is_decided(self, row: Candidate) -> bool:
        """No other reading can do better than one that accounts for every number, and has bits to spare."""
        best = self.best.get(row)
        if not best or best.share < 1 or best.bits < _DECISIVE * (1 if best.clean else 2):
            return False
        return not best.layout.frame.keys and best.comparison.norm_factor == 1

    def guides(self, block: Sequence[Candidate], position: int) -> list[Match]:
        sides = (
            block[max(position - _REACH, 0) : position][::-1],
            block[position + 1 : position + 1 + _REACH],
        )
        return [match for side in sides if (match := next(filter(None, map(self.sure, side)), None))]

    def follow(self, block: Sequence[Candidate], positions: Iterable[int]) -> None:
        """Reads each row as its neighbours are read. That settles most rows of a table without the catalogue."""
        for position in positions:
            row = block[position]
            guides = [] if row in self.settled else self.guides(block, position)
            attempt = (row, *(guide.row for guide in guides))
            if not guides:
                continue
            if row in self.best:
                self.best[row] = among(self.best[row], guides)
            support = self.surroundings(row)
            readings = (
                match for guide in guides for match in like(row, guide, self.search.template, support)
            )
            for match in () if attempt in self.followed else readings:
                self.offer(row, [among(match, guides)])
                if self._is_beyond_doubt(self.best[row]):
                    self.settled.add(row)
                    break
            self.followed.add(attempt)

    @staticmethod
    def _is_beyond_doubt(match: Match) -> bool:
        return match.bits >= SURE if match.clean else match.share == 1 and match.bits >= _DECISIVE

    def read_blocks(self, rows: Sequence[Candidate]) -> None:
        blocks: dict[Hashable, list[Candidate]] = defaultdict(list)
        for row in rows:
            blocks[row.block].append(row)
        # A table's first rows are its shortest, and say least: one from the middle leads the way.
        seeds = [block[len(block) // 2] for block in blocks.values()]
        self.screen(row for row in seeds if row not in self.settled)
        self.follow_both_ways(blocks.values())
        self.screen(row for row in rows if row not in self.settled and row not in self.screened)
        self.read_as_asked(rows)
        self.bind_norms()
        self.follow_both_ways(blocks.values())

    def follow_both_ways(self, blocks: Iterable[Sequence[Candidate]]) -> None:
        for block in blocks:
            if any(map(self.sure, block)):
                self.follow(block, range(len(block)))
                self.follow(block, reversed(range(len(block))))

    def read_as_asked(self, rows: Sequence[Candidate]) -> None:
        # What was asked for wins a tie, as between one end and the other in convolution order.
        for row in rows if len(rows) <= _MOST_ROWS_FOR_PINS else ():
            support = self.surroundings(row) | {"flags": _AS_ASKED}
            self.offer(row, as_stated(row, self.search.pinned, self.search, frames(row), support))

    def bind_norms(self) -> None:
        self.best |= with_separate_norms(list(self.best.values()), self.contents, self.source)

    def open_views(self) -> Iterator[Candidate]:
        """Numbers that are filters as they were written need no other reading."""
        sure = (match for row in self.rows if (match := self.sure(row)) and match.share > MOSTLY_RIGHT)
        taken = {cell for match in sure for cell in match.row.cells}
        for row in self.rows:
            if row.view and (row.shape or 2 * sum(cell in taken for cell in row.cells) < len(row.cells)):
                yield row

    def run(self) -> None:
        for row in self.rows:
            if match := _labelled(row, self.search):
                self.best[row] = match
                self.settled.add(row)
        self.read_blocks([row for row in self.rows if not row.view])
        self.read_blocks(list(self.open_views()))
        self.bind_norms()


def _once_each(matches: Iterable[Match]) -> list[Match]:
    """The same cells may have been read as a row, as lines and as columns: the best reading keeps them."""
    taken: set[Cell] = set()
    kept = []
    for match in sorted(matches, key=lambda match: -match.bits):
        if taken.isdisjoint(match.row.cells):
            taken.update(match.row.cells)
            kept.append(match)
    return kept


def identify(contents: Contents, source: Source, search: Search, named: bool) -> list[Match]:
    """The best reading of each row, if it has one. Those that score `SURE` or more are filters."""
    identifier = _Identifier(contents, source, search, named)
    identifier.run()
    found = _once_each(identifier.best.values())
    if not named and sum(match.bits >= SURE for match in found) > 1:
        return identify(contents, source, search, named=True)  # filters in a file say as much as their name
    rows = [row for row in identifier.rows if not row.view]
    if len(rows) == 1 and search.pinned.window and not any(match.bits >= SURE for match in found):
        # The user has said what the file's only row is meant to be.
        only = best_of(as_stated(rows[0], search.pinned, search, frames(rows[0]), {"flags": LABELLED}))
        found = [only] if only else found
    sure = in_one_form([match for match in found if match.bits >= SURE], search.template)
    return sure + [match for match in found if match.bits < SURE]
