"""Names the fault, from the weights that an implementation really applies."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import factorial
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sgsym.core.errors import ParameterError
from sgsym.exact.kernel import Kernel, varied
from sgsym.verify.running.contract import Array

_ROUNDING_AT_MOST = 1e-3  # of Σ|C_i|: a smaller error that is spread over all weights is lost precision
_HIGHEST_OTHER_DEGREE = 12


def _placed(k: Kernel, gain: float, first: int, length: int) -> Array:
    row = np.zeros(length + 2 * k.window)
    row[k.window + first : 2 * k.window + first] = [gain * (n / k.denominator) for n in k.numerators]
    return row[k.window : -k.window]


def _relatives(k: Kernel) -> Iterator[tuple[str, str, Kernel]]:
    """Filters that are easily taken for `k`."""
    changes: dict[tuple[str, str], Iterable[Any]] = {
        ("shift", "offset"): (k.offset - Fraction(1, 2), k.offset + Fraction(1, 2)),
        ("another degree", "degree"): range(max(_HIGHEST_OTHER_DEGREE, k.degree + 2) + 1),
        ("another derivative", "deriv"): range(5),
        ("another window", "window"): (k.window + more for more in (-2, -1, 1, 2, k.window + 1)),
    }
    for (cause, name), values in changes.items():
        for value in values:
            try:
                other = varied(k, **{name: value})
            except ParameterError:
                continue
            if other.numerators != k.numerators:
                yield cause, f"these are the weights of {name} {value}", other


def interior_cause(row: Array, k: Kernel, gain: float, first: int, allowed: float) -> tuple[str, str]:
    """`row` holds one output's weights on the whole signal; they should be `k` from sample `first` on."""
    if not np.isfinite(row).all():
        return "not finite", "finite input gives NaN or infinite output"
    expected = _placed(k, gain, first, len(row))
    size = np.abs(expected).sum()
    slack = max(allowed, 1e-6 * size)

    def matches(candidate: Array) -> bool:
        return bool(np.abs(row - candidate).max() <= slack * min(np.abs(candidate).sum() / size, 1))

    errors = np.abs(row - expected)
    off = np.flatnonzero(errors > allowed)
    if matches(expected) and len(off) > 2:
        return "precision", f"the weights are right to about {errors.max() / size:.0e} only"
    if matches(-expected):
        return "sign", "every weight is negated" + (
            ": correlation and convolution are mixed up" if k.deriv % 2 else ""
        )
    window = slice(first, first + k.window)
    mirrored = expected.copy()
    mirrored[window] = expected[window][::-1]
    if k.offset and (matches(mirrored) or matches(-mirrored)):
        return "sign", "the weights run in the opposite order: correlation and convolution are mixed up"
    for lag in sorted(range(-k.window, k.window + 1), key=abs)[1:]:
        if matches(_placed(k, gain, first - lag, len(row))):
            return "shift", f"the output comes {abs(lag)} sample(s) {'late' if lag > 0 else 'early'}"
    factor = float(row @ expected / (expected @ expected))
    misfit, permitted = np.abs(row - factor * expected).max(), max(allowed, slack * abs(factor))
    if abs(factor - 1) > 1e-6 and misfit <= permitted < np.abs(row).max() / 9:
        hint = " (d! is left out)" if abs(factor * factorial(k.deriv) - 1) < 1e-4 else ""
        return "scale", f"the output is {factor:.6g} times the right one{hint}"
    for cause, detail, other in _relatives(k):
        if matches(_placed(other, gain, first - (other.window - k.window) // 2, len(row))):
            return cause, detail
    if 0 < len(off) <= max(2, k.window // 4) and errors[off].min() > 1e-6 * size:
        at = off[np.argmax(errors[off])]
        place = Fraction(2 * int(at - first) - k.window + 1, 2)
        return "wrong entry", f"the weight at i = {place} is {row[at]:.9g}, and should be {expected[at]:.9g}"
    if errors.max() <= _ROUNDING_AT_MOST * size:
        return "precision", f"the weights are right to about {errors.max() / size:.0e} only"
    design = chebvander(np.linspace(-1, 1, k.window), k.degree)
    residual = row[window] - design @ np.linalg.lstsq(design, row[window], rcond=None)[0]
    sums = f"they sum to {row.sum():.3g}, where the right ones sum to {round(expected.sum(), 12):.3g}"
    if k.degree >= 4 and k.window > k.degree + 1 and np.abs(residual).max() <= 1e-4 * np.abs(row).max():
        return "precision", f"the weights are what an ill-conditioned solve leaves: {sums}"
    return "wrong weights", f"the weights are those of no similar filter: {sums}"


def ends_detail(weights: Array, expected: Array, ends: Array, inside: Array) -> str:
    """What the rows `ends` do instead. `inside` are the rows of full windows."""
    found = weights[ends]
    nearest = inside[np.abs(ends[:, None] - inside).argmin(axis=1)]
    guesses = {
        "are copied from the input": np.eye(len(weights))[ends],
        "are zero": np.zeros_like(found),
        "repeat the nearest full window's": weights[nearest],
    }
    for words, rows in guesses.items():
        if np.allclose(found, rows, atol=1e-3 * np.abs(expected).max()):
            return f"the outputs at the ends {words}"
    if not np.isfinite(found).all():
        return "the outputs at the ends are NaN, or never written"
    error = np.abs(found - expected[ends]).max() / np.abs(expected[ends]).sum(axis=1).max()
    return f"the weights at the ends are off by {error:.0e} of their size"
