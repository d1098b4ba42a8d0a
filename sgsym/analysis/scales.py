"""Measures how rough a series is at each scale, in a way that peaks, trends and uneven x do not disturb.

The series is cut into overlapping blocks of 12, 24, 48, ... samples. In each block it is expanded in the
polynomials that are orthonormal on the block's own positions. The low degrees take the signal; the high ones
make two bands of frequency an octave. Peaks disturb only some blocks, and those are cut as outliers.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.legendre import legvander

from sgsym.analysis.lines import Samples
from sgsym.runtime.shapes import Floats, Indices

SHORTEST_BLOCK, LONGEST_BLOCK = 12, 768
LAGS = 512  # the noise is taken to forget itself within so many samples
_OVERLAP = 4
_MOST_SAMPLES, _MOST_UNEVEN_SAMPLES = 500_000, 50_000  # in all blocks of one length
_BLOCKS_FOR_RESPONSE = 16
_LONGEST_STEP = 8  # a longer gap counts as one of this length
# For χ² over its degrees of freedom: a share, its quantile, and the cut below which the mean is as follows.
_CHI_SQUARED, _MEAN_BELOW_CUT = {1: (0.5, 0.455, 9.0), 3: (0.25, 0.404, 4.0)}, 0.972
_LINE_HEIGHT, _LINE_NEIGHBOURS, _WHOLE_ENOUGH = 6, 41, 0.8


class Blocks(NamedTuple):
    """One length of block. `energies` (2, blocks) are mean squares, for the higher band and the lower one.

    `responses` (2, LAGS), times the noise's covariance at each lag, give the energies that it would cause.
    """

    firsts: Indices
    length: int
    energies: Floats
    responses: Floats
    freedom: float  # the degrees of it in a band
    varied_share: float  # of the blocks; the flat ones are left out

    def means(self, values: Floats) -> Floats:
        """In each block, of values that have one entry a sample along their last axis."""
        sums = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
        return np.asarray((sums[..., self.firsts + self.length] - sums[..., self.firsts]) / self.length)


def _polynomials(x: Floats, sizes: Floats | float) -> Floats:
    """(blocks, samples, degrees): orthonormal under the weights 1 / sizes²."""
    low, span = x.min(axis=1, keepdims=True), np.ptp(x, axis=1, keepdims=True)
    places = 2 * (x - low) / np.where(span > 0, span, 1) - 1
    terms = legvander(places, min(x.shape[1], SHORTEST_BLOCK) - 1) / np.asarray(sizes)[..., None]
    return np.asarray(np.linalg.qr(terms)[0], np.float64)


@lru_cache(maxsize=32)
def _even_polynomials(length: int) -> Floats:
    return _polynomials(np.arange(float(length))[None], 1.0)


def _in_bands(squares: Floats) -> Floats:
    """The means over the top quarter of the degrees, which lie along the last axis, and over the next."""
    degrees = squares.shape[-1]
    top = degrees - max(degrees // 4, 1)
    return np.stack([squares[..., top:].mean(-1), squares[..., min(degrees // 2, top - 1) : top].mean(-1)])


def _responses(polynomials: Floats, indices: Indices) -> Floats:
    steps = np.minimum(np.diff(indices, prepend=indices[:, :1]), _LONGEST_STEP)
    places = np.cumsum(steps, axis=1)
    spread = np.zeros((len(places), 1 << int(2 * places.max() + 1).bit_length(), polynomials.shape[-1]))
    spread[np.arange(len(places))[:, None], places] = polynomials
    power = _in_bands(np.abs(np.fft.rfft(spread, axis=1)) ** 2).mean(axis=1)
    overlaps = np.fft.irfft(power)[:, : min(places.max() + 1, LAGS)]
    overlaps[:, 1:] *= 2
    return np.pad(overlaps, ((0, 0), (0, LAGS - overlaps.shape[1])))


def _firsts(pieces: Indices, length: int, most: int) -> Indices:
    """Where blocks start, spread evenly over the places at which one lies within a piece."""
    possible = np.flatnonzero(pieces[length - 1 :] == pieces[: len(pieces) - length + 1])
    count = min(_OVERLAP * len(possible) // length + 2, len(possible), most)
    return possible[np.linspace(0, len(possible) - 1, count).round().astype(np.intp)]


def blocks_of(samples: Samples, length: int) -> Blocks:
    even = samples.is_plain
    firsts = _firsts(samples.pieces, length, (_MOST_SAMPLES if even else _MOST_UNEVEN_SAMPLES) // length)
    members = firsts[:, None] + np.arange(length)
    values = samples.y[members] - samples.y[members[:, :1]]
    # Where the instrument shows one value throughout, it says nothing of the size of its noise.
    varied = values.any(axis=1)
    if varied.any():
        members, values = members[varied], values[varied]
    if even:
        polynomials, some = _even_polynomials(length), slice(1)
        coefficients = values @ polynomials[0]
    else:
        sizes = 1.0 if samples.sizes is None else samples.sizes[members]
        polynomials = _polynomials(samples.x[members], sizes)
        coefficients = np.einsum("bi,bid->bd", values / sizes, polynomials)
        some = slice(None, None, len(members) // _BLOCKS_FOR_RESPONSE + 1)
    covered = length + np.minimum(np.diff(members[:, 0]), length).sum()
    return Blocks(
        members[:, 0],
        length,
        _in_bands(coefficients**2),
        _responses(polynomials[some], samples.indices[members[some]]),
        max(polynomials.shape[-1] // 4, 1) * covered / length,
        len(members) / len(firsts),
    )


def typical(energies: Floats, freedom: int = 3) -> Floats:
    """Along the last axis, the mean energy of the blocks that hold only noise. `freedom` is 1 or 3."""
    share, quantile, cut = _CHI_SQUARED[freedom]
    level = np.quantile(energies, share, axis=-1, keepdims=True) / quantile
    for _ in range(4):
        quiet = energies <= cut * level
        level = (energies * quiet).sum(-1, keepdims=True) / quiet.sum(-1, keepdims=True) / _MEAN_BELOW_CUT
    return np.asarray(level[..., 0], np.float64)


def without_lines(samples: Samples) -> Floats | None:
    """The covariances at each lag that remain without the spectrum's lines; None if too much is missing to tell.

    A periodic signal disturbs every block, but only a few frequencies.
    """
    places = np.arange(samples.indices[0], samples.indices[-1] + 1)
    if len(samples.y) < _WHOLE_ENOUGH * len(places):
        return None
    y, taper = np.interp(places, samples.indices, samples.y), np.hanning(len(places)) ** 2
    power = np.abs(np.fft.rfft((y - y @ taper / taper.sum()) * taper)) ** 2 / (taper @ taper)
    around = running_median(power, _LINE_NEIGHBOURS) / np.log(2)  # the mean, for an exponential distribution
    covariances = np.fft.irfft(np.where(power > _LINE_HEIGHT * around, around, power), len(y))
    return covariances[np.arange(LAGS) % len(y)]


def running_median(values: Floats, count: int) -> Floats:
    around = sliding_window_view(np.pad(values, count // 2, "reflect"), count)
    return np.asarray(np.partition(around, count // 2, axis=1)[:, count // 2])
