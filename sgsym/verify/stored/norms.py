"""Finds the norms that are stated apart from their rows.

Each row is offered the numbers around it, each in a slot: "the `h` before it", "the entry of `SUMS` under its
window". A slot holds the norms if it is named so, or if it is right for the other rows.
"""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from math import factorial
from typing import NamedTuple

from sgsym.verify.cells import Cell, worked_out
from sgsym.verify.stored.candidates import Candidate, Contents, Scalar, Source, stem
from sgsym.verify.stored.divisions import is_misprint_of, likeliest_norm, right_norm, wrong_norm
from sgsym.verify.stored.score import MOSTLY_RIGHT, SURE, Match, with_norm
from sgsym.verify.stored.words import NAMES_A_NORM

_NEAREST = 12  # scalars on each side of a row, or under one key
_NEAREST_ARRAYS, _MOST_SHIFT = 4, 3  # an array of norms may begin with a few that have no row
_LINES_TO_A_NORM, _LINES_TO_A_NAME = (
    25,
    4,
)  # for a number that is right; for a wrong one that is called the norm
_NO_COINCIDENCE = 200  # a greater number that equals the norm is the norm, wherever it stands
_REACH_OF_A_SLIP = ((100, 2), (20, 0))  # above this norm, a slip of it within so many lines is no chance
_PROMISING = SURE - 16  # a right norm can make up the rest: it tells a ramp from an axis
_KEY = re.compile(r"(?<![\d.])(\d{1,4})(?![\d.])\D{1,48}\Z")


class _Offer(NamedTuple):
    slot: Hashable
    cell: Cell
    name: str
    beside: bool = False


def _agrees(match: Match, cell: Cell) -> bool:
    return cell.exact in (match.right_norm, match.right_norm * factorial(match.kernel.deriv))


def _start(scalar: Scalar) -> int:
    return scalar.cell.start


