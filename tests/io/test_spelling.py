import io
import sys

import pytest

from sgsym.cli.main import main
from sgsym.io.spelling import spell_what_streams_lack


def shown(encoding, name, monkeypatch, call):
    monkeypatch.setattr(sys, name, stream := io.TextIOWrapper(io.BytesIO(), encoding))
    call()
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "sigma ± 2 µV, -3 cm^-1, é <= Delta \\u6e29"),
        ("ascii", "sigma +/- 2 uV, -3 cm^-1, e <= Delta \\u6e29"),
        ("utf-8", "σ ± 2 µV, −3 cm⁻¹, é ≤ Δ 温"),
    ],
)
def test_only_what_a_code_page_lacks_is_spelled_out(encoding, expected, monkeypatch):
    def write():
        spell_what_streams_lack()
        sys.stderr.write("σ ± 2 µV, −3 cm⁻¹, é ≤ Δ 温")

    assert shown(encoding, "stderr", monkeypatch, write) == expected


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932"])
def test_the_errata_are_readable_on_a_windows_code_page(encoding, monkeypatch):
    text = shown(encoding, "stdout", monkeypatch, lambda: main(["errata"]))
    assert "printed 322, exact 342" in text and "\\" not in text
