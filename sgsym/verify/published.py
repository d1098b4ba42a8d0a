"""The papers' tables as printed, read from tables/printed/ and judged."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from sgsym.exact.kernel import kernel
from sgsym.io.resources import shipped_folder
from sgsym.verify.compare import Stored, compare
from sgsym.verify.findings import Finding, judge
from sgsym.verify.stored.grids import read_grids

PAPERS = {
    "sg1964": "Savitzky and Golay (1964)",
    "steinier1972": "Steinier, Termonia and Deltour (1972)",
    "gorry1990": "Gorry (1990)",
}
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI")
_WIDEST = 25
_CORRECTIONS = "steinier1972_I.txt"


@dataclass(frozen=True)
class PrintedTable:
    paper: str
    numeral: str
    citation: str
    replaces: str | None
    text: str

    @cached_property
    def findings(self) -> list[Finding]:
        return _judged(self.text)


@dataclass(frozen=True)
class Correction:
    """An entry of the list of 1972. The place None is the norm; with no places, `value` is a common factor."""

    numeral: str
    window: int
    point: str
    places: tuple[Fraction | None, ...]
    value: str


def _judged(text: str) -> list[Finding]:
    columns = []
    for row in read_grids(text):
        stated = row.stated
        assert stated.window and stated.degree and stated.deriv is not None, "a printed table lacks a label"
        k = kernel(stated.window, stated.degree, stated.deriv, offset=stated.offset or 0)
        columns.append(compare(Stored(tuple(row.cells), *row.division.divisors[:1]), k))
    findings = [judge(column) for column in columns]
    if 2 * sum("halves reversed" in finding.causes for finding in findings) > len(findings):
        return [judge(column, expect_reversed=True) for column in columns]
    return findings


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


def inherited_from(finding: Finding) -> str | None:
    """The printed table that has one of this finding's wrong numbers at the same place."""
    k = finding.kernel
    if k.window > _WIDEST or k.offset or finding.comparison.approximation:
        return None
    mine = {(error.place, error.found.value) for error in finding.errors if error.found.text}
    # Only the tables of 1964 have misprints.
    for table in printed_tables() if mine else ():
        for printed in (
            table.findings if table.paper == "sg1964" and f"deriv {k.deriv}," in table.text else ()
        ):
            if (printed.kernel.deriv, printed.kernel.coefficients) != (k.deriv, k.coefficients):
                continue
            if mine & {(error.place, error.found.value) for error in printed.errors if error.found.text}:
                return f"{PAPERS[table.paper]}, Table {table.numeral}"
            for fix in corrections_of_1972():
                applies = (table.paper, table.numeral, k.window) == ("sg1964", fix.numeral, fix.window)
                if applies and mine & {
                    (place, Fraction(corrected_value(fix, place))) for place in fix.places
                }:
                    return f"{PAPERS['steinier1972']}, Table I"
    return None
