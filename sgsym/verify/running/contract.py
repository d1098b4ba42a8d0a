"""What an implementation claims to compute, and how far from that it may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, prod
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_VERIFIED_WINDOW
from sgsym.core.parameters import (
    RationalLike,
    nonzero,
    one_of,
    rational,
    real_number,
    whole_number,
    whole_range,
)
from sgsym.exact.kernel import Kernel, varied
from sgsym.fitting.edges import EDGE_RULES
from sgsym.verify.running.kernels import AnyKernel, axes_of, numerators_of, order_of, shape_of

TYPES = {"double": "float64", "float": "float32", "int16": "int16", "uint16": "uint16", "int32": "int32"}
FILTERED_EDGES = (*EDGE_RULES, "symmetric", "odd", "shrink")
UNFILTERED_EDGES = ("copy", "zero", "nan", "repeat")
CHECKED_EDGES = (*FILTERED_EDGES, *UNFILTERED_EDGES, "valid")
MOST_WAITING = 1000  # samples by which a stream may be later, or warm up longer, than its window demands


@dataclass(frozen=True)
class Contract:
    """`edges` is None where any rule that filters will do. `dtype` is that of the input.

    `lag` is None unless a delay is declared: then outputs come so many samples after their windows' last.
    """

    kernel: AnyKernel
    delta: Fraction
    scale: Fraction
    edges: str | None
    cval: Fraction
    dtype: np.dtype[Any]
    input_range: tuple[int, int] | None
    tolerance: float | None
    lag: int | None
    max_length: int | None

    @property
    def gain(self) -> Fraction:
        return self.scale / self.delta ** order_of(self.kernel)

    @property
    def probe_shape(self) -> tuple[int, ...]:
        """Room for both ends and a window between them. An image is not square, so that swapped axes show."""
        return tuple(2 * window + 5 + 2 * axis for axis, window in enumerate(shape_of(self.kernel)))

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
        return float((prod(shape_of(self.kernel)) + 1 + u**-0.25) * u)


def least_delay(k: Kernel) -> Fraction:
    """The samples from the point estimated to the last of its window."""
    return Fraction(k.window - 1, 2) - k.offset


def _delayed(k: AnyKernel, delay: RationalLike) -> tuple[Kernel, int]:
    """The kernel and the lag. A delay that waiting cannot give moves the point estimated."""
    if not isinstance(k, Kernel):
        raise ParameterError("delay", "delay applies to one dimension only; leave it out")
    extra = rational("delay", delay) - least_delay(k)
    lag = max(floor(extra), 0)
    if lag > MOST_WAITING:
        raise ParameterError(
            "delay", f"delay must be at most {least_delay(k) + MOST_WAITING} for this window"
        )
    if extra != lag and k.offset:
        raise ParameterError(
            "delay", f"at offset {k.offset}, delay must be {least_delay(k)}, or whole samples more"
        )
    return varied(k, offset=k.offset + lag - extra), lag


def _check_sense(made: Contract) -> None:
    k = made.kernel
    if not 1e-100 < abs(made.gain) < 1e100 or abs(made.cval) > 1e100:
        raise ParameterError("delta", "delta, scale and cval must leave results within a float's range")
    too_far = any(abs(axis.offset) > 10**9 for axis in axes_of(k))
    if too_far or max(map(abs, numerators_of(k))) > 10**50 * k.denominator:
        raise ParameterError("offset", "offset lies so far out that no float can follow; use a smaller one")
    if made.edges == "shrink" and not isinstance(k, Kernel):
        raise ParameterError("edges", "edges shrink applies to one dimension only")
    if made.max_length is not None:
        whole_number("max_length", made.max_length, least=prod(made.probe_shape))


def contract(
    k: AnyKernel,
    *,
    delta: RationalLike = 1,
    scale: RationalLike = 1,
    edges: str | None = None,
    cval: RationalLike = 0,
    type: str = "double",
    input_range: Sequence[int] | None = None,
    tolerance: float | None = None,
    delay: RationalLike | None = None,
    max_length: int | None = None,
) -> Contract:
    whole_number("window of a running filter", prod(shape_of(k)), most=MAX_VERIFIED_WINDOW)
    dtype = np.dtype(TYPES[one_of("type", type, TYPES)])
    least, most = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind != "f" else (-(2**53), 2**53)
    unlimited = input_range is None and dtype.kind == "f"
    limits = None if unlimited else whole_range("input_range", input_range, least, most)
    if tolerance is not None and real_number("tolerance", tolerance) < 0:
        raise ParameterError("tolerance", "tolerance must not be negative")
    k, lag = (k, None) if delay is None else _delayed(k, delay)
    made = Contract(
        k,
        nonzero("delta", real_number("delta", delta)),
        nonzero("scale", real_number("scale", scale)),
        None if edges is None else one_of("edges", edges, CHECKED_EDGES),
        real_number("cval", cval),
        dtype,
        limits,
        None if tolerance is None else float(tolerance),
        lag,
        None if max_length is None else whole_number("max_length", max_length),
    )
    _check_sense(made)
    return made
