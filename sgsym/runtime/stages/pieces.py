"""Cuts lines into pieces at breaks and long gaps, and finds each output's window within its piece."""

from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.positions import distances
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.shapes import Array, Indices
from sgsym.runtime.stages.gaps import as_lines, missing


class Pieces(NamedTuple):
    """Piece k is the samples start[k] … stop[k] - 1 of line[k]. They are in order, and long gaps lie in none."""

    line: Indices
    start: Indices
    stop: Indices


def _bounds(signal: Signal) -> Indices:
    """Where each stretch between breaks starts, and the last one stops."""
    inner = np.flatnonzero(False if signal.starts is None else signal.starts[1:]) + 1
    length = signal.samples.shape[signal.axis]
    return np.concatenate([[0], inner, [length]]) if length else inner


def _cut_at_gaps(present: Array, signal: Signal) -> Pieces:
    bounds, length = _bounds(signal), present.shape[1]
    line, at = np.nonzero(present)
    stretch = np.searchsorted(bounds, at, "right")
    low, high = bounds[stretch - 1], bounds[stretch]
    opens = np.diff(line * length + low, prepend=-1) != 0
    closes = np.roll(opens, -1)

    def too_long(first: Indices, stop: Indices) -> Array:
        """For the missing samples first … stop - 1. Positions are measured to the samples on either side."""
        if signal.positions is None:
            return stop - first > min(signal.max_gap or 0, length)
        values = signal.positions.values
        apart = distances(values[np.maximum(first - 1, low)], values[np.minimum(stop, high - 1)])
        return apart > np.array(signal.max_gap, apart.dtype)

    cut_before = too_long(np.where(opens, low, np.roll(at, 1) + 1), at)
    cut_after = too_long(at + 1, np.where(closes, high, np.roll(at, -1)))
    first, last = opens | cut_before, closes | cut_after
    return Pieces(line[first], np.where(cut_before, at, low)[first], np.where(cut_after, at + 1, high)[last])


def _present(signal: Signal, options: Options) -> Array:
    return ~as_lines(
        missing(signal.samples, signal.axis, signal.sample_weight, options.job.omit), signal.axis
    )


def shared_pieces(signal: Signal, options: Options) -> Pieces | None:
    """The pieces of line 0, if every line has the same."""
    if signal.max_gap is None:
        bounds = _bounds(signal)
        return Pieces(np.zeros_like(bounds[1:]), bounds[:-1], bounds[1:])
    present = _present(signal, options)
    return _cut_at_gaps(present[:1], signal) if (present == present[:1]).all() else None


def line_count(signal: Signal) -> int:
    return prod(size for number, size in enumerate(signal.samples.shape) if number != signal.axis)


def pieces_of(signal: Signal, options: Options) -> Pieces:
    shared, count = shared_pieces(signal, options), line_count(signal)
    if shared is None:
        return _cut_at_gaps(_present(signal, options), signal)
    return Pieces(
        np.arange(count).repeat(len(shared.line)), np.tile(shared.start, count), np.tile(shared.stop, count)
    )


def neighbours(signal: Signal, distance: float) -> tuple[Indices, Indices]:
    """For each sample, the first within `distance` of it and the first beyond, without crossing a break."""
    assert signal.positions is not None
    values = signal.positions.values
    low, high = np.empty((2, len(values)), np.intp)
    for start, stop in pairwise(_bounds(signal).tolist()):
        run = distances(values[start:stop], values[start : start + 1])
        # One side follows from the other, so that rounding cannot make nearness one-sided.
        first = np.searchsorted(run, run - np.minimum(run, np.array(distance, run.dtype)))
        low[start:stop] = start + first
        high[start:stop] = start + np.searchsorted(first, np.arange(len(run)), "right")
    return low, high


def windows_of(pieces: Pieces, signal: Signal, options: Options, lines: int) -> tuple[Indices, Indices]:
    """Each output's first sample and the one after its last, for so many `lines` as rows; empty in long gaps.

    The outputs near an end of a piece share the last window that holds that end. A short piece is one window.
    """
    length, plan = signal.samples.shape[signal.axis], options.plan
    if signal.reach is None:
        low, high = (
            np.arange(-plan.before, length - plan.before),
            np.arange(plan.after, length + plan.after) + 1,
        )
    else:
        low, high = neighbours(signal, signal.reach)
    borders = np.column_stack([pieces.start, pieces.stop]) + length * pieces.line[:, None]
    sizes = np.diff(borders.ravel(), prepend=0, append=lines * length)  # of a gap, a piece, a gap, and so on

    def clipped(ends: Indices, least: Indices, most: Indices) -> Indices:
        limits = np.zeros((2, len(sizes)), np.intp)
        limits[:, 1::2] = least, most
        result: Indices = limits[0].repeat(sizes).reshape(lines, length)
        np.maximum(result, ends, out=result)
        np.minimum(result, limits[1].repeat(sizes).reshape(lines, length), out=result)
        return result

    latest_start = np.maximum(low[np.searchsorted(high, pieces.stop)], pieces.start)
    earliest_stop = high[np.searchsorted(low, pieces.start, "right") - 1]
    return clipped(low, pieces.start, latest_start), clipped(high, earliest_stop, pieces.stop)
