"""True local least squares, for outputs whose window is uneven, weighted or has gaps.

Each window gets its own orthonormal polynomials, built for thousands of windows at once. Unlike normal
equations or a Vandermonde matrix, that does not square or otherwise worsen the problem's condition.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sgsym.fitting.edges import source_index
from sgsym.runtime.coefficients import Floats
from sgsym.runtime.interior import Array
from sgsym.runtime.plan import Plan
from sgsym.runtime.positions import Positions

Indices = NDArray[np.intp]
_ENTRIES = 16384  # of one array of windows


def fit_coefficients(places: Floats, weights: Floats | None, at: Floats, degree: int, deriv: int) -> Floats:
    """One column of coefficients for each column of `places`; NaN where too few samples have weight."""
    roots = np.ones_like(places) if weights is None else np.sqrt(weights / weights.max(axis=0))
    squares = np.einsum("ij,ij->j", roots, roots)
    centre = np.einsum("ij,ij,ij->j", roots, roots, places) / squares
    reach = np.abs(places[-1] - places[0]) + (len(places) == 1)
    z, point = (places - centre) / reach, (at - centre) / reach

    # vectors[k] is √w · P_k at the samples; values[k][d] is derivative d of P_k at the point.
    vectors = [roots / np.sqrt(squares)]
    values = [np.zeros((deriv + 1, len(at)))]
    values[0][0] = 1 / np.sqrt(squares)
    total = vectors[0] * values[0][deriv]
    for _ in range(degree):
        vector, value = z * vectors[-1], point * values[-1]
        value[1:] += np.arange(1, deriv + 1)[:, None] * values[-1][:-1]
        # In theory only the last two need removing; a second sweep removes what rounding left of all.
        pairs = list(zip(vectors, values, strict=True))
        for earlier, earlier_value in pairs[-2:] + pairs:
            overlap = np.einsum("ij,ij->j", vector, earlier)
            vector -= overlap * earlier
            value -= overlap * earlier_value
        length = np.sqrt(np.einsum("ij,ij->j", vector, vector))
        vector /= length
        vectors.append(vector)
        values.append(value / length)
        total += vector * values[-1][deriv]
    total *= roots / reach**deriv
    if weights is not None:
        total[:, np.count_nonzero(weights, axis=0) <= degree] = np.nan
    return np.asarray(total)


@dataclass(frozen=True)
class LocalFit:
    """`samples` and `sample_weight` have the shape (lines, length); the latter may have one line for all."""

    plan: Plan
    samples: Array
    positions: Positions | None
    sample_weight: Floats | None
    edges: str
    cval: float = 0.0

    def _windows(self, outputs: Indices) -> tuple[Indices, Indices, Indices]:
        """For each output, a column of its window's places and one of its samples, and its own row in them."""
        plan, length = self.plan, self.samples.shape[1]
        starts = outputs - plan.before
        if self.edges in ("fit", "valid"):
            starts = np.clip(starts, 0, length - plan.window)
        places = starts + np.arange(plan.window)[:, None]
        if self.edges in ("fit", "valid"):
            return places, places, outputs - starts
        rule = "nearest" if self.edges == "constant" else self.edges
        return places, source_index(places, length, rule), outputs - starts

    def _values(self, lines: Indices | slice, places: Indices, sources: Indices) -> Floats:
        values = self.samples[lines, sources].astype(np.float64, copy=False)
        return np.where(places == sources, values, self.cval) if self.edges == "constant" else values

    def _weights(self, lines: Indices | None, sources: Indices) -> Floats | None:
        fit, given = self.plan.fit, self.sample_weight
        weights = None if given is None else given[0 if lines is None or len(given) == 1 else lines, sources]
        if fit.weights:
            top = max(fit.weights)
            taper = np.array([weight / top for weight in fit.weights])[:, None]
            return np.broadcast_to(taper, sources.shape) if weights is None else weights * taper
        return weights

    def _coefficients(
        self, outputs: Indices, sources: Indices, own: Indices, weights: Floats | None
    ) -> Floats:
        fit = self.plan.fit
        if self.positions is None:
            places = np.broadcast_to(np.arange(fit.window, dtype=np.float64)[:, None], sources.shape)
            at: Array = own + float(self.plan.shift)
        else:
            values, unit = self.positions
            places, at = (values[sources] - values[outputs]) / unit, np.zeros(len(outputs))
        return float(fit.gain) * fit_coefficients(places, weights, at, fit.degree, fit.deriv)

    def _parts(self, count: int) -> Iterator[slice]:
        step = max(_ENTRIES // self.plan.window, 8)
        return (slice(start, min(start + step, count)) for start in range(0, count, step))

    def all_lines(self, out: Array, first: int) -> None:
        """Outputs from `first` on, with coefficients that all lines share: gaps are not looked for."""
        for part in self._parts(out.shape[1]):
            outputs = np.arange(first + part.start, first + part.stop)
            places, sources, own = self._windows(outputs)
            weights = self._weights(None, sources)
            coefficients = self._coefficients(outputs, sources, own, weights)
            for start in range(0, len(out), step := 4 * _ENTRIES // sources.size + 1):
                lines = slice(start, start + step)
                values = self._values(lines, places, sources)
                values = values if weights is None else np.where(weights > 0, values, 0.0)
                out[lines, part] = np.einsum("lij,ij->lj", values, coefficients)

    def each(
        self, lines: Indices, outputs: Indices, omit: bool
    ) -> Iterator[tuple[slice, Floats, Floats, Indices]]:
        """For some outputs at a time: which, their windows' values and coefficients, and their own rows."""
        for part in self._parts(len(outputs)):
            places, sources, own = self._windows(outputs[part])
            values, weights = self._values(lines[part], places, sources), self._weights(lines[part], sources)
            if omit:
                weights = np.where(np.isnan(values), 0.0, 1.0 if weights is None else weights)
            values = values if weights is None else np.where(weights > 0, values, 0.0)
            yield part, values, self._coefficients(outputs[part], sources, own, weights), own

    def some(self, lines: Indices, outputs: Indices, omit: bool) -> Floats:
        results = np.empty(len(outputs))
        for part, values, coefficients, _ in self.each(lines, outputs, omit):
            results[part] = np.einsum("ij,ij->j", values, coefficients)
        return results