class _Surroundings:
    """The numbers of a file that could be norms, sorted for look-up."""

    def __init__(self, contents: Contents, source: Source, matches: Sequence[Match]) -> None:
        self.source, self.divisor_names = source, contents.divisor_names
        filters = {match.row for match in matches if match.bits >= SURE}
        entries = {cell.start for row in filters for cell in row.cells}
        scalars = (s for s in contents.scalars if s.cell.approximate > 1 and s.cell.start not in entries)
        self.scalars = sorted(scalars, key=_start)
        self.assigned = Counter(scalar.name for scalar in contents.scalars)
        self.named = [scalar for scalar in self.scalars if self.is_named(scalar.name)]
        self.divisors = sorted((Scalar(cell, "/") for cell in contents.divisors), key=_start)
        self.divisor_of = {scalar.cell.approximate: scalar.cell for scalar in self.divisors}
        self.keyed: dict[int, list[Scalar]] = defaultdict(list)
        for scalar in self.scalars:
            if key := _KEY.search(source.code, max(_start(scalar) - 53, 0), _start(scalar)):
                self.keyed[int(key[1])].append(scalar)
        self.edges = sorted(row.start for row in filters if not row.view)
        rows = [row for row in contents.rows if row.table_start is None and row.whole is None]
        self.arrays = sorted(
            (row for row in rows if row not in filters and min(row.values) >= 0), key=lambda row: row.start
        )
        sizes: Counter[Hashable] = Counter()
        self.positions = {}
        for row in contents.rows:
            self.positions[row] = sizes[row.block]
            sizes[row.block] += 1

    def is_named(self, name: str) -> bool:
        return bool(NAMES_A_NORM.search(name)) or name.rpartition(".")[2] in self.divisor_names

    def lines_between(self, row: Candidate, cell: Cell) -> int:
        line = self.source.line(cell.start)
        return max(self.source.line(row.start) - line, line - self.source.line(row.end), 0)

    def _beside(self, row: Candidate, scalars: Sequence[Scalar]) -> Iterator[_Offer]:
        """Those between the row and the next filter on each side, the nearest first."""
        earlier, later = bisect_left(self.edges, row.start), bisect_left(self.edges, row.start + 1)
        low = self.edges[earlier - 1] if earlier else -1
        high = self.edges[later] if later < len(self.edges) else len(self.source.text)
        at = bisect_left(scalars, row.start, key=_start)
        sides = {"before": scalars[max(at - _NEAREST, 0) : at][::-1], "after": scalars[at : at + _NEAREST]}
        for side, near in sides.items():
            for cell, name, place in near:
                if low < cell.start < high:
                    yield _Offer((stem(name), place, side), cell, name, beside=True)

    def _under_a_key(self, match: Match) -> Iterator[_Offer]:
        for role, key in (("window", match.kernel.window), ("half", match.kernel.window // 2)):
            scalars = self.keyed.get(key, [])
            at = bisect_left(scalars, match.row.start, key=_start)
            near = scalars[max(at - _NEAREST, 0) : at + _NEAREST]
            for cell, name, place in sorted(near, key=lambda scalar: abs(_start(scalar) - match.row.start)):
                yield _Offer((stem(name), place, role), cell, name)

    def _in_an_array(self, match: Match) -> Iterator[_Offer]:
        row, window = match.row, match.kernel.window
        at = bisect_left(self.arrays, row.start, key=lambda array: array.start)
        shifts = range(-_MOST_SHIFT, _MOST_SHIFT + 1)
        places = {(row.block, shift): self.positions[row] + shift for shift in shifts}
        for array in self.arrays[max(at - _NEAREST_ARRAYS, 0) : at + _NEAREST_ARRAYS]:
            halves = {("half", shift): window // 2 + shift for shift in shifts}
            for rule, place in (places | halves | {("window", 0): window}).items():
                if 0 <= place < len(array.cells) and not row.start <= array.start <= row.end:
                    name = array.name if rule == (row.block, 0) else ""
                    yield _Offer(
                        (array, rule, match.kernel.degree // 2, match.kernel.deriv), array.cells[place], name
                    )

    def offers(self, match: Match) -> list[_Offer]:
        """One in each slot: the nearest, unless another is right."""
        row = match.row
        close = (
            o for o in self._beside(row, self.scalars) if self.lines_between(row, o.cell) <= _LINES_TO_A_NORM
        )
        slots: dict[Hashable, _Offer] = {}
        for offer in (
            *close,
            *self._beside(row, self.named),
            *self._under_a_key(match),
            *self._in_an_array(match),
        ):
            if offer.slot not in slots or (
                _agrees(match, offer.cell) and not _agrees(match, slots[offer.slot].cell)
            ):
                slots[offer.slot] = offer
        return list(slots.values())

    def stray_divisor(self, match: Match) -> Cell | None:
        """A division that cannot be traced to the row counts if it is right, or follows it and is very near."""
        scale = match.right_norm
        if scale > 1 and (cell := self.divisor_of.get(float(scale))) and match.bits >= SURE - 4:
            return cell
        for _, cell, _, _ in self._beside(match.row, self.divisors) if scale > 20 else ():
            lines = self.lines_between(match.row, cell)
            follows = cell.start > match.row.end and lines <= _LINES_TO_A_NORM
            if (not lines and is_misprint_of(cell, scale)) or (
                follows and abs(cell.value - scale) < scale / 20
            ):
                return cell
        return None


def _traced(match: Match) -> tuple[Cell | None, Cell | None]:
    """The right norm and the wrong one, among the divisions that the row is seen to go into."""
    scale, right, wrong = match.right_norm, None, None
    for division in match.row.uses:
        if norm := right_norm(division, scale):
            right = right or norm
        elif (
            norm := wrong_norm(division, scale, match.kernel.deriv)
        ) and division.divisors + division.factors:
            wrong = norm if not wrong or is_misprint_of(norm, scale) else wrong
    return right, wrong


class _Election:
    """How often each slot is right, among the rows that it is offered to."""

    def __init__(self, matches: Sequence[Match], around: _Surroundings) -> None:
        self.around = around
        self.offers = {match.row: around.offers(match) for match in matches}
        self.offered: Counter[Hashable] = Counter()
        self.right: Counter[Hashable] = Counter()
        self.spoken_for: set[int] = set()
        for match in matches:
            for slot, cell, _, _ in (
                self.offers[match.row] if match.share > MOSTLY_RIGHT and match.bits >= 0 else ()
            ):
                if _agrees(match, cell):
                    self.right[slot] += 1
                    self.spoken_for.add(cell.start)
                self.offered[slot] += _agrees(match, cell) or match.bits >= SURE

    def _is_trusted(self, slot: Hashable, witnesses: int) -> bool:
        """Whether it is right for so many rows, and for half of those that it is offered to."""
        return self.right[slot] >= witnesses and 2 * self.right[slot] >= self.offered[slot]

    def _is_a_wrong_norm(self, match: Match, offer: _Offer, named: bool, lines: int) -> bool:
        """To blame a number takes more than to accept one: it may be a key, a placeholder or another row's."""
        slot, cell, name, beside = offer
        vouched = named or self._is_trusted(slot, 1)
        if cell.start in self.spoken_for and not self._is_trusted(slot, 2):
            return False
        if cell.approximate in (match.kernel.window, match.kernel.window // 2) and not vouched:
            return False
        if is_misprint_of(cell, match.right_norm):
            reach = next((lines for least, lines in _REACH_OF_A_SLIP if match.right_norm > least), -1)
            return vouched or (beside and lines <= reach)
        if cell.kind != "integer" or (not self.right[slot] and self.around.assigned[name] > 1):
            return False
        return self._is_trusted(slot, 2) or (
            named and (self._is_trusted(slot, 1) or lines <= _LINES_TO_A_NAME)
        )

    def _holds_the_norm(self, match: Match, offer: _Offer) -> bool:
        named, lines = self.around.is_named(offer.name), self.around.lines_between(match.row, offer.cell)
        if not _agrees(match, offer.cell):
            return self._is_a_wrong_norm(match, offer, named, lines)
        near = offer.beside and lines <= _LINES_TO_A_NORM
        return named or near or self._is_trusted(offer.slot, 2) or match.right_norm > _NO_COINCIDENCE

    def choose(self, match: Match) -> _Offer | None:
        def standing(offer: _Offer) -> tuple[bool, bool, int, bool]:
            trusted, agrees = self._is_trusted(offer.slot, 2), _agrees(match, offer.cell)
            return trusted, agrees, self.right[offer.slot], self.around.is_named(offer.name)

        offers = [offer for offer in self.offers[match.row] if self._holds_the_norm(match, offer)]
        return max(offers, key=standing, default=None)


def _norm_of(match: Match, election: _Election) -> Cell | None:
    right, wrong = _traced(match)
    if wrong and is_misprint_of(wrong, match.right_norm):
        return wrong
    offer = election.choose(match)
    own_sum = match.row.divided_by_its_sum and not match.kernel.deriv
    summed = worked_out(match.right_norm, match.row.start) if own_sum else None
    return right or (offer and offer.cell) or wrong or summed or election.around.stray_divisor(match)


def _has_no_norm_of_its_own(match: Match) -> bool:
    return (
        match.stored.kind == "integer"
        and not match.layout.frame.norm
        and not likeliest_norm(match.row.division)
    )


def with_separate_norms(
    matches: Sequence[Match], contents: Contents, source: Source
) -> dict[Candidate, Match]:
    """The matches of bare integers for which a norm is found, scored again with it."""
    voters = [match for match in matches if match.bits >= _PROMISING and _has_no_norm_of_its_own(match)]
    bare = [match for match in voters if match.stored.bare]
    if not bare:
        return {}
    election = _Election(voters, _Surroundings(contents, source, matches))
    found, named = {}, {scalar.cell for scalar in election.around.named}
    for match in bare:
        if norm := _norm_of(match, election):
            normed = with_norm(match, norm)
            # A filter does not cease to be one because its norm is wrong. Nor does a lone ramp become one
            # because some nameless number is nearly its norm.
            lost = match.bits - normed.bits
            vouched = _agrees(match, norm) or norm in named or match.support.get("neighbours", 0) > 0
            found[match.row] = normed.supported(norm=max(lost, 0) if vouched else lost)
    return found
