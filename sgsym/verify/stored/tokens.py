"""Splits source code into numbers, words and marks. One lexer serves all languages; only comments differ."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

# Each pattern ends at the end of the text if it is never closed, so that no text is scanned twice.
_BLOCK = r"/\*.*?(?:\*/|\Z)"
_SLASHES, _HASH = r"//[^\n]*", r"\#[^\n]*"


@dataclass(frozen=True)
class Dialect:
    comments: tuple[str, ...]
    needs_commas: bool = True
    single_quotes: bool = True


_C_LIKE = Dialect((_BLOCK, _SLASHES))
PLAIN = Dialect((_BLOCK, _SLASHES), needs_commas=False, single_quotes=False)
_BY_SUFFIXES = {
    "c h cc cpp cxx hpp hh hxx inc inl ino pde cu cs java kt scala swift go dart": _C_LIKE,
    "js mjs cjs jsx ts tsx json php": _C_LIKE,
    "rs v sv": Dialect((_BLOCK, _SLASHES), single_quotes=False),
    "py pyx pyi r rb pl toml yaml yml": Dialect((_HASH, r'""".*?(?:"""|\Z)', r"'''.*?(?:'''|\Z)")),
    "m jl sci": Dialect((r"%\{.*?(?:%\}|\Z)", r"%[^\n]*", _HASH, r"\.\.\.[^\n]*"), False, False),
    "f90 f95 f03 f08": Dialect((r"![^\n]*",)),
    # In fixed form, column 1 marks a comment and column 6 a continued line.
    "f for f77 ftn": Dialect((r"![^\n]*", r"(?<![^\n])[Cc*](?:[^\n]*)", r"(?<=\n {5})[^ \n]")),
    "pas pp dpr lpr": Dialect((r"\{.*?(?:\}|\Z)", r"\(\*.*?(?:\*\)|\Z)", _SLASHES)),
    "lisp lsp cl scm el clj": Dialect((r";[^\n]*",), False, False),
    "lua hs adb ads vhd": Dialect((r"--[^\n]*",), single_quotes=False),
    "vb bas": Dialect((r"'[^\n]*",), single_quotes=False),
}
DIALECTS = {f".{suffix}": dialect for names, dialect in _BY_SUFFIXES.items() for suffix in names.split()}

_DIGITS = r"\d+(?:[_']\d+)*"
_UNSIGNED = rf"(?:{_DIGITS}(?:\.(?!\.)(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eEdD][+-]?\d+)?"
_NUMBER = (
    rf"(?P<sign>[-+] {{0,8}})?(?P<top>{_UNSIGNED})(?P<suffix>\w*)"
    rf"(?: {{0,8}}/ {{0,8}}(?P<bottom>{_UNSIGNED})\w*)?"
)


@cache
def _lexer(dialect: Dialect) -> re.Pattern[str]:
    quoted = r'"(?:[^"\\\n]|\\.)*"?' + (r"|'(?:[^'\\\n]|\\.)*'?" if dialect.single_quotes else "")
    return re.compile(
        rf"(?P<comment>{'|'.join(dialect.comments)})|(?P<number>{_NUMBER})|(?P<mark>[,;])|(?P<open>[(\[{{])"
        rf"|(?P<close>[)\]}}])|(?P<word>[^\W\d]\w*(?:(?:\.|::)\w+)*)|(?P<string>{quoted})"
        r"|(?P<operator>\.?[/*]|<-|[-+=:<>|?%^])",
        re.DOTALL,
    )


def tokens(text: str, dialect: Dialect) -> Iterator[tuple[str, re.Match[str], int]]:
    """Each token's kind, match and line. Blanks, comments and line continuations are left out."""
    line, counted = 1, 0
    for match in _lexer(dialect).finditer(text):
        kind = match.lastgroup
        if kind and kind != "comment":
            start = match.start()
            line += text.count("\n", counted, start)
            counted = start
            yield kind, match, line


def number_text(match: re.Match[str]) -> str:
    """A number token without the language's decorations."""
    text = match["top"] + (f"/{match['bottom']}" if match["bottom"] else "")
    if not text.isdigit():
        text = text.replace("_", "").replace("'", "").replace("d", "e").replace("D", "e")
    elif text == "0" and re.fullmatch(r"[xX][0-9a-fA-F]{1,16}[uUlL]*", match["suffix"]):
        text = str(int(match["suffix"][1:].rstrip("uUlL"), 16))
    return "-" + text if match["sign"] and match["sign"][0] == "-" else text
