"""Evenly spaced samples in NumPy: pieces that fit the cache are copied to float64, and filtered as one line."""

from math import isfinite

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sgsym.fitting.edges import source_index
from sgsym.runtime.engines.blocks import DirectBlocks, blocks_for
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array, Floats, along, batches, spans

_PIECE = 32768
_ROWS = 64  # of a piece of columns: whole blocks
_FEW_PRODUCTS = 40_000  # below this, setting up blocks takes longer than the sums do


def extended(x: Array, axis: int, start: int, stop: int, edges: str, cval: float) -> Array:
    """Samples start … stop - 1 along `axis`, by the edge rule where they lie outside."""
    length = x.shape[axis]
    if start >= 0 and stop <= length:
        inside: Array = x[along(axis, slice(start, stop))]
        return inside

    def outside(places: range) -> Array:
        if edges == "constant":
            return np.full((*x.shape[:axis], len(places), *x.shape[axis + 1 :]), cval)
        taken: Array = x[along(axis, source_index(np.arange(places.start, places.stop), length, edges))]
        return taken

    middle = x[along(axis, slice(max(start, 0), max(stop, 0)))]
    return np.concatenate(
        [outside(range(start, min(stop, 0))), middle, outside(range(max(start, length), stop))], axis=axis
    )


def _sum_windows(samples: Floats, out: Floats, plan: Plan) -> None:
    done = 0
    if len(out) * plan.window > _FEW_PRODUCTS:
        blocks = plan.part(blocks_for)
        done = len(out) - len(out) % blocks.block
        if done:
            blocks.run(samples[: done + plan.window - 1], out[:done])
    if done < len(out):
        out[done:] = np.correlate(samples[done:], plan.coefficients)


def _confine(samples: Floats, out: Floats, plan: Plan) -> None:
    """Redoes a piece that holds a NaN or an inf, which the zeros of a matrix have spread (0 · NaN is NaN)."""
    spoilt = ~np.isfinite(samples)
    _sum_windows(np.where(spoilt, 0.0, samples), out, plan)
    counts = np.concatenate([[0], np.cumsum(spoilt)])
    touched = np.flatnonzero(counts[plan.window :] != counts[: len(out)])
    out[touched] = np.nan
    if np.isinf(samples).any():
        windows = sliding_window_view(samples, plan.window)
        for part in spans(0, len(touched), _PIECE // plan.window + 1):
            out[touched[part]] = (windows[touched[part]] * plan.coefficients).sum(axis=1)


def _filter_rows(piece: Array, out: Array, plan: Plan) -> bool:
    """The lines are laid end to end, and the windows that straddle two are dropped."""
    samples = np.ascontiguousarray(piece, np.float64).ravel()
    samples = samples if samples.flags.aligned else samples.copy()
    in_place = out.size == out.shape[-1] and out.dtype == np.float64 and out.flags.carray
    results = out if in_place else np.empty(piece.shape)
    sums = results.ravel()[: len(samples) - plan.window + 1]
    _sum_windows(samples, sums, plan)
    if spoilt := not isfinite(np.add.reduce(sums)):
        _confine(samples, sums, plan)
    if not in_place:
        out[...] = results[..., : out.shape[-1]]
    return spoilt


def _filter_columns(piece: Array, out: Array, plan: Plan) -> bool:
    """Lines that lie side by side are filtered without transposing them, unless they hold a NaN or an inf."""
    blocks = plan.part(blocks_for)
    if isinstance(blocks, DirectBlocks) and out.shape[1] % blocks.block == 0:
        sums = blocks.down(np.asarray(piece.T, np.float64))
        if isfinite(np.add.reduce(sums, None)):
            out.T[...] = sums
            return False
    return _filter_rows(piece, out, plan)


def fit_ends(x: Array, out: Array, plan: Plan, outputs: slice) -> bool:
    """Those of `outputs` that come before the first full window, or after the last. Call it with errors ignored."""
    length, spoilt = x.shape[-1], False
    for start, end in ((0, range(plan.before)), (length - plan.window, range(length - plan.after, length))):
        first, last = max(end.start, outputs.start), min(end.stop, outputs.stop)
        if first < last:
            plan.ends.evaluate(x[..., start : start + plan.window], first - start, out[..., first:last])
            spoilt |= not isfinite(np.add.reduce(out[..., first:last], None))
    return spoilt


def filter_even(x: Array, out: Array, job: Pass, outputs: slice) -> bool:
    """Fills out[..., outputs], and says whether a sum may have overflowed."""
    plan, first, last, spoilt = job.plan, outputs.start, outputs.stop, False
    columns = x.ndim == 2 and x.strides[0] == x.itemsize and len(x) >= _ROWS >= plan.window
    filter_piece, step = (_filter_columns, _ROWS) if columns else (_filter_rows, max(_PIECE, 2 * plan.window))
    with np.errstate(all="ignore"):
        if job.edges == "fit":
            spoilt = fit_ends(x, out, plan, outputs)
            first, last = max(first, plan.before), min(last, x.shape[-1] - plan.after)
        for part in spans(first, last, step):
            start = part.start + job.first_sample - plan.before
            count = part.stop - part.start + plan.window - 1
            for lines in batches(x.shape[:-1], _PIECE // count):
                piece = extended(x[lines], x.ndim - 1, start, start + count, job.edges, job.cval.real)
                spoilt |= filter_piece(piece, out[lines][..., part], plan)
    return spoilt
