"""Gaps in images and volumes: each window that holds one is fitted to the samples that remain."""

from collections.abc import Sequence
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


def _taps(designs: Floats, wanted: Floats) -> Floats:
    """For each design matrix, the coefficients of each column of `wanted`; NaN if its rank falls short."""
    normal = designs.transpose(0, 2, 1) @ designs
    taps = np.full((*designs.shape[:2], wanted.shape[2]), np.nan)
    safe = np.linalg.det(normal) > _SAFE_DETERMINANT
    taps[safe] = designs[safe] @ np.linalg.solve(normal[safe], wanted[safe])
    left, sizes, right = np.linalg.svd(designs[~safe], full_matrices=False)
    sizes[sizes <= _RANK * sizes[:, :1]] = np.nan
    taps[~safe] = left @ (right @ wanted[~safe] / sizes[:, :, None])
    return taps


def _windows(
    x: Array, outputs: Sequence[Indices], axes: Sequence[tuple[int, Fit]], edges: str, cval: complex
) -> tuple[Array, list[Indices]]:
    """Each output's window as a row, and where in it the output's own sample stands along each axis."""
    index = [np.expand_dims(at, tuple(range(1, len(axes) + 1))) for at in outputs]
    outside, own = np.False_, []
    for number, (axis, fit) in enumerate(axes):
        start, length = index[axis] - plan_for(fit).before, x.shape[axis]
        start = np.clip(start, 0, length - fit.window) if edges == "fit" else start
        own.append((index[axis] - start).ravel())
        places = start + np.arange(fit.window).reshape(-1, *[1] * (len(axes) - 1 - number))
        index[axis] = source_index(places, length, "nearest" if edges in ("fit", "constant") else edges)
        outside = outside | (places != index[axis])
    values = x[tuple(index)].astype(np.result_type(x.dtype, np.float64))
    if edges == "constant":
        values[outside] = cval if x.dtype.kind == "c" else cval.real
    return values.reshape(len(values), -1), own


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
        tables.append(np.stack([filtered[:, orders], polynomials[:, orders]], axis=2))
        basis = (basis[:, None] * polynomials[:, orders]).reshape(-1, len(terms))

    unreliable, pending = np.zeros(out.shape, bool), np.flatnonzero(np.isnan(out))
    for first in range(0, len(pending), step := _ENTRIES // basis.size + 1):
        outputs = np.unravel_index(pending[first : first + step], out.shape)
        values, own = _windows(x, outputs, axes, edges, cval)
        enough = np.count_nonzero(~np.isnan(values), axis=1) >= len(terms)
        outputs, values = tuple(at[enough] for at in outputs), values[enough]
        present = ~np.isnan(values)
        wanted = np.prod([table[at[enough]] for table, at in zip(tables, own, strict=True)], axis=0)
        with np.errstate(all="ignore"):
            taps = _taps(present[:, :, None] * basis, wanted)
            out[outputs] = np.einsum("ij,ij->i", taps[:, :, 0], np.where(present, values, 0))
            unreliable[outputs] = np.isnan(x[outputs]) & (
                np.linalg.norm(taps[:, :, 1], axis=1) > MAX_FILL_GAIN
            )
    return unreliable
