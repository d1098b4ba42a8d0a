"""The examples in docs/c.md are compiled and run."""

import re
import shlex
import struct

import pytest

from tests.conftest import ROOT
from tests.emit.boards import execute


@pytest.fixture
def example(cli, tmp_path, monkeypatch):
    def run(heading, board, body):
        section = (ROOT / "docs/c.md").read_text().split(f"## {heading}\n")[1]
        command, code = re.search(r"\$ sgsym (.*?)\n.*?```c\n(.*?)```", section, re.DOTALL).groups()
        monkeypatch.chdir(tmp_path)
        outcome = cli(*shlex.split(command))
        assert outcome.status == 0 and "warning" not in outcome.err
        return execute(board, tmp_path / "firmware", list(tmp_path.glob("firmware/*.c")), (code, body))

    return run


@pytest.mark.parametrize("board", ["host", "avr"])
def test_the_encoder_follows_an_acceleration_through_a_wrap(example, board):
    body = """
        start(65000u); every_millisecond(65000u); dump(motion, sizeof motion);
        for (uint16_t t = 0; t <= 20; t++) every_millisecond((uint16_t)(65000u + 3u * t * t));
        dump(motion, sizeof motion);"""
    found = list(struct.iter_unpack("<3i", example("An encoder", board, body)))
    assert found == [(65000, 0, 0), (65000 + 3 * 20**2 - 65536, 6 * 20 * 1000, 6 * 1000**2 // 100)]


def test_the_dma_buffer_carries_its_history(example):
    body = """
        start();
        for (size_t turn = 0; turn < 3; turn++) {
            for (size_t k = 0; k < HALF; k++) dma[turn % 2 * HALF + k] = (uint16_t)(7 * (turn * HALF + k));
            const size_t made = half_is_full(turn % 2);
            count(made); dump(smooth, 2 * made);
        }"""
    ramp = [7 * n for n in range(12, 180)]
    found = memoryview(example("A DMA buffer", "cortex-m4", body)).cast("H")
    assert list(found) == [40, *ramp[:40], 64, *ramp[40:104], 64, *ramp[104:]]
