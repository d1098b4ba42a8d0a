"""Small subjects, each modelled on a real library. Their right verdicts are model-labelled."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

from tests.conftest import require

CASES = Path(__file__).with_name("cases")
EXPECTED = json.loads((CASES / "expected.json").read_text())
# These two take many seconds for a long signal.
SLOW = ("pads.py:shrinking", "shapes.py:push")


@pytest.mark.parametrize("words", EXPECTED)
def test_case(words, cli, monkeypatch):
    require(*["cc"] * words.startswith("c "))
    monkeypatch.chdir(CASES)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    limit = ["--max-length", 600] * any(name in words for name in SLOW)
    outcome = cli("verify", *shlex.split(words.replace("python3", sys.executable)), *limit)
    expected, said = EXPECTED[words], outcome.out + outcome.err
    assert outcome.status == expected["exit"], said
    assert re.search(expected.get("says", ""), said), said
    assert "never_says" not in expected or not re.search(expected["never_says"], said), said
