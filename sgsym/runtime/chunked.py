"""Filters a Dask array lazily: each chunk with a margin from its neighbours, which is then cut off."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.runtime.arrays import Job, filter_array, numeric, result_dtype
from sgsym.runtime.interior import Array, along
from sgsym.runtime.positions import Positions


def with_overlap(
    function: Callable[..., Array], arrays: Sequence[Any], margins: Mapping[int, int], wrap: bool
) -> Any:
    """`function` applies the edge rule to each chunk: rightly at a true end, and elsewhere in the margin."""
    import dask.array as da

    x = arrays[0]
    if any(np.isnan(size) for size in x.shape):
        raise ParameterError("x", "x has chunks of unknown size; call x.compute_chunk_sizes() first")
    chunks = list(x.chunks)
    for axis, margin in margins.items():
        length = x.shape[axis]
        chunks[axis] = (
            (length,) if length <= 2 * margin else da.overlap.ensure_minimum_chunksize(margin, chunks[axis])
        )
    depth = {axis: margins.get(axis, 0) * (len(chunks[axis]) > 1) for axis in range(x.ndim)}
    dtype = result_dtype(x.dtype)
    result = da.map_overlap(
        function,
        *(da.broadcast_to(da.asarray(array), x.shape).rechunk(tuple(chunks)) for array in arrays),
        depth=[depth] * len(arrays),
        boundary=["periodic" if wrap else "none"] * len(arrays),
        dtype=dtype,
        meta=np.empty((0,) * x.ndim, dtype),
    )
    return result.rechunk(x.chunks)


def _filter_chunk(x: Any, *extras: Array, job: Job, unit: float | None) -> Array:
    rest = list(extras)
    if unit is not None:
        line = np.moveaxis(rest.pop(0), job.axis, -1)
        job = replace(job, positions=Positions(line[(0,) * (line.ndim - 1)], unit))
    return filter_array(numeric(x), replace(job, sample_weight=rest[0] if rest else None))


def filter_chunked(x: Any, job: Job) -> Any:
    plan, axis = job.plan, job.axis
    valid = job.edges == "valid"
    before, after = job.passes * plan.before, job.passes * plan.after
    if valid and x.shape[axis] <= before + after:
        return x[along(axis, slice(0, 0))].astype(result_dtype(x.dtype))
    shape = [-1 if number == axis else 1 for number in range(x.ndim)]
    extras = [job.positions.values] if job.positions else []
    extras += [] if job.sample_weight is None else [job.sample_weight]
    bare = replace(job, edges="fit" if valid else job.edges, positions=None, sample_weight=None)
    result = with_overlap(
        partial(_filter_chunk, job=bare, unit=job.positions.unit if job.positions else None),
        [x, *(extra.reshape(shape) if extra.ndim == 1 else extra for extra in extras)],
        {axis: job.passes * plan.window},
        wrap=job.edges == "wrap",
    )
    return result[along(axis, slice(before, x.shape[axis] - after))] if valid else result
