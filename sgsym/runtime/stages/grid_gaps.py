"""Gaps in images and volumes: each window that holds one is fitted to the samples that remain."""

from collections.abc import Sequence
from functools import reduce
from itertools import product
from math import prod

import numpy as np
from numpy.polynomial.legendre import legvander

from sgsym.core.errors import ParameterError
from sgsym.fitting.edges import source_index
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import MAX_FILL_GAIN, Pass
from sgsym.runtime.plan import plan_for
from sgsym.runtime.shapes import Array, Floats, Indices

_ENTRIES = 2**18  # of the design matrices at a time
_LARGEST_DESIGN = 2**22
# The basis is orthonormal on a full window, so no eigenvalue of the normal equations is below their determinant:
# above this they lose at most four digits.
_SAFE_DETERMINANT = 1e-4
# Below this share of the largest, a singular value is rounding, and the samples do not fix the polynomial.
_RANK = 1e-11


def _terms(degrees: Sequence[int], total_degree: int, samples: int) -> Indices:
    """The order along each axis of every term, one term a row."""
    terms: list[tuple[int, ...]] = [()]
    for degree in degrees:
        terms = [
            (*term, order)
            for term, order in product(terms, range(degree + 1))
            if sum(term) + order <= total_degree
        ]
        if len(terms) * samples > _LARGEST_DESIGN:
            raise ParameterError(
                "window",
                f"to omit gaps, the window's samples times the polynomial's terms must be at most "
                f"{_LARGEST_DESIGN:,}; lower the window or the degree",
            )
    return np.array(terms)


def _by_normal_equations(
    basis: Floats, present: Array, values: Array, wanted: Floats
) -> tuple[Array, Floats]:
    """Each output and its fit's noise gain, which is NaN where this way is not safe.

    An output is a column of `present` and `values`, and the last index of `wanted`. The matrices are small and
    many, so they are eliminated side by side.
    """
    count = basis.shape[1]
    normal = np.tensordot(basis, basis[:, :, None] * present[:, None], (0, 0))
    system = np.concatenate([normal, wanted], axis=1)
    moments, pivots = basis.T @ values, np.empty((count, present.shape[1]))
    for row in range(count):
        pivots[row] = system[row, row]
        factors = system[row, row + 1 : count] / pivots[row]
        system[row + 1 :, row + 1 :] -= factors[:, None] * system[row, row + 1 :]
        moments[row + 1 :] -= factors * moments[row]
    output, value = system[:, count], system[:, count + 1]
    safe = (pivots > 0).all(axis=0) & (pivots.prod(axis=0) > _SAFE_DETERMINANT)
    return (output * moments / pivots).sum(axis=0), np.where(
        safe, np.sqrt((value**2 / pivots).sum(axis=0)), np.nan
    )


def _by_singular_values(basis: Floats, present: Array, values: Array, wanted: Floats) -> tuple[Array, Floats]:
    """The same for any window; NaN where its samples do not fix the polynomial."""
    left, sizes, right = np.linalg.svd(present.T[:, :, None] * basis, full_matrices=False)
    sizes[sizes <= _RANK * sizes[:, :1]] = np.nan
    taps = left @ (right @ wanted.transpose(2, 0, 1) / sizes[:, :, None])
    return np.einsum("ji,ij->j", taps[:, :, 0], values), np.linalg.norm(taps[:, :, 1], axis=1)


def _fitted(basis: Floats, windows: Array, wanted: Floats) -> tuple[Array, Floats]:
    present = ~np.isnan(windows)
    values = np.where(present, windows, 0)
    outputs, gains = _by_normal_equations(basis, present, values, wanted)
    outputs[np.isnan(gains)] = np.nan
    hard = np.isnan(gains) & (np.count_nonzero(present, axis=0) >= basis.shape[1])
    outputs[hard], gains[hard] = _by_singular_values(
        basis, present[:, hard], values[:, hard], wanted[..., hard]
    )
    return outputs, gains


def _windows(
    x: Array, outputs: Sequence[Indices], axes: Sequence[tuple[int, Fit]], edges: str, cval: complex
) -> tuple[Array, list[Indices]]:
    """Each output's window as a column, and where in it the output's own sample stands along each axis."""
    index = list(outputs)
    outside, own = np.False_, []
    for number, (axis, fit) in enumerate(axes):
        start, length = index[axis] - plan_for(fit).before, x.shape[axis]
        start = np.clip(start, 0, length - fit.window) if edges == "fit" else start
        own.append(index[axis] - start)
        places = start + np.arange(fit.window).reshape(-1, *[1] * (len(axes) - number))
        index[axis] = source_index(places, length, "nearest" if edges in ("fit", "constant") else edges)
        outside = outside | (places != index[axis])
    values = x[tuple(index)].astype(np.result_type(x.dtype, np.float64))
    if edges == "constant":
        values[outside] = cval if x.dtype.kind == "c" else cval.real
    return values.reshape(-1, len(outputs[0])), own


def refit_gaps(
    x: Array, out: Array, axes: Sequence[tuple[int, Fit]], total_degree: int, edges: str, cval: complex
) -> Array:
    """Replaces the NaNs of `out`, the result for `x`, and marks the fills that are mostly amplified noise."""
    fits = [fit for _, fit in axes]
    terms = _terms([fit.degree for fit in fits], total_degree, prod(fit.window for fit in fits))
    basis, tables = np.ones((1, len(terms))), []
    for fit, orders in zip(fits, terms.T, strict=True):
        polynomials = np.linalg.qr(legvander(np.linspace(-1, 1, fit.window), fit.degree)).Q
        # The filter is exact for these polynomials, so it gives their derivatives at each point of evaluation.
        filtered, _ = one_pass(polynomials, Pass(plan_for(fit), 0))
        tables.append(np.stack([filtered.T[orders], polynomials.T[orders]], axis=1))
        basis = (basis[:, None] * polynomials[:, orders]).reshape(-1, len(terms))

    unreliable, pending = np.zeros(out.shape, bool), np.flatnonzero(np.isnan(out))
    for first in range(0, len(pending), step := _ENTRIES // basis.size + 1):
        outputs = np.unravel_index(pending[first : first + step], out.shape)
        windows, own = _windows(x, outputs, axes, edges, cval)
        wanted = reduce(np.multiply, (table[..., at] for table, at in zip(tables, own, strict=True)))
        with np.errstate(all="ignore"):
            out[outputs], gains = _fitted(basis, windows, wanted)
        unreliable[outputs] = np.isnan(x[outputs]) & (gains > MAX_FILL_GAIN)
    return unreliable
