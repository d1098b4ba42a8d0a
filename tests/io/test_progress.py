import contextlib
import io
import itertools

import pytest

from sgsym.io import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def work(stream, monkeypatch, *, seconds_a_step, command_line=True):
    clock = itertools.count(step=seconds_a_step)
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
    shown = progress.showing_progress() if command_line else contextlib.nullcontext()
    with contextlib.redirect_stderr(stream), shown, progress.progress("reading", 4) as advance:
        advance(1)
        advance(3)
    return stream.getvalue()


def test_a_terminal_sees_one_line_that_is_erased(monkeypatch):
    assert work(Terminal(), monkeypatch, seconds_a_step=1) == f"\rreading: 25%\rreading: 100%\r{' ' * 13}\r"


@pytest.mark.parametrize(
    ("stream", "seconds", "command_line"),
    [(io.StringIO, 1, True), (Terminal, 0.01, True), (Terminal, 1, False)],
)
def test_pipes_quick_work_and_the_library_stay_silent(stream, seconds, command_line, monkeypatch):
    assert work(stream(), monkeypatch, seconds_a_step=seconds, command_line=command_line) == ""
