"""Shares work among threads. Both engines release the GIL while they compute."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from sgsym.runtime.shapes import spans

_SMALLEST_SHARE = 250_000  # outputs: fewer are filtered in about the time that a thread takes to start

Result = TypeVar("Result")


def shares(length: int, outputs: int, workers: int) -> list[slice]:
    """An axis of `length`, of an array with so many `outputs`, cut into one share a worker."""
    count = max(min(workers, outputs // _SMALLEST_SHARE), 1)
    return list(spans(0, length, -(-length // count)))


def in_threads(run: Callable[[slice], Result], parts: Sequence[slice]) -> list[Result]:
    if len(parts) == 1:
        return [run(parts[0])]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(len(parts) - 1) as pool:
        others = pool.map(run, parts[1:])
        return [run(parts[0]), *others]
