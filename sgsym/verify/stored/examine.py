"""One file, from text to verdicts:

text --source, grids--> candidates --identify--> matches, each with its score --verdicts--> findings
"""

import re
from pathlib import PurePath

from sgsym.verify.stored.candidates import Contents, Source, Stated
from sgsym.verify.stored.grids import read_grids
from sgsym.verify.stored.identify import Search, identify
from sgsym.verify.stored.score import LIKELY
from sgsym.verify.stored.source import read_source
from sgsym.verify.stored.spots import passages
from sgsym.verify.stored.tokens import DIALECTS, PLAIN, only_comments, without_comments
from sgsym.verify.stored.verdicts import Verdicts, verdicts
from sgsym.verify.stored.words import NAMES_THE_FILTER

_READ_WHOLE = 2000  # characters: a search for passages would save nothing
_SPELLINGS = ("savit", "golay", "savgol", "sav_gol", "savlay")
_SHORT_NAME = re.compile(r"(?:sg|SG)_?(?i:coef|filt|kern|smooth|weight|tap)")
_NUMBERS_IN_A_ROW = re.compile(r"\d\W{1,16}\d[\w.]*+\W{1,16}\d|\d ?\*[^\n]{1,40}\d ?\*")
_BRACKETED_LIST = re.compile(
    r"[(\[{=<]\s{0,40}-?[\d.]{1,40}[fFL]?[,/ ]\s{0,40}-?[\d.]|\d ?\* ?(?:\w{1,40}[\[(]|[A-Za-z]_?\d)"
)


def _prose(source: Source) -> Contents:
    """Text in no known language may hold tables, and code or formulas among its words."""
    contents = Contents()
    if _BRACKETED_LIST.search(source.code):
        contents = read_source(
            Source(source.name, source.text, without_comments(source.code, PLAIN)[0]), PLAIN
        )
        contents.rows = [row for row in contents.rows if row.bracketed]
    listed = {source.line(cell.start) for row in contents.rows for cell in row.cells}
    grids = read_grids(source.code)
    contents.rows += [
        row for row in grids if not listed or listed.isdisjoint(source.line(c.start) for c in row.cells)
    ]
    return contents


def _contents(name: str, text: str) -> tuple[Source, list[Contents]]:
    """The file's code, and then its comments."""
    dialect = DIALECTS.get(PurePath(name).suffix.lower())
    if dialect is None:
        source = Source(name, text, text)
        return source, [_prose(source)]
    code, comments = without_comments(text, dialect)
    source = Source(name, text, code)
    parts = [read_source(source, dialect)]
    if tables := [span for span in comments if _NUMBERS_IN_A_ROW.search(text, *span)]:
        parts.append(_prose(Source(name, text, only_comments(text, tables))))
        for row in parts[-1].rows:
            row.in_comment = True
    return source, parts


def _is_worth_reading(name: str, text: str, search: Search) -> bool:
    likely = passages(text)
    if 2 * len(likely) > len(text):
        return True  # a first look would cost as much
    source, parts = _contents(name, likely)
    return any(match.bits >= LIKELY for part in parts for match in identify(part, source, search, False))


def examine(name: str, text: str, search: Search) -> tuple[Source, Verdicts]:
    lowered = text.lower()
    named = bool(NAMES_THE_FILTER.search(name) or _SHORT_NAME.search(text)) or any(
        s in lowered for s in _SPELLINGS
    )
    labelled = "window" in lowered[:_READ_WHOLE] and "degree" in lowered[:_READ_WHOLE]
    whole = named or labelled or len(text) <= _READ_WHOLE or search.pinned != Stated()
    found = Verdicts()
    if not whole and not _is_worth_reading(name, text, search):
        return Source(name, text, text), found
    source, parts = _contents(name, text)
    for part in parts:
        found.extend(verdicts(identify(part, source, search, named), part, source, search, named))
    return source, found
