"""Reads the JSON that `sgsym filter` writes, so that a result can be filtered or searched again."""

import json
import re
from itertools import zip_longest

from sgsym.core.errors import InputError
from sgsym.files.records import Grid


def is_json(data: bytes) -> bool:
    """Whether it starts as an object does. A bare list of numbers may be read as text."""
    return bool(re.match(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:', data))


def read_json(name: str, data: bytes) -> Grid:
    try:
        # Numbers stay text, so that a time in nanoseconds keeps its digits.
        document = json.loads(data, parse_float=str, parse_int=str)
        columns = [
            [str(column["name"]), *("nan" if value is None else str(value) for value in column["values"])]
            for part in (document, *document.get("others", ()))
            for column in (part["x"], *part["columns"])
            if column is not None
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{name} is JSON, but not as `sgsym filter` writes it; save its data as CSV"
        ) from None
    return Grid(zip_longest(*columns, fillvalue=""))
