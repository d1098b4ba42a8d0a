"""Tells the spectrum of the noise from the energy in each band of frequency, where signal may add to it.

The noise is AR(1), and may then have passed an instrument's low-pass filter; rounding adds white noise. The
bands above some frequency hold only noise, and those below it at least as much. Every such account of the
bands is weighed by its probability, so that scant data lean to white noise and no threshold decides.

The priors are judgements, settled on simulated signals and on spectra and chromatograms.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sgsym.analysis.scales import LAGS
from sgsym.runtime.shapes import Floats

FREQUENCIES = np.linspace(0, np.pi, 2 * LAGS + 1)
_SLOW = LAGS // 16  # the index of a frequency that a typical window passes


class _Kind(NamedTuple):
    """`misfit` is by how much, in the logarithm, a band may differ from the model however long the series is."""

    prior: float
    misfit: float
    correlations: Floats
    cutoffs: Floats


_UNFILTERED = np.array([np.inf])
_KINDS = (
    _Kind(0.70, 0.05, np.zeros(1), _UNFILTERED),
    # -0.54 to 0.97, closest where the spectrum changes most.
    _Kind(0.27, 0.11, np.tanh(np.linspace(-0.6, 2.1, 28)), _UNFILTERED),
    # What has no part above 0.13 of the Nyquist frequency is signal.
    _Kind(0.03, 0.11, np.array([0, 0.5, 0.75]), np.pi * np.geomspace(0.13, 0.8, 12)),
)
# An instrument's filter has some other shape than ours, so a band may miss by this share of the attenuation,
# and the noise is not trusted to fall below this share of its level.
_MISFIT_OF_ATTENUATION, _STOP_BAND = 0.4, 0.01
# Minus the log-probability that a band holds signal throughout: so much in the highest, and this share of that in
# each next one. In a short series signal fills a band easily, so it is at most this times √(degrees of freedom).
_SURPRISE, _SURPRISE_RATIO, _SURPRISE_OF_DATA = 12.0, 0.8, 0.3


class _Models(NamedTuple):
    """One row a model. `unfiltered` is `covariances` without the low-pass filter."""

    log_spectra: Floats
    covariances: Floats
    unfiltered: Floats
    misfits: Floats
    log_priors: Floats


def covariances_of(spectra: Floats) -> Floats:
    return np.fft.irfft(spectra)[..., :LAGS]


@lru_cache(maxsize=4)
def _models(correlation: float | None) -> _Models:
    kinds = (
        _KINDS if correlation is None else [_Kind(1, _KINDS[0].misfit, np.array([correlation]), _UNFILTERED)]
    )
    rows = [
        (
            rho,
            cutoff,
            kind.misfit,
            kind.prior * (1 - rho**2) / (1 - kind.correlations**2).sum() / len(kind.cutoffs),
        )
        for kind in kinds
        for rho in kind.correlations
        for cutoff in kind.cutoffs
    ]
    rhos, cutoffs, misfits, priors = np.array(rows).T[..., None]
    plain = (1 - rhos**2) / (1 - 2 * rhos * np.cos(FREQUENCIES) + rhos**2)
    low_pass = (1 + (FREQUENCIES / cutoffs) ** 4 / 2) ** -2
    return _Models(
        np.log(plain * np.maximum(low_pass, _STOP_BAND)),
        covariances_of(plain * low_pass),
        covariances_of(plain),
        misfits,
        np.log(priors),
    )


def _levels(logs: Floats, expected: Floats, weights: Floats, rounding: float) -> Floats:
    """The factors for which factor · expected + rounding fits the energies' logarithms, by Gauss-Newton."""
    levels = np.exp(
        (weights * (logs - np.log(expected))).sum(2, keepdims=True) / weights.sum(2, keepdims=True)
    )
    for _ in range(4):
        totals = levels * expected + rounding
        slopes = levels * expected / totals
        steps = (weights * slopes * (logs - np.log(totals))).sum(2) / (weights * slopes**2).sum(2)
        levels = levels * np.exp(np.clip(steps, -2, 2))[..., None]
    return np.asarray(levels)


def noise_spectrum(
    energies: Floats, freedom: Floats, responses: Floats, rounding: float, correlation: float | None
) -> tuple[Floats, float]:
    """The noise's variance at FREQUENCIES, and the relative error of its σ after smoothing.

    Bands come highest first. `rounding` is a variance. A `correlation` leaves only its AR(1) model.
    """
    models, bands = _models(correlation), np.arange(len(energies))
    # Axes: the model, the first band that holds signal, and the band.
    expected = (models.covariances @ responses.T)[:, None]
    attenuation = np.log((models.unfiltered @ responses.T)[:, None] / expected)
    variances = 2 / freedom + models.misfits[:, None] ** 2 + (_MISFIT_OF_ATTENUATION * attenuation) ** 2
    noisy = bands <= bands[1:, None]
    logs = np.log(energies) + 1 / freedom  # the logarithm of a χ² falls short by so much
    levels = _levels(logs, expected, noisy / variances, rounding)
    excess = logs - np.log(levels * expected + rounding)
    misfits = np.where(noisy, excess, np.minimum(excess, 0)) ** 2 / variances + np.log(variances)
    surprises = np.minimum(_SURPRISE * _SURPRISE_RATIO**bands, _SURPRISE_OF_DATA * np.sqrt(freedom))
    scores = models.log_priors - (misfits / 2 + surprises * ~noisy).sum(2)
    chances = np.exp(scores - scores.max())
    chances /= chances.sum()

    logarithm = chances.sum(1) @ models.log_spectra + (chances * np.log(levels[..., 0])).sum()
    slow = np.log(levels[..., 0] * np.exp(models.log_spectra[:, _SLOW, None]) + rounding)
    scatter = (slow - (chances * slow).sum()) ** 2 + 2 / (noisy * freedom).sum(1)
    return np.asarray(np.exp(logarithm) + rounding), float(np.sqrt((chances * scatter).sum()) / 2)
