import sys

import pytest

MEAN = """
import sys
m, form, delta, most = int(sys.argv[1]), sys.argv[2], float(sys.argv[3]), int(sys.argv[4])
x = [float(line) for line in sys.stdin][:most]
print("[1]", *(form % (sum(x[j : j + m]) / m / delta) for j in range(len(x) - m + 1)))
"""


@pytest.fixture
def verdict(cli, tmp_path, monkeypatch):
    (tmp_path / "mean.py").write_text(MEAN)
    monkeypatch.chdir(tmp_path)

    def run(command, *more, window=3):
        line = command.replace("MEAN", f"{sys.executable} -S mean.py {{window}}")
        outcome = cli("verify", "command", line, "--window", window, "--degree", 0, "--format", "json", *more)
        return outcome.json()["filters"][0]

    return run


def test_ten_starts_at_most(verdict, tmp_path):
    found = verdict("echo >> starts; : {delta}; MEAN %r 1 5000", window=101)
    assert found["ok"] and found["not_tried"][0].startswith("more than 5,000 samples")
    assert len((tmp_path / "starts").read_text()) <= 10


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("MEAN %.7g 1 99999", "too few digits"),
        ("MEAN %.6f 1 99999", "too few digits"),
        ("MEAN %.7g -1 99999", "sign"),
        ("MEAN %r {delta} 99999", "delta"),
        ("echo 1 2", "wrong length"),
        ("yes 1", "wrong length"),
        ("echo hello", "not numbers"),
        ("exit 3", "crash"),
    ],
)
def test_causes(command, cause, verdict):
    assert verdict(command, "--max-length", 600)["cause"] == cause


def test_an_empty_command(refused):
    assert "empty" in refused("verify", "command", " ", "--window", 3, "--degree", 0)


def test_a_hang(verdict):
    assert verdict("sleep 30 | cat", "--timeout", 0.2)["cause"] == "hang"


def test_a_stream_may_print_nothing_until_it_is_ready(verdict):
    assert verdict("MEAN %r 1 99999 | cut -d ' ' -f 9-", "--delay", 1, "--max-length", 900)["ok"]


@pytest.mark.parametrize(
    "command", ["./absent", "{} -S absent.py", "{} -S absent.py | cat", "{} -S -m absent"]
)
def test_what_is_missing_is_bad_usage(command, refused):
    line = command.format(sys.executable)
    assert "cannot run" in refused("verify", "command", line, "--window", 3, "--degree", 0)
