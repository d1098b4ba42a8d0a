"""Takes the numbers out of pandas, xarray and masked arrays, and puts results back under the same labels.

None of these libraries is imported: whoever has such an object has loaded its library already.
"""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import whole_number

Rewrap = Callable[[Any, Mapping[int, slice]], Any]


def is_a(x: Any, module: str, *classes: str) -> bool:
    return module in sys.modules and isinstance(
        x, tuple(getattr(sys.modules[module], name) for name in classes)
    )


def axis_number(x: Any, axis: Any, dimensions: int) -> int:
    """`axis` may also be the name of an xarray dimension, or "index" or "columns" for pandas."""
    if isinstance(axis, str):
        names = (
            ("index", "columns")[:dimensions]
            if is_a(x, "pandas", "Series", "DataFrame")
            else getattr(x, "dims", ())
        )
        if axis not in names:
            raise ParameterError(
                "axis", f"axis {shown(axis)} is not among the named axes of x, {tuple(names)}"
            )
        return list(names).index(axis)
    return whole_number("axis", axis, least=-dimensions, most=dimensions - 1) % dimensions


def _pandas_values(x: Any) -> Any:
    dtypes = list(x.dtypes) if x.ndim == 2 else [x.dtype]
    if all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return x.to_numpy()
    try:
        return x.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ParameterError("x", f"x must hold only numbers: {shown(error)}") from None


def unwrap(x: Any) -> tuple[Any, Rewrap]:
    """The bare array, and a function that labels a result, given the samples kept along each shortened axis."""
    if is_a(x, "pandas", "Series", "DataFrame"):

        def relabel(values: Any, kept: Mapping[int, slice]) -> Any:
            labels = [axis[kept.get(number, slice(None))] for number, axis in enumerate(x.axes)]
            result = x._constructor(values, *labels, copy=False)
            result.attrs.update(x.attrs)
            return result.rename(x.name) if x.ndim == 1 else result

        return _pandas_values(x), relabel
    if is_a(x, "xarray", "DataArray"):

        def recoordinate(values: Any, kept: Mapping[int, slice]) -> Any:
            result = x.isel({x.dims[number]: part for number, part in kept.items()}).copy(
                deep=False, data=values
            )
            # How the input was packed on disk, into int16 say, would spoil the result.
            result.encoding = {}
            return result

        return x.data, recoordinate
    if is_a(x, "numpy.ma", "MaskedArray"):
        return x, lambda values, _: np.ma.masked_array(values, np.isnan(values))
    return x, lambda values, _: values
