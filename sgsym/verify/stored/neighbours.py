"""The rows of a table share a layout, and mostly a family: that identifies a row too damaged to tell alone."""

from collections import Counter
from collections.abc import Iterator, Sequence

from sgsym.exact.kernel import Kernel
from sgsym.verify.compare import Stored
from sgsym.verify.stored.candidates import MAX_FOUND_WINDOW, Candidate
from sgsym.verify.stored.catalogue import known_kernel
from sgsym.verify.stored.layouts import Form, Layout, unframe, windows_for
from sgsym.verify.stored.score import REVERSED_HALVES, Match, Terms, read_as

# Bits. A row in step with a filter on each side gets 11, and so needs nothing more than not to contradict them.
_SAME_LAYOUT, _SAME_FAMILY, _IN_STEP = 2.0, 3.0, 3.0
_OTHER_FRAME = 6.0  # a program reads all rows of a table alike


def _doubled_offset(k: Kernel) -> int:
    return 2 * k.offset.numerator // k.offset.denominator


def related(a: Kernel, b: Kernel) -> bool:
    """The same fit in another window, or at another sample of the same window."""
    first, second = _doubled_offset(a), _doubled_offset(b)
    if a.deriv != b.deriv:
        return False
    if a.window == b.window and first != second:
        return abs(a.degree - b.degree) <= (0 if first and second else 1)  # at the centre, two degrees agree
    return a.degree == b.degree and first * (b.window - 1) == second * (a.window - 1)


def _in_step(guide: Kernel, k: Kernel) -> bool:
    """The next window up or down, or the next sample along."""
    if guide.window == k.window:
        return abs(_doubled_offset(guide) - _doubled_offset(k)) == 2
    return abs(guide.window - k.window) <= 2


def among(match: Match, guides: Sequence[Match]) -> Match:
    """The match with what its neighbours add to it."""
    family = [guide for guide in guides if related(guide.kernel, match.kernel)]
    alike = any(guide.layout[:2] == match.layout[:2] for guide in guides) and match.row.written_as != "sum"
    other_frame = all(guide.layout.frame != match.layout.frame for guide in guides)
    bits = _SAME_LAYOUT * alike - _OTHER_FRAME * other_frame
    # A family that is rare in general is not rare here.
    bits += (_SAME_FAMILY - match.numbers["rarity"]) * bool(family)
    bits += _IN_STEP * sum(_in_step(guide.kernel, match.kernel) for guide in family)
    bits += REVERSED_HALVES * (match.halves_reversed and any(guide.halves_reversed for guide in family))
    return match.supported(neighbours=bits)


def _relatives(k: Kernel, windows: range, written_out: bool) -> Iterator[tuple[int, int, int]]:
    """Window, degree and doubled offset of the filters that may stand next to `k`, the likeliest first."""
    doubled = _doubled_offset(k)
    for window in sorted(
        windows, key=None if written_out else lambda window: abs(abs(window - k.window) - 2)
    ):
        if max(k.degree, 2) < window <= MAX_FOUND_WINDOW:
            if abs(doubled) == k.window - 1:
                yield window, k.degree, (window - 1) * (1 if doubled > 0 else -1)
            elif (window - k.window) % 2 == 0 and (not doubled or window == k.window):
                yield window, k.degree, doubled
    if k.window in windows and (doubled or written_out):
        degrees = [k.degree] if doubled else range(k.degree, min(k.degree + 2, k.window))
        others = (other for other in (doubled + 2, doubled - 2, -doubled) if abs(other) < k.window)
        yield from ((k.window, degree, other) for other in others if other != doubled for degree in degrees)


def like(row: Candidate, guide: Match, template: Stored, support: Terms) -> Iterator[Match]:
    """The row read as the guide is, as each filter of its family that has about so many entries."""
    k, layout, written_out = guide.kernel, guide.layout, row.written_as == "sum"
    if row.shape or guide.row.shape or k.weights or (layout[:2] != Layout()[:2] and written_out):
        return
    _, body, core = unframe(row, layout.frame)
    count = (
        body.index(core[0]) + 1 if len(core) == 1 else len(core)
    )  # only its place gives a lone 1 its window
    for window, degree, doubled in (
        _relatives(k, windows_for(count, layout.form), written_out) if count else ()
    ):
        relative = known_kernel(window, degree, k.deriv, doubled)
        if match := read_as(row, layout, relative, template, support, may_mirror=False):
            yield match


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
