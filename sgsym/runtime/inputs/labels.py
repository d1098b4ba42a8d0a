"""Axes by name, and weights or positions matched to the samples by their labels."""

from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import whole_number
from sgsym.runtime.inputs.containers import Axis, axes_of, is_a, is_pandas, is_xarray, unwrap
from sgsym.runtime.shapes import along


def _names(axes: list[Axis]) -> tuple[Any, ...]:
    return tuple(axis.name for axis in axes if axis.name is not None)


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
    names = ("index", "columns")[:dimensions] if is_pandas(x) else _names(axes_of(x))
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


def _partners(name: str, given: tuple[Any, ...], ours: tuple[Any, ...]) -> list[int] | None:
    """The dimension of x that goes with each of those `given`; None if only their order can tell."""
    # These are xarray's names for axes without one.
    unnamed = given == tuple(f"dim_{number}" for number in range(len(given)))
    if not ours or (unnamed and (len(given) < 2 or not set(given) <= set(ours))):
        return None
    if not set(given) <= set(ours):
        raise ParameterError(name, f"{name} has the dimensions {given}, and x has {ours}")
    return [ours.index(dimension) for dimension in given]


def _in_order_of(name: str, given: Any, x: Any, axis: int) -> tuple[Any, list[int] | None]:
    """`given` with its labels in the order of x's, and its `_partners`."""
    ours, theirs = axes_of(x), axes_of(given)
    partners = _partners(name, _names(theirs), _names(ours))
    if len(theirs) <= len(ours):
        for number, partner in enumerate(partners or ([axis] if len(theirs) == 1 else range(len(theirs)))):
            order = _order(name, theirs[number].labels, ours[partner].labels)
            if order is not None:
                given = given.take(order, number) if is_pandas(given) else given[along(number, order)]
    return given, partners


def aligned(name: str, given: Any, x: Any, axis: int, masked: float = np.nan) -> Any:
    """The numbers in `given`, laid out like those of x, or along its `axis` alone."""
    ordered, partners = _in_order_of(name, given, x, axis)
    values = unwrap(ordered, name, masked)
    if partners is None or partners == [axis]:
        return values
    if values.shape != tuple(x.shape[partner] for partner in partners):
        raise ParameterError(name, f"{name} has the sizes {dict(given.sizes)}, and x has {dict(x.sizes)}")
    spread = tuple(slice(None) if number in partners else None for number in range(x.ndim))
    return np.broadcast_to(values.transpose(np.argsort(partners).tolist())[spread], x.shape)


def coordinate(given: Any, x: Any, axis: int, name: str = "positions") -> Any:
    """One value a sample, or the xarray coordinate that `given` names, in the order of x's samples."""
    if isinstance(given, str):
        known = tuple(x.coords) if is_xarray(x) else ()
        if given not in known:
            raise ParameterError(
                name,
                f"{name} {shown(given)} is not among the xarray coordinates of x, {known}; pass the values",
            )
        given = x.coords[given]
    ordered, partners = _in_order_of(name, given, x, axis)
    if partners is not None and len(partners) == 1 and partners != [axis]:
        raise ParameterError(
            name,
            f"{name} run along {shown(x.dims[partners[0]])}, but the filter along {shown(x.dims[axis])}; set axis",
        )
    return ordered
