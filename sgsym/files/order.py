"""How a column of numbers runs: one way, in sweeps, or in no order that an axis could have."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sgsym.files.values import loose_numbers
from sgsym.runtime.shapes import Floats

SHORTEST_RUN = 5  # noise turns sooner than that
_JUMP = 3  # steps of the usual size; a smaller step back is jitter, not a new scan
_FAR = 20  # steps of the usual size, between an event marker and the measurements
_JITTER = 0.02  # of the whole range of x
_MOST_MARKERS = 4  # distinct values at either end of x


def direction(x: Floats) -> int:
    """1 if x rises and -1 if it falls, perhaps with repeats; 0 if it does both or neither."""
    if len(x) < 2 or not (x[-1] > x[0] or x[-1] < x[0]):
        return 0
    rises = x[-1] > x[0]
    return (1 if rises else -1) if (x[1:] >= x[:-1] if rises else x[1:] <= x[:-1]).all() else 0


def is_strict(x: Floats) -> bool:
    return bool(direction(x) and (x[1:] != x[:-1]).all())


def runs_one_way(cells: Sequence[str]) -> bool:
    return is_strict(loose_numbers(cells))


def counts(x: Floats) -> bool:
    return len(x) > 2 and x[0].is_integer() and x[-1] - x[0] == len(x) - 1 and bool((np.diff(x) == 1).all())


def jitters(x: Floats) -> bool:
    """Whether x, as it was measured, strays only a little from a steady run."""
    return bool(np.abs(x - np.linspace(x[0], x[-1], len(x))).max() < _JITTER * abs(x[-1] - x[0]))


def first_out_of_order(x: Floats) -> int:
    steps = np.sign(np.diff(x))
    return int(np.argmax(steps == (-1 if steps.sum() >= 0 else 1))) + 1


def _is_new_scan(x: Floats, step: int, usual: float) -> bool:
    """Whether x jumps back and goes on from there, or measures its last place again.

    If it goes on from where it was, one row is astray.
    """
    around = x[step - 1 : step + 3] * np.sign(x[step] - x[step + 1])
    back = around[1] - around[2]
    astray = around[3] >= around[1] or around[2] >= around[0]
    overlaps = 2 * back < min(around[1] - around[0], around[3] - around[2])
    return bool(overlaps or (not astray and back > _JUMP * usual))


def run_starts(x: Floats) -> list[int] | None:
    """Where x turns or starts afresh; None unless it does so in long runs."""
    if direction(x):
        return []
    steps = np.diff(x)
    moves = np.flatnonzero(steps)
    edges = np.flatnonzero(np.diff(np.sign(steps[moves]))) + 1
    if not 0 < len(edges) <= 2 * len(x) / SHORTEST_RUN:
        return None
    usual = float(np.median(np.abs(steps[moves])))
    lengths = np.diff([0, *edges, len(moves)])
    starts = []
    for n, edge in enumerate(edges):
        if lengths[n + 1] == 1 and n + 1 < len(edges):
            if not _is_new_scan(x, int(moves[edge]), usual):
                return None
            starts.append(int(moves[edge]) + 1)
        elif lengths[n] > 1 or n == 0:
            # Where x rests at the turn, each run gets half of those rows.
            starts.append(int(moves[edge - 1] + 1 + moves[edge]) // 2 + 1)
    sizes = np.diff([0, *starts, len(x)])
    # A sweep may stop just after its last turn.
    stops_short = len(starts) > 1 and abs(x[-1] - x[starts[-1] - 1]) <= 2 * usual * sizes[-1]
    return starts if (sizes[: -1 if stops_short else None] >= SHORTEST_RUN).all() else None


def is_swept(x: Floats) -> bool:
    """An instrument sweeps at a steady rate, whereas a smooth signal slows down before it turns."""
    starts = run_starts(x)
    if not starts:
        return False
    if len({direction(run) for run in np.split(x, starts)}) == 1:
        return True
    steps = np.abs(np.diff(x))
    slow, fast = np.quantile(steps[steps > 0], [0.1, 0.9])
    return bool(fast <= _JUMP * slow)


def within(x: Floats, low: float, high: float) -> NDArray[np.bool_]:
    return (low <= x) & (x <= high)


def range_without_markers(x: Floats) -> tuple[float, float] | None:
    """The range of x that leaves out a few rows with far values, if the rest then runs one way."""
    values = np.unique(x[np.isfinite(x)])
    negative = int(np.searchsorted(values, 0))
    cuts = [*product(range(_MOST_MARKERS + 1), repeat=2), (negative, 0)]
    for below, above in sorted(cuts, key=sum):
        kept = values[below : len(values) - above]
        if len(kept) >= SHORTEST_RUN and direction(rest := x[within(x, kept[0], kept[-1])]):
            usual = np.median(np.diff(kept))
            # A marker that happens to stand in order shows by its distance.
            kept = kept[int(kept[1] - kept[0] > _FAR * usual and kept[0] < 0 <= kept[1]) :]
            return (float(kept[0]), float(kept[-1])) if 4 * len(rest) >= 3 * len(x) else None
    return None
