"""The papers' tables as printed, read from tables/printed/ and judged."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from sgsym.exact.kernel import kernel
from sgsym.io.resources import shipped_folder
from sgsym.verify.compare import Comparison, Stored, compare
from sgsym.verify.findings import Finding, judge
from sgsym.verify.stored.candidates import Candidate
from sgsym.verify.stored.grids import read_grids

PAPERS = {
    "sg1964": "Savitzky and Golay (1964)",
    "steinier1972": "Steinier, Termonia and Deltour (1972)",
    "gorry1990": "Gorry (1990)",
}
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI")
WIDEST_PRINTED = 25
_LABELS = re.compile(r"degree (\d+), deriv (\d+)")
_CORRECTIONS = "steinier1972_I.txt"


@dataclass(frozen=True)
class PrintedTable:
    paper: str
    numeral: str
    citation: str
    replaces: str | None
    text: str

    @cached_property
    def columns(self) -> list[Candidate]:
        return read_grids(self.text)

    @cached_property
    def findings(self) -> list[Finding]:
        columns = list(map(_compared, self.columns))
        findings = list(map(judge, columns))
        if 2 * sum("halves reversed" in finding.causes for finding in findings) > len(findings):
            return [judge(column, expect_reversed=True) for column in columns]
        return findings


@dataclass(frozen=True)
class Correction:
    """An entry of the list of 1972. The place None is the norm; with no places, `value` is a common factor."""

    numeral: str
    window: int
    point: str
    places: tuple[Fraction | None, ...]
    value: str


def _compared(column: Candidate) -> Comparison:
    stated = column.stated
    assert stated.window and stated.degree and stated.deriv is not None, "a printed table lacks a label"
    k = kernel(stated.window, stated.degree, stated.deriv, offset=stated.offset or 0)
    return compare(Stored(tuple(column.cells), column.division.divisors[0]), k)


@cache
def printed_tables() -> list[PrintedTable]:
    tables = []
    for paper in PAPERS:
        for numeral in _NUMERALS:
            path = shipped_folder("tables") / "printed" / f"{paper}_{numeral}.txt"
            if path.exists() and path.name != _CORRECTIONS:
                text = path.read_text(encoding="utf-8")
                replaces = re.search(r"replaces 1964 Table (\w+)", text)
                citation = text.partition("\n")[0].removeprefix("# ")
                tables.append(PrintedTable(paper, numeral, citation, replaces and replaces[1], text))
    return tables


@cache
def corrections_of_1972() -> list[Correction]:
    text = (shipped_folder("tables") / "printed" / _CORRECTIONS).read_text(encoding="utf-8")
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.startswith("#")]
    corrections = []
    for numeral, window, point, value in lines[1:]:
        places: tuple[Fraction | None, ...] = (None,) if point == "norm" else ()
        if point[-1].isdigit():
            place = Fraction(point.lstrip("±"))
            places = (-place, place) if point.startswith("±") else (place,)
        corrections.append(Correction(numeral, int(window), point, places, value))
    return corrections


def corrected_value(correction: Correction, place: Fraction | None) -> int:
    """What the correction puts at `place`: `±7372` follows the place's sign."""
    value = int(correction.value.lstrip("±"))
    return -value if correction.value.startswith("±") and place is not None and place < 0 else value


def _misprints(finding: Finding) -> set[tuple[Fraction | None, Fraction]]:
    return {(error.place, error.found.value) for error in finding.errors if error.found.text}


def inherited_from(finding: Finding) -> str | None:
    """The printed table that has one of this finding's wrong numbers at the same place."""
    k = finding.kernel
    if (
        k.window > WIDEST_PRINTED
        or k.offset
        or finding.comparison.approximation
        or not (mine := _misprints(finding))
    ):
        return None
    degrees = {k.degree - 1, k.degree, k.degree + 1}  # one of the two beside it has the same coefficients
    for table in printed_tables():
        labels = _LABELS.search(table.text)
        if (
            table.paper != "sg1964"
            or not labels
            or int(labels[2]) != k.deriv
            or int(labels[1]) not in degrees
        ):
            continue  # only the tables of 1964 have misprints
        same = [
            f
            for f in table.findings
            if (f.kernel.numerators, f.kernel.denominator) == (k.numerators, k.denominator)
        ]
        if any(mine & _misprints(printed) for printed in same):
            return f"{PAPERS[table.paper]}, Table {table.numeral}"
        fixes = [
            fix for fix in corrections_of_1972() if (fix.numeral, fix.window) == (table.numeral, k.window)
        ]
        if same and any(
            (place, Fraction(corrected_value(fix, place))) in mine for fix in fixes for place in fix.places
        ):
            return f"{PAPERS['steinier1972']}, Table I"
    return None
