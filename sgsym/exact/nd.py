"""Kernels for two and more dimensions.

Products of the axes' Gram polynomials are orthogonal on the grid, so the fit is a sum of outer products of
one-dimensional terms, one for each monomial that the degree admits.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from math import prod
from typing import Any

from sgsym.core.grids import GridFit, grid_fit
from sgsym.core.limits import check_cost
from sgsym.core.parameters import RationalLike
from sgsym.core.sequences import in_parts
from sgsym.exact.display import grid_lines, latex_matrix
from sgsym.exact.gram import gram_basis
from sgsym.fitting.basis import basis_factors, evaluate, lowest_terms


@dataclass(frozen=True, repr=False)
class KernelND:
    """An N-dimensional filter as exact rationals, nested in array axis order. `sgsym.kernel_nd` makes one."""

    window: tuple[int, ...]
    degree: int | tuple[int, ...]
    deriv: tuple[int, ...]
    offset: tuple[Fraction, ...]
    numerators: tuple[Any, ...] = field(compare=False)
    denominator: int = field(compare=False)

    @cached_property
    def coefficients(self) -> tuple[Any, ...]:
        return _nested([Fraction(entry, self.denominator) for entry in flat_numerators(self)], self.window)

    def __repr__(self) -> str:
        return f"<KernelND {describe_nd(self)}: integers over {self.denominator}>"

    def __str__(self) -> str:
        flat = flat_numerators(self)
        height, length = (1, *self.window)[-2:]
        lines = grid_lines(in_parts(flat, length), max(len(str(entry)) for entry in flat))
        planes = ["\n".join(plane) for plane in in_parts(lines, height)]
        if len(self.window) > 2:
            indices = product(*map(range, self.window[:-2]))
            planes = [f"{list(index)}\n{plane}" for index, plane in zip(indices, planes, strict=True)]
        return "\n".join(planes) + f"\n/ {self.denominator}"

    def _repr_latex_(self) -> str | None:
        return latex_matrix(self.numerators, self.denominator) if len(self.window) == 2 else None

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self) if prod(self.window) <= 1000 else repr(self))


def describe_nd(k: KernelND) -> str:
    def listed(values: Iterable[object]) -> str:
        return f"({', '.join(map(str, values))})"

    degree = f"total degree {k.degree}" if isinstance(k.degree, int) else f"degree {listed(k.degree)}"
    words = [f"window {listed(k.window)}", degree, f"deriv {listed(k.deriv)}"]
    return ", ".join([*words, f"offset {listed(k.offset)}"] if any(k.offset) else words)


def flat_numerators(k: KernelND) -> list[int]:
    """The numerators with the last axis running fastest."""
    flat: list[Any] = list(k.numerators)
    for _ in k.window[1:]:
        flat = [entry for row in flat for entry in row]
    return flat


def _nested(flat: Sequence[Any], shape: tuple[int, ...]) -> tuple[Any, ...]:
    for length in reversed(shape[1:]):
        flat = in_parts(flat, length)
    return tuple(flat)


def _axis_terms(window: int, degree: int, deriv: int, offset: Fraction) -> tuple[list[list[int]], int]:
    """Q_k(i) Q_k⁽ᵈ⁾(t) / ‖Q_k‖² at every i, for every k, over one denominator."""
    basis = gram_basis(window, degree)
    factors, denominator = lowest_terms(*basis_factors(basis, deriv, offset))
    terms = [
        [factor * evaluate(polynomial, u) for u in range(1 - window, window, 2)]
        for factor, polynomial in zip(factors, basis.polynomials, strict=True)
    ]
    return terms, denominator


def _check_grid_cost(fit: GridFit) -> None:
    bits = sum(
        (degree + 1) * (window * offset.denominator + abs(offset.numerator)).bit_length()
        for window, degree, offset in zip(fit.window, fit.axis_degree, fit.offset, strict=True)
    )
    # Each step is a multiplication here, where one dimension needs only an addition.
    check_cost(prod(fit.window), 8 * max(fit.axis_degree), bits)


def kernel_nd(
    window: Sequence[int],
    degree: int | Sequence[int],
    deriv: Sequence[int] | None = None,
    *,
    offset: Sequence[RationalLike] | None = None,
) -> KernelND:
    """The filter that fits one polynomial to a grid of `window` samples, one entry an axis.

    One `degree` bounds the total degree of each monomial; a sequence bounds each axis on its own.

    >>> print(kernel_nd((3, 3), 2))
    -1  2 -1
     2  5  2
    -1  2 -1
    / 9
    """
    fit = grid_fit(window, degree, deriv, offset)
    _check_grid_cost(fit)
    axes = list(map(_axis_terms, fit.window, fit.axis_degree, fit.deriv, fit.offset))

    @cache
    def from_axis(axis: int, degree_left: int) -> list[int]:
        if axis == len(axes):
            return [1]
        total = [0] * prod(fit.window[axis:])
        for order, term in enumerate(axes[axis][0][: degree_left + 1]):
            if any(term):
                rest = from_axis(axis + 1, min(degree_left - order, sum(fit.axis_degree[axis + 1 :])))
                total = list(map(int.__add__, total, (a * b for a in term for b in rest)))
        return total

    flat, denominator = lowest_terms(from_axis(0, fit.total_degree), prod(norm for _, norm in axes))
    return KernelND(fit.window, fit.degree, fit.deriv, fit.offset, _nested(flat, fit.window), denominator)
