"""Guesses what parts the cells of a line."""

import re
from collections.abc import Sequence

from sgsym.core.numerals import without_grouping
from sgsym.files.cells import Cells
from sgsym.files.values import is_number

_JUDGED_LENGTH = 1000  # characters of a line
_MOST_VOTES = 30  # for a line, so that one long list in a preamble cannot outvote a short table
_STARTS_A_NUMBER = re.compile(r"(?:^|[\s,;|\"'])[-+]?[.,]?\d")
_SECONDS = re.compile(r"\d\d?:\d\d:\d\d,\d+")
_WRAPPED = re.compile(r'"(?=.*[,;\t])(?:[^"]|"")*"')


def _is_decimal_comma_row(line: str) -> bool:
    """Blanks part its words, and each comma stands within a number, or in the seconds of a time."""
    words = line.split()
    marked = [word for word in words if "," in word and not _SECONDS.fullmatch(word)]
    numbers = all(without_grouping(word, ",") is not None and word[-1] != "," for word in marked)
    return len(words) > 1 and bool(marked) and numbers


def _outvote(some: Sequence[str], lines: Sequence[str]) -> bool:
    """By their number or by their digits, so that a long preamble cannot."""
    few, total = (
        sum(min(sum(map(str.isdigit, line)), _MOST_VOTES) for line in part) for part in (some, lines)
    )
    return 2 * len(some) > len(lines) or 2 * few > total


def guess_delimiter(lines: Sequence[str], decimal_comma: bool) -> str:
    """The lines that are mostly digits decide."""
    numeric = [line[:_JUDGED_LENGTH] for line in lines if _STARTS_A_NUMBER.search(line)]
    numeric = [line for line in numeric if 2 * sum(map(str.isalpha, line)) < len(line.strip())] or numeric

    for delimiter in ";|\t,":
        having = [line for line in numeric if delimiter in line.strip().replace(",\t", ",")]
        only_tabs = having and delimiter == "\t" and not any(" " in n or "," in n for n in numeric)
        if _outvote(having, numeric) or only_tabs:
            unquoted = decimal_comma and '"' not in having[0]
            marks_decimals = delimiter == "," and (
                unquoted or _outvote([*filter(_is_decimal_comma_row, having)], having)
            )
            return " " if marks_decimals else delimiter
    return " "


def unwrapped(lines: Cells) -> Cells:
    """A spreadsheet that took each line for one cell saves it within quotation marks."""
    wrapped = [line for line in lines.sample if _WRAPPED.fullmatch(line) and not is_number(line[1:-1])]
    if not _outvote(wrapped, lines.sample):
        return lines
    return lines.changed(lambda line: line[1:-1].replace('""', '"') if _WRAPPED.fullmatch(line) else line)
