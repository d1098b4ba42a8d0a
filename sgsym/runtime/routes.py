"""How one pass gets through a signal: all at once, or piece by piece with each piece's own ends."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from sgsym.runtime.gaps import as_lines, from_lines, missing, spread
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.options import Options
from sgsym.runtime.passes import Pass, Windows
from sgsym.runtime.pieces import Pieces, pieces_of, shared_pieces, windows_of
from sgsym.runtime.positions import distances
from sgsym.runtime.shapes import Array, Floats, result_dtype
from sgsym.runtime.signals import Signal

# Takes and returns what `one_pass` does.
Route: TypeAlias = Callable[..., tuple[Array, int]]


def _extending_each(
    pieces: Pieces, x: Array, job: Pass, dtype: Any = None, gains: Floats | None = None
) -> tuple[Array, int]:
    """For the edge rules that add samples. All pieces of one length are filtered together, as rows."""
    axis, given = job.axis % x.ndim, job.sample_weight
    lines = as_lines(x, axis)
    weights = None if given is None else as_lines(np.broadcast_to(spread(given, x.ndim, axis), x.shape), axis)
    values = np.full(lines.shape, np.nan, dtype or result_dtype(x.dtype))
    all_gains = None if gains is None else np.full(lines.shape, np.nan)
    sizes, amplified = pieces.stop - pieces.start, 0
    order = np.argsort(sizes, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1) if len(order) else ():
        at = pieces.line[alike, None], pieces.start[alike, None] + np.arange(sizes[alike[0]])
        rows = job._replace(axis=1, sample_weight=None if weights is None else weights[at])
        row_gains = None if gains is None else np.empty(at[1].shape)
        values[at], count = one_pass(lines[at], rows, values.dtype, row_gains)
        amplified += count
        if all_gains is not None:
            all_gains[at] = row_gains
    if gains is not None and all_gains is not None:
        gains[...] = from_lines(all_gains, x.shape, axis)
    return from_lines(values, x.shape, axis), amplified


def _keeping(
    lone: Array, x: Array, job: Pass, dtype: Any = None, gains: Floats | None = None
) -> tuple[Array, int]:
    """Every best fit passes through samples that are too few to fix it, so smoothing returns them."""
    values, amplified = one_pass(x, job, dtype, gains)
    if job.plan.fit.deriv == 0 and not job.plan.shift:
        kept = lone & ~missing(x, job.axis % x.ndim, job.sample_weight, job.omit)
        values[kept] = x[kept]
        if gains is not None:
            gains[kept] = 1
    return values, amplified


def _lone_samples(windows: Windows, signal: Signal, degree: int) -> Array:
    """Those of pieces with no more than `degree` samples, unless another lies at the same position."""
    dimensions, sizes = signal.samples.ndim, windows.stop - windows.start
    lone: Array = spread((sizes > 0) & (sizes <= degree), dimensions, signal.axis)
    if signal.positions is not None and lone.any():
        same = signal.positions.values[1:] == signal.positions.values[:-1]
        same &= True if signal.starts is None else ~signal.starts[1:]
        lone = lone & ~spread(np.r_[False, same] | np.r_[same, False], dimensions, signal.axis)
    return lone


def _taper_reach(signal: Signal) -> float | None:
    """As on an even grid, a taper reaches zero one usual step outside the span."""
    if signal.reach is None or signal.positions is None:
        return None
    steps = distances(signal.positions.values[1:], signal.positions.values[:-1])
    return signal.reach + (float(np.median(steps[steps > 0])) if steps.any() else 1.0)


def _windows(signal: Signal, options: Options) -> Windows:
    if (shared := shared_pieces(signal, options)) is not None:
        start, stop = (ends[0] for ends in windows_of(shared, signal, options, lines=1))
    else:
        lines = windows_of(pieces_of(signal, options), signal, options)
        start, stop = (from_lines(ends, signal.samples.shape, signal.axis) for ends in lines)
    if options.taper is None or not options.taper[1]:
        return Windows(start, stop)
    return Windows(start, stop, options.taper, _taper_reach(signal))


def route_for(signal: Signal, options: Options) -> tuple[Route, Pass]:
    samples, axis, positions, weights, starts, max_gap, reach = signal
    job = options.job
    if axis != samples.ndim - 1 or positions is not None or weights is not None:
        job = job._replace(axis=axis, positions=positions, sample_weight=weights)
    if starts is None and max_gap is None and reach is None:
        return one_pass, job
    if job.edges != "fit":
        return partial(_extending_each, pieces_of(signal, options)), job
    windows = _windows(signal, options)
    job = job._replace(windows=windows)
    if reach is None and (lone := _lone_samples(windows, signal, job.plan.fit.degree)).any():
        return partial(_keeping, lone), job
    return one_pass, job
