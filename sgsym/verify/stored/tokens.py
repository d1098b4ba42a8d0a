"""Parts code from comments, and splits it into tokens. One lexer serves all languages; only comments differ.

Pygments and tree-sitter were measured against it: see "Choice of lexer" in docs/benchmarks.md.
"""

import re
from dataclasses import dataclass
from functools import cache

from sgsym.verify.cells import Cell, make_cell

# Each pattern ends at the end of the text if it is never closed, so that no text is scanned twice.
_BLOCK = r"/\*.*?(?:\*/|\Z)"
_SLASHES, _HASH = r"//[^\n]*", r"\#[^\n]*"
_LINE_JOINS = r"\.\.\.[^\n]*"
_NOT_NEWLINE = re.compile(r"[^\n]")
_COMMENT_MARKS = re.compile(
    r"^[ \t]*(?:/\*+|\*+(?!/)|//[/!]*|[#%;!']+|--+|\(\*|\"\"\")|/\*+|\*+/|\*\)", re.MULTILINE
)
_FORTRAN_LIST = re.compile(r"\(/|/\)|(?i:\bdata\b)[^/\n]{1,80}/[^/]{1,20000}/")
_ML_LIST = re.compile(r"\[[^\[\]]*+\]")  # `[| -3.; 12. |]`


@dataclass(frozen=True)
class Dialect:
    """Without `needs_commas`, blanks part the entries of a list too. With `colon_ranges`, `-3:3` is a list."""

    comments: tuple[str, ...]
    needs_commas: bool = True
    single_quotes: bool = True
    colon_ranges: bool = False
    slashed_lists: bool = False
    list_openers: str = "["
    semicolon_lists: bool = False


_C_LIKE = Dialect((_BLOCK, _SLASHES))
_SCRIPT = (_HASH, r'""".*?(?:"""|\Z)', r"'''.*?(?:'''|\Z)")
PLAIN = Dialect((_BLOCK, r"(?<!:)" + _SLASHES), needs_commas=False, single_quotes=False, colon_ranges=True)
_BY_SUFFIXES = {
    "c h cc cpp cxx hpp hh hxx inc inl ino pde cu cuh cs java kt scala swift go dart": _C_LIKE,
    "js mjs cjs jsx ts tsx json php glsl hlsl cl groovy": _C_LIKE,
    "rs v sv zig": Dialect((_BLOCK, _SLASHES), single_quotes=False),
    "py pyx pyi rb pl toml yaml yml": Dialect(_SCRIPT),
    "r": Dialect((_HASH,), colon_ranges=True),
    "m jl sci": Dialect((r"%\{.*?(?:%\}|\Z)", r"%[^\n]*", _HASH, _LINE_JOINS), False, False, True),
    "f90 f95 f03 f08": Dialect((r"![^\n]*", "&"), slashed_lists=True),
    # In fixed form, column 1 marks a comment and column 6 a continued line.
    "f for f77 ftn": Dialect(
        (r"![^\n]*", r"(?<![^\n])[Cc*][^\n]*", r"(?<=\n {5})[^ \n]"), slashed_lists=True
    ),
    "pas pp dpr lpr": Dialect((r"\{.*?(?:\}|\Z)", r"\(\*.*?(?:\*\)|\Z)", _SLASHES)),
    "lisp lsp scm el clj": Dialect((r";[^\n]*",), False, False, list_openers="[("),
    "fs fsx ml": Dialect((r"\(\*.*?(?:\*\)|\Z)", _SLASHES), single_quotes=False, semicolon_lists=True),
    "lua hs adb ads vhd": Dialect((r"--[^\n]*",), single_quotes=False),
    "vb bas": Dialect((r"'[^\n]*", r"(?<= )_(?=\n)"), single_quotes=False),
}
DIALECTS = {f".{suffix}": dialect for names, dialect in _BY_SUFFIXES.items() for suffix in names.split()}

_DIGITS = r"\d++(?:[_']\d++)*+"
_UNSIGNED = rf"0[xX][\da-fA-F]++|(?:{_DIGITS}(?:\.(?![.*/])(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eEdD][+-]?\d++)?"
_LITERAL = rf"[-+]?(?>{_UNSIGNED})\w*+"
LITERAL = re.compile(rf"(,?)\s*+([-+]?)({_UNSIGNED})(\w*)", re.ASCII)
_SINGLE_SUFFIXES = ("f", "F", "f32", "_f32")


