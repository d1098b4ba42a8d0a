"""Judges the identified rows of one file against what the user and the file say that they are."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from math import factorial
from typing import Any

from sgsym.exact.kernel import Kernel, kernel, varied
from sgsym.verify.compare import compare
from sgsym.verify.findings import Finding, judge
from sgsym.verify.published import inherited_from
from sgsym.verify.stored.evidence import Match, try_match
from sgsym.verify.stored.identify import Search
from sgsym.verify.stored.rows import Context

_NEWEST_FIRST = re.compile(r"newest|most recent|latest|causal|convol", re.IGNORECASE)


def _same_at_degree(k: Kernel, degree: int) -> Kernel | None:
    """`k` under another degree, if that has the same coefficients."""
    if not k.deriv <= degree < k.window or abs(degree - k.degree) > 1:
        return None
    other = varied(k, degree=degree)
    return other if other.coefficients == k.coefficients else None


def _nearest(matches: Sequence[Match], says: Callable[[Context], object]) -> list[Context | None]:
    """For each row, the nearest text that says something: around it, or else above an earlier neighbour."""
    latest: dict[Hashable, Context | None] = {}
    found = []
    for match in matches:
        block = match.row.block
        latest[block] = next(filter(says, match.row.context.outwards()), None) or latest.get(block)
        found.append(latest[block])
    return found


def _in_order(match: Match, search: Search, newest_first: bool) -> Match:
    """Settles the direction of a full window, which its numbers leave open."""
    k, layout = match.kernel, match.layout
    if layout.form != "full" or match.row.stated.degree is not None:
        return match
    mirrored = search.convolution
    if mirrored is None and k.offset and k.deriv % 2 == 0:
        if search.pinned.offset is not None:
            mirrored = layout.mirrored ^ (search.pinned.offset == -k.offset)
        elif 2 * k.offset == 1 - k.window and newest_first:
            mirrored = not layout.mirrored
    if mirrored is None or mirrored == layout.mirrored:
        return match
    other = varied(k, offset=-k.offset)
    turned = try_match(match.row, replace(layout, mirrored=mirrored), other, search.template, may_turn=False)
    return replace(turned, stored=replace(turned.stored, norm=match.stored.norm)) if turned else match


def _wanted(matches: Sequence[Match], search: Search) -> list[Match]:
    """The rows that the flags ask about. A row of another degree stays only if none has the degree given."""
    pinned = search.pinned
    kept = [
        match
        for match in matches
        if pinned.window in (None, match.kernel.window)
        and pinned.deriv in (None, match.kernel.deriv)
        and pinned.offset in (None, match.kernel.offset)
    ]
    if pinned.degree is None:
        return kept
    fitting = [match for match in kept if _same_at_degree(match.kernel, pinned.degree)]
    present = {(match.kernel.deriv, match.row.block) for match in fitting}
    covered = {(match.kernel.window, match.kernel.deriv) for match in fitting}
    others = [m for m in kept if (m.kernel.window, m.kernel.deriv) not in covered]
    rows = {m.row for m in fitting} | {
        m.row for m in others if not fitting or (m.kernel.deriv, m.row.block) in present
    }
    return [match for match in kept if match.row in rows]


def _stated_degrees(matches: Sequence[Match], search: Search) -> list[set[int]]:
    """What a flag or the nearest comment says. A comment that fits some of its rows is held against none."""
    if search.pinned.degree is not None:
        return [{search.pinned.degree}] * len(matches)
    sources = [
        source if match.row.stated.degree is None and match.kernel.degree > 0 else None
        for match, source in zip(matches, _nearest(matches, lambda context: context.degrees), strict=True)
    ]
    fits = [
        source is not None and any(_same_at_degree(match.kernel, degree) for degree in source.degrees)
        for match, source in zip(matches, sources, strict=True)
    ]
    partly_true: set[Context | None] = {source for source, fit in zip(sources, fits, strict=True) if fit}
    return [
        source.degrees if source and (fit or source not in partly_true) else set()
        for source, fit in zip(sources, fits, strict=True)
    ]


def _dropped_from(finding: Finding) -> int | None:
    """The wider window whose row this is, with entries left out."""
    k, stored = finding.kernel, finding.comparison.stored
    for window in (k.window + 1, k.window + 2) if not k.offset and not k.weights else ():
        wider = kernel(window, k.degree, k.deriv)
        scale = stored.nominal_scale(k.deriv) or wider.denominator
        values = (scale * c for c in wider.coefficients)
        unit = [10.0**cell.last_place if cell.kind == "decimal" else 0 for cell in stored.entries]
        pairs = zip(stored.entries, unit, strict=True)
        if all(any(abs(cell.value - value) <= slack for value in values) for cell, slack in pairs):
            return window
    return None


def _finding(
    match: Match, degrees: set[int], reversed_table: bool, signed: bool, no_factorial: bool
) -> Finding:
    k, stored = match.kernel, match.stored
    agreed = next(filter(None, (_same_at_degree(k, degree) for degree in sorted(degrees))), None)
    k = agreed or k
    finding = judge(
        stored,
        k,
        expect_reversed=match.halves_reversed or (reversed_table and match.share < 0.5),
        signed=signed or compare(stored, k).stored.nominal_scale(0) is not None,
    )
    if no_factorial and finding.comparison.norm_factor * factorial(k.deriv) == 1 and k.deriv > 1:
        del finding.causes["d! left out"]
        finding.errors = [error for error in finding.errors if error.place is not None]
    if degrees and not agreed:
        stated = " or ".join(map(str, sorted(degrees)))
        finding.causes["another degree than stated"] = f"degree {stated} is stated; this is degree {k.degree}"
    if (
        2 * len(finding.remaining) > k.window
        and "wrong entry" in finding.causes
        and (wider := _dropped_from(finding))
    ):
        del finding.causes["wrong entry"]
        finding.causes["dropped entry or missing comma"] = (
            f"this is the row of window {wider}, with entries missing"
        )
    if source := inherited_from(finding):
        finding.causes["known misprint"] = f"inherited from {source}"
    return finding


def verdicts(matches: Sequence[Match], search: Search, without_factorial: bool) -> list[dict[str, Any]]:
    remarks = _nearest(matches, lambda context: _NEWEST_FIRST.search(context.text))
    ordered = [_in_order(match, search, bool(remark)) for match, remark in zip(matches, remarks, strict=True)]
    matches = _wanted(ordered, search)
    turned: dict[Hashable, list[bool]] = defaultdict(list)
    for match in matches:
        turned[match.row.block].append(match.halves_reversed)
    mostly_turned = {block for block, flags in turned.items() if 2 * sum(flags) > len(flags)}
    documents = []
    for match, degrees in zip(matches, _stated_degrees(matches, search), strict=True):
        signed = search.convolution is not None or match.row.stated.deriv is not None
        finding = _finding(match, degrees, match.row.block in mostly_turned, signed, without_factorial)
        document = finding.document()
        for entry, error in zip(document["errors"], finding.errors, strict=True):
            entry["line"] = error.found.line
        entries = document["corrected"]["entries"]
        document["corrected"]["as_stored"] = [entries[index] for index in match.layout.indices(len(entries))]
        norm = "" if finding.comparison.stored.nominal_scale(0) is not None else ", no norm found"
        documents.append({"line": match.row.line, "layout": f"{match.layout}{norm}", **document})
    return documents
