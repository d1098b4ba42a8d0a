"""The rows of a table share a layout, and mostly a family: that identifies a row too damaged to tell alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import hypot

from sgsym.exact.kernel import Kernel, kernel
from sgsym.verify.compare import Stored
from sgsym.verify.stored.evidence import Match, try_match
from sgsym.verify.stored.layouts import Form, Layout, unframe, unpadded
from sgsym.verify.stored.rows import MAX_FOUND_WINDOW, Row

_REACH = 4
_SAME_FRAME, _SAME_FORM, _SAME_FAMILY, _IN_STEP = 8.0, 2.0, 5.0, 4.0
_ALIKE = 0.95

_Family = tuple[int, int, Fraction]


def _family(k: Kernel) -> _Family:
    return k.degree, k.deriv, k.offset / max(k.window - 1, 1)


def _windows_in_step(position: int, settled: Sequence[Match | None]) -> Counter[int]:
    """The window that the rows on each side lead one to expect."""
    expected: Counter[int] = Counter()
    for side in (-1, 1):
        near, far = (
            settled[n] if 0 <= n < len(settled) else None for n in (position + side, position + 2 * side)
        )
        if near and far and _family(near.kernel) == _family(far.kernel):
            expected[2 * near.kernel.window - far.kernel.window] += 1
        elif near:
            expected.update((near.kernel.window - 2, near.kernel.window + 2))
    return expected


def _as_neighbour(
    row: Row, guide: Match, layout: Layout, steps: Counter[int], template: Stored
) -> Iterator[Match]:
    k = guide.kernel
    count = len(unpadded(unframe(row, layout.frame)[1]))
    lengths = range(count, count + 3) if layout.form == "full" else range(2 * count - 1, 2 * count + 4)
    for window in sorted({*steps, *lengths}):
        offset = k.offset * (window - 1) / max(k.window - 1, 1)
        fits = k.degree < window <= MAX_FOUND_WINDOW and (window - k.window) % 2 == 0
        if count and fits and not k.weights and (2 * offset).denominator == 1:
            relative = kernel(window, k.degree, k.deriv, offset=offset)
            if match := try_match(row, layout, relative, template, may_turn=False):
                yield match


def _resembles(match: Match) -> bool:
    found = [cell.approximate for cell in match.stored.entries]
    exact = list(map(float, match.kernel.coefficients))
    size = hypot(*found) * hypot(*exact)
    return sum(a * b for a, b in zip(found, exact, strict=True)) > _ALIKE * size


def _credible(match: Match, steps: Counter[int]) -> bool:
    in_step = steps[match.kernel.window]
    stored_negative = any(cell.approximate < 0 for cell in match.stored.entries)
    if min(match.kernel.numerators) < 0 and not stored_negative and match.share < 0.6:
        return False
    if not match.comparison.approximation and sum(map(bool, match.kernel.numerators)) == 1:
        return match.clean and in_step > 0
    if match.is_rescaled_polynomial or (match.kernel.window <= 3 and match.comparison.wrong):
        return False
    if match.clean:
        return match.bits >= 3 or in_step > 0
    if in_step:
        return match.share > 0.5 or in_step > 1 or (match.share > 0 and match.bits > 0) or _resembles(match)
    return match.share >= 0.5 and match.bits >= 4


def _standing(match: Match, usual: Layout, families: set[_Family], steps: Counter[int]) -> float:
    return (
        match.bits
        + _SAME_FRAME * (match.layout.frame == usual.frame)
        + _SAME_FORM * (match.layout.form == usual.form)
        + (_family(match.kernel) in families) * (_SAME_FAMILY + _IN_STEP * steps[match.kernel.window])
    )


def consult_neighbours(
    rows: Sequence[Row], matches: Sequence[Match | None], template: Stored, certain: float
) -> list[Match]:
    """Each row's best reading once its neighbours count. Matches with `certain` bits stand as they are."""
    settled = list(matches)
    votes: Counter[Layout] = Counter()
    for match in filter(None, matches):
        votes[replace(match.layout, mirrored=False)] += 1 + 3 * (match.clean and not match.layout.frame.keys)
    usual = votes.most_common(1)[0][0]
    for position in [*range(len(rows)), *reversed(range(len(rows)))] if len(rows) > 1 else ():
        row, own = rows[position], settled[position]
        before = [match for match in settled[max(position - _REACH, 0) : position] if match][-1:]
        guides = before + [match for match in settled[position + 1 : position + 1 + _REACH] if match][:1]
        if not guides or (own and own.bits >= certain):
            continue
        steps = _windows_in_step(position, settled)
        families = {_family(guide.kernel) for guide in guides}
        conforms = own and (own.layout.frame, own.layout.form) == (usual.frame, usual.form)
        if own and own.clean and conforms and _family(own.kernel) in families:
            continue
        candidates = [own] if own else []
        for guide in guides:
            for layout in dict.fromkeys([guide.layout, replace(usual, mirrored=guide.layout.mirrored)]):
                readings = _as_neighbour(row, guide, layout, steps, template)
                candidates += (match for match in readings if _credible(match, steps))
        if own and (reframed := try_match(row, replace(own.layout, frame=usual.frame), own.kernel, template)):
            candidates += [reframed] * (reframed.share >= own.share)
        standing = partial(_standing, usual=usual, families=families, steps=steps)
        settled[position] = max(candidates, key=standing, default=None)
    return [match for match in settled if match]


def in_one_form(matches: Sequence[Match], template: Stored) -> list[Match]:
    """A half that runs against most others in its file, in the same frame, has been stored reversed."""
    votes = Counter((match.layout.frame, match.layout.form) for match in matches)

    def conforming(match: Match) -> Match:
        frame, form = match.layout.frame, match.layout.form
        other: Form = "from the edge" if form == "from the centre" else "from the centre"
        if form == "full" or frame.norm is None or votes[frame, other] < 2 * votes[frame, form]:
            return match
        turned = try_match(match.row, Layout(frame, other), match.kernel, template, reversed_halves=True)
        return turned if turned and turned.share >= match.share else match

    return list(map(conforming, matches))
