import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from sgsym.cli.main import main

ROOT = Path(__file__).resolve().parent.parent


def require(*tools):
    """Skips a test that lacks a program. CI installs them all, and there a lack is a failure."""
    for tool in tools:
        if not shutil.which(tool):
            (pytest.fail if os.environ.get("SGSYM_REQUIRE_TOOLS") else pytest.skip)(
                f"{tool} is not installed"
            )


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the real command line in this process: cli("coeffs", "--window", 5, ...)."""

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(cli):
    """Runs a command that must fail with one line and exit status 2, and returns that line."""

    def run(*words):
        outcome = cli(*words)
        assert (outcome.status, outcome.out) == (2, ""), outcome
        assert outcome.err.count("sgsym: error:") == 1, outcome.err
        assert outcome.err.splitlines()[-1].startswith("sgsym: error:"), outcome.err
        return outcome.err.splitlines()[-1]

    return run


@pytest.fixture(scope="session")
def reference_data():
    """Finds third-party data that may not be redistributed, and skips the test without it."""

    def find(name):
        path = ROOT.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"reference data {name} is not on this machine")
        return path

    return find
