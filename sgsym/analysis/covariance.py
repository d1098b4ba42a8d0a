"""What a filter does to noise. All of it is rational, and exact."""

from collections.abc import Sequence, Sized
from fractions import Fraction
from numbers import Rational
from operator import mul
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.core.limits import MAX_COVARIANCE, MAX_EXACT_COVARIANCE
from sgsym.core.parameters import one_of, real_number, whole_number
from sgsym.core.sequences import in_parts
from sgsym.exact.apply import output_weights
from sgsym.exact.kernel import Kernel
from sgsym.fitting.edges import EDGE_RULES
from sgsym.fitting.weights import over_common_denominator
from sgsym.runtime.inputs.containers import is_pandas
from sgsym.runtime.shapes import Array


def covariance_at(k: Kernel, lag: int) -> Fraction:
    """Of two outputs `lag` apart, for white noise of variance 1. At lag 0 it is ΣC_i²."""
    return Fraction(sum(map(mul, k.numerators, k.numerators[lag:])), k.denominator**2)


def end_variances(k: Kernel, edges: str) -> list[Fraction]:
    """Of the first and of the last output of long data, for white noise of variance 1."""
    length = 2 * k.window
    rows = (output_weights(k, output, length, edges) for output in (0, length - 1))
    return [Fraction(sum(map(mul, row, row)), denominator**2) for row, denominator in rows]


def _checked_matrix(covariance: Any) -> Array:
    """Its entries as objects. The size comes first, since converting a large one is work already."""
    sides = getattr(covariance, "shape", None)
    if sides is None and isinstance(covariance, Sequence):
        sides = [len(covariance), *(len(row) for row in covariance[:1] if isinstance(row, Sized))]
    whole_number("the size of covariance", max(sides or [0]), most=MAX_COVARIANCE)
    if np.ma.is_masked(covariance):
        raise ParameterError("covariance", "covariance must have no masked entry")
    if is_pandas(covariance) and covariance.ndim == 2:
        rows, columns = covariance.axes
        if set(rows) == set(columns) and not rows.equals(columns):
            raise ParameterError("covariance", "covariance has its rows and its columns in different orders")
    matrix = np.array(covariance, dtype=object)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not matrix.size:
        raise ParameterError("covariance", f"covariance must be a square matrix, not of shape {matrix.shape}")
    return matrix


def output_covariance(kernel: Kernel, covariance: Any, *, edges: str = "fit") -> Any:
    """B = C A Cᵀ: the outputs' covariance matrix, given the samples' matrix A. Row j of C makes output j.

    Integers and Fractions give nested tuples of Fractions, exactly; floats give an array.

    >>> import sgsym
    >>> str(output_covariance(sgsym.kernel(5, 2), np.eye(9, dtype=int))[0][0])
    '31/35'
    """
    one_of("edges", edges, EDGE_RULES)
    if not isinstance(kernel, Kernel):
        raise ParameterError("kernel", "kernel must come from sgsym.kernel")
    matrix = _checked_matrix(covariance)
    exact = all(isinstance(entry, Rational) for entry in matrix.flat)
    length = whole_number(
        "the size of covariance", len(matrix), most=MAX_EXACT_COVARIANCE if exact else MAX_COVARIANCE
    )
    longest = max(stage.window for stage in kernel.stages or (kernel,))
    if edges == "fit" and length < longest:
        raise ParameterError(
            "covariance", f"covariance must cover a window of {longest} samples, not {length}"
        )
    rows = [output_weights(kernel, output, length, edges) for output in range(length)]
    if not exact:
        try:
            floats = matrix.astype(np.complex128)
        except (TypeError, ValueError, OverflowError):
            floats = np.array(np.nan)
        if not np.isfinite(floats).all() or floats.imag.any():
            raise ParameterError("covariance", "covariance must hold only finite, real numbers")
        weights = np.array([[weight / denominator for weight in row] for row, denominator in rows])
        return weights @ floats.real @ weights.T
    whole, scale = over_common_denominator(
        "covariance", (real_number("covariance", entry) for entry in matrix.flat)
    )
    weights = np.array([row for row, _ in rows], dtype=object)
    product = weights @ np.array(in_parts(whole, length), dtype=object) @ weights.T
    return tuple(
        tuple(Fraction(entry, scale * left * right) for entry, (_, right) in zip(line, rows, strict=True))
        for line, (_, left) in zip(product, rows, strict=True)
    )
