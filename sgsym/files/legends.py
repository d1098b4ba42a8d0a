"""Names that a preamble lists, one a line and numbered: `Sig1 Time (min)`, or `# name 0 = depth`."""

import re
from collections import defaultdict
from collections.abc import Sequence

_ENTRY = re.compile(
    r"[\W_]*(col(?:umn)?|field|name|sig(?:nal)?|var(?:iable)?)[ ._#]*(\d{1,3})\b[\s:=,;)]+([^\s:=,;].*)",
    re.IGNORECASE,
)


def listed_names(lines: Sequence[str], width: int) -> list[str] | None:
    """Only a list that numbers exactly the table's columns, from 0 or from 1, is taken."""
    lists: dict[str, dict[int, str]] = defaultdict(dict)
    for match in filter(None, map(_ENTRY.fullmatch, lines)):
        lists[match[1]][int(match[2])] = " ".join(match[3].split()).rstrip(",;")
    fitting = [names for names in lists.values() if list(names) in ([*range(width)], [*range(1, width + 1)])]
    return list(fitting[0].values()) if len(fitting) == 1 and width > 1 else None
