"""Corrects the wrong numbers of a file in its own notation, as a patch for `git apply`."""

import re
from collections.abc import Iterator, Sequence
from difflib import unified_diff
from fractions import Fraction
from typing import NamedTuple

from sgsym.core.numerals import plain_minus
from sgsym.core.rounding import decimal_text
from sgsym.verify.cells import Cell
from sgsym.verify.stored.candidates import Source
from sgsym.verify.stored.layouts import padding, unframe
from sgsym.verify.stored.verdicts import OTHER_WINDOW, Verdict

_SIGN = re.compile(r"(?:([-+]|&minus;)(?:\s*|\\d?frac\{)|\( ?)\Z")
_ENDS_AN_OPERAND = re.compile(r"[\w)\].]\s*\Z")
_POINT_AND_ZEROS = re.compile(r"\d+(\.0*)?([eEdD][-+]?0+)?")
_LOOK_BACK = 120


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class UncorrectableError(Exception):
    """The right number has no place of its own in the file."""


def _notation(old: str, size: str) -> str:
    """An unsigned number, written as the one that it replaces."""
    if old[:2].lower() == "0x" and size.isdigit():
        return f"{old[:2]}{int(size):0{len(old) - 2}{'x' if old.islower() else 'X'}}"
    if whole := size.isdigit() and _POINT_AND_ZEROS.fullmatch(old):
        return size + (whole[1] or "") + (whole[2] or "")
    if "d" in old.lower():
        return size.replace("e", "d") if "e" in size else f"{size}d0"
    return size.replace(".", ",") if "," in old else size


class _Editor:
    def __init__(self, source: Source, in_a_sum: bool) -> None:
        self.text, self.in_a_sum = source.text, in_a_sum

    def _flipped(self, start: int, end: int) -> Iterator[Edit]:
        first = max(start - _LOOK_BACK, 0)
        sign = _SIGN.search(self.text, first, start)
        if sign and not sign[1] and self.text[end : end + 1] == ")" and not self.in_a_sum:
            yield from (Edit(sign.start(), start, ""), Edit(end, end + 1, ""))
        elif sign and sign[1]:
            between_terms = self.in_a_sum and _ENDS_AN_OPERAND.search(self.text, first, sign.start())
            yield Edit(*sign.span(1), "-" if sign[1] == "+" else "+" if between_terms else "")
        else:
            yield Edit(start, start, "-")

    def number(self, cell: Cell, right: str) -> Iterator[Edit]:
        value = Fraction(right)
        if value == cell.value:
            return
        if cell.parts:
            yield from self._fraction(cell, value)
            return
        if cell.end is None or (value.denominator > 1 and "/" in right):
            raise UncorrectableError
        if (value < 0) != (cell.approximate < 0):
            yield from self._flipped(cell.start, cell.end)
        if abs(value) != abs(cell.value):
            old, size = self.text[cell.start : cell.end], right.lstrip("-")
            yield Edit(cell.start, cell.end, _notation(old, size) if old else f"{size} * ")

    def _fraction(self, cell: Cell, value: Fraction) -> Iterator[Edit]:
        """One of its two numbers is kept, if it can be."""
        assert cell.parts
        top, bottom = cell.parts
        if top.end is None and bottom.kind == "decimal":  # a norm that is written as its reciprocal
            yield from self.number(bottom, decimal_text(1 / value, max(len(cell.text), len(bottom.text)) + 2))
            return
        old_top = cell.value * bottom.value
        new_top, new_bottom = value * bottom.value, bottom.value
        if new_top.denominator > 1:
            kept = old_top / value if old_top else value
            whole = kept > 0 and kept.denominator == 1
            new_top, new_bottom = (old_top, kept) if whole else map(Fraction, value.as_integer_ratio())
        yield from self.number(top if top.value == old_top else top.negated(), str(new_top))
        yield from self.number(bottom, str(new_bottom))

    def _sign_start(self, cell: Cell) -> int:
        sign = _SIGN.search(self.text, max(cell.start - 8, 0), cell.start)
        return sign.start() if sign and sign[1] else cell.start

    def resized(self, cells: Sequence[Cell], right: Sequence[str]) -> Iterator[Edit]:
        """Adds entries at the end of a list, or takes them away, and mends the size that it is declared with."""
        ends = [cell.end for cell in cells if cell.end]
        if self.in_a_sum or len(ends) < max(len(cells), 2):
            raise UncorrectableError
        gaps = (self.text[end : self._sign_start(cell)] for end, cell in zip(ends, cells[1:], strict=False))
        gap = min((gap for gap in gaps if "," in gap), key=len, default=" ")
        old = self.text[cells[-1].start : ends[-1]]
        added = (
            "-" * text.startswith("-") + _notation(old, text.lstrip("-")) for text in right[len(cells) :]
        )
        yield Edit(ends[: len(right)][-1], ends[-1], "".join(gap + text for text in added))
        declared = re.compile(rf"(?:\w \w+ ?\[|; )({len(cells)})\] ?=\s*[\[{{]\s*-?\Z")
        if size := declared.search(self.text, max(cells[0].start - _LOOK_BACK, 0), cells[0].start):
            yield Edit(*size.span(1), str(len(right)))

    def comma_before(self, cell: Cell) -> Edit:
        at = len(self.text[: self._sign_start(cell)].rstrip())
        return Edit(at, at, ",")


