"""What a file says that its rows are: by the keys that they are filed under, by comments, and by their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from sgsym.exact.kernel import Kernel, varied
from sgsym.verify.stored.candidates import Candidate, Context
from sgsym.verify.stored.neighbours import related
from sgsym.verify.stored.score import MOSTLY_RIGHT, Match
from sgsym.verify.stored.words import (
    NAMES_IT_IN_FULL,
    NAMES_TAPS,
    NAMES_THE_FILTER,
    NEWEST_FIRST,
    degrees_in,
    deriv_in,
    names_a_helper,
    names_only_taps,
    windows_in,
)
from sgsym.verify.surfaces import Surface

_KEY_LINES, _COMMENT_LINES = 3, 4
_FARTHEST_HEADING = 3000  # characters from one row to the next, under one heading
_KEY = re.compile(r"((?:[A-Za-z_]+ ?)?===? ?|[A-Za-z_]* ?|[^\w ] ?)(?<![\d.])(\d{1,4})(?![\d.]) ?(.?)")
# The size in a declaration may be more than is used, and `n = 7` may belong to the row before.
_NO_KEY = re.compile(r"\w ?\*? \w+(?: ?\[ ?\d+ ?\])+|(?:(?<![=!])=|[<>;]) ?\d+(?!,)")
_INTRODUCES_TAPS = re.compile(r"(?i)(?<!polynomial )\bcoefficients:[^\n]{0,40}\Z")
_NAMES_A_DEGREE = re.compile(r"(?i)deg|order|poly")


class Claim(NamedTuple):
    """`keyed` says that the program looks the row up by this window, so that the label cannot be the slip.

    `doubted` are the degrees of a heading that fits other rows and not this one, and may not be about it.
    `deriv` is a doubt too: a comment may name a derivative that the row only leads to.
    """

    window: int | None = None
    degrees: frozenset[int] = frozenset()
    keyed: bool = False
    newest_first: bool = False
    doubted: frozenset[int] = frozenset()
    deriv: int | None = None


def same_at_degree(k: Kernel, degree: int) -> Kernel | None:
    """`k` under another degree, if that has the same coefficients."""
    if degree == k.degree:
        return k
    if not k.deriv <= degree < k.window or abs(degree - k.degree) > 1 or isinstance(k, Surface):
        return None
    other = varied(k, degree=degree)
    return other if other.numerators == k.numerators else None


def _keys(row: Candidate) -> dict[str, int]:
    """The whole numbers that lead up to a row, each by the marks around it: `case 5:`, `(5, 2) =>`, `sg5`."""
    lines = [line for line in row.context.code[-400:].split("\n") if line.strip()]
    lead = _NO_KEY.sub(" ", " ".join(" ".join(lines[-_KEY_LINES:]).split()))
    found = {}
    for before, key, after in _KEY.findall(lead):
        before = before.strip()
        branch = before in ("case", "when") or "==" in before
        if branch or row.written_as == "list":
            opens_an_entry = after == ":" and before in "{,"
            found[
                before if branch else after if opens_an_entry else f"{before.replace('{', '(')} {after}"
            ] = int(key)
    return found


def _role(votes: Sequence[tuple[int, Kernel]], beside_a_window: bool, named: bool) -> str | None:
    """What a key stands for, from the rows that are beyond doubt."""

    def holds(test: Callable[[int, Kernel], object], least: int) -> bool:
        right = sum(bool(test(key, k)) for key, k in votes)
        return right >= least and (2 * right >= len(votes) if least == 1 else 3 * right >= 2 * len(votes))

    if holds(lambda key, k: key == k.window > 3, 1):
        return "window"
    if (beside_a_window or named) and holds(
        lambda key, k: key and key != k.deriv and same_at_degree(k, key), 1
    ):
        return "degree"
    return (
        "half"
        if not beside_a_window and holds(lambda key, k: key == k.window // 2 and not k.offset, 3)
        else None
    )


def _keyed(block: Sequence[Candidate], matches: dict[Candidate, Match]) -> dict[Candidate, Claim]:
    keys = {row: _keys(row) for row in block}
    votes: dict[str, list[tuple[int, Kernel]]] = defaultdict(list)
    for row in block:
        match = matches.get(row)
        if match and match.share > MOSTLY_RIGHT and all(cell.text for cell in match.stored.entries):
            for slot, key in keys[row].items():
                votes[slot].append((key, match.kernel))
    windows = [slot for slot in votes if _role(votes[slot], False, False) == "window"]
    roles = {
        slot: _role(
            votes[slot], bool(windows) and "," in slot + "".join(windows), bool(_NAMES_A_DEGREE.search(slot))
        )
        for slot in sorted(votes, key=lambda slot: len(votes[slot]))
    }
    claims = {}
    for row in block:
        said = {role: keys[row][slot] for slot, role in roles.items() if role and slot in keys[row]}
        window = said.get("window", 2 * said["half"] + 1 if "half" in said else None)
        claims[row] = Claim(
            window, frozenset([said["degree"]] if "degree" in said else ()), window is not None
        )
    return claims


def comments_above(row: Candidate) -> str:
    """The comment on the row's own line, and the lines of comment just before it."""
    context = row.context
    lines = zip(context.text.split("\n")[::-1], context.code.split("\n")[::-1], strict=False)
    near = [(text, code) for text, code in lines if text.strip()][:_COMMENT_LINES]
    return "\n".join(text for text, code in near if not code.strip()) if context.code else ""


