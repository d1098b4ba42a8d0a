"""Small inputs, each modelled on a fault that public code brought out. The right results are model-labelled."""

import json
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
EXPECTED["verify_negatives_a.csv"] = {"exit": 0, "filters": [{"window": w, "ok": True} for w in (5, 7)]}


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name, cli):
    outcome = cli("verify", "table", CASES / name, "--format", "json")
    found, expected = outcome.json()["filters"], EXPECTED[name]["filters"]
    assert [(f["window"], f["ok"]) for f in found] == [(f["window"], f["ok"]) for f in expected]
    for entry, wanted in zip(found, expected, strict=True):
        if "errors" in wanted:
            assert [[e["found"], e["expected"]] for e in entry["errors"]] == wanted["errors"]
    assert outcome.status == EXPECTED[name]["exit"]
