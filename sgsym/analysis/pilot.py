"""The best guess at a noisy series' true curve, against which filters can be judged.

The curve is taken for a polynomial plus a stationary Gaussian process, whose spectrum is flat and then falls by a
power law. Degrees and laws are weighed by their likelihood, and the pilot is the curve's expected value.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legder, legval, legvander

from sgsym.analysis.colour import FREQUENCIES
from sgsym.runtime.shapes import Array, Floats

Spectrum = Callable[[Floats], Floats]

_DEGREES = range(1, 9)
_TERM_VARIANCES = 3 * 0.7 ** np.arange(_DEGREES[-1] + 1)  # in units of the data's
_POWERS = (4, 6, 10, 20, 40)
_PLATEAUS = (30, 300, 3e3, 3e4, 1e6, 1e9)  # the flat part's height over the noise
_CROSSINGS_AN_OCTAVE, _BINS_AN_OCTAVE = 4, 10
_LEAST_NOISE = 1e-11  # of the data's variance; the likelihood would lose its digits below
_UNLIKELY_LAW, _UNLIKELY_DEGREE = 1e-3, 0.1  # beside the likeliest
# Samples are averaged in blocks, down to so many a period of the fastest signal, or so many in all.
_BLOCKS_A_PERIOD, _FEWEST_BLOCKS = 12, 64
_PADDING = 192  # blocks


class _Guess(NamedTuple):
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


class Pilot(NamedTuple):
    """The mean of guesses, one for each likely degree."""

    guesses: list[_Guess]
    chances: list[float]

    def variance(self, deriv: int) -> float:
        return float(np.average([guess.variance(deriv) for guess in self.guesses], weights=self.chances))

    def derivative(self, deriv: int, shift: float = 0.0) -> Floats:
        curves = [guess.derivative(deriv, shift) for guess in self.guesses]
        return np.asarray(np.average(curves, 0, self.chances))


class _Account(NamedTuple):
    """A polynomial's degree, and the spectrum of the rest, which may cross the noise's as high as `fastest`."""

    chance: float
    degree: int
    spectrum: Spectrum
    fastest: float


def _places(samples: Array, count: int) -> Floats:
    return np.asarray((2 * samples + 1) / count - 1, np.float64)


def _cosine_transform(rows: Floats) -> Floats:
    """Orthonormal, but for the constant term."""
    count = rows.shape[-1]
    turns = np.exp(-0.5j * np.pi * np.arange(count) / count)
    return np.asarray((np.fft.rfft(rows, 2 * count)[..., :count] * turns).real * np.sqrt(2 / count))


def _accounts(rows: Floats, noise: Spectrum) -> list[_Account]:
    """The likely ones. `rows` are the polynomial's terms, and then the data.

    A cosine transform's terms are nearly independent, once the polynomial has taken the slopes at the ends.
    """
    count, columns = rows.shape[1], _cosine_transform(rows[1:])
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
    # The leading rows of a Cholesky factor are those of each lower degree.
    factor = np.linalg.cholesky(normal[:, :-1, :-1] + np.diag(1 / _TERM_VARIANCES[1:]))
    explained = np.linalg.solve(factor, normal[:, :-1, -1:])[..., 0] ** 2
    costs = np.log(np.diagonal(factor, 0, 1, 2) ** 2 * _TERM_VARIANCES[1:])
    gains = np.cumsum(explained - costs, axis=1)[:, np.subtract(_DEGREES, 1)].T
    misfits = normal[:, -1, -1] + np.log(totals) @ sizes - gains
    chances = np.exp((misfits.min() - misfits) / 2)

    def account(degree: int, its_chances: Floats) -> _Account:
        likely = its_chances > _UNLIKELY_LAW * its_chances.max()

        def spectrum(angles: Floats) -> Floats:
            """That whose Wiener filter is the mean of the laws' filters."""
            precision = np.average(1 / totals_of(laws[:, likely], angles), 0, its_chances[likely])
            return np.asarray(np.maximum(1 / precision - noise(angles), 0))

        return _Account(float(its_chances.sum()), degree, spectrum, float(laws[0, likely].max()))

    least = _UNLIKELY_DEGREE * chances.sum(1).max()
    return [account(degree, its) for degree, its in zip(_DEGREES, chances, strict=True) if its.sum() > least]


def _continued(rows: Floats, precision: Floats) -> Floats:
    """The transforms of the rows, each padded with the values most probable under the spectrum 1 / precision."""
    size, known = 2 * (len(precision) - 1), rows.shape[1]
    pad = np.arange(size - known)
    pulls = np.fft.irfft(np.fft.rfft(rows, size) * precision)[:, known:]
    values = np.linalg.solve(np.fft.irfft(precision)[pad[:, None] - pad], -pulls.T)
    return np.asarray(np.fft.rfft(np.hstack([rows, values.T])))


def _guess(rows: Floats, account: _Account, noise: Spectrum, mean: float, spread: float) -> _Guess:
    """The expected curve under one account. The data are `mean` plus `spread` times the last row."""
    _, degree, signal, fastest = account
    count, rows = rows.shape[1], rows[[*range(degree + 1), -1]]
    block = max(min(int(2 * np.pi / fastest / _BLOCKS_A_PERIOD), count // _FEWEST_BLOCKS), 1)
    rows = rows[:, : count // block * block].reshape(len(rows), -1, block).mean(axis=2)
    size = (rows.shape[1] + _PADDING) // 32 * 32
    angles = np.linspace(0, np.pi, size // 2 + 1) / block
    signals = signal(angles)
    precision = block / (signals + noise(angles))
    transforms = _continued(rows, precision)
    normal = rows @ np.fft.irfft(transforms * precision)[:, : rows.shape[1]].T
    polynomial = np.linalg.solve(
        normal[:-1, :-1] + np.diag(1 / _TERM_VARIANCES[: degree + 1]), normal[:-1, -1]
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
    return _Guess(spread * waves, size * block, spread * polynomial, count, doubts)


def pilot_for(y: Floats, noise_spectrum: Floats) -> Pilot:
    """`y` is evenly spaced and whole. `noise_spectrum` is its noise's variance at FREQUENCIES."""
    count, mean, spread = len(y), float(y.mean()), float(y.std()) or 1.0
    rows = np.vstack([legvander(_places(np.arange(count * 1.0), count), _DEGREES[-1]).T, (y - mean) / spread])

    def noise(angles: Floats) -> Floats:
        return np.maximum(np.interp(angles, FREQUENCIES, noise_spectrum) / spread**2, _LEAST_NOISE)

    accounts = _accounts(rows, noise)
    return Pilot(
        [_guess(rows, one, noise, mean, spread) for one in accounts], [one.chance for one in accounts]
    )
