"""One line on a terminal that says how far long work has come. Pipes and logs never see it."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SILENT_SECONDS = 0.5  # quicker work would only flicker
_REDRAW_SECONDS = 0.1
_wanted: ContextVar[bool] = ContextVar("progress_wanted", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    """The command line opens this; the library alone prints nothing."""
    token = _wanted.set(sys.stderr.isatty())
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount of work done, out of `total`. The line is erased at the end."""
    wanted, due = _wanted.get(), time.monotonic() + _SILENT_SECONDS
    done = drawn = 0

    def advance(amount: int) -> None:
        nonlocal done, drawn, due
        done += amount
        if wanted and time.monotonic() >= due:
            share = f": {min(100 * done // max(total, 1), 100)}%"
            line = label[: max(shutil.get_terminal_size().columns - len(share) - 1, 0)] + share
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            drawn, due = len(line), time.monotonic() + _REDRAW_SECONDS

    try:
        yield advance
    finally:
        if drawn:
            print("\r" + " " * drawn + "\r", end="", file=sys.stderr, flush=True)
