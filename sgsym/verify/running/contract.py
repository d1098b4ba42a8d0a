"""What an implementation claims to compute, and how far from that it may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_VERIFIED_WINDOW
from sgsym.core.parameters import RationalLike, nonzero, one_of, real_number, whole_number, whole_range
from sgsym.exact.kernel import Kernel
from sgsym.fitting.edges import EDGE_RULES

Array = NDArray[Any]
TYPES = {"double": "float64", "float": "float32", "int16": "int16", "uint16": "uint16", "int32": "int32"}
CHECKED_EDGES = (*EDGE_RULES, "valid")


class SubjectFailure(Exception):
    """The implementation gave no usable output. That is a finding, not an error of ours."""

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(cause, detail)
        self.cause, self.detail = cause, detail


@dataclass(frozen=True)
class Contract:
    """`edges` is None where any of the rules will do. `dtype` is that of the input."""

    kernel: Kernel
    delta: Fraction
    scale: Fraction
    edges: str | None
    cval: Fraction
    dtype: np.dtype[Any]
    input_range: tuple[int, int] | None
    tolerance: float | None

    @property
    def gain(self) -> Fraction:
        return self.scale / self.delta**self.kernel.deriv

    def allowed(self, output: np.dtype[Any]) -> float:
        """For integers, in units. For floats, as a share of Σ|C_i| · max|y|.

        Rounding the coefficients and their sum costs at most (m + 1) u, for the unit roundoff u. Finding the
        coefficients in floating point may cost a quarter of the digits more.
        """
        if self.tolerance is not None:
            return self.tolerance
        if output.kind != "f":
            return 1.0
        u = max(float(np.finfo(output).eps), float(np.finfo(np.float64).eps)) / 2
        return float((self.kernel.window + 1 + u**-0.25) * u)


def contract(
    k: Kernel,
    *,
    delta: RationalLike = 1,
    scale: RationalLike = 1,
    edges: str | None = None,
    cval: RationalLike = 0,
    type: str = "double",
    input_range: Sequence[int] | None = None,
    tolerance: float | None = None,
) -> Contract:
    whole_number("window of a running filter", k.window, most=MAX_VERIFIED_WINDOW)
    dtype = np.dtype(TYPES[one_of("type", type, TYPES)])
    least, most = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind != "f" else (-(2**53), 2**53)
    unlimited = input_range is None and dtype.kind == "f"
    limits = None if unlimited else whole_range("input_range", input_range, least, most)
    if tolerance is not None and real_number("tolerance", tolerance) < 0:
        raise ParameterError("tolerance", "tolerance must not be negative")
    made = Contract(
        k,
        nonzero("delta", real_number("delta", delta)),
        nonzero("scale", real_number("scale", scale)),
        None if edges is None else one_of("edges", edges, CHECKED_EDGES),
        real_number("cval", cval),
        dtype,
        limits,
        None if tolerance is None else float(tolerance),
    )
    if not 1e-100 < abs(made.gain) < 1e100 or abs(made.cval) > 1e100:
        raise ParameterError("delta", "delta, scale and cval must leave results within a float's range")
    if max(map(abs, k.numerators)) > 10**50 * k.denominator or abs(k.offset) > 10**9:
        raise ParameterError("offset", "offset lies so far out that no float can follow; use a smaller one")
    return made
