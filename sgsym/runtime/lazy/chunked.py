"""The pipeline for a Dask array: each chunk is a signal of its own, with a margin wide enough for every stage."""

from functools import partial
from typing import Any

import numpy as np

from sgsym.runtime.inputs.containers import numeric
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal, checked_weights
from sgsym.runtime.lazy.overlap import Chunk, with_overlap
from sgsym.runtime.pipeline import run
from sgsym.runtime.shapes import Array, along
from sgsym.runtime.stages.angles import folded, is_signed
from sgsym.runtime.stages.fills import warn_of_fills
from sgsym.runtime.stages.gaps import refuse_gaps, spread
from sgsym.runtime.stages.pieces import neighbours


def _most_within(signal: Signal, distance: float) -> int:
    if signal.positions is None:
        return int(distance)
    low, high = neighbours(signal, distance)
    return int((high - low).max(initial=0))


def _margin(signal: Signal, options: Options) -> int:
    """How far away a sample can be, and still change an output."""
    cut = signal.starts is not None or signal.max_gap is not None
    # A robust fit takes its scale from the whole line, and "wrap" joins the two ends of a piece.
    if options.robust or (cut and options.edges == "wrap"):
        return int(signal.samples.shape[signal.axis])
    window = options.plan.window if signal.reach is None else _most_within(signal, signal.reach)
    return options.passes * window + (
        0 if signal.max_gap is None else _most_within(signal, signal.max_gap) + 1
    )


def _filter_chunk(
    chunk: Chunk, block: Any, *extras: Any, names: list[str], bare: Signal, options: Options, kept: range
) -> Array:
    """`bare` lacks the arrays, which come in blocks under `names`."""
    blocks, samples, axis = dict(zip(names, extras, strict=True)), numeric(block), bare.axis
    signal = bare._replace(samples=samples)
    if bare.positions is not None:
        signal = signal._replace(positions=bare.positions._replace(values=blocks["positions"].ravel()))
    if "starts" in blocks:
        signal = signal._replace(starts=blocks["starts"].ravel())
    if "sample_weight" in blocks:
        weights = checked_weights(blocks["sample_weight"])
        signal = signal._replace(sample_weight=weights if weights.shape == samples.shape else weights.ravel())
    if options.nan_policy == "raise":
        refuse_gaps(samples[chunk.core], chunk.origin)
    outcome = run(signal, options._replace(nan_policy="propagate"))
    if outcome.unreliable is not None:
        shown = slice(max(kept.start - chunk.origin[axis], 0), max(kept.stop - chunk.origin[axis], 0))
        if outcome.unreliable[chunk.core][along(axis, shown)].any():
            warn_of_fills(None, stacklevel=1)
    return outcome.values[chunk.core]


def filter_chunked(signal: Signal, options: Options) -> Any:
    x, axis, positions, plan = signal.samples, signal.axis, signal.positions, options.plan
    valid = options.passes * (options.edges == "valid")
    kept = range(valid * plan.before, x.shape[axis] - valid * plan.after)
    if not kept:
        return with_overlap(numeric, [x[along(axis, slice(0, 0))]], {}, False)
    extras = {
        "positions": positions and positions.values,
        "starts": signal.starts,
        "sample_weight": signal.sample_weight,
    }
    given = {name: spread(array, x.ndim, axis) for name, array in extras.items() if array is not None}
    uncropped = options.with_job(edges="fit") if valid else options
    bare = signal._replace(
        samples=None,
        positions=positions and positions._replace(values=np.empty(0)),
        sample_weight=None,
        starts=None,
    )
    result = with_overlap(
        partial(_filter_chunk, names=list(given), bare=bare, options=uncropped, kept=kept),
        [x, *given.values()],
        {axis: _margin(signal, options)},
        wrap=options.edges == "wrap",
    )
    if options.period and not plan.fit.deriv and x.size:
        # All chunks must write their angles alike.
        signed = is_signed(x, axis, signal.sample_weight)
        result = result.map_blocks(folded, options.period, signed, result.dtype, meta=result)
    return result[along(axis, slice(kept.start, kept.stop))]
