"""The arrays' types, and ways to walk them."""

from collections.abc import Iterator
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def result_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.char == "f" else np.float64)


def along(axis: int, index: Any) -> Any:
    """An index that applies `index` to one axis."""
    return (*(slice(None),) * axis, index)


def spans(first: int, last: int, step: int) -> Iterator[slice]:
    return (slice(start, min(start + step, last)) for start in range(first, last, step))


def batches(shape: tuple[int, ...], most: int) -> Iterator[tuple[slice, ...]]:
    """Indices that cut an array of `shape` into blocks of at most `most` entries, or of one."""
    if not shape:
        yield ()
        return
    for span in spans(0, shape[0], max(most // prod(shape[1:]), 1)):
        for rest in batches(shape[1:], most):
            yield (span, *rest)