def _heading(context: Context) -> str:
    """What was said before the end of the last function is about that one."""
    return context.text.rpartition("\n}")[2]


_Blocks = Sequence[Sequence[Candidate]]


def _is_the_odd_one(row: Candidate, fitting: set[Candidate], matches: dict[Candidate, Match]) -> bool:
    """Whether it alone misfits among three or more of its table, and holds the only place for its window."""
    k = matches[row].kernel
    others = [r for r, m in matches.items() if m.kernel.deriv == k.deriv and r != row]
    return len(others) > 1 and all(r in fitting and matches[r].kernel.window != k.window for r in others)


def _stated_degrees(blocks: _Blocks, matches: dict[Candidate, Match]) -> dict[Candidate, Claim]:
    """For each row, the degrees in the nearest heading that has some.

    A heading that fits some of the rows under it may be about those alone: of the others, it raises a doubt.
    """
    degrees_of = cache(lambda context: degrees_in(context.remark) or degrees_in(_heading(context)))
    headings: dict[Candidate, Context] = {}
    for block in blocks:
        latest, end = None, 0
        for row in block:
            own = next(filter(degrees_of, row.context.outwards()), None)
            if own and own.outer and degrees_of(own) == degrees_in(own.outer.text):
                own = own.outer
            latest = own if own or row.start - end > _FARTHEST_HEADING else latest
            end = row.end
            if latest:
                headings[row] = latest
    stated = {row: degrees_of(heading) or degrees_in(heading.text) for row, heading in headings.items()}
    fitting = {
        row
        for row in stated.keys() & matches.keys()
        if any(same_at_degree(matches[row].kernel, n) for n in stated[row])
    }
    partly_true = {headings[row] for row in fitting}
    claims: dict[Candidate, Claim] = {}
    for block in blocks:
        doubted = [r for r in block if r not in fitting and headings.get(r) in partly_true]
        table = {row: matches[row] for row in block if row in matches}
        claims |= {row: Claim(degrees=frozenset(stated[row])) for row in block if row in stated}
        for row in doubted:
            if len(doubted) > 1 or row not in table or not _is_the_odd_one(row, fitting, table):
                claims[row] = Claim(doubted=claims[row].degrees)
    return claims


def _stated_window(row: Candidate, match: Match | None) -> int | None:
    """The one window that the row's own comment gives. It may give the half."""
    above = "" if row.in_comment else comments_above(row)  # above a comment, code would pass for one too
    windows = set() if row.view else windows_in(row.context.remark) or windows_in(above)
    return min(windows) if len(windows) == 1 and not (match and match.kernel.window // 2 in windows) else None


def _gaps(block: Sequence[Candidate], matches: dict[Candidate, Match]) -> Iterator[tuple[Candidate, int]]:
    """A program finds the rows of a table by place: between windows 15 and 19 stands window 17."""
    for before, row, after in zip(block, block[1:], block[2:], strict=False):
        if row not in matches and before in matches and after in matches and row.written_as == "list":
            a, b = matches[before].kernel, matches[after].kernel
            if related(a, b) and abs(a.window - b.window) == 4 and not isinstance(row.block, str):
                yield row, (a.window + b.window) // 2


def claims_in(blocks: _Blocks, matches: dict[Candidate, Match]) -> dict[Candidate, Claim]:
    """What is claimed of each row. Keys outrank places in a table, and those outrank comments."""
    degrees, claims = _stated_degrees(blocks, matches), {}
    says_newest_first = cache(lambda context: NEWEST_FIRST.search(context.text))
    for block in blocks:
        gaps, newest_first = dict(_gaps(block, matches)), False
        for row, keyed in _keyed(block, matches).items():
            newest_first |= any(map(says_newest_first, row.context.outwards()))
            window, headed = keyed.window or gaps.get(row), degrees.get(row, Claim())
            claims[row] = Claim(
                window or _stated_window(row, matches.get(row)),
                keyed.degrees or headed.degrees,
                window is not None,
                newest_first,
                headed.doubted,
                None if row.view or row.in_comment else deriv_in(row.context.remark or comments_above(row)),
            )
    return claims


def is_called_the_filter(row: Candidate, file_name: str, others: Counter[Hashable]) -> bool:
    """Whether the code itself says that these numbers are a Savitzky-Golay filter.

    `others` counts the filters of the file by block. Where it has some, a distant name may be about those.
    """
    if row.view or row.among_arguments or row.written_as == "range" or names_a_helper(row.name):
        return False
    if row.in_comment:
        lead = "".join(context.text for context in row.context.outwards())
        whole = row.written_as == "sum" or all(cell.end for cell in row.cells)  # no ellipsis stands in it
        return bool(whole and NAMES_IT_IN_FULL.search(lead) and _INTRODUCES_TAPS.search(row.context.text))
    said_here = NAMES_IT_IN_FULL.search(comments_above(row) + row.context.remark)
    if row.written_as == "sum":
        return bool(said_here)
    if NAMES_THE_FILTER.search(row.name):
        return bool(NAMES_TAPS.search(row.name) or names_only_taps(row.name + "_taps"))
    around = any(NAMES_IT_IN_FULL.search(context.text) for context in row.context.outwards())
    said_farther = not others and (around or NAMES_IT_IN_FULL.search(file_name))
    return names_only_taps(row.name) and bool(said_here or said_farther)
