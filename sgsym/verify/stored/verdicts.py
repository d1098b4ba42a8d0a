"""Judges the candidates of one file against what the user and the file say that they are."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from math import factorial
from typing import NamedTuple

from sgsym.exact.kernel import Kernel, varied
from sgsym.verify.cells import blank
from sgsym.verify.compare import compare
from sgsym.verify.findings import Finding, judge
from sgsym.verify.published import inherited_from
from sgsym.verify.stored.candidates import MAX_FOUND_WINDOW, Candidate, Contents, Source, Stated, is_index
from sgsym.verify.stored.claims import Claim, claims_in, is_called_the_filter, same_at_degree
from sgsym.verify.stored.divisions import likeliest_norm
from sgsym.verify.stored.identify import LABELLED, Search, kernel_or_none
from sgsym.verify.stored.laws import cancel, lopsided_deriv, may_be_weighted, symmetry
from sgsym.verify.stored.layouts import Frame, Layout, unframe
from sgsym.verify.stored.score import LIKELY, MOSTLY_RIGHT, SURE, Match, is_plain, read_as, with_norm
from sgsym.verify.surfaces import surface

NO_SUCH_FILTER = "not a Savitzky-Golay filter"
OTHER_WINDOW, OTHER_DEGREE = "another window than stated", "another degree than stated"
_UNKNOWN = "it is called a Savitzky-Golay filter, but is none that is known"
_USUAL_DEGREE = 2


class Verdict(NamedTuple):
    match: Match
    finding: Finding
    claim: Claim


@dataclass
class Verdicts:
    """`unjudged` are the rows that are likely to be filters, each with the reason that it has no verdict."""

    judged: list[Verdict] = field(default_factory=list)
    unjudged: list[tuple[Candidate, str]] = field(default_factory=list)
    left_out: int = 0

    def extend(self, other: "Verdicts") -> None:
        self.judged += other.judged
        self.unjudged += other.unjudged
        self.left_out += other.left_out


def _in_order(match: Match, search: Search, newest_first: bool) -> Match:
    """Settles the direction of a full window, which its numbers leave open."""
    k, layout = match.kernel, match.layout
    if layout.form != "full" or match.row.stated.degree is not None or match.row.shape:
        return match
    mirrored = search.convolution
    if mirrored is None and k.offset and k.deriv % 2 == 0:
        if search.pinned.offset is not None:
            mirrored = layout.mirrored ^ (search.pinned.offset == -k.offset)
        elif 2 * k.offset == 1 - k.window and newest_first and match.row.written_as != "sum":
            mirrored = not layout.mirrored
    if mirrored is None or mirrored == layout.mirrored:
        return match
    other, layout = varied(k, offset=-k.offset), layout._replace(mirrored=mirrored)
    turned = read_as(match.row, layout, other, search.template, match.support, may_mirror=False) or match
    return with_norm(turned, match.stored.norm) if match.stored.norm else turned


def _wanted(matches: Sequence[Match], pinned: Stated) -> list[Match]:
    """The rows that the flags ask about. A row of another degree stays only if none has the degree given."""
    kept = [
        match
        for match in matches
        if pinned.window in (None, match.kernel.window)
        and pinned.deriv in (None, match.kernel.deriv)
        and pinned.offset in (None, match.kernel.offset)
    ]
    if pinned.degree is None:
        return kept
    fitting = [match for match in kept if same_at_degree(match.kernel, pinned.degree)]
    present = {(match.kernel.deriv, match.row.block) for match in fitting}
    covered = {(match.kernel.window, match.kernel.deriv) for match in fitting}
    others = [m for m in kept if (m.kernel.window, m.kernel.deriv) not in covered]
    rows = {m.row for m in fitting} | {
        m.row for m in others if not fitting or (m.kernel.deriv, m.row.block) in present
    }
    return [match for match in kept if match.row in rows]


def _asked_for(claim: Claim, window: int, degree: int, deriv: int, stated: Stated) -> Kernel | None:
    """The filter that the labels describe; the arguments stand in for what they leave unsaid."""
    window = claim.window or window
    degree = degree if degree in claim.degrees or not claim.degrees else min(claim.degrees)
    fits = 1 < window <= MAX_FOUND_WINDOW
    return kernel_or_none(window, min(degree, window - 1), deriv, stated) if fits else None


def _finding(match: Match, claim: Claim, search: Search, reversed_table: bool) -> Finding:
    k, comparison = match.kernel, match.comparison
    agreed = next(filter(None, (same_at_degree(k, degree) for degree in sorted(claim.degrees))), None)
    if match.halves_reversed:
        comparison = compare(match.stored, k)
    signed = search.convolution is not None or match.row.stated.deriv is not None or not match.stored.bare
    finding = judge(
        replace(comparison, kernel=agreed) if agreed and agreed is not k else comparison,
        expect_reversed=match.halves_reversed or (reversed_table and match.share < 0.5),
        signed=signed,
    )
    if search.without_factorial and finding.comparison.norm_factor * factorial(k.deriv) == 1 and k.deriv > 1:
        finding.causes.pop("d! left out", None)
        finding.errors = [error for error in finding.errors if error.sample is not None]
    if claim.degrees and not agreed and k.degree > 0 and not match.row.shape:
        stated = " or ".join(map(str, sorted(claim.degrees)))
        finding.causes[OTHER_DEGREE] = f"degree {stated} is stated; this is degree {k.degree}"
    if claim.window not in (None, k.window) and not match.row.shape:
        finding.causes[OTHER_WINDOW] = f"window {claim.window} is stated; this is window {k.window}"
    if OTHER_DEGREE in finding.causes or OTHER_WINDOW in finding.causes:
        offset = k.offset * ((claim.window or k.window) - 1) / (k.window - 1 or 1)
        finding.asked = _asked_for(
            claim, k.window, k.degree, k.deriv, Stated(offset=offset, weights=k.weights)
        )
    if source := inherited_from(finding):
        finding.causes["known misprint"] = f"inherited from {source}"
    return finding


def _against(row: Candidate, layout: Layout, k: Kernel, search: Search, weak: Match | None) -> Verdict | None:
    """The verdict on a row that is said to be `k`, and does not look like it."""
    support = {"labels": LABELLED}
    match = read_as(row, layout, k, search.template, support)
    if match and weak and weak.stored.norm and not match.stored.norm:
        match = with_norm(match, weak.stored.norm)
    norm, _, core = unframe(row, layout.frame)
    if match and all(cell.text for cell in match.stored.entries):
        finding = _finding(match, Claim(), search, False)
        if match.share < 0.5 and finding.causes.pop("wrong entry", None) is not None:
            finding.causes = {NO_SUCH_FILTER: "the code calls it one"}
    else:
        # Entries that are too many or too few have no places in the window.
        entries = (*core, *[blank(row.start)] * k.window)[: k.window]
        stored = replace(search.template, entries=entries, norm=norm or likeliest_norm(row.division))
        match = Match(row, layout, stored, compare(stored, k), False, {}, 0, support)
        count = len(layout.indices(k.window))
        finding = Finding(
            match.comparison, [], [], {NO_SUCH_FILTER: f"it has {len(core)} entries, not {count}"}, k
        )
    if weak and weak.share > MOSTLY_RIGHT and weak.kernel.window > k.window and not finding.ok:
        detail = f"this is the row of window {weak.kernel.window}, with entries missing"
        finding.causes["dropped entry or missing comma"] = detail
    return Verdict(match, finding, Claim(k.window, keyed=True))


def _as_it_stands(match: Match) -> bool:
    """Three numbers resemble some filter or other, and so does any row once it is cut about."""
    return not match.row.view and match.layout.frame == Frame() and len(match.row.cells) > 3


class _Judge:
    def __init__(self, matches: Sequence[Match], source: Source, search: Search, named: bool) -> None:
        self.source, self.search, self.named = source, search, named
        self.sure = {match.row: match for match in matches if match.bits >= SURE}
        self.weak = {match.row: match for match in matches if match.bits < SURE}
        self.taken = {cell for row in self.sure for cell in row.cells}
        self.counts = Counter(row.block for row in self.sure)
        self.verdicts = Verdicts()

    def block(
        self, rows: Sequence[Candidate], claims: dict[Candidate, Claim], wanted: set[Candidate]
    ) -> None:
        filters = [self.sure[row] for row in rows if row in self.sure]
        reversed_table = 2 * sum(match.halves_reversed for match in filters) > len(filters)
        guide = next(iter(filters), None)
        for row in rows:
            claim, match = self._overruled(row, claims[row]), self.sure.get(row)
            damaged = match and not match.clean and claim.keyed and claim.window != match.kernel.window
            if match and not damaged:
                guide = match
                if row in wanted:
                    match = _in_order(match, self.search, claim.newest_first)
                    finding = _finding(match, claim, self.search, reversed_table)
                    self.verdicts.judged.append(Verdict(match, finding, claim))
                    self._note_doubt(match, claim)
            elif match or self.taken.isdisjoint(row.cells):
                self._other(row, claim, guide, in_a_table=2 * len(filters) >= len(rows))

    def _note_doubt(self, match: Match, claim: Claim) -> None:
        if claim.doubted and not claim.degrees and match.kernel.degree > 0 and not match.row.shape:
            stated = " or ".join(map(str, sorted(claim.doubted)))
            reason = f"whether degree {match.kernel.degree} is meant: a heading states {stated}"
            self.verdicts.unjudged.append((match.row, reason))
        elif claim.deriv not in (None, match.kernel.deriv):
            reason = f"whether deriv {match.kernel.deriv} is meant: its comment states {claim.deriv}"
            self.verdicts.unjudged.append((match.row, reason))

    def invented_grid(self, grid: Candidate, lines: Sequence[Candidate]) -> None:
        """A square that is called the filter, and whose lines mirror, is one kernel and not a table of them."""
        if not grid.shape or not self.taken.isdisjoint(grid.cells) or self.search.pinned != Stated():
            return
        called = lines and is_called_the_filter(lines[0], self.source.name, self.counts)
        if not called or any(symmetry(line.values) is None for line in lines):
            return
        self.taken.update(grid.cells)
        k = surface(grid.shape, _USUAL_DEGREE, (0, 0))
        may_be_right = cancel(grid.values) or may_be_weighted(grid, 0)
        if not may_be_right and (verdict := _against(grid, Layout(), k, self.search, None)):
            self.verdicts.judged.append(verdict)
        else:
            self.verdicts.unjudged.append((grid, _UNKNOWN))

    def _overruled(self, row: Candidate, claim: Claim) -> Claim:
        if self.search.pinned.degree is not None:
            return claim._replace(degrees=frozenset([self.search.pinned.degree]))
        match = self.sure.get(row)
        # Passing the sample through is the filter of every degree that its window cannot exceed.
        passes_through = match and match.clean and match.kernel.numerators.count(0) == match.kernel.window - 1
        return Claim() if row.stated.degree is not None or passes_through else claim

    def _other(self, row: Candidate, claim: Claim, guide: Match | None, in_a_table: bool) -> None:
        """A row that its numbers do not show to be a filter may still be called one, or stand among them."""
        weak = self.sure.get(row) or self.weak.get(row)
        layout = guide.layout if guide and row.written_as != "sum" else Layout()
        core = [cell.approximate for cell in unframe(row, layout.frame).core]
        called = is_called_the_filter(row, self.source.name, self.counts)
        if row.unread is not None:
            self.verdicts.unjudged.append((row, f"{row.unread!r} is not read as a number"))
        too_short = len(core) < 3 and not (claim.keyed and in_a_table and any(row.values))
        if row.unread is not None or too_short or row.shape or (is_index(row.cells) and not claim.keyed):
            return
        k, deriv = None, symmetry(core)
        called_deriv = lopsided_deriv(core) if deriv is None and not guide else deriv
        if guide and claim.keyed and not guide.kernel.offset and not guide.row.shape:
            # One chain of branches may follow another, with the next derivative.
            order = deriv if deriv is not None and layout.form == "full" else guide.kernel.deriv
            order = guide.kernel.deriv if (order - guide.kernel.deriv) % 2 == 0 else order
            k = _asked_for(claim, 0, max(guide.kernel.degree, order), order, Stated())
        elif called and called_deriv is not None and not may_be_weighted(row, called_deriv):
            layout = Layout(layout.frame)
            degree = weak.kernel.degree if weak and weak.clean else _USUAL_DEGREE
            k = _asked_for(claim, len(core), degree, called_deriv, Stated())
        verdict = k and self.search.pinned == Stated() and _against(row, layout, k, self.search, weak)
        if verdict:
            self.verdicts.judged.append(verdict)
            self.taken.update(row.cells)
        elif called:
            self.verdicts.unjudged.append((row, _UNKNOWN))
        elif (
            in_a_table
            and guide
            and row.written_as == "list"
            and not isinstance(row.block, str)
            and not row.view
        ):
            self.verdicts.unjudged.append((row, "it stands among filters, but is none that is known"))
        elif (
            self.named and weak and weak.bits >= LIKELY and not is_plain(weak.kernel) and _as_it_stands(weak)
        ):
            k = weak.kernel
            likeness = (
                f"it resembles window {k.window}, degree {k.degree}, deriv {k.deriv}, but too little to tell"
            )
            self.verdicts.unjudged.append((row, likeness))


def verdicts(
    matches: Sequence[Match], contents: Contents, source: Source, search: Search, named: bool
) -> Verdicts:
    judge_ = _Judge(matches, source, search, named)
    ordered = [_in_order(match, search, False) for match in judge_.sure.values()]
    wanted = {match.row for match in _wanted(ordered, search.pinned)}
    blocks: dict[Hashable, list[Candidate]] = defaultdict(list)
    for row in contents.rows:
        blocks[row.block].append(row)
    heard = [rows for block, rows in blocks.items() if judge_.counts[block] or (named and not rows[0].view)]
    heard += [[row] for row in contents.rows if row.unread and not named and not judge_.counts[row.block]]
    claims = claims_in(heard, judge_.sure)
    beginning_with = {row.cells[0]: row for row in contents.rows if not row.view}
    for grid in (row for row in contents.rows if row.shape and named):
        judge_.invented_grid(grid, [beginning_with[cell] for cell in grid.cells if cell in beginning_with])
    for rows in heard:
        judge_.block(rows, claims, wanted)
    found = judge_.verdicts
    order = {row: position for position, row in enumerate(contents.rows)}
    found.judged.sort(key=lambda v: (v.match.row.table_start or v.match.row.start, order[v.match.row]))
    found.unjudged.sort(key=lambda item: item[0].start)
    found.left_out = len(ordered) - len(wanted)
    return found
