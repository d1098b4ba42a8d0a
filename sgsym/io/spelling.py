"""Spells out the characters that a stream's encoding lacks, as a Windows code page lacks σ and the minus sign."""

import codecs
import io
import re
import sys
import unicodedata

_SIGNS = {
    "\u2212": "-",
    "–": "-",
    "—": "--",
    "±": "+/-",
    "∓": "-/+",
    "×": "x",
    "·": "*",
    "⊗": "(x)",
    "‖": "||",
    "√": "sqrt",
    "Σ": "sum",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "→": "->",
    "∞": "inf",
    "°": "deg",
    "μ": "u",
}


def _spelled(character: str) -> str:
    """In ASCII; an escape is the last resort."""
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    if (plain := unicodedata.normalize("NFKD", character)) != character:
        return "".join(_spelled(part) for part in plain if not unicodedata.combining(part))
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return character.encode("ascii", "backslashreplace").decode()


def _is_raised(character: str) -> bool:
    return bool(character) and unicodedata.decomposition(character).startswith("<super>")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, end = error.object, error.start + 1
    if not _is_raised(text[error.start]):
        return _spelled(text[error.start]), end
    # An exponent is spelled whole, though the code page may have some of its digits: cm⁻¹ is cm^-1.
    while _is_raised(text[end : end + 1]):
        end += 1
    return "^" + "".join(map(_spelled, text[error.start : end])), end


def spell_what_streams_lack() -> None:
    codecs.register_error("sgsym.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sgsym.spell")