def _edits(verdict: Verdict, source: Source) -> Iterator[Edit]:
    match, finding, claim = verdict
    row, comparison = match.row, finding.comparison
    entries, norm = finding.corrected()
    old_norm, rescaled = comparison.stored.norm, norm is not None and Fraction(norm) != abs(comparison.scale)
    if (OTHER_WINDOW in finding.causes and not claim.keyed) or (comparison.stored.bare and rescaled):
        raise UncorrectableError  # the comment may be what is wrong; the norm is somewhere else
    editor = _Editor(source, row.written_as == "sum")
    right = [entries[index] for index in match.layout.indices(len(entries))]
    if comparison.stored.bare and comparison.scale < 0:
        right = [str(-int(text)) for text in right]
    _, cells, core = unframe(row, match.layout.frame)
    if len(cells) != len(right):
        right = right[slice(*padding([float(Fraction(text)) for text in right]))]
        cells = cells[cells.index(core[0]) if core else 0 :]
        right += ["0"] * (len(cells) - len(right) if len(cells) > len(core) else 0)
    # A decimal that is right stays, though it has other digits than the corrected row.
    blamed = {error.found.start for error in finding.errors}
    in_place = len(cells) == len(right) and comparison.norm_factor == 1 and not finding.asked
    in_place &= all(cell.text for cell in comparison.stored.entries) and not rescaled
    for cell, text in zip(cells, right, strict=False):
        if cell.lacks_comma:
            yield editor.comma_before(cell)
        if cell.start in blamed or not in_place:
            yield from editor.number(cell, text)
    if len(cells) != len(right):
        yield from editor.resized(cells, right)
    if old_norm and norm:
        for cell in [old_norm, *(c for c in row.division.repeats if c.value == old_norm.value)]:
            yield from _Editor(source, False).number(cell, norm)


def corrections(verdict: Verdict, source: Source) -> set[Edit]:
    """Empty if the row cannot be corrected in place."""
    try:
        return set(_edits(verdict, source))
    except UncorrectableError:
        return set()


def edited(text: str, edits: Sequence[Edit]) -> str:
    """Of edits that overlap, the first is made."""
    pieces, done = [], 0
    for start, end, new in sorted(edits, key=lambda edit: (edit.start, edit.end, edit.text != "-")):
        if start >= done:
            pieces += [text[done:start], new]
            done = end
    return "".join([*pieces, text[done:]])


def as_saved(data: bytes, text: str) -> tuple[str, str] | None:
    """The file with its own line ends and minus signs, and the encoding that gives back its bytes."""
    for encoding in ("utf-8", "latin-1"):
        try:
            saved = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        plain = plain_minus(saved.removeprefix("\ufeff").replace("\r\n", "\n")).rstrip("\x1a")
        if len(plain) == len(text) and "\0" not in plain:
            return saved, encoding
    return None


def patch(name: str, saved: str, source: Source, edits: Sequence[Edit]) -> str:
    starts = [int(saved.startswith("\ufeff")), *(end.end() for end in re.finditer(r"\r\n?|\n", saved))]

    def moved(position: int) -> int:
        line = source.line(position) - 1
        return starts[line] + position - source.line_starts[line]

    def as_the_line_has_it(edit: Edit) -> Edit:
        line = source.line(edit.start)
        first, code = starts[line - 1], source.code[source.line_starts[line - 1] : source.line_starts[line]]
        # A typeset minus in a comment says nothing of what the compiler takes.
        typeset = any(saved[first + sign.start()] == "\u2212" for sign in re.finditer("-", code))
        return Edit(
            moved(edit.start), moved(edit.end), edit.text.replace("-", "\u2212") if typeset else edit.text
        )

    new = edited(saved, list(map(as_the_line_has_it, edits)))
    old_lines, new_lines = (re.findall(r"[^\n]*\n|[^\n]+", each) for each in (saved, new))
    ending = "\t" * (" " in name)
    lines = unified_diff(old_lines, new_lines, f"a/{name}{ending}", f"b/{name}{ending}")
    return "".join(
        line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n" for line in lines
    )
