"""Applies what a coefficient function returns: one row, or a whole matrix."""

from collections.abc import Iterator
from math import factorial

import numpy as np

from sgsym.exact.kernel import Kernel
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import Array, correlated, reach_of, shape_of, taps_of
from sgsym.verify.running.subject import SubjectFailure

_ROWS = "it returns a matrix, read as one row for each point of the window"
_POWERS = "it returns the matrix of the whole fit, of which only the weights for i^{} are judged"


def _orientations(matrix: Array, reverse: bool) -> Iterator[Array]:
    """Conventions differ on rows and columns; in convolution order, the samples may run backwards too."""
    for rows in (matrix, matrix.T):
        yield from [rows, rows[:, ::-1]] if reverse else [rows]


def _with_ends(samples: Array, matrix: Array, k: Kernel) -> Array:
    ((before, _),) = reach_of(k)
    first, last = matrix[:before] @ samples[: k.window], matrix[before + 1 :] @ samples[-k.window :]
    return np.concatenate([first, correlated(samples, matrix[before]), last])


def _from_matrix(
    samples: Array, matrix: Array, contract: Contract, reverse: bool
) -> tuple[Array, str] | None:
    k = contract.kernel
    if not isinstance(k, Kernel) or matrix.ndim != 2:
        return None
    right, ((before, _),) = taps_of(k, contract.gain), reach_of(k)
    readings: list[tuple[Array, Array | None, str]] = []
    for rows in _orientations(matrix, reverse):
        # The matrix of the fit has rows for the powers of i, with d! or without; its sign must be right as it is.
        if rows.shape == (k.window, k.window):
            readings.append((rows[before], rows, _ROWS))
        if rows.shape == (k.degree + 1, k.window):
            readings += [(rows[k.deriv] * f, None, _POWERS.format(k.deriv)) for f in (factorial(k.deriv), 1)]
    if not readings:
        return None
    # Ties go to the first reading, which rounding must not decide.
    row, whole, note = min(
        readings, key=lambda r: round(float(np.abs(r[0] - right).sum() / np.abs(right).sum()), 3)
    )
    return (correlated(samples, row) if whole is None else _with_ends(samples, whole, k)), note


def applied(
    samples: Array, coefficients: Array, contract: Contract, *, reverse: bool
) -> tuple[Array, str | None]:
    """The outputs, and a note if the coefficients needed reading. `reverse` is for convolution order."""
    window, samples = shape_of(contract.kernel), samples.astype(np.longdouble)
    if coefficients.shape == window:
        return correlated(samples, np.flip(coefficients) if reverse else coefficients), None
    if read := _from_matrix(samples, coefficients, contract, reverse):
        return read
    found, wanted = (" x ".join(map(str, shape)) for shape in (coefficients.shape or (1,), window))
    raise SubjectFailure("wrong length", f"it returned {found} coefficients, not {wanted}")
