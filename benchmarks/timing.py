"""Times rivals in turn, so that a busy machine slows all alike."""

import time
from collections.abc import Callable, Mapping
from typing import TypeVar

Name = TypeVar("Name")


def best_times(
    rivals: Mapping[Name, Callable[[], object]],
    rounds: int = 7,
    seconds: float = 0.03,
    prepare: Callable[[Name], None] = lambda name: None,
) -> dict[Name, float]:
    """Each rival's shortest time for one call, over several rounds of at least `seconds` each."""
    best = dict.fromkeys(rivals, float("inf"))
    for _ in range(rounds):
        for name, call in rivals.items():
            prepare(name)
            started = now = time.perf_counter()
            while now - started < seconds:
                before = now
                call()
                now = time.perf_counter()
                best[name] = min(best[name], now - before)
    return best


def duration(seconds: float) -> str:
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= s or u == "µs")
    return f"{seconds / scale:.3g} {unit}"
