"""The errata of the published tables, computed from the printed numbers."""

from fractions import Fraction
from math import gcd
from typing import Any

from sgsym.core.rounding import json_number
from sgsym.verify.findings import Finding, Mismatch
from sgsym.verify.published import (
    PAPERS,
    Correction,
    PrintedTable,
    corrected_value,
    corrections_of_1972,
    printed_tables,
)


def _signed(place: Fraction) -> str:
    return f"+{place}" if place > 0 else str(place)


def _entries(finding: Finding, errors: list[Mismatch]) -> list[dict[str, Any]]:
    """The errors for reading: a symmetric pair is one line."""
    by_place = {error.place: error for error in errors}
    sign = -1 if finding.kernel.deriv % 2 else 1
    lines = []
    for error in errors:
        place, found, expected = error.place, error.found.text or "blank", str(error.expected)
        twin = by_place.get(-place) if place else None
        where = "norm" if place is None else _signed(place)
        if place and twin and error.found.text and twin.found.value == sign * error.found.value:
            if place < 0:
                continue
            where = f"±{place}"
            if sign < 0:
                found, expected = (f"∓{v[1:]}" if v[0] == "-" else f"±{v}" for v in (found, expected))
        lines.append({"window": finding.kernel.window, "i": where, "found": found, "expected": expected})
    return lines


def _is_garbled(finding: Finding) -> bool:
    return sum(error.place is not None for error in finding.remaining) >= finding.kernel.window - 1


def _table_summary(table: PrintedTable) -> dict[str, Any]:
    """A fault that most columns share is named once, and only what is wrong after it is listed."""
    findings = table.findings
    wrong = [finding for finding in findings if not finding.ok]
    factors = {f.kernel.window: f.comparison.norm_factor for f in findings if f.comparison.norm_factor != 1}
    systematic = []
    if all("halves reversed" in finding.causes for finding in findings):
        systematic.append("Each half of every column is reversed")
    factors = {window: factor for window, factor in factors.items() if factor.denominator == 1}
    if 2 * len(factors) <= len(findings):
        factors = {}
    elif len(set(factors.values())) == 1:
        systematic.append(f"The norm is too small by a factor of {next(iter(factors.values()))}")
    else:
        windows: dict[Fraction, list[str]] = {}
        for window, factor in factors.items():
            windows.setdefault(factor, []).append(str(window))
        listed = "; ".join(f"{factor} for window {', '.join(these)}" for factor, these in windows.items())
        systematic.append(f"The norm is too small by a factor that varies: {listed}")
    remaining = []
    for finding in wrong:
        errors = [e for e in finding.remaining if e.place is not None or finding.kernel.window not in factors]
        remaining += [] if _is_garbled(finding) else _entries(finding, errors)
    kernels = [finding.kernel for finding in findings]
    return {
        "paper": table.paper,
        "table": table.numeral,
        "citation": table.citation,
        "degree": kernels[0].degree,
        "derivs": sorted({k.deriv for k in kernels}),
        "columns": len(findings),
        "wrong": len(wrong),
        "systematic": systematic,
        "remaining": remaining,
        "garbled": [finding.kernel.window for finding in wrong if _is_garbled(finding)],
    }


def _finding_for(correction: Correction) -> Finding:
    table = next(t for t in printed_tables() if (t.paper, t.numeral) == ("sg1964", correction.numeral))
    return next(finding for finding in table.findings if finding.kernel.window == correction.window)


def _judge_correction(correction: Correction) -> dict[str, Any]:
    comparison = _finding_for(correction).comparison
    places = comparison.kernel.places
    exact = [
        comparison.scale if place is None else comparison.expected(places.index(place))
        for place in correction.places
    ]
    if exact:
        ok = exact == [corrected_value(correction, place) for place in correction.places]
    else:
        exact = [
            Fraction(gcd(int(comparison.scale), *(int(cell.value) for cell in comparison.stored.entries)))
        ]
        ok = exact[0] == int(correction.value)
    return {
        "table": correction.numeral,
        "window": correction.window,
        "i": correction.point,
        "found": correction.value,
        "expected": json_number(exact[-1]),
        "ok": ok,
    }


def _missed_in_1972() -> list[dict[str, Any]]:
    replaced = {table.replaces for table in printed_tables()}
    listed = {(fix.numeral, fix.window, place) for fix in corrections_of_1972() for place in fix.places}
    return [
        {"table": table.numeral, **line}
        for table in printed_tables()
        if table.paper == "sg1964" and table.numeral not in replaced
        for finding in table.findings
        for line in _entries(
            finding,
            [e for e in finding.errors if (table.numeral, finding.kernel.window, e.place) not in listed],
        )
    ]


def errata() -> dict[str, Any]:
    """The document that `sgsym errata --format json` prints, and that both pages are laid out from."""
    tables = list(map(_table_summary, printed_tables()))
    filters = [
        {"paper": table.paper, "table": table.numeral, **finding.document()}
        for table in printed_tables()
        for finding in table.findings
    ]
    papers = [
        {
            "paper": paper,
            "name": name,
            **{
                key: sum(table[key] for table in tables if table["paper"] == paper)
                for key in ("columns", "wrong")
            },
        }
        for paper, name in PAPERS.items()
    ]
    return {
        "ok": all(entry["ok"] for entry in filters),
        "note": "The printed numbers are model-transcribed from page scans.",
        "papers": papers,
        "tables": tables,
        "corrections": list(map(_judge_correction, corrections_of_1972())),
        "missed": _missed_in_1972(),
        "filters": filters,
    }
