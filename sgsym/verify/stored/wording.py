"""The report in words: for a terminal, and as SARIF for code scanning."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sgsym.core.rounding import significant_text

Document = dict[str, Any]

_MOST_ERRORS_SHOWN = 8
_RULES = {
    "wrong-filter": "Savitzky-Golay coefficients that are not the exact ones",
    "norm-not-found": "Coefficients whose norm was not found, so that only their proportions were checked",
    "not-judged": "Numbers that are likely to be a Savitzky-Golay filter, and could not be judged",
}


def _expected(error: Document) -> str:
    value = Fraction(error["expected"])
    if value.denominator == 1 or isinstance(error["found"], str):
        return str(value)
    return significant_text(value, max(len(str(error["found"]).lstrip("-0.")) + 2, 6))


def _axes(value: object) -> str:
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else str(value)


def _heading(entry: Document) -> str:
    keys = ["window", "degree", "deriv"] + ["offset"] * (entry["offset"] not in (0, [0, 0]))
    words = ", ".join(f"{key} {_axes(entry[key])}" for key in keys) + f" ({entry['layout']})"
    if entry["ulps"] is not None:
        words += f", {'within' if entry['ok'] else 'off by up to'} {entry['ulps']:g} ulps"
    if fixed := entry["fixed_point"]:
        words += f", {fixed['format']} with gain {significant_text(Fraction(fixed['gain']), 8)}"
    return words


def _faults(entry: Document) -> Iterator[str]:
    for cause in entry["causes"]:
        yield f"cause: {cause['cause']}" + (f": {cause['detail']}" if cause["detail"] else "")
    for error in entry["errors"][:_MOST_ERRORS_SHOWN]:
        place = "norm" if error["i"] == "norm" else f"i = {_axes(error['i'])}"
        found = "nothing" if error["found"] is None else error["found"]
        yield f"line {error['line']}, {place}: found {found}, expected {_expected(error)}"
    if len(entry["errors"]) > _MOST_ERRORS_SHOWN:
        yield f"and {len(entry['errors']) - _MOST_ERRORS_SHOWN} more (--format json lists them all)"
    corrected = entry["corrected"]
    norm = f"  (norm {corrected['norm']})" if corrected["norm"] else ""
    yield f"corrected: {', '.join(corrected['as_stored'])}{norm}"


def summary(report: Document) -> str:
    filters, unchecked = report["filters"], report["unchecked"]
    counts = {
        "with no norm found": unchecked["norms"],
        "more likely, but not judged": unchecked["rows"],
        "silenced": report["silenced"],
    }
    wrong = sum(not entry["ok"] for entry in filters)
    others = "".join(f"; {count} {words}" for words, count in counts.items() if count)
    return f"{len(filters)} filter(s) in {report['files']} file(s): {wrong} wrong{others}"


def text_lines(report: Document) -> Iterator[str]:
    for entry in report["filters"]:
        yield f"{entry['file']}:{entry['line']}: {'ok' if entry['ok'] else 'WRONG'}: {_heading(entry)}"
        yield from () if entry["ok"] else (f"    {line}" for line in _faults(entry))
    for entry in report["unjudged"]:
        yield f"{entry['file']}:{entry['line']}: not judged: {entry['reason']}"
    yield summary(report)


def _result(rule: str, level: str, text: str, file: str, line: int) -> Document:
    path = Path(file)
    if path.is_absolute() and path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    uri = path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="surrogateescape")
    place = {"artifactLocation": {"uri": uri}, "region": {"startLine": line}}
    return {
        "ruleId": rule,
        "level": level,
        "message": {"text": text},
        "locations": [{"physicalLocation": place}],
    }


def sarif(report: Document, version: str, strict: bool) -> Document:
    """SARIF 2.1.0. What was not checked is a note, or with `strict` an error."""
    unchecked = "error" if strict else "note"
    results = []
    for entry in report["filters"]:
        if not entry["ok"]:
            line = entry["errors"][0]["line"] if entry["errors"] else entry["line"]
            text = "\n".join([_heading(entry), *_faults(entry)])
            results.append(_result("wrong-filter", "error", text, entry["file"], line))
        if not entry["norm_found"]:
            results.append(
                _result("norm-not-found", unchecked, _heading(entry), entry["file"], entry["line"])
            )
    results += [
        _result("not-judged", unchecked, e["reason"], e["file"], e["line"]) for e in report["unjudged"]
    ]
    rules = [{"id": rule, "shortDescription": {"text": text}} for rule, text in _RULES.items()]
    return {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [
            {"tool": {"driver": {"name": "sgsym", "version": version, "rules": rules}}, "results": results}
        ],
    }
