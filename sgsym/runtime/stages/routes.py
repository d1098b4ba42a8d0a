"""How one pass gets through a signal: all at once, or piece by piece with each piece's own ends."""

from functools import partial
from typing import Any

import numpy as np

from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import Pass, Windows
from sgsym.runtime.shapes import Array, Floats, along, result_dtype
from sgsym.runtime.stages.fills import Route, is_smoother
from sgsym.runtime.stages.gaps import as_lines, from_lines, missing, spread
from sgsym.runtime.stages.pieces import Pieces, line_count, pieces_of, shared_pieces, windows_of


def _extending_each(
    pieces: Pieces, x: Array, job: Pass, dtype: Any = None, gains: Floats | None = None
) -> tuple[Array, int]:
    """For the edge rules that add samples. All pieces of one length are filtered together, as rows."""
    axis, given = job.axis % x.ndim, job.sample_weight
    lines = as_lines(x, axis)
    weights = None if given is None else as_lines(np.broadcast_to(spread(given, x.ndim, axis), x.shape), axis)
    values = np.full(lines.shape, np.nan, result_dtype(x.dtype) if dtype is None else dtype)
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
    if is_smoother(job.plan):
        kept = lone & ~missing(x, job.axis % x.ndim, job.sample_weight, job.omit)
        values[kept] = x[kept]
        if gains is not None:
            gains[kept] = 1
    return values, amplified


def _lone_samples(windows: Windows, signal: Signal, degree: int) -> Array:
    """Those of pieces with no more than `degree` samples, unless another there has the same position."""
    dimensions, axis = signal.samples.ndim, signal.axis
    start, stop = spread(windows.start, dimensions, axis), spread(windows.stop, dimensions, axis)
    lone: Array = (start < stop) & (stop - start <= degree)
    if signal.positions is not None and lone.any():
        places = spread(signal.positions.values, dimensions, axis)
        earlier, later = along(axis, slice(-1)), along(axis, slice(1, None))
        apart = (places[earlier] != places[later]) | (stop[earlier] != stop[later])
        lone[earlier] &= apart
        lone[later] &= apart
    return lone


def _windows(signal: Signal, options: Options) -> Windows:
    if (shared := shared_pieces(signal, options)) is not None:
        start, stop = (ends[0] for ends in windows_of(shared, signal, options, 1))
    else:
        lines = windows_of(pieces_of(signal, options), signal, options, line_count(signal))
        start, stop = (from_lines(ends, signal.samples.shape, signal.axis) for ends in lines)
    if options.taper is None or not options.taper[1]:
        return Windows(start, stop)
    return Windows(start, stop, options.taper, signal.taper_reach)


def route_for(signal: Signal, options: Options) -> tuple[Route, Pass]:
    job, axis, positions, weights = options.job, signal.axis, signal.positions, signal.sample_weight
    if axis != signal.samples.ndim - 1 or positions is not None or weights is not None:
        job = job._replace(axis=axis, positions=positions, sample_weight=weights)
    if signal.starts is None and signal.max_gap is None and signal.reach is None:
        return one_pass, job
    if job.edges != "fit":
        return partial(_extending_each, pieces_of(signal, options)), job
    windows = _windows(signal, options)
    job = job._replace(windows=windows)
    if signal.reach is None and (lone := _lone_samples(windows, signal, job.plan.fit.degree)).any():
        return partial(_keeping, lone), job
    return one_pass, job
