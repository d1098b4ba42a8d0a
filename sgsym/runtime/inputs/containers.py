"""Takes the numbers out of pandas, xarray and masked arrays, and puts results back under the same labels.

None of these libraries is imported: whoever has such an object has loaded its library already. A container is
told by its type, since a DataFrame has an attribute for every column.
"""

import sys
from collections.abc import Mapping
from itertools import chain
from numbers import Complex, Real
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.runtime.shapes import Array

_MOST_AXES = 64  # NumPy's limit, and an end for a list that holds itself


def is_a(x: Any, module: str, *classes: str) -> bool:
    library = sys.modules.get(module)
    return library is not None and isinstance(x, tuple([getattr(library, name) for name in classes]))


def is_lazy(x: Any) -> bool:
    return is_a(x, "dask.array", "Array")


def is_pandas(x: Any) -> bool:
    return is_a(x, "pandas", "Series", "DataFrame")


def _masked_types() -> tuple[type, ...]:
    homes = (("numpy.ma", "MaskedArray"), ("astropy.utils.masked", "Masked"))
    return tuple(getattr(sys.modules[module], name) for module, name in homes if module in sys.modules)


def is_masked(x: Any) -> bool:
    return isinstance(x, _masked_types())


def holds_a_mask(x: Any) -> bool:
    """At any depth of a list: NumPy drops the masks of its entries without a word."""
    level = x if isinstance(x, list | tuple) else [x]
    for _ in range(_MOST_AXES):
        kinds = set(map(type, level))
        if any(issubclass(kind, _masked_types()) for kind in kinds):
            return True
        if not kinds & {list, tuple}:
            break
        level = list(chain.from_iterable(entry for entry in level if type(entry) in (list, tuple)))
    return False


def _from_objects(array: Array, masked: float) -> Array:
    kinds = set(map(type, array.flat))
    if kinds & {np.datetime64, np.timedelta64}:
        raise TypeError("it holds times")
    if "pandas" in sys.modules and (missing := type(sys.modules["pandas"].NA)) in kinds:
        array = np.where(
            np.reshape([type(entry) is missing for entry in array.flat], array.shape), masked, array
        )
    imaginary = any(issubclass(kind, Complex) and not issubclass(kind, Real) for kind in kinds)
    return array.astype(complex if imaginary else float)


def _from_pandas(x: Any, masked: float) -> Array:
    if all(isinstance(dtype, np.dtype) for dtype in (x.dtypes if x.ndim == 2 else [x.dtype])):
        return _as_array(x.to_numpy(), masked)
    if x.ndim == 2:
        return np.array([_from_pandas(column, masked) for _, column in x.items()]).T
    return _as_array(x.to_numpy(float if x.dtype.kind in "biuf" else object, na_value=masked), masked)


def _as_array(x: Any, masked: float) -> Array:
    if is_pandas(x):
        return _from_pandas(x, masked)
    if is_masked(x):
        return np.where(x.mask, masked, _as_array(np.asarray(x), masked))
    if holds_a_mask(x):
        return np.array([_as_array(entry, masked) for entry in x])
    array = np.asarray(x)
    if array.dtype.kind in "OU":
        return _from_objects(array, masked)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"it holds {array.dtype}")
    return array


def unwrap(x: Any, name: str = "x", masked: float = np.nan) -> Any:
    """The numbers in `x` as a NumPy array, with `masked` for a masked entry; but a Dask array stays one."""
    if type(x) is np.ndarray and x.dtype.kind in "biufc" and x.ndim:
        return x
    bare = x.data if is_a(x, "xarray", "DataArray") else x
    try:
        array = bare if is_lazy(bare) and bare.dtype.kind in "biufcO" else _as_array(bare, masked)
    except (TypeError, ValueError, OverflowError) as error:
        raise ParameterError(name, f"{name} must be an array of numbers: {shown(error)}") from None
    if array.ndim == 0:
        raise ParameterError(name, f"{name} must be an array of numbers, not a single value")
    if np.isnan(array.size):
        raise ParameterError(
            name, f"{name} has chunks of unknown size; call {name}.compute_chunk_sizes() first"
        )
    return array


def numeric(x: Any, name: str = "x", masked: float = np.nan) -> Array:
    """Like `unwrap`, but computes a Dask array."""
    bare = unwrap(x, name, masked)
    array: Array = unwrap(bare.compute(), name, masked) if is_lazy(bare) else bare
    return array


def rewrap(x: Any, values: Any, kept: Mapping[int, slice]) -> Any:
    """`values` in the container of `x`. `kept` gives the samples that remain of each shortened axis."""
    if is_pandas(x):
        labels = [axis[kept.get(number, slice(None))] for number, axis in enumerate(x.axes)]
        result = x._constructor(values, *labels, copy=False)
        result.attrs.update(x.attrs)
        return result.rename(x.name) if x.ndim == 1 else result
    if is_a(x, "xarray", "DataArray"):
        result = x.isel({x.dims[number]: part for number, part in kept.items()}).copy(deep=False, data=values)
        # How the input was packed on disk, into int16 say, would spoil the result.
        result.encoding = {}
        return result
    if is_a(x, "numpy.ma", "MaskedArray"):
        return np.ma.masked_array(values, np.isnan(values))
    return values
