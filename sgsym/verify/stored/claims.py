"""What a file says that its rows are: by the keys that they are filed under, by comments, and by their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from sgsym.exact.kernel import Kernel, varied
from sgsym.verify.stored.candidates import Candidate, Context
from sgsym.verify.stored.score import Match
from sgsym.verify.stored.words import (
    NAMES_IT_IN_FULL,
    NAMES_TAPS,
    NAMES_THE_FILTER,
    NEWEST_FIRST,
    degrees_in,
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
_NAMES_A_DEGREE = re.compile(r"(?i)deg|order|poly")


class Claim(NamedTuple):
    """`keyed` says that the program looks the row up by this window, so that the label cannot be the slip."""

    window: int | None = None
    degrees: frozenset[int] = frozenset()
    keyed: bool = False
    newest_first: bool = False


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
            found[before if branch else after if opens_an_entry else f"{before.replace('{', '(')} {after}"] = int(key)
    return found


def _role(votes: Sequence[tuple[int, Kernel]], beside_a_window: bool, named: bool) -> str | None:
    """What a key stands for, from the rows that are beyond doubt."""

    def holds(test: Callable[[int, Kernel], object], least: int) -> bool:
        right = sum(bool(test(key, k)) for key, k in votes)
        return right >= least and (2 * right >= len(votes) if least == 1 else 3 * right >= 2 * len(votes))

    if holds(lambda key, k: key == k.window > 3, 1):
        return "window"
    if (beside_a_window or named) and holds(lambda key, k: key and key != k.deriv and same_at_degree(k, key), 1):
        return "degree"
    return "half" if not beside_a_window and holds(lambda key, k: key == k.window // 2 and not k.offset, 3) else None


def _keyed(block: Sequence[Candidate], matches: dict[Candidate, Match]) -> dict[Candidate, Claim]:
    keys = {row: _keys(row) for row in block}
    votes: dict[str, list[tuple[int, Kernel]]] = defaultdict(list)
    for row in block:
        match = matches.get(row)
        if match and match.share > 0.7 and all(cell.text for cell in match.stored.entries):
            for slot, key in keys[row].items():
                votes[slot].append((key, match.kernel))
    windows = [slot for slot in votes if _role(votes[slot], False, False) == "window"]
    roles = {
        slot: _role(votes[slot], bool(windows) and "," in slot + "".join(windows), bool(_NAMES_A_DEGREE.search(slot)))
        for slot in sorted(votes, key=lambda slot: len(votes[slot]))
    }
    claims = {}
    for row in block:
        said = {role: keys[row][slot] for slot, role in roles.items() if role and slot in keys[row]}
        window = said.get("window", 2 * said["half"] + 1 if "half" in said else None)
        claims[row] = Claim(window, frozenset([said["degree"]] if "degree" in said else ()), window is not None)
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


def _spoken(
    block: Sequence[Candidate],
    matches: dict[Candidate, Match],
    said_of: Callable[[Candidate], tuple[Hashable, set[int]]],
    fits: Callable[[Kernel, int], object],
) -> dict[Candidate, tuple[set[int], bool]]:
    """For each row, the numbers in the nearest text that has some, and whether that text is its own.

    A text that fits some of the rows under it is held against none.
    """
    sources: dict[Candidate, tuple[Hashable, set[int], bool]] = {}
    latest: tuple[Hashable, set[int]] = None, set()
    end = 0
    for row in block:
        said = said_of(row)
        latest = said if said[1] or row.start - end > _FARTHEST_HEADING else latest
        sources[row], end = (*latest, bool(said[1])), row.end
    fitting = {
        row for row in block if row in matches and any(fits(matches[row].kernel, n) for n in sources[row][1])
    }
    partly_true = {sources[row][0] for row in fitting}
    return {
        row: (numbers, own)
        for row, (source, numbers, own) in sources.items()
        if row in fitting or source not in partly_true
    }


def claims_in(block: Sequence[Candidate], matches: dict[Candidate, Match]) -> dict[Candidate, Claim]:
    """What is claimed of each row of a block. Keys outrank comments."""
    headings: dict[Context, set[int]] = {}

    def degrees(row: Candidate) -> tuple[Hashable, set[int]]:
        for context in row.context.outwards():
            if context not in headings:
                headings[context] = degrees_in(context.remark) or degrees_in(_heading(context))
            if headings[context]:
                outer = context.outer
                return outer if outer and headings[context] == degrees_in(outer.text) else context, headings[context]
        return None, set()

    def windows(row: Candidate) -> tuple[Hashable, set[int]]:
        return row, set() if row.view else windows_in(row.context.remark) or windows_in(comments_above(row))

    stated_degrees = _spoken(block, matches, degrees, same_at_degree)
    stated_windows = _spoken(block, matches, windows, lambda k, n: n in (k.window, k.window // 2))
    claims, newest_first = _keyed(block, matches), False
    for row, (window, degree, keyed, _) in claims.items():
        newest_first |= any(NEWEST_FIRST.search(context.text) for context in row.context.outwards())
        numbers, own = stated_windows.get(row, (set(), False))
        fits = row in matches and matches[row].kernel.window // 2 in numbers
        if not keyed and own and len(numbers) == 1 and not fits:
            window = min(numbers)
        degree = degree or frozenset(stated_degrees.get(row, (set(), False))[0])
        claims[row] = Claim(window, degree, keyed, newest_first)
    return claims


def is_called_the_filter(row: Candidate, file_name: str, others: Counter[Hashable]) -> bool:
    """Whether the code itself says that these numbers are a Savitzky-Golay filter.

    `others` counts the filters of the file by block. Where it has some, a distant name may be about those.
    """
    if row.view or row.in_comment or row.written_as == "range" or names_a_helper(row.name):
        return False
    said_here = NAMES_IT_IN_FULL.search(comments_above(row) + row.context.remark)
    if row.written_as == "sum":
        return bool(said_here)
    if NAMES_THE_FILTER.search(row.name):
        return bool(NAMES_TAPS.search(row.name) or names_only_taps(row.name + "_taps"))
    around = any(NAMES_IT_IN_FULL.search(context.text) for context in row.context.outwards())
    said_farther = not others and (around or NAMES_IT_IN_FULL.search(file_name))
    return names_only_taps(row.name) and bool(said_here or said_farther)
