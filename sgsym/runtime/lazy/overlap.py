"""Runs a function on a Dask array lazily: on each chunk, with a margin from its neighbours."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sgsym.runtime.inputs.containers import is_masked, rewrap
from sgsym.runtime.shapes import Array, result_dtype


class Chunk(NamedTuple):
    """`core` picks a chunk out of its block with margins, and `origin` is its first index in the whole array."""

    core: tuple[slice, ...]
    origin: tuple[int, ...]


def _on_block(
    *blocks: Any,
    function: Callable[..., Array],
    bounds: Sequence[Sequence[int]],
    depth: Mapping[int, int],
    wrap: bool,
    block_id: tuple[int, ...],
) -> Any:
    core, origin = [], []
    for axis, number in enumerate(block_id):
        start, stop = bounds[axis][number : number + 2]
        margin = depth[axis] if wrap or number else 0
        core.append(slice(margin, margin + stop - start))
        origin.append(start)
    return rewrap(blocks[0], function(Chunk(tuple(core), tuple(origin)), *blocks), {})


def _chunks_for(x: Any, margins: Mapping[int, int]) -> tuple[tuple[int, ...], ...]:
    """None is empty or shorter than its margin. If lines are joined whole, fewer of them share a chunk."""
    import dask.array as da

    chunks: list[Any] = [tuple(size for size in sizes if size) for sizes in x.chunks]
    for axis, margin in margins.items():
        whole = x.shape[axis] <= 2 * margin
        chunks[axis] = (
            (x.shape[axis],) if whole else da.overlap.ensure_minimum_chunksize(margin, chunks[axis])
        )
    if any(len(chunks[axis]) == 1 < len(x.chunks[axis]) for axis in margins):
        wanted = tuple(sizes if axis in margins else "auto" for axis, sizes in enumerate(chunks))
        bounded = da.core.normalize_chunks(
            wanted, x.shape, dtype=np.dtype(float), previous_chunks=tuple(chunks)
        )
        chunks = [max(old, new, key=len) for old, new in zip(chunks, bounded, strict=True)]
    return tuple(chunks)


def with_overlap(
    function: Callable[..., Array], arrays: Sequence[Any], margins: Mapping[int, int], wrap: bool
) -> Any:
    """`function` takes a Chunk and a block of each array, and returns the chunk's result.

    It applies the edge rule to the block: rightly at a true end, and elsewhere in the margin. The arrays after
    the first broadcast against it.
    """
    import dask.array as da

    x = arrays[0]
    dtype = result_dtype(x.dtype)
    if not x.size:
        return x.astype(dtype)
    chunks = _chunks_for(x, margins)
    depth = {axis: margins.get(axis, 0) * (len(chunks[axis]) > 1) for axis in range(x.ndim)}

    def padded(array: Any) -> Any:
        full = [size == length for size, length in zip(array.shape, x.shape, strict=True)]
        cut = tuple(sizes if whole else (1,) for sizes, whole in zip(chunks, full, strict=True))
        lazy = array.rechunk(cut) if isinstance(array, da.Array) else da.from_array(array, cut)
        return da.overlap.overlap(lazy, depth, "periodic" if wrap else "none")

    empty = np.empty((0,) * x.ndim, dtype)
    result = da.map_blocks(
        _on_block,
        *map(padded, arrays),
        function=function,
        bounds=[np.cumsum([0, *sizes]).tolist() for sizes in chunks],
        depth=depth,
        wrap=wrap,
        chunks=chunks,
        dtype=dtype,
        meta=np.ma.masked_array(empty) if is_masked(da.utils.meta_from_array(x)) else empty,
    )
    return result.rechunk(x.chunks)
