"""The coefficients of weighted least-squares fits at any places, for thousands of windows at once.

The basis is Newton's, N_k = Π_(j<k) (x - x_j), where x_k is the sample at which √w |N_k| is largest. That is
Gaussian elimination with pivoting, but each entry is a product of differences of the given places, and so is right
to a few roundings however the places cluster or the weights range. Scaled by their pivots, the columns are well
conditioned. A column of zeros means that too few distinct places have weight.
"""

import numpy as np

from sgsym.runtime.shapes import Array, Floats


def _dot(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->j", first, second)
    return products


def difference(places: Array, origin: Array) -> Floats:
    """places - origin, rounded once. Integers are subtracted in halves, which cannot overflow."""
    if places.dtype.kind == "f":
        return np.asarray(places - origin, np.float64)
    (high, low), (origin_high, origin_low) = divmod(places, 2**32), divmod(origin, 2**32)
    halves = np.subtract(high, origin_high, dtype=np.float64) * 2.0**32
    return np.asarray(halves + np.subtract(low, origin_low, dtype=np.float64))


def taylor_coefficients(
    places: Array, weights: Floats, own: Array, shift: float, degree: int, deriv: int
) -> tuple[Floats, Floats]:
    """Each column is a window. Returns the coefficients of f⁽ᵈ⁾(own + shift) · widthᵈ / d!, and the widths."""
    windows = np.arange(places.shape[1])
    width = np.abs(difference(places[-1], places[0]))
    width[width == 0] = 1
    newton = roots = np.sqrt(weights)
    taylor = np.zeros((deriv + 1, len(windows)))  # of N_k at the point of evaluation
    taylor[0] = 1
    done: list[tuple[Floats, Floats, Floats]] = []
    for order in range(degree + 1):
        rows = np.abs(newton).argmax(axis=0)
        pivot, node = newton[rows, windows], places[rows, windows]
        newton, taylor = newton / pivot, taylor / pivot
        column, value = newton.copy(), taylor[deriv].copy()
        for earlier, earlier_value, square in done:
            overlap = _dot(column, earlier) / square
            column -= overlap * earlier
            value -= overlap * earlier_value
        done.append((column, value, _dot(column, column)))
        if order < degree:
            newton *= difference(places, node) / width
            taylor, lower = taylor * ((difference(own, node) + shift) / width), taylor
            taylor[1:] += lower[:-1]
    total = np.zeros_like(roots)
    for column, value, square in reversed(done):
        # In theory the columns are orthogonal and the product is 0; it removes what rounding left.
        total += column * ((value - _dot(column, total)) / square)
    return total * roots, width
