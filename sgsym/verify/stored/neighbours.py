"""The rows of a table share a layout, and mostly a family: that identifies a row too damaged to tell alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from sgsym.exact.kernel import Kernel
from sgsym.verify.compare import Stored
from sgsym.verify.stored.candidates import MAX_FOUND_WINDOW, Candidate
from sgsym.verify.stored.catalogue import known_kernel
from sgsym.verify.stored.layouts import Form, Layout, unframe, windows_for
from sgsym.verify.stored.score import Match, Terms, read_as

_SAME_LAYOUT, _OTHER_FRAME, _SAME_FAMILY, _IN_STEP = 2.0, 6.0, 3.0, 3.0


def _related(a: Kernel, b: Kernel) -> bool:
    """The same fit in another window, or at another sample of the same window."""
    if a.window == b.window and a.offset != b.offset:
        return a.deriv == b.deriv and (a.degree == b.degree or (a.degree - b.degree) ** 2 == 1 > abs(a.offset * b.offset))
    return (a.degree, a.deriv) == (b.degree, b.deriv) and a.offset * (b.window - 1) == b.offset * (a.window - 1)


def windows_in_step(guides: Sequence[Match]) -> Counter[int]:
    """The windows that the rows on each side lead one to expect."""
    expected: Counter[int] = Counter()
    for guide in guides:
        window = guide.kernel.window
        expected.update((window - 2, window + 2, window) if guide.kernel.offset else (window - 2, window + 2))
    return expected


def among(match: Match, guides: Sequence[Match]) -> Match:
    """The match with what its neighbours add to it."""
    family = [guide for guide in guides if _related(guide.kernel, match.kernel)]
    frames = {guide.layout.frame for guide in guides}
    alike = any(guide.layout[:2] == match.layout[:2] for guide in guides) and match.row.written_as != "sum"
    bits = _SAME_LAYOUT * alike - _OTHER_FRAME * (bool(frames) and match.layout.frame not in frames)
    bits += _SAME_FAMILY * bool(family) + _IN_STEP * windows_in_step(family)[match.kernel.window]
    return match.supported(neighbours=bits)


def like(row: Candidate, guide: Match, template: Stored, support: Terms) -> Iterator[Match]:
    """The row read as the guide is, in each window that it could have: the likeliest first."""
    k, layout = guide.kernel, guide.layout
    if (row.shape or guide.row.shape or k.weights) or (layout[:2] != Layout()[:2] and row.written_as == "sum"):
        return
    count = len(unframe(row, layout.frame).core)
    for window in windows_for(count, layout.form) if count else ():
        offset = k.offset * (window - 1) / max(k.window - 1, 1) if k.offset else Fraction(0)
        in_family = (window - k.window) % 2 == 0 or 2 * abs(k.offset) == k.window - 1
        if max(k.degree, 2) < window <= MAX_FOUND_WINDOW and in_family and (2 * offset + window) % 2 == k_parity(k):
            relative = known_kernel(window, k.degree, k.deriv, offset=offset)
            if match := read_as(row, layout, relative, template, support, may_mirror=False):
                yield match


def k_parity(k: Kernel) -> Fraction:
    return (2 * k.offset + k.window) % 2


def in_one_form(matches: Sequence[Match], template: Stored) -> list[Match]:
    """A half that runs against most others in its file, in the same frame, has been stored reversed."""
    votes = Counter(match.layout[:2] for match in matches)

    def conforming(match: Match) -> Match:
        frame, form, _ = match.layout
        other: Form = "from the edge" if form == "from the centre" else "from the centre"
        if form == "full" or frame.norm is None or votes[frame, other] < 2 * votes[frame, form]:
            return match
        layout = Layout(frame, other)
        turned = read_as(match.row, layout, match.kernel, template, match.support, reversed_halves=True)
        return turned if turned and turned.share >= match.share else match

    return list(map(conforming, matches))
