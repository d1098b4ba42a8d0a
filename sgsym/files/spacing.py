"""Tells an even grid whose x was rounded for printing from samples that really are uneven."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from sgsym.core.numerals import last_place, significant_digits
from sgsym.runtime.shapes import Floats

_SMALL_BESIDE_THE_STEP = 0.05
_BLOCK = 2**16
_HALF_A_UNIT = 0.6  # of the last digit, with room for the fitted line to be a little off
_LONGEST_EXPONENT = len("+0308")


def _printed_units(x: Floats, texts: Sequence[str]) -> Floats:
    """The unit of each value's last digit, for a fixed number of decimals or of significant digits."""
    # A zero may be written with any exponent, and its last place would take for ever to work out.
    texts = [text for text in texts if len(text.lower().partition("e")[2]) <= _LONGEST_EXPONENT] or ["0"]
    place = float(min([*map(last_place, texts), Fraction(10**300)]))
    digits = max(len(significant_digits(text)) for text in texts)
    with np.errstate(divide="ignore", under="ignore", over="ignore"):
        return np.asarray(np.maximum(place, 10.0 ** (np.floor(np.log10(np.abs(x))) - digits + 1)))


def residuals(x: Floats, step: float) -> Floats:
    """From the grid that starts with x. By blocks, so as to hold one more array, not three."""
    off = x - x[0]
    for start in range(0, len(x), _BLOCK):
        off[start : start + _BLOCK] -= step * np.arange(start, min(start + _BLOCK, len(x)))
    return np.asarray(off)


def _largest(values: Floats) -> float:
    return float(max(values.max(), -values.min()))


def mean_step(x: Floats) -> float:
    """The slope of the straight line that fits x best."""
    counts = np.arange(len(x)) - (len(x) - 1) / 2
    return float(counts @ (x - x[0]) / (counts @ counts))


def even_step(x: Floats, texts: Sequence[str] | None) -> tuple[float, bool] | None:
    """The step of an even grid that gives x, and whether x was rounded; None if there is none.

    `texts` are some of the values as printed, in plain form; without them x is taken to be exact.
    """
    step = float(f"{(x[-1] - x[0]) / (len(x) - 1):.15g}")
    noise = 4 * np.finfo(float).eps * _largest(x) + 1e-9 * abs(step)
    if _largest(residuals(x, step)) <= noise < _SMALL_BESIDE_THE_STEP * abs(step):
        short = float(f"{step:.9g}")
        return short if abs(short - step) * len(x) <= noise else step, False
    if texts is None:
        return None
    step = mean_step(x)
    units, off = _printed_units(x, texts), residuals(x, step)
    off -= off.mean()
    # Many instruments keep x in single precision, and print more digits than that has.
    single = np.minimum(_largest(x) * 2.0**-23, _SMALL_BESIDE_THE_STEP * abs(step))
    if (np.abs(off, out=off) > (_HALF_A_UNIT + 2 / len(x)) * units + single).any():
        return None
    if units.max() > _SMALL_BESIDE_THE_STEP * abs(step):
        # A missing row or a real hitch also stays within a coarse unit; rounding shows all along the grid.
        steps = np.rint(np.diff(x) / units.max())
        if min(np.count_nonzero(steps == steps.min()), np.count_nonzero(steps != steps.min())) < max(
            len(x) / 20, 5
        ):
            return None
    return step, True
