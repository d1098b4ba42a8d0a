"""Reads many plain decimals at once, each to the float that float() gives, and several times as quickly.

Without its point a decimal is a whole number. Where that and the power of ten are both exact, their quotient is
rounded once.
"""

import numpy as np
from numpy.typing import NDArray

_MOST_PLACES = 22  # 10**22 is the last power of ten that a float holds exactly
_POWERS_OF_TEN = np.array([float(10**n) for n in range(_MOST_PLACES + 1)])
_HAS_LONG_FLOATS = np.finfo(np.longdouble).nmant == 63
_TOO_LARGE = 10**18 if _HAS_LONG_FLOATS else 2**53
_PLAIN = b"-.0123456789\n"
_FEW = 8  # one cell in so many may be left to the caller


def _quotients(whole: NDArray[np.int64], places: NDArray[np.intp]) -> NDArray[np.float64]:
    """NaN where the quotient might not be the nearest float."""
    if whole.max() < 2**53:
        return np.asarray(whole / _POWERS_OF_TEN[places])
    # Rounding to 64 bits and then to 53 errs only if the first lands halfway between two floats.
    long = whole.astype(np.longdouble) / _POWERS_OF_TEN[places]
    values: NDArray[np.float64] = long.astype(np.float64)
    errors, gaps = np.abs((long - values).astype(np.float64)), np.spacing(values)
    values[(whole >= _TOO_LARGE) | (2 * errors == gaps) | (4 * errors == gaps)] = np.nan
    return values


def bulk_decimals(text: bytes) -> NDArray[np.float64] | None:
    """One for each line, with NaN for those that must be read one by one. None if these are many."""
    strange = text.translate(None, _PLAIN)
    letters = np.frombuffer(bytearray(text + b"\n"), np.uint8)
    ends = np.flatnonzero(letters == ord("\n"))
    if _FEW * len(strange) > len(ends):
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    points, signed = np.flatnonzero(letters == ord(".")), letters[starts] == ord("-")
    one_each = len(points) == len(ends) and (starts <= points).all() and (points < ends).all()
    owners = np.arange(len(ends)) if one_each else np.searchsorted(ends, points)
    places, digits = np.zeros(len(ends), np.intp), ends - starts - signed
    places[owners] = ends[owners] - points - 1
    digits[owners] -= 1

    odd = (digits < 1) | (digits > _MOST_PLACES)
    odd[owners[1:][np.diff(owners) == 0]] = True
    letters[starts[signed]] = ord("0")
    for letter in {*strange, ord("-")}:
        odd[np.searchsorted(ends, np.flatnonzero(letters == letter))] = True
    if _FEW * np.count_nonzero(odd) > len(ends):
        return None
    for start, end in zip(starts[odd].tolist(), ends[odd].tolist(), strict=True):
        letters[start:end] = ord("0")

    whole = np.zeros(len(ends), np.int64)
    # A number beyond int64 is read as the largest.
    whole[starts < ends] = np.fromstring(letters.tobytes().replace(b".", b""), np.int64, sep="\n")
    values = _quotients(whole, np.where(odd, 0, places))
    values[odd] = np.nan
    if _FEW * np.count_nonzero(np.isnan(values)) > len(ends):
        return None
    return np.negative(values, out=values, where=signed)
