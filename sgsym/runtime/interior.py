"""The outputs of full windows, in chunks that stay in the cache. Sums are float64 whatever the dtype."""

from collections.abc import Callable
from math import isfinite
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from numpy.typing import NDArray

from sgsym.runtime.coefficients import Floats
from sgsym.runtime.plan import SHORT_WINDOW, Plan

Array = NDArray[Any]
CHUNK = 32768
FEW_PRODUCTS = 40_000  # below this, setting up blocks takes longer than the sums do
_WIDE_ENOUGH, _WIDEST = 8, 1024


def along(axis: int, index: Any) -> Any:
    """An index that applies `index` to one axis."""
    return (*(slice(None),) * axis, index)


def _confined(samples: Floats, out: Floats, plan: Plan, run: Callable[[Floats, Floats], None]) -> None:
    """Redoes a chunk that holds a NaN or an inf, which the zeros of a matrix have spread (0 · NaN is NaN)."""
    spoilt = ~np.isfinite(samples)
    run(np.where(spoilt, 0.0, samples), out)
    counts = np.zeros((len(samples) + 1, *samples.shape[1:]), np.int32)
    np.cumsum(spoilt, axis=0, out=counts[1:])
    touched = counts[plan.window :] != counts[: len(out)]
    out[touched] = np.nan
    if np.isinf(samples).any():
        windows = sliding_window_view(samples, plan.window, axis=0)
        places = np.nonzero(touched)
        for start in range(0, len(places[0]), step := CHUNK // plan.window + 1):
            some = tuple(indices[start : start + step] for indices in places)
            out[some] = (windows[some] * plan.coefficients).sum(axis=1)


def _usable(array: Array) -> bool:
    """Whether BLAS can take the array as it is."""
    return array.dtype == np.float64 and array.strides[-1] == 8 and array.flags.aligned


def _run_chunk(
    samples: Array, out: Array, plan: Plan, witness: int, run: Callable[[Floats, Floats], None]
) -> None:
    """`out` holds whole blocks."""
    source = samples if _usable(samples) else samples.astype(np.float64, order="C")
    target = out if _usable(out) else np.empty(out.shape)
    run(source, target)
    # Whatever is not finite spoils its whole block, so a few outputs tell. The last are still in the cache.
    if not isfinite(np.add.reduce(target[::-witness], None) + np.add.reduce(target[0], None)):
        _confined(source, target, plan, run)
    if target is not out:
        out[...] = target


def along_line(samples: Array, out: Array, plan: Plan) -> None:
    """Both are one-dimensional, with any strides."""
    done, overlap = 0, plan.window - 1
    if len(out) * max(plan.window, 16) > FEW_PRODUCTS:
        blocks = plan.blocks
        done = len(out) - len(out) % blocks.block
        # Copies of a chunk must fit the cache beside it.
        size = 3 * CHUNK if _usable(samples) and _usable(out) else CHUNK // 2
        unit = blocks.tile if blocks.tile < size else blocks.block
        step = max(size, 2 * plan.window) // unit * unit
        for start in range(0, done, step):
            stop = min(start + step, done)
            _run_chunk(samples[start : stop + overlap], out[start:stop], plan, blocks.witness, blocks.run)
    if done < len(out):
        out[done:] = np.correlate(samples[done:].astype(np.float64, copy=False), plan.coefficients)


def down_columns(samples: Array, out: Array, plan: Plan) -> None:
    """Both are two-dimensional, and the window runs along axis 0."""
    width = samples.shape[1]
    if (width < _WIDE_ENOUGH and len(out) > 64) or (plan.window > SHORT_WINDOW and len(out) > plan.window):
        for column in range(width):
            along_line(samples[:, column], out[:, column], plan)
        return
    block, overlap = len(plan.down_columns), plan.window - 1

    def run(source: Floats, target: Floats) -> None:
        size = min(block, len(target))
        count, columns, (down, _) = len(target) // size, target.shape[1], source.strides
        stacked = as_strided(
            source, (count, size + overlap, columns), (size * down, down, 8), writeable=False
        )
        np.matmul(
            plan.down_columns[:size, : size + overlap], stacked, out=target.reshape(count, size, columns)
        )

    across = min(width, _WIDEST, max(4 * CHUNK // plan.window, 1))
    step = max(2 * CHUNK // across // block, 1) * block
    done = len(out) - len(out) % block
    spans = [(start, min(start + step, done)) for start in range(0, done, step)] + [(done, len(out))] * (
        done < len(out)
    )
    for left in range(0, width, across):
        part = slice(left, left + across)
        for start, stop in spans:
            _run_chunk(samples[start : stop + overlap, part], out[start:stop, part], plan, block, run)
