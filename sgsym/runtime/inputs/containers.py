"""Takes the numbers out of pandas, xarray and masked arrays, and puts results back under the same labels.

None of these libraries is imported: whoever has such an object has loaded its library already. A container is
told by its type, since a DataFrame has an attribute for every column.
"""

import sys
from collections import deque
from collections.abc import Mapping
from itertools import chain
from numbers import Complex, Real
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.runtime.shapes import Array

_LISTS = (list, tuple, deque)
_MOST_AXES = 64  # NumPy's limit, and an end for a list that holds itself


class Axis(NamedTuple):
    """An xarray dimension's name, and a pandas Index. Either may be None."""

    name: Any
    labels: Any


def is_a(x: Any, module: str, *classes: str) -> bool:
    library = sys.modules.get(module)
    return library is not None and isinstance(x, tuple([getattr(library, name) for name in classes]))


def is_lazy(x: Any) -> bool:
    return is_a(x, "dask.array", "Array")


def is_pandas(x: Any) -> bool:
    return is_a(x, "pandas", "Series", "DataFrame")


def is_xarray(x: Any) -> bool:
    return is_a(x, "xarray", "DataArray")


def is_masked(x: Any) -> bool:
    return is_a(x, "numpy.ma", "MaskedArray") or is_a(x, "astropy.utils.masked", "Masked")


def refuse_units(name: str, value: Any) -> None:
    """For what is compared with other numbers, whose unit is not known."""
    if is_a(value, "astropy.units", "Quantity") or is_a(value, "pint.facets.plain", "PlainQuantity"):
        raise ParameterError(name, f"{name} has a unit, which sgsym does not convert; pass a plain number")


def axes_of(x: Any) -> list[Axis]:
    """Empty for an array without labels."""
    if is_pandas(x):
        return [Axis(None, labels) for labels in x.axes]
    if is_xarray(x):
        return [Axis(name, x.indexes.get(name)) for name in x.dims]
    return [Axis(name, None) for name in x.dims] if is_a(x, "xarray", "Variable") else []


def _holds_containers(x: Any) -> bool:
    """At any depth of a list: NumPy drops the masks of its entries without a word."""
    level = x if isinstance(x, _LISTS) else []
    for _ in range(_MOST_AXES):
        kinds = set(map(type, level)) - {np.ndarray}
        if any(hasattr(kind, "__array__") and not issubclass(kind, np.generic) for kind in kinds):
            return True
        if not any(issubclass(kind, _LISTS) for kind in kinds):
            break
        level = list(chain.from_iterable(entry for entry in level if isinstance(entry, _LISTS)))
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
        return _as_numbers(x.to_numpy(), masked)
    if x.ndim == 2:
        return np.array([_from_pandas(column, masked) for _, column in x.items()]).T
    return _as_numbers(x.to_numpy(float if x.dtype.kind in "biuf" else object, na_value=masked), masked)


def _in_memory(x: Any) -> Any:
    """As one of NumPy's arrays, with its mask if it has one, as a variable of a netCDF file does."""
    bare = x.data if is_xarray(x) else x
    return np.asanyarray(bare.compute() if is_lazy(bare) else bare)


def _as_numbers(x: Any, masked: float) -> Array:
    if is_pandas(x):
        return _from_pandas(x, masked)
    if _holds_containers(x):
        return np.array([_as_numbers(entry, masked) for entry in x])
    array = np.asarray(given := _in_memory(x))
    if array.dtype.kind not in "biufcOU":
        raise TypeError(f"it holds {array.dtype}")
    array = _from_objects(array, masked) if array.dtype.kind in "OU" else array
    return np.where(given.mask, masked, array) if is_masked(given) else array


def unwrap(x: Any, name: str = "x", masked: float = np.nan) -> Any:
    """The numbers in `x` as a NumPy array, with `masked` for a masked entry; but a Dask array stays one."""
    if type(x) is np.ndarray and x.dtype.kind in "biufc" and x.ndim:
        return x
    if is_a(x, "xarray", "Dataset"):
        raise ParameterError(name, f"{name} is a Dataset: pass one of its variables, or use Dataset.map")
    bare = x.data if is_xarray(x) else x
    try:
        array = bare if is_lazy(bare) and bare.dtype.kind in "biufcO" else _as_numbers(bare, masked)
    except (TypeError, ValueError, OverflowError) as error:
        raise ParameterError(name, f"{name} must be an array of numbers: {shown(error)}") from None
    if array.ndim == 0:
        raise ParameterError(name, f"{name} must be an array of numbers, not a single value")
    if is_lazy(array) and np.isnan(array.size):
        raise ParameterError(
            name, f"{name} has chunks of unknown size; call {name}.compute_chunk_sizes() first"
        )
    return array


def numeric(x: Any, name: str = "x", masked: float = np.nan) -> Array:
    """Like `unwrap`, but computes a Dask array."""
    bare = unwrap(x, name, masked)
    array: Array = unwrap(bare.compute(), name, masked) if is_lazy(bare) else bare
    return array


def entries_of(name: str, given: Any) -> Array:
    """For what may be times, and cannot have gaps: the entries in their own type."""
    nested = _holds_containers(given)
    try:
        parts = [_in_memory(part) for part in (given if nested else [given])]
        array = np.asarray(list(map(np.asarray, parts)) if nested else parts[0])
    except (TypeError, ValueError) as error:
        raise ParameterError(name, f"{name} must be one row of numbers or times: {shown(error)}") from None
    if any(is_masked(part) and np.any(part.mask) for part in parts):
        raise ParameterError(name, f"{name} must not have masked entries")
    # NumPy makes floats of a list that holds one, and so would round the large integers beside it.
    rounded = isinstance(given, _LISTS) and array.dtype.kind == "f" and (np.abs(array) > 2**53).any()
    return np.array(given, object) if rounded else array


def rewrap(x: Any, values: Any, kept: Mapping[int, slice]) -> Any:
    """`values` in the container of `x`. `kept` gives the samples that remain of each shortened axis."""
    if is_pandas(x):
        labels = [axis[kept.get(number, slice(None))] for number, axis in enumerate(x.axes)]
        result = x._constructor(values, *labels, copy=False)
        result.attrs.update(x.attrs)
        return result.rename(x.name) if x.ndim == 1 else result
    if is_xarray(x):
        result = x.isel({x.dims[number]: part for number, part in kept.items()}).copy(deep=False, data=values)
        # How the input was packed on disk, into int16 say, would spoil the result.
        result.encoding = {}
        return result
    if is_a(x, "numpy.ma", "MaskedArray"):
        return np.ma.masked_array(values, np.isnan(values))
    return values
