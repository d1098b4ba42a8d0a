"""The verdicts on one file, as they stand in the JSON report."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import factorial, prod
from typing import Any

from sgsym.core.rounding import json_number
from sgsym.verify.compare import Comparison
from sgsym.verify.stored.candidates import Candidate, Source
from sgsym.verify.stored.verdicts import Verdict
from sgsym.verify.stored.words import SILENCES
from sgsym.verify.surfaces import Surface


@dataclass
class FileReport:
    """`skipped` is the reason that the file was not read. `unpatched` are the lines of rows that `patch` lacks."""

    file: str
    skipped: str | None = None
    filters: list[dict[str, Any]] = field(default_factory=list)
    unjudged: list[dict[str, Any]] = field(default_factory=list)
    left_out: int = 0
    silenced: int = 0
    patch: bytes = b""
    unpatched: list[int] = field(default_factory=list)


def is_silenced(row: Candidate, source: Source) -> bool:
    """By `sgsym: ignore` on one of the row's lines, or on a line of comment just above its statement."""
    if "sgsym:" not in source.text[max(row.start - 600, 0) : row.end + 600]:
        return False
    first, last = source.line(row.start), source.line(row.end)
    opened = source.line_text(first - 1).partition("//")[0].partition("#")[0].rstrip()[-1:] in (*"([{=",)
    wrapped = opened and not any(
        mark in source.text[source.line_starts[first - 1] : row.start] for mark in "([{"
    )
    first -= wrapped
    above = source.line_text(first - 1)
    lines = [source.line_text(line) for line in range(first, last + 1)]
    mark = SILENCES.search(above)
    alone = mark and not any(map(str.isdigit, above[: mark.start()]))
    return bool(alone or any(map(SILENCES.search, lines)))


def _fixed_point(comparison: Comparison) -> dict[str, Any] | None:
    """The gain is on the power that the filter is to measure: on a constant, for smoothing."""
    if not comparison.fixed_point:
        return None
    k, scale = comparison.kernel, comparison.scale
    if isinstance(k, Surface):
        powers = [
            prod(Fraction(i**d, factorial(d)) for i, d in zip(k.place(index), k.derivs, strict=True))
            for index in range(k.window)
        ]
    else:
        powers = [(place - k.offset) ** k.deriv / factorial(k.deriv) for place in k.places]
    gain = sum(value * power for value, power in zip(comparison.stored.values, powers, strict=True)) / scale
    return {"format": f"Q{abs(scale.numerator).bit_length() - 1}", "gain": json_number(gain)}


def filter_document(verdict: Verdict, source: Source) -> dict[str, Any]:
    match, finding, _ = verdict
    row, document = match.row, finding.document()
    for entry, error in zip(document["errors"], finding.errors, strict=True):
        entry["line"] = source.line(error.found.start)
        if row.written_as == "assignments" and row.division.repeats and isinstance(entry["i"], int | float):
            # A statement of its own is shown whole, as the fraction that it assigns.
            over = row.division.repeats[0].exact
            entry |= {
                key: f"{entry[key]}/{over}" for key in ("found", "expected") if isinstance(entry[key], int)
            }
    entries = document["corrected"]["entries"]
    document["corrected"]["as_stored"] = [entries[index] for index in match.layout.indices(len(entries))]
    bare = finding.comparison.stored.bare
    notes = (
        [row.written_as] * (row.written_as != "list")
        + ["no norm found"] * bare
        + ["in a comment"] * row.in_comment
    )
    return {
        "line": source.line(row.start),
        "layout": ", ".join([str(match.layout), *notes]),
        **document,
        "norm_found": not bare,
        "in_comment": row.in_comment,
        "fixed_point": _fixed_point(finding.comparison),
        "score": [
            {"term": term, "bits": round(bits, 1)}
            for term, bits in (match.numbers | match.support).items()
            if bits
        ],
    }
