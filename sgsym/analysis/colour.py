"""Tells the spectrum of the noise from the energy in each band of frequency, where signal may add to it.

The noise is white, AR(1), a moving average, white on a slow drift, or has passed some other low-pass filter;
rounding adds white noise. The bands above some frequency hold only noise, and those below it at least as much.
Every such account of the bands is weighed by its probability, so that scant data lean to white noise and no
threshold decides.

The priors are judgements, settled on simulated signals and on spectra and chromatograms.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sgsym.analysis.scales import LAGS
from sgsym.runtime.shapes import Floats

FREQUENCIES = np.linspace(0, np.pi, 2 * LAGS + 1)
_SLOW = LAGS // 16  # the index of a frequency that a typical window passes
MOST_CORRELATION = 0.98  # which dies within LAGS
# By how much, in the logarithm, a band may differ from a white or another model however long the series is.
_MISFIT_OF_WHITE, _MISFIT = 0.05, 0.11
# An instrument's filter has some other shape than ours, so a band may miss by this share of the attenuation,
# and the noise is not trusted to fall below this share of its level.
_MISFIT_OF_ATTENUATION, _STOP_BAND = 0.4, 0.01
# Minus the log-probability that a band holds signal throughout: so much in the highest, and this share of that in
# each next one. In a short series signal fills a band easily, so it is at most this times √(degrees of freedom).
_SURPRISE, _SURPRISE_RATIO, _SURPRISE_OF_DATA = 12.0, 0.8, 0.3


class _Model(NamedTuple):
    """The noise has `spectrum`, and then passes a filter whose `gains` are only roughly known."""

    prior: float
    misfit: float
    spectrum: Floats
    gains: Floats | float = 1.0


def _autoregressive(correlation: float) -> Floats:
    return (1 - correlation**2) / (1 - 2 * correlation * np.cos(FREQUENCIES) + correlation**2)


def _averaged(length: int) -> Floats:
    cycles = FREQUENCIES / (2 * np.pi)
    return (np.sinc(length * cycles) / np.sinc(cycles)) ** 2 + _STOP_BAND / length


def _family(prior: float, members: Sequence[_Model]) -> list[_Model]:
    """The members share `prior`, in proportion to their own."""
    total = sum(member.prior for member in members)
    return [member._replace(prior=prior * member.prior / total) for member in members]


def _every_model() -> list[_Model]:
    # -0.54 to 0.97, closest where the spectrum changes most, and as likely in any stretch of that range.
    correlations = np.tanh(np.linspace(-0.6, 2.1, 28))
    white, drift = _autoregressive(0), _autoregressive(MOST_CORRELATION)
    # What has no part above 0.13 of the Nyquist frequency is signal.
    low_passes = [
        (1 + (FREQUENCIES / np.pi / cutoff) ** 4 / 2) ** -2 for cutoff in np.geomspace(0.13, 0.8, 12)
    ]
    return [
        _Model(0.67, _MISFIT_OF_WHITE, white),
        *_family(0.26, [_Model(1 - rho**2, _MISFIT, _autoregressive(rho)) for rho in correlations]),
        *_family(0.02, [_Model(1, _MISFIT, _averaged(length)) for length in (*range(2, 10), 11, 13, 15)]),
        *_family(
            0.02, [_Model(1, _MISFIT_OF_WHITE, white + size * drift) for size in np.geomspace(0.05, 12, 9)]
        ),
        *_family(
            0.03,
            [
                _Model(1, _MISFIT, _autoregressive(rho), gains)
                for rho in (0, 0.5, 0.75)
                for gains in low_passes
            ],
        ),
    ]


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
    models = (
        _every_model() if correlation is None else [_Model(1, _MISFIT_OF_WHITE, _autoregressive(correlation))]
    )
    return _Models(
        np.log([model.spectrum * np.maximum(model.gains, _STOP_BAND) for model in models]),
        covariances_of(np.array([model.spectrum * model.gains for model in models])),
        covariances_of(np.array([model.spectrum for model in models])),
        np.array([[model.misfit] for model in models]),
        np.log([[model.prior] for model in models]),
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
