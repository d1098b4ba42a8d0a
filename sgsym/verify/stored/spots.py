"""Most files hold no filter, and parsing is slow. This finds the few passages of a file that are worth a look.

With no name to vouch for it, a filter shows by a negative number among others, or by a sum of products.
"""

import re
from collections.abc import Iterator

_NEGATIVE = re.compile(r"-(?<![\w)\]]-)(?<!\[-)(?=\.?\d)(?!1 ?[;):])|-(?<=\[-)(?=\.?\d[\d.]*+(?!\]))")
_PRODUCT = re.compile(r"\*(?:(?<=[\d.]\*)|(?<=[\d.] \*)|(?<=\df \*)|(?<=\df\*)| ?\(?-?\.?\d)")
_THREE_NUMBERS = re.compile(r"(?:(?<![\w.])\.?\d[\w.]*+[^\d]{1,24}?){2}(?<![\w.])\.?\d")
_TERMS = re.compile(r"[\])\w]\s*[-+]\s*\(?-?[\d.]+f?\s*\*|\*\s*\(?-?[\d.]+f?\)?\s*[-+]\s*[\w(]")
_NEAR = 60
_LONGEST_STATEMENT = 1500


def _spots(text: str) -> Iterator[int]:
    for match in _NEGATIVE.finditer(text):
        yield match.start()
    previous = -_LONGEST_STATEMENT
    for match in _PRODUCT.finditer(text):
        at = match.start()
        if (
            at - previous < 2 * _NEAR
            and ";" not in text[previous:at]
            and _TERMS.search(text, previous, at + _NEAR)
        ):
            yield at
        previous = at


def passages(text: str) -> str:
    """The statements around each spot, and their neighbours where they are short, as a text of their own."""
    found: list[str] = []
    done = 0
    for at in sorted(_spots(text)):
        if at < done or not _THREE_NUMBERS.search(text, max(at - _NEAR, 0), at + _NEAR):
            continue
        low, high = max(at - _LONGEST_STATEMENT, done), at + _LONGEST_STATEMENT
        start = max(low, *(text.rfind(mark, low, at) + 1 for mark in (";\n", "\n\n")))
        ends = (text.find(mark, at, high) for mark in (";\n", "\n\n"))
        end = min((end for end in ends if end >= 0), default=high)
        if text.count("=", start, end) == 1 and end - start < _NEAR:
            start, end = max(start - 2 * _NEAR, done), end + 2 * _NEAR  # perhaps entries assigned one by one
        found.append(("" if start <= done else ";\n") + text[start:end])
        done = end
    return "".join(found)
