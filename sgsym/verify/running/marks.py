"""Fillings for memory that a C function must not read: NaNs, whose payload arithmetic passes on."""

from typing import Any

import numpy as np

from sgsym.verify.running.kernels import Array

_MARK_BITS = 7  # the leading bits of the mantissa, which a change of type keeps
_QUIET = 1 << (_MARK_BITS - 1)
UNWRITTEN = 0x25  # a signalling NaN, which any arithmetic makes quiet
OUTSIDE = _QUIET | 0x13
_UNLIKELY_BYTE = b"\xa5"


def filling(dtype: np.dtype[Any], mark: int) -> bytes:
    """One element. Integers have no NaN, and get an unlikely value whatever the mark."""
    if dtype.kind != "f":
        return _UNLIKELY_BYTE * dtype.itemsize
    infinity = np.array([np.inf], dtype).view(f"u{dtype.itemsize}")
    return bytes(infinity | (mark << (np.finfo(dtype).nmant - _MARK_BITS)))


def marked(values: Array, mark: int) -> Array:
    """Which of these doubles were computed from that filling."""
    leading = values.view(np.uint64) >> np.uint64(np.finfo(np.float64).nmant - _MARK_BITS)
    mask: Array = np.isnan(values) & (leading % np.uint64(_QUIET) == mark % _QUIET)
    return mask
