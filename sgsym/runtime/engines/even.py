"""Evenly spaced samples in NumPy: pieces that fit the cache are copied to float64, and filtered as one line."""

from math import isfinite

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sgsym.fitting.edges import source_index
from sgsym.runtime.engines.blocks import blocks_for
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array, Floats, along, batches, spans

_PIECE = 32768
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


def _filter_piece(piece: Array, out: Array, plan: Plan) -> bool:
    """The lines are laid end to end, and the windows that straddle two are dropped."""
    samples = np.require(piece, np.float64, ["C", "A"]).ravel()
    results = np.empty(piece.shape)
    sums = results.ravel()[: len(samples) - plan.window + 1]
    _sum_windows(samples, sums, plan)
    if spoilt := not isfinite(sums.sum()):
        _confine(samples, sums, plan)
    out[...] = results[..., : out.shape[-1]]
    return spoilt


def fit_ends(x: Array, out: Array, plan: Plan, outputs: slice) -> bool:
    """Those of `outputs` that come before the first full window, or after the last."""
    length, spoilt = x.shape[-1], False
    for start, end in ((0, range(plan.before)), (length - plan.window, range(length - plan.after, length))):
        first, last = max(end.start, outputs.start), min(end.stop, outputs.stop)
        if first < last:
            with np.errstate(all="ignore"):
                plan.ends.evaluate(x[..., start : start + plan.window], first - start, out[..., first:last])
                spoilt |= not isfinite(out[..., first:last].sum())
    return spoilt


def filter_even(x: Array, out: Array, job: Pass, outputs: slice) -> bool:
    """Fills out[..., outputs], and says whether a sum may have overflowed."""
    plan, first, last, spoilt = job.plan, outputs.start, outputs.stop, False
    if job.edges == "fit":
        spoilt = fit_ends(x, out, plan, outputs)
        first, last = max(first, plan.before), min(last, x.shape[-1] - plan.after)
    with np.errstate(all="ignore"):
        for part in spans(first, last, max(_PIECE, 2 * plan.window)):
            start = part.start + job.first_sample - plan.before
            count = part.stop - part.start + plan.window - 1
            for lines in batches(x.shape[:-1], _PIECE // count):
                piece = extended(x[lines], x.ndim - 1, start, start + count, job.edges, job.cval.real)
                spoilt |= _filter_piece(piece, out[lines][..., part], plan)
    return spoilt
