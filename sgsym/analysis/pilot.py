"""The best guess at a noisy series' true curve, against which filters can be judged.

The curve is taken for a quartic plus a stationary Gaussian process, whose spectrum is flat and then falls by a
power law. Such laws are weighed by their likelihood, and the pilot is the curve's expected value under their mean.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legder, legval, legvander

from sgsym.analysis.colour import FREQUENCIES
from sgsym.runtime.shapes import Array, Floats

Spectrum = Callable[[Floats], Floats]

_DEGREE, _POLYNOMIAL_VARIANCE = 4, 10.0  # of each term, in units of the data's
_POWERS = (4, 6, 8, 12, 20)
_PLATEAUS = (3, 30, 300, 3e3, 3e4, 1e6, 1e9)  # the flat part's height over the noise
_CROSSINGS_AN_OCTAVE, _BINS_AN_OCTAVE = 4, 10
_LEAST_NOISE = 1e-11  # of the data's variance; the likelihood would lose its digits below
_UNLIKELY = 1e-3
# Samples are averaged in blocks, down to so many a period of the fastest signal, or so many in all.
_BLOCKS_A_PERIOD, _FEWEST_BLOCKS = 12, 64
_PADDING = 192  # blocks


class Pilot(NamedTuple):
    """Waves of `period` samples and its fractions, plus a Legendre series over `length` samples.

    `doubts` is the variance that remains in each wave.
    """

    waves: Floats
    period: int
    polynomial: Floats
    length: int
    doubts: Floats

    def variance(self, deriv: int) -> float:
        """Of the true curve's derivative about the pilot's, away from the ends."""
        angles = 2 * np.pi * np.arange(len(self.waves)) / self.period
        return float(2 * self.doubts @ angles ** (2 * deriv) / self.period)

    def derivative(self, deriv: int, shift: float = 0.0) -> Floats:
        """Per sample, at each sample's place plus `shift`."""
        turns = 2j * np.pi * np.arange(len(self.waves)) / self.period
        waves = np.fft.irfft(self.waves * turns**deriv * np.exp(turns * shift), self.period)[: self.length]
        places = _places(np.arange(self.length) + shift, self.length)
        return np.asarray(waves + legval(places, legder(self.polynomial, deriv, 2 / self.length)))


def _places(samples: Array, count: int) -> Floats:
    return np.asarray((2 * samples + 1) / count - 1, np.float64)


def _cosine_transform(rows: Floats) -> Floats:
    """Orthonormal, but for the constant term."""
    count = rows.shape[-1]
    turns = np.exp(-0.5j * np.pi * np.arange(count) / count)
    return np.asarray((np.fft.rfft(rows, 2 * count)[..., :count] * turns).real * np.sqrt(2 / count))


def _signal_spectrum(y: Floats, noise: Spectrum) -> tuple[Spectrum, float]:
    """The spectrum, and the highest frequency at which it is likely to cross the noise's.

    A cosine transform's terms are nearly independent, once the polynomial has taken the slopes at the ends.
    """
    count = len(y)
    columns = _cosine_transform(
        np.vstack([legvander(_places(np.arange(count * 1.0), count), _DEGREE).T[1:], y])
    )
    edges = np.unique(np.geomspace(1, count, int(_BINS_AN_OCTAVE * np.log2(count))).round().astype(np.intp))
    sizes, middles = np.diff(edges), np.pi * (edges[1:] + edges[:-1] - 1) / 2 / count
    products = np.array([part @ part.T for part in np.split(columns, edges, axis=1)[1:-1]])
    crossings = np.geomspace(np.pi / count, 2 * np.pi, int(_CROSSINGS_AN_OCTAVE * np.log2(2 * count)))
    laws = np.array(list(product(crossings, _POWERS, _PLATEAUS))).T[..., None]

    def totals_of(laws: Floats, angles: Floats) -> Floats:
        crossing, power, plateau = laws
        return np.asarray(noise(angles) + noise(crossing) / (1 / plateau + (angles / crossing) ** power))

    totals = totals_of(laws, middles)
    normal = np.tensordot(1 / totals, products, 1)
    matrix, right = normal[:, :-1, :-1] + np.eye(_DEGREE) / _POLYNOMIAL_VARIANCE, normal[:, :-1, -1]
    explained = (np.linalg.solve(matrix, right[..., None])[..., 0] * right).sum(1)
    misfits = normal[:, -1, -1] - explained + np.log(totals) @ sizes + np.linalg.slogdet(matrix)[1]
    chances = np.exp((misfits.min() - misfits) / 2)
    likely = chances > _UNLIKELY

    def spectrum(angles: Floats) -> Floats:
        """That whose Wiener filter is the mean of the laws' filters."""
        precision = np.average(1 / totals_of(laws[:, likely], angles), 0, chances[likely])
        return np.asarray(np.maximum(1 / precision - noise(angles), 0))

    return spectrum, float(laws[0, likely].max())


def _continued(rows: Floats, precision: Floats) -> Floats:
    """The transforms of the rows, each padded with the values most probable under the spectrum 1 / precision."""
    size, known = 2 * (len(precision) - 1), rows.shape[1]
    pad = np.arange(size - known)
    pulls = np.fft.irfft(np.fft.rfft(rows, size) * precision)[:, known:]
    values = np.linalg.solve(np.fft.irfft(precision)[pad[:, None] - pad], -pulls.T)
    return np.asarray(np.fft.rfft(np.hstack([rows, values.T])))


def pilot_for(y: Floats, noise_spectrum: Floats) -> Pilot:
    """`y` is evenly spaced and whole. `noise_spectrum` is its noise's variance at FREQUENCIES."""
    count, mean, spread = len(y), y.mean(), float(y.std()) or 1.0
    y = (y - mean) / spread

    def noise(angles: Floats) -> Floats:
        return np.maximum(np.interp(angles, FREQUENCIES, noise_spectrum) / spread**2, _LEAST_NOISE)

    signal, fastest = _signal_spectrum(y, noise)
    block = max(min(int(2 * np.pi / fastest / _BLOCKS_A_PERIOD), count // _FEWEST_BLOCKS), 1)
    rows = np.vstack([legvander(_places(np.arange(count * 1.0), count), _DEGREE).T, y])
    rows = rows[:, : count // block * block].reshape(len(rows), -1, block).mean(axis=2)
    size = (rows.shape[1] + _PADDING) // 32 * 32
    angles = np.linspace(0, np.pi, size // 2 + 1) / block
    signals = signal(angles)
    precision = block / (signals + noise(angles))
    transforms = _continued(rows, precision)
    normal = rows @ np.fft.irfft(transforms * precision)[:, : rows.shape[1]].T
    polynomial = np.linalg.solve(
        normal[:-1, :-1] + np.eye(_DEGREE + 1) / _POLYNOMIAL_VARIANCE, normal[:-1, -1]
    )
    # A block's mean lies half a block late, and has lost a little of each wave.
    averaging = (
        np.exp(0.5j * angles * (block - 1))
        * np.sinc(angles * block / 2 / np.pi)
        / np.sinc(angles / 2 / np.pi)
    )
    waves = (transforms[-1] - polynomial @ transforms[:-1]) * signals * precision / averaging
    polynomial[0] += mean / spread
    doubts = spread**2 * signals * noise(angles) * precision / block
    return Pilot(spread * waves, size * block, spread * polynomial, count, doubts)
