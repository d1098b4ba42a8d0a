"""Axes by name, and weights or positions matched to the samples by their labels."""

from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import whole_number
from sgsym.runtime.inputs.containers import is_a, is_pandas, unwrap


class Axis(NamedTuple):
    """An xarray dimension's name, and a pandas Index. Either may be None."""

    name: Any
    labels: Any


def _is_xarray(x: Any) -> bool:
    return is_a(x, "xarray", "DataArray")


def axes_of(x: Any) -> list[Axis]:
    """Empty for an array without labels."""
    if is_pandas(x):
        return [Axis(None, labels) for labels in x.axes]
    return [Axis(name, x.indexes.get(name)) for name in x.dims] if _is_xarray(x) else []


def same_channels(one: list[Axis], other: list[Axis], axis: int) -> bool:
    """Whether the axes have the same names, and all but `axis` the same labels."""
    return all(
        (None in (first.name, second.name) or first.name == second.name)
        and (
            number == axis
            or first.labels is None
            or second.labels is None
            or first.labels.equals(second.labels)
        )
        for number, (first, second) in enumerate(zip(one, other, strict=True))
    )


def axis_number(x: Any, axis: Any, dimensions: int) -> int:
    """`axis` may also be the name of an xarray dimension, or "index" or "columns" for pandas."""
    if type(axis) is int and -dimensions <= axis < dimensions:
        return axis % dimensions
    if not isinstance(axis, str):
        return whole_number("axis", axis, least=-dimensions, most=dimensions - 1) % dimensions
    named = is_a(x, "xarray", "DataArray", "Variable")
    names = tuple(x.dims) if named else ("index", "columns")[:dimensions] if is_pandas(x) else ()
    if axis not in names:
        raise ParameterError("axis", f"axis {shown(axis)} is not among the named axes of x, {names}")
    return names.index(axis)


def _order(name: str, given: Any, wanted: Any) -> Any:
    """Where each of the `wanted` labels stands among the `given` ones; None if nothing has to move."""
    if given is None or wanted is None or given.equals(wanted):
        return None
    order = given.get_indexer(wanted) if given.is_unique else np.array([-1])
    if (order >= 0).all():
        return order
    # pandas numbers the rows of whatever has no labels, and those numbers say nothing about dates or names.
    if (
        is_a(given, "pandas", "RangeIndex")
        and (given.start, given.step) == (0, 1)
        and wanted.dtype.kind not in "iu"
    ):
        return None
    raise ParameterError(
        name,
        f"{name} must have each label of x once; reindex it, or pass its bare values to go by their order",
    )


def _partners(name: str, given: Any, x: Any) -> list[int] | None:
    """The axis of x that goes with each axis of `given`; None if only their order can tell."""
    # "dim_0" is xarray's name for an axis without one.
    if not (_is_xarray(given) and _is_xarray(x)) or given.dims == ("dim_0",):
        return None
    if set(given.dims) <= set(x.dims):
        return [x.dims.index(dim) for dim in given.dims]
    if given.dims == tuple(f"dim_{number}" for number in range(given.ndim)):
        return None
    raise ParameterError(name, f"{name} has the dimensions {given.dims}, and x has {x.dims}")


def _in_order_of(name: str, given: Any, x: Any, axis: int) -> tuple[Any, list[int]]:
    """`given` with its labels in the order of x's, and the axis of x that goes with each of its own."""
    ours, theirs = axes_of(x), axes_of(given)
    partners = _partners(name, given, x) or ([axis] if len(theirs) == 1 else list(range(len(theirs))))
    if not ours or len(theirs) > len(ours):
        return given, partners
    for number, partner in enumerate(partners):
        order = _order(name, theirs[number].labels, ours[partner].labels)
        if order is not None:
            given = (
                given.take(order, axis=number)
                if is_pandas(given)
                else given.isel({given.dims[number]: order})
            )
    return given, partners


def aligned(name: str, given: Any, x: Any, axis: int, masked: float = np.nan) -> Any:
    """The numbers in `given`, laid out like those of x, or along its `axis` alone."""
    ordered, partners = _in_order_of(name, given, x, axis)
    values = unwrap(ordered, name, masked)
    if not (_is_xarray(given) and _is_xarray(x)) or partners == [axis]:
        return values
    if values.ndim > x.ndim or values.shape != tuple(x.shape[partner] for partner in partners):
        raise ParameterError(name, f"{name} has the sizes {dict(given.sizes)}, and x has {dict(x.sizes)}")
    spread = tuple(slice(None) if number in partners else None for number in range(x.ndim))
    return np.broadcast_to(values.transpose(np.argsort(partners).tolist())[spread], x.shape)


def coordinate(given: Any, x: Any, axis: int, name: str = "positions") -> Any:
    """One value a sample, or the xarray coordinate that `given` names, in the order of x's samples."""
    if isinstance(given, str) and _is_xarray(x) and given in x.coords:
        given = x.coords[given]
    ordered, partners = _in_order_of(name, given, x, axis)
    if len(partners) == 1 and partners != [axis]:
        raise ParameterError(
            name,
            f"{name} run along {shown(x.dims[partners[0]])}, but the filter along {shown(x.dims[axis])}; set axis",
        )
    return ordered
