"""Bytes to text, for files as people save them."""

import codecs
import io
from collections.abc import Iterator

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def likely_encodings(data: bytes) -> list[str]:
    """To be tried in turn. Digits are the same in every legacy code page, so a wrong one can spoil only a label."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    # Zeros that pad a line of 8-bit text stand on both sides.
    head = data[:4096]
    excess = head[1::2].count(0) - head[::2].count(0)
    if abs(excess) > 0.3 * len(head):
        return ["utf-16-le" if excess > 0 else "utf-16-be"]
    return ["utf-8-sig", "cp1252", "latin-1"]


def decoded_pieces(data: bytes, encoding: str, size: int) -> Iterator[str]:
    """The text of `size` bytes at a time, with "\\n" for every line end."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    for start in range(0, len(data), size):
        last = start + size >= len(data)
        text = decoder.decode(data[start : start + size], final=last)
        yield text.rstrip("\x1a") if last else text


def decode(data: bytes) -> str | None:
    """The text with "\\n" for every line end; None for a binary file."""
    for encoding in likely_encodings(data):
        try:
            text = "".join(decoded_pieces(data, encoding, len(data) + 1))
        except UnicodeError:
            continue
        return None if "\0" in text else text
    return None