def _quoted(dialect: Dialect) -> str:
    return r'"(?:[^"\\\n]|\\.)*+"?' + (r"|'(?<!\d')(?:[^'\\\n]|\\.)*+'?" if dialect.single_quotes else "")


@cache
def _remarks(dialect: Dialect) -> re.Pattern[str]:
    return re.compile("|".join([*dialect.comments, _quoted(dialect)]), re.DOTALL)


@cache
def lexer(dialect: Dialect) -> re.Pattern[str]:
    """A `run` of plain numbers is one token, since tables consist of little else."""
    return re.compile(
        r"(?P<define>\#[ \t]*define[ \t]+\w+\b(?!\())"
        r"|(?P<word>[A-Za-z_$@][\w$]*+(?:::\w+|<[\w:, ]{1,40}>(?=[:({]|\s*[\w\[]+\s*[=({\[]))*+!?(?<!!(?==)))"
        rf"|(?P<run>{_LITERAL}(?:(?:\s*+,\s*+|\s++){_LITERAL}){{2,}}(?![ \t]*(?:[*/:^=<>]|\.[*/.]|[-+] )|[-+]))"
        rf"|(?P<number>(?>{_UNSIGNED})\w*)|(?P<mark>[,;])|(?P<open>[(\[{{])|(?P<close>[)\]}}])"
        rf"|(?P<member>(?:\.|->)[A-Za-z_]\w*+(?:<[\w:, ]{{1,40}}>(?=\())?)|(?P<string>{_quoted(dialect)})"
        r"|(?P<operator>\.\.=?|\.?(?:\*\*|//|<<|>>|[-+*/^])=?|<-(?!\d)|[=-]>|[:=!<>]=+|[=:<>|&?%!])",
        re.ASCII,
    )


def _blanked(text: str) -> str:
    return _NOT_NEWLINE.sub(" ", text) if "\n" in text else " " * len(text)


def _bracketed(match: re.Match[str]) -> str:
    found = match[0]
    return {"(/": "[ ", "/)": " ]"}.get(found) or found[:-1].replace("/", "[") + "]"


def without_comments(text: str, dialect: Dialect) -> tuple[str, list[tuple[int, int]]]:
    """The code, with each character where it was; and the comments' spans, a block of lines as one."""
    spans: list[tuple[int, int]] = []

    def blank(match: re.Match[str]) -> str:
        found, (start, end) = match[0], match.span()
        if found[0] in ("\"'" if dialect.single_quotes else '"') and found[:3] not in ('"""', "'''"):
            return found
        if spans and start - spans[-1][1] < 200 and text[spans[-1][1] : start].isspace():
            start = spans.pop()[0]
        spans.append((start, end))
        return _blanked(found)

    code = _remarks(dialect).sub(blank, text)
    if dialect.semicolon_lists:
        code = _ML_LIST.sub(lambda found: found[0].replace(";", ",").replace("|", " "), code)
    return _FORTRAN_LIST.sub(_bracketed, code) if dialect.slashed_lists else code, spans


def only_comments(text: str, spans: list[tuple[int, int]]) -> str:
    """What the comments at `spans` say, with each character where it was, and a `;` after each."""
    pieces, done = [], 0
    for start, end in spans:
        gap = _blanked(text[done:start])
        said = _COMMENT_MARKS.sub(lambda mark: " " * len(mark[0]), text[start:end])
        pieces += [gap.replace("\n ", "\n;", 1), said]
        done = end
    return "".join(pieces)


def literal_cell(match: re.Match[str]) -> Cell | None:
    """The number that `LITERAL` matched, without the language's decorations."""
    _, sign, text, suffix = match.groups()
    start, end = match.span(3)
    if text.isdigit() and len(text) < 100:
        text = "-" + text if sign == "-" else text
        return Cell(text, float(text), "integer", start, end)
    if text[1:2] in ("x", "X"):
        text = str(int(text[:100], 16))
    cell = make_cell(sign + re.sub("[dD]", "e", re.sub("[_']", "", text)), start, end)
    if cell:
        cell.single_precision = suffix in _SINGLE_SUFFIXES
    return cell
