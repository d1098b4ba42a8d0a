import hashlib
import json

import pytest

import sgsym
from sgsym.verify.published import printed_tables
from tests.conftest import ROOT


@pytest.fixture
def errata(cli):
    outcome = cli("errata", "--format", "json")
    assert outcome.status == 0
    return outcome.json()


def test_the_counts(errata):
    counts = {paper["paper"]: (paper["wrong"], paper["columns"]) for paper in errata["papers"]}
    assert counts == {"sg1964": (61, 116), "steinier1972": (0, 50), "gorry1990": (0, 66)}
    assert sum(not entry["ok"] for entry in errata["filters"]) == 61


def test_single_misprints_and_a_common_factor(errata):
    errors = {(e["table"], e["window"]): e["errors"] for e in errata["filters"] if e["paper"] == "sg1964"}
    assert errors["I", 25] == [{"i": i, "found": 322, "expected": 342} for i in (-5, 5)]
    assert errors["I", 23] == [{"i": "norm", "found": 8059, "expected": 805}]
    assert errors["II", 23] == []


def test_systematic_faults_are_named_once(errata, cli):
    tables = {table["table"]: table for table in errata["tables"] if table["paper"] == "sg1964"}
    assert [name for name, table in tables.items() if table["systematic"]] == ["V", "VII", "IX", "X", "XI"]
    assert (tables["XI"]["remaining"], len(tables["VII"]["remaining"])) == ([], 3)
    text = cli("errata").out
    assert (text.count("reversed"), text.count("factor of 12"), "61 of 116" in text) == (4, 1, True)


def test_the_corrections_of_1972(errata):
    assert [(fix["found"], fix["expected"]) for fix in errata["corrections"] if not fix["ok"]] == [
        ("343", 342)
    ]
    missed = {(line["table"], line["window"]) for line in errata["missed"]}
    assert missed == {("II", 15), ("IV", 21), ("IV", 9), ("VIII", 17)}


def test_the_verifier_agrees_and_passes_all_that_is_generated():
    printed = sgsym.verify_table(ROOT / "tables/printed")["filters"]
    assert (len(printed), sum(not entry["ok"] for entry in printed)) == (232, 61)
    corrected = sgsym.verify_table([ROOT / "tables/sg1964.md", ROOT / "tables/gorry1990.md"])
    assert (corrected["ok"], len(corrected["filters"])) == (True, 182)
    others = sgsym.verify_table([ROOT / "generated", ROOT / "tables/two_dimensions.md"])["filters"]
    assert [(entry["file"], entry["line"]) for entry in others if not entry["ok"]] == []


def test_the_printed_numbers_are_as_transcribed():
    """A misprint that someone corrects in tables/printed/ would go unnoticed otherwise."""
    tables = sorted(printed_tables(), key=lambda table: f"{table.paper}_{table.numeral}.")
    rows = [
        [
            [int(cell.text) if cell.text else None for cell in column.cells],
            int(column.division.divisors[0].text),
        ]
        for table in tables
        for column in table.columns
    ]
    assert hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16] == "f63354487c282beb"
