"""Keeps sums within the range of a float, by powers of two, which round nothing."""

from collections.abc import Callable

import numpy as np

from sgsym.runtime.shapes import Array, Floats, batches

# Sums can overflow only if samples exceed 2 to this power, and cannot once they are divided by it.
_HUGE_EXPONENT = 512
_SAMPLES_AT_ONCE = 32768


def _has_huge(x: Array) -> bool:
    sizes = (np.abs(x[part]) for part in batches(x.shape, _SAMPLES_AT_ONCE))
    wide = x.dtype.kind == "f" and x.dtype.itemsize >= 8
    return wide and any(((size > 2.0**_HUGE_EXPONENT) & (size < np.inf)).any() for size in sizes)


def mend_overflow(x: Array, out: Array, cval: float, run: Callable[[Array, Floats, float], object]) -> None:
    """Outputs that are not finite are taken again from samples scaled down, if any is large enough to be why.

    `run` takes samples, the array for their outputs, and the constant beyond their ends.
    """
    if _has_huge(np.array([cval])) or _has_huge(x):
        scaled, scale = np.empty(out.shape), np.float64(2.0**-_HUGE_EXPONENT)
        with np.errstate(all="ignore"):
            run(x * scale, scaled, cval * scale)
            np.copyto(out, scaled / scale, where=~np.isfinite(out))


def rescale(values: Array, exponent: int) -> None:
    """Multiplies by 2^exponent, which itself may be beyond a float."""
    if exponent:
        with np.errstate(all="ignore"):
            for part in (values.real, values.imag) if values.dtype.kind == "c" else (values,):
                np.ldexp(part, exponent, out=part)
