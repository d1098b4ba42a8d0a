"""Shows how a data file is understood: its format, its tables, the role of each column, x, the gaps, and what is
left out. It takes the reading flags of `filter` and `peaks`.

If the file needs a flag, what was found up to there is shown with that message, and the exit status is 2."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.cli import options, reading
from sgsym.cli.output import aligned, print_json
from sgsym.core.errors import InputError
from sgsym.files.choices import DECIMAL_MARKS, DELIMITERS
from sgsym.files.choosing import Entry
from sgsym.files.lines import DATE, EMPTY, NUMBER, TEXT, WITH_UNIT
from sgsym.files.series import Series, Understood, understand

EXAMPLES = """
sgsym inspect export.txt
sgsym inspect export.txt --table 2 --x Time --format json
"""

_HOLDS = {NUMBER: "numbers", DATE: "dates", WITH_UNIT: "text", TEXT: "text", EMPTY: "nothing"}
_SHOWN = 40  # columns or spectra, in text

Report = dict[str, Any]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the data; - is stdin")
    options.add_format(parser)
    reading.add_reading(parser)


def _table(number: int, entry: Entry) -> Report:
    first, last = entry.lines or (None, None)
    return {
        "table": number,
        "title": entry.title,
        "first_line": first,
        "last_line": last,
        "rows": entry.rows,
        "columns": entry.columns,
        "names": entry.names,
    }


def _columns(seen: Understood, all_series: list[Series]) -> list[Report]:
    if seen.frame is None:
        return []
    groups, left_out = (seen.roles.groups, seen.roles.left_out) if seen.roles else ([], {})
    roles = {column: "y" for group in groups for column in group.y} | {group.x: "x" for group in groups}
    gaps = {
        column: int(count)
        for group, series in zip(groups, all_series, strict=False)
        for column, count in zip(group.y, np.isnan(series.y).sum(axis=1), strict=True)
    }
    return [
        {
            "number": column.number or None,
            "name": column.label,
            "holds": _HOLDS[column.kind],
            "role": roles.get(column, "left out") if seen.roles else None,
            "gaps": gaps.get(column),
            "reason": left_out.get(column),
        }
        for column in seen.frame.columns
    ]


def _axis(series: Series) -> Report:
    even = series.positions is None
    return {
        "name": series.x_name,
        "samples": len(series.x),
        "first": float(series.x[0]),
        "last": float(series.x[-1]),
        "even": even,
        "delta": series.delta if even else None,
        "breaks": series.breaks,
        "origin": None if series.origin is None else str(series.origin),
        "time_unit": series.time_unit,
    }


def _report(path: Path, seen: Understood, series: Series | None, problem: InputError | None) -> Report:
    frame, all_series = seen.frame, [series, *series.others] if series else []
    delimiters, marks = (
        {value: name for name, value in names.items()} for names in (DELIMITERS, DECIMAL_MARKS)
    )
    return {
        "file": str(path),
        "format": seen.format,
        "encoding": seen.encoding,
        "delimiter": delimiters.get(seen.delimiter or "", seen.delimiter),
        "decimal": marks[series._written.mark] if series and seen.delimiter else None,
        "tables": [_table(number, entry) for number, entry in enumerate(seen.tables, start=1)],
        "table": None if seen.chosen is None else seen.chosen + 1,
        "lines_left_out": seen.lines_left_out,
        "in_rows": frame and frame.in_rows,
        "labels": [label.name for label in frame.labels] if frame else [],
        "columns": _columns(seen, all_series),
        "x": list(map(_axis, all_series)),
        "notes": frame.notes if frame else [],
        "error": problem and str(problem),
    }


def _indented(lines: list[str]) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:_SHOWN])
    if len(lines) > _SHOWN:
        yield f"  and {len(lines) - _SHOWN} more; --format json has them all"


def _text(report: Report, seen: Understood) -> Iterator[str]:
    traits = [f"{key} {report[key]}" for key in ("encoding", "delimiter", "decimal") if report[key]]
    yield ", ".join([f"{report['file']}: {report['format']}", *traits])
    for number, entry in enumerate(seen.tables, start=1):
        yield f"table {number}: {entry}" + " (chosen)" * (number == report["table"] and len(seen.tables) > 1)
    if report["columns"]:
        keys = ("number", "name", "holds", "role", "gaps")
        rows = [["" if one[key] is None else str(one[key]) for key in keys] for one in report["columns"]]
        head = ["row" if report["in_rows"] else "column", *keys[1:]]
        yield from _indented(aligned([head, *rows], left=4).splitlines())
    for x in report["x"][:_SHOWN]:
        since = f" {x['time_unit']}(s) since {x['origin']}" if x["origin"] else ""
        yield f"x: {x['name']}, {x['samples']} samples from {x['first']:.9g} to {x['last']:.9g}{since}"
    if spans := [f"{a} to {b}" if b > a else str(a) for a, b in seen.lines_left_out]:
        yield "lines left out: " + ", ".join(spans[:_SHOWN]) + ", ..." * (len(spans) > _SHOWN)
    if report["notes"]:
        yield "notes:"
        yield from _indented(report["notes"])


def run(arguments: argparse.Namespace) -> int:
    seen, series, problem = Understood(), None, None
    try:
        series = understand(arguments.file, reading.choices_from(arguments), seen)
    except InputError as error:
        problem = error
    if seen.format:
        report = _report(arguments.file, seen, series, problem)
        if arguments.format == "json":
            print_json(report)
        else:
            print("\n".join(_text(report, seen)))
    if problem:
        raise problem
    return 0
