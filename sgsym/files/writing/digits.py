"""Writes floats as `repr` does, character for character, but a whole array at a time.

A value is scaled to 17 digits in twice the precision of a float, which tells whether 15 or 16 of them lead back to
it. The few values that lie too near a tie for that go through `repr`. Each gets a row of bytes with a slot for
every character that it might need; the slots that it does not need hold zero, until they are squeezed out.
"""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sgsym.runtime.shapes import Floats
from sgsym.runtime.twofold import exact_product

Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]

# A row: the sign, "0.000", 17 digits with a slot for the point after each, "e-308", and three bytes to spare.
WIDTH = 48
_FIRST_DIGIT, _EXPONENT, _DIGITS = 6, 40, 17
_LARGEST_EXPONENT = 280  # further out, the products would overflow or lose bits
_EXPONENTS = range(-_LARGEST_EXPONENT - 1, _LARGEST_EXPONENT + 2)
_NEAR_A_TIE = 1e-9  # in units of the 17th digit; the scaling errs by less than 1e-14 of them


@cache
def _scales() -> tuple[Floats, Floats]:
    """For each exponent, the power of ten that leaves 17 digits before the point, as the sum of two floats."""
    powers = [Fraction(10) ** (_DIGITS - 1 - exponent) for exponent in _EXPONENTS]
    return np.array(list(map(float, powers))), np.array([float(p - Fraction(float(p))) for p in powers])


def _shortest(sizes: Floats) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    """The shortest digits of positive values, padded to 17; their exponents; and whether they are certain."""
    exponents = np.floor(np.log10(sizes)).astype(np.int64)
    scale, scale_rest = (part[exponents - _EXPONENTS.start] for part in _scales())
    scaled, lost = exact_product(sizes, scale)
    rest = lost + sizes * scale_rest
    hundreds = scaled.astype(np.int64) // 100 * 100
    rest += scaled.astype(np.int64) - hundreds
    mantissas = np.frexp(sizes)[0]
    reach = scaled / mantissas * 2.0**-54  # half way to the next float
    ending, certain = np.rint(rest), np.abs(rest - np.floor(rest) - 0.5) > _NEAR_A_TIE
    for unit in (10, 100):
        rounded = np.rint(rest / unit) * unit
        miss = np.abs(rounded - rest)
        ending = np.where(miss < reach, rounded, ending)
        certain &= (np.abs(miss - reach) > _NEAR_A_TIE) & (np.abs(miss - unit / 2) > _NEAR_A_TIE)
    digits = hundreds + ending.astype(np.int64)
    # Below a power of two the floats lie twice as close; beside a power of ten the logarithm can be one off.
    certain &= ((mantissas != 0.5) | (miss < reach / 4)) & (digits >= 10**16) & (digits < 10**17)
    return digits, exponents, certain


@cache
def _groups() -> tuple[NDArray[np.uint64], Integers]:
    """For 0000 to 9999, the digits in their slots, and how many are left without the trailing zeros."""
    digits = np.arange(10_000)[:, np.newaxis] // [1000, 100, 10, 1] % 10
    return (digits + ord("0")).astype("<u2").view(np.uint64).ravel(), ((digits > 0) * [1, 2, 3, 4]).max(
        axis=1
    )


@cache
def _masks(mark: str) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """What a row has besides digits, for each exponent; and what is kept of it, for each count of digits."""
    frames = np.zeros((len(_EXPONENTS), WIDTH), np.uint8)
    for frame, exponent in zip(frames, _EXPONENTS, strict=True):
        if -4 <= exponent < 0:
            frame[1 : 2 - exponent] = list(f"0{mark}000".encode()[: 1 - exponent])
        elif 0 <= exponent < 16:
            frame[_FIRST_DIGIT + 2 * exponent + 1] = ord(mark)
        else:
            frame[_FIRST_DIGIT + 1] = ord(mark)
            frame[_EXPONENT:] = list(f"e{exponent:+03}".encode().ljust(WIDTH - _EXPONENT, b"\0"))
    kept = np.full((_DIGITS + 1, WIDTH), 0xFF, np.uint8)
    for count, row in enumerate(kept):
        row[_FIRST_DIGIT + 2 * count - 1 : _EXPONENT] = 0
    return frames.view(np.uint64), kept.view(np.uint64)


def _laid_out(digits: Integers, exponents: Integers, mark: str) -> Bytes:
    (spelled, lengths), (frames, kept) = _groups(), _masks(mark)
    rows = frames.take(exponents - _EXPONENTS.start, axis=0)
    count = np.zeros_like(digits)
    for word in (4, 3, 2, 1):
        group = digits - (digits := digits // 10_000) * 10_000
        rows[:, word] |= spelled[group]
        count = np.maximum(count, (lengths[group] + 4 * word - 3) * (group > 0))
    rows.view(np.uint8)[:, _FIRST_DIGIT] = digits + ord("0")
    # Without an exponent, the digits go on to one past the point.
    rows &= kept.take(
        np.maximum(count, np.where((exponents >= 0) & (exponents < 16), exponents + 2, 1)), axis=0
    )
    return rows.view(np.uint8)


def _padded(texts: list[str]) -> Bytes:
    return np.array(texts, f"S{WIDTH}").view(np.uint8).reshape(-1, WIDTH)


def float_rows(values: Floats, mark: str, gap: str) -> Bytes:
    """A row of WIDTH bytes for each value, the last of which is free. NaN is written as `gap`."""
    sizes = np.abs(values)
    ordinary = (sizes > 10.0**-_LARGEST_EXPONENT) & (sizes < 10.0**_LARGEST_EXPONENT)
    digits, exponents, certain = _shortest(np.where(ordinary, sizes, 1.0))
    rows = _laid_out(digits * (ordinary & certain), exponents, mark)
    rows[:, 0] = np.signbit(values) * np.uint8(ord("-"))
    gaps = np.isnan(values)
    rows[gaps] = _padded([gap])
    others = np.flatnonzero(~(ordinary & certain | gaps | (sizes == 0)))
    rows[others] = _padded([repr(value).replace(".", mark) for value in values[others].tolist()])
    return rows


def squeezed(rows: Bytes) -> bytes:
    """The text, without the unused slots."""
    return rows.tobytes().translate(None, b"\0")
