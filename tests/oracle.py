"""Least squares the slow and obvious way, sharing nothing with sgsym."""

from fractions import Fraction
from functools import cache
from math import floor, perm

import numpy as np


@cache
def fit_weights(places, degree, deriv, at, weights=None):
    """Solves the normal equations by Gauss-Jordan elimination."""
    places = [Fraction(place) - Fraction(at) for place in places]
    weights = weights or [1] * len(places)
    sums = [sum(w * x**n for w, x in zip(weights, places, strict=True)) for n in range(2 * degree + 1)]
    rows = [[*sums[r : r + degree + 1], Fraction(perm(deriv) * (r == deriv))] for r in range(degree + 1)]
    for pivot, row in enumerate(rows):
        row[:] = [entry / row[pivot] for entry in row]
        for other in rows:
            if other is not row:
                other[:] = [a - other[pivot] * b for a, b in zip(other, row, strict=True)]
    return tuple(
        w * sum(row[-1] * x**n for n, row in enumerate(rows)) for w, x in zip(weights, places, strict=True)
    )


def filtered(samples, window, degree, deriv=0, offset=0, weights=None, edges="fit", cval=0):
    """Every output, as a Fraction, for unit spacing."""
    point = Fraction(offset) + Fraction(window - 1, 2)
    own = min(max(floor(point), 0), window - 1)
    values = np.array([Fraction(sample) for sample in samples], dtype=object)
    if not len(values):
        return []
    if edges not in ("fit", "valid"):
        mode = {"mirror": "reflect", "nearest": "edge"}.get(edges, edges)
        more = {"constant_values": Fraction(cval)} if edges == "constant" else {}
        values, edges = np.pad(values, (own, window - 1 - own), mode, **more), "valid"
    outputs = []
    for j in range(own, len(values) - window + 1 + own) if edges == "valid" else range(len(values)):
        start = min(max(j - own, 0), len(values) - window)
        row = fit_weights(tuple(range(window)), degree, deriv, j - start + point - own, weights)
        outputs.append(sum(c * y for c, y in zip(row, values[start:], strict=False)))
    return outputs


def through(k, samples, edges, cval=0):
    return filtered(samples, k.window, k.degree, k.deriv, k.offset, k.weights, edges, cval)
