"""The exact filter, from which tables, formulas, code and verdicts all come."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import RationalLike, derivative_order, rational, window_and_degree
from sgsym.core.rounding import json_number
from sgsym.exact.convolution import convolve
from sgsym.exact.display import latex_matrix, row_text
from sgsym.exact.gram import gram_basis
from sgsym.exact.places import weighted_numerators
from sgsym.fitting.basis import check_window_cost, lowest_terms, window_numerators
from sgsym.fitting.weights import WeightsLike, integer_weights, weights_text


@dataclass(frozen=True, repr=False)
class Kernel:
    """A filter as exact rationals, earliest sample first, for unit spacing. `sgsym.kernel` makes one.

    `weights` are in lowest terms, and None if all are equal. `stages` is empty but for a kernel made by
    `then`, whose `degree` is the lowest among them.
    """

    window: int
    degree: int
    deriv: int
    offset: Fraction
    weights: tuple[int, ...] | None
    numerators: tuple[int, ...] = field(compare=False)
    denominator: int = field(compare=False)
    stages: tuple["Kernel", ...] = ()

    @cached_property
    def coefficients(self) -> tuple[Fraction, ...]:
        # Half of a symmetric kernel's numerators repeat, and each Fraction costs a gcd.
        reduced = {numerator: Fraction(numerator, self.denominator) for numerator in set(self.numerators)}
        return tuple(map(reduced.__getitem__, self.numerators))

    @property
    def places(self) -> tuple[Fraction, ...]:
        """Each sample's place i from the centre."""
        return tuple(Fraction(u, 2) for u in range(1 - self.window, self.window, 2))

    def then(self, other: "Kernel") -> "Kernel":
        """This pass followed by `other`, as one kernel.

        >>> kernel(3, 2, 2).then(kernel(3, 2, 2)).numerators
        (1, -4, 6, -4, 1)
        """
        if not isinstance(other, Kernel):
            raise ParameterError("other", f"other must be a Kernel, not {shown(other)}")
        numerators, denominator = lowest_terms(
            convolve(self.numerators, other.numerators), self.denominator * other.denominator
        )
        return Kernel(
            window=len(numerators),
            degree=min(self.degree, other.degree),
            deriv=self.deriv + other.deriv,
            offset=self.offset + other.offset,
            weights=None,
            numerators=tuple(numerators),
            denominator=denominator,
            stages=(self.stages or (self,)) + (other.stages or (other,)),
        )

    def __repr__(self) -> str:
        return f"<Kernel {describe(self)}: {row_text(self.numerators, self.denominator, most=25)}>"

    def __str__(self) -> str:
        return row_text(self.numerators, self.denominator)

    def _repr_latex_(self) -> str:
        return latex_matrix([self.numerators], self.denominator)


def describe(k: Kernel) -> str:
    """A kernel's parameters in words, as in "window 5, degree 2, deriv 1"."""
    if k.stages:
        return " then ".join(map(describe, k.stages))
    words = [f"window {k.window}", f"degree {k.degree}", f"deriv {k.deriv}"]
    if k.offset:
        words.append(f"offset {k.offset}")
    if k.weights:
        words.append(f"weights {weights_text(k.weights)}")
    return ", ".join(words)


def json_parameters(k: Kernel) -> dict[str, Any]:
    """The keys with which a report about a kernel opens."""
    return {"window": k.window, "degree": k.degree, "deriv": k.deriv, "offset": json_number(k.offset)}


def kernel(
    window: int, degree: int, deriv: int = 0, *, offset: RationalLike = 0, weights: WeightsLike = None
) -> Kernel:
    """The filter that fits `degree` to `window` samples and gives derivative `deriv` at `offset`.

    `offset` counts from the window's centre and may be any rational. `weights` holds one positive rational
    a sample, or names a taper: "uniform", "triangular", "welch", "biweight" or "tricube".

    >>> print(kernel(5, 2))
    (-3, 12, 17, 12, -3) / 35
    >>> print(kernel(5, 2, offset=2))
    (3, -5, -3, 9, 31) / 35
    """
    window, degree = window_and_degree(window, degree)
    deriv = derivative_order(deriv, degree)
    point = rational("offset", offset)
    check_window_cost(window, degree, point)
    integers = integer_weights(weights, window)
    if integers is None:
        numerators, denominator = window_numerators(gram_basis(window, degree), window, deriv, point)
    else:
        row, denominator = weighted_numerators(
            range(1 - window, window, 2), 2, integers, degree, deriv, point
        )
        numerators = tuple(row)
    return Kernel(window, degree, deriv, point, integers, numerators, denominator)


def varied(k: Kernel, **changes: Any) -> Kernel:
    """The kernel with the parameters of the single pass `k`, but for `changes`."""
    same = {name: getattr(k, name) for name in ("window", "degree", "deriv", "offset", "weights")}
    return kernel(**(same | changes))
