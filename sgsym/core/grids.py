"""The parameters of a fit in several dimensions, checked."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_AXES, MAX_WINDOW
from sgsym.core.parameters import derivative_order, rational, sequence, whole_number, window_and_degree


class GridFit(NamedTuple):
    """The fit holds each monomial within `axis_degree` on every axis and within `total_degree` in all."""

    window: tuple[int, ...]
    degree: int | tuple[int, ...]
    deriv: tuple[int, ...]
    offset: tuple[Fraction, ...]

    @property
    def axis_degree(self) -> tuple[int, ...]:
        return (self.degree,) * len(self.window) if isinstance(self.degree, int) else self.degree

    @property
    def total_degree(self) -> int:
        return self.degree if isinstance(self.degree, int) else sum(self.degree)


def per_axis(name: str, values: object, axes: int) -> list[Any]:
    """One value an axis; None stands for zeros."""
    entries = [0] * axes if values is None else sequence(name, values)
    if len(entries) != axes:
        raise ParameterError(name, f"{name} must have one entry for each of {axes} axes, not {len(entries)}")
    return entries


def one_or_per_axis(name: str, values: object, axes: int) -> list[Any]:
    """Like per_axis, but a single value stands for all axes."""
    entries = (
        sequence(name, values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    return per_axis(name, entries * axes if len(entries) == 1 else entries, axes)


def grid_fit(
    window: object,
    degree: object,
    deriv: object,
    offset: object,
    read: Callable[[str, object], Fraction] = rational,
) -> GridFit:
    sizes = sequence("window", window)
    axes = len(sizes)
    if not 1 <= axes <= MAX_AXES:
        raise ParameterError("window", f"window must have 1 to {MAX_AXES} entries, one an axis, not {axes}")
    total = isinstance(degree, str) or not isinstance(degree, Iterable)
    degrees = [degree] * axes if total else per_axis("degree", degree, axes)
    windows, orders = zip(*map(window_and_degree, sizes, degrees), strict=True)
    whole_number("window (all its samples)", prod(windows), most=MAX_WINDOW)
    derivs = tuple(map(derivative_order, per_axis("deriv", deriv, axes), orders))
    if total:
        derivative_order(sum(derivs), orders[0])
    offsets = tuple(read("offset", value) for value in per_axis("offset", offset, axes))
    return GridFit(windows, orders[0] if total else orders, derivs, offsets)
