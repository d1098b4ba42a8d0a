"""The one model of a series' noise, behind the choice of filter, standard errors and peaks.

samples --scales--> energy in each band and block --here--> σ along the series --colour--> its correlation
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sgsym.analysis.colour import FREQUENCIES, MOST_CORRELATION, covariances_of, noise_spectrum
from sgsym.analysis.lines import Samples, line_of, present
from sgsym.analysis.scales import (
    LAGS,
    LONGEST_BLOCK,
    SHORTEST_BLOCK,
    Blocks,
    blocks_of,
    running_median,
    typical,
    without_lines,
)
from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.core.parameters import real_number
from sgsym.io.progress import progress
from sgsym.runtime.inputs.containers import numeric
from sgsym.runtime.inputs.labels import aligned
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.shapes import Floats
from sgsym.runtime.stages.gaps import missing

_WHITE = 0.02  # estimated correlations that add up to less change no error by more than this share
_FLOAT_NOISE = 1e-12
FEWEST_FOR_CORRELATION, _BLOCK_OF_FEW = 64, 5
# A crowd of peaks: its σ over that of its roughest part and over its range; the lags at which its second
# differences are looked at, and the standard errors by which those must be skewed.
_CROWD_OVER_ROUGHEST, _CROWD_SHARE, _CROWD_LAGS, _LOPSIDED = 2, 0.01, (1, 2, 4), 3
# Three standard errors of the logarithm of two estimates' ratio, times √(degrees of freedom).
_LINES_BY_CHANCE = 6
_NEIGHBOURS = 33  # the blocks that tell the local σ: about 100 samples
_GROWTHS = np.append(0, np.geomspace(0.5, 1000, 16))  # of the variance, from the baseline to the highest peak
# The log-likelihood that a σ which varies must gain, and more for each stretch that has a σ of its own.
_EVIDENCE, _EVIDENCE_A_STRETCH = 8.0, 2.0


class Noise(NamedTuple):
    """`sigma` is each sample's, or one for all. `correlations` are of samples 0, 1, 2, ... apart.

    `doubt` is the relative error of an estimate, and None for noise that was given.
    """

    sigma: Floats
    correlations: Floats
    doubt: float | None = None

    @property
    def spectrum(self) -> Floats:
        """The share of the variance at FREQUENCIES."""
        return np.asarray(2 * np.fft.rfft(self.correlations, 2 * (len(FREQUENCIES) - 1)).real - 1)

    def part(self, samples: slice) -> "Noise":
        return self if len(self.sigma) == 1 else self._replace(sigma=self.sigma[samples])


def summary(noises: Sequence[Noise]) -> dict[str, float]:
    """The typical sample's σ, and the correlation of neighbours; of several series, the medians."""
    levels = [np.median(noise.sigma[noise.sigma > 0]) for noise in noises if noise.sigma.any()]
    return {
        "noise": float(np.median(levels) if levels else 0),
        "correlation": float(np.median([noise.correlations[1:2].sum() for noise in noises])),
    }


def _step(y: Floats) -> float:
    """The step to which the values are rounded, if so coarsely that they repeat; else 0."""
    distinct = np.unique(y)
    return float(np.diff(distinct).min()) if 1 < len(distinct) < len(y) / 2 else 0.0


def _misfit(ratios: Floats) -> Floats:
    """Minus the mean log-likelihood that energies over variances are alike.

    Their logarithms are taken to be logistic: as wide as for noise, but with tails that forgive a peak.
    """
    logs = 2 * np.log(ratios / np.median(ratios, axis=-1, keepdims=True))
    return np.asarray((2 * np.logaddexp(0, logs) - logs).mean(-1))


def _variances(y: Floats, blocks: Blocks, floor: float) -> Floats:
    """Each sample's, up to a factor. It may grow with the signal, as that of counts does, and change along x."""
    energies = np.maximum(blocks.energies.mean(axis=0), floor)
    if len(energies) < _NEIGHBOURS:
        return np.ones(len(y))
    needed = _EVIDENCE * 3 / blocks.freedom  # a block brings three degrees to a band
    heights = np.convolve(np.pad(y, blocks.length // 2, "reflect"), np.ones(blocks.length | 1), "valid")
    heights = np.maximum(heights - np.quantile(heights, 0.1), 0)
    heights /= heights.max() or 1
    misfits = _misfit(energies / (1 + _GROWTHS[:, None] * blocks.means(heights)))
    variances: Floats = 1 + heights * _GROWTHS[np.argmin(misfits + needed * (_GROWTHS > 0))]

    energies = energies / blocks.means(variances)
    local = running_median(energies, _NEIGHBOURS)
    stretches = len(energies) / _NEIGHBOURS
    if _misfit(energies) - _misfit(energies / local) > needed * (
        1 + stretches * _EVIDENCE_A_STRETCH / _EVIDENCE
    ):
        variances *= np.interp(np.arange(len(y)), blocks.firsts + blocks.length / 2, local / np.median(local))
    return variances


def _from_roughest(samples: Samples, longest: int, rounding: float, correlation: float) -> Noise:
    """Where correlation cannot be told from signal, only the roughest part of a few neighbours is trusted."""
    blocks, correlations = blocks_of(samples, min(_BLOCK_OF_FEW, longest)), _powers(correlation)
    response = blocks.responses[0, : len(correlations)] @ correlations[:LAGS]
    variance = max(float(typical(blocks.energies[0], 1) / response), rounding)
    return Noise(np.sqrt([variance]), correlations, len(blocks.firsts) ** -0.5)


def _energies(samples: Samples, scales: list[Blocks], variances: Floats, step: float) -> Floats:
    """Of the noise in each band, highest first, as far as it can be told from peaks and from periodic signals."""
    energies = np.array([typical(blocks.energies / blocks.means(variances)) for blocks in scales])
    if energies[0].mean() < step**2:
        # Among counts of a step or two, a block without any is as much a part of the noise.
        energies *= [[blocks.varied_share] for blocks in scales]
    if (covariances := without_lines(samples)) is not None:
        aperiodic = np.array([blocks.responses @ covariances for blocks in scales])
        beyond_chance = np.exp([[_LINES_BY_CHANCE / np.sqrt(blocks.freedom)] for blocks in scales])
        energies = np.where((aperiodic > 0) & (aperiodic * beyond_chance < energies), aperiodic, energies)
    return energies.ravel()


def _from_all_scales(
    samples: Samples, longest: int, step: float, rounding: float, correlation: float | None
) -> Noise:
    lengths = [SHORTEST_BLOCK]
    while 2 * lengths[-1] <= min(longest, LONGEST_BLOCK):
        lengths.append(2 * lengths[-1])
    scales = [blocks_of(samples, length) for length in lengths]
    variances = _variances(samples.y, scales[0], rounding)
    floor = rounding / float(np.median(variances))
    spectrum, doubt = noise_spectrum(
        np.maximum(_energies(samples, scales, variances, step), floor),
        np.repeat([blocks.freedom for blocks in scales], 2),
        np.concatenate([blocks.responses for blocks in scales]),
        floor,
        correlation,
    )
    covariances = covariances_of(spectrum)
    correlations = _shortened(covariances / covariances[0], 1e-5)
    if correlation is not None or np.abs(correlations[1:]).sum() < _WHITE:
        correlations = _powers(correlation or 0.0)
    return Noise(np.sqrt(covariances[0] * variances), correlations, doubt)


def _is_crowd_of_peaks(y: Floats, noise: Noise, roughest: Noise) -> bool:
    """Peaks that leave no baseline between them pass for smooth noise; but for a large one, and a lopsided one."""
    sigma = np.median(noise.sigma)
    if sigma < _CROWD_OVER_ROUGHEST * roughest.sigma[0] or sigma < _CROWD_SHARE * np.ptp(y):
        return False
    for lag in _CROWD_LAGS:
        bends = y[2 * lag :] - 2 * y[lag:-lag] + y[: -2 * lag]
        usual = bends[np.abs(bends) <= 6 * np.median(np.abs(bends))]  # 4 σ
        usual = usual - usual.mean()
        if np.mean(usual**3) ** 2 > _LOPSIDED**2 * 6 * lag / len(usual) * usual.var() ** 3:
            return True
    return False


def estimate(samples: Samples, correlation: float | None = None) -> Noise:
    longest = int(np.bincount(samples.pieces, minlength=1).max())
    if longest < 3:
        raise InputError("too few samples lie together to tell the noise by; give the noise")
    unit = float(np.abs(samples.y).max()) or 1.0
    step, samples = _step(samples.y) / unit, samples._replace(y=samples.y / unit)
    # Rounded data can be flat for long stretches, and are still uncertain by their step.
    rounding = max(min(step**2 / 12, float(samples.y.var())), _FLOAT_NOISE**2)
    noise = _from_roughest(samples, longest, rounding, correlation or 0.0)
    if len(samples.y) >= FEWEST_FOR_CORRELATION and longest >= SHORTEST_BLOCK:
        fuller = _from_all_scales(samples, longest, step, rounding, correlation)
        noise = noise if _is_crowd_of_peaks(samples.y, fuller, noise) else fuller
    sigma = unit * noise.sigma * (1 if samples.sizes is None else samples.sizes)
    return noise._replace(
        sigma=np.interp(np.arange(samples.length), samples.indices, sigma) if np.ptp(sigma) else sigma[:1]
    )


def _shortened(correlations: Floats, least: float) -> Floats:
    return correlations[: np.flatnonzero(np.abs(correlations) > least)[-1] + 1]


def _powers(correlation: float) -> Floats:
    return _shortened(correlation ** np.arange(2.0 * LAGS), 1e-12)


def checked_correlation(correlation: Any) -> float | None:
    if correlation is None:
        return None
    if abs(rho := real_number("correlation", correlation)) > MOST_CORRELATION + 1e-9:
        raise ParameterError(
            "correlation", f"correlation must lie within ±{MOST_CORRELATION}, not {shown(correlation)}"
        )
    return float(rho)


def _checked_sigmas(noise: Any, y: Any, signal: Signal) -> Floats:
    """One row a series, of one σ or of each sample's; 0 where there is no sample."""
    lines = signal.samples
    if not isinstance(noise, list | tuple) and np.ndim(noise) == 0:
        level = real_number("noise", noise)
        sigmas, absent = (
            np.full((len(lines), 1), float(level) if abs(level) < 1e300 else np.inf),
            np.zeros((len(lines), 1), bool),
        )
    else:
        given = numeric(aligned("noise", noise, y, np.ndim(y) - 1), "noise")
        if given.shape not in (lines.shape, lines.shape[1:]) or given.dtype.kind == "c":
            raise ParameterError(
                "noise",
                f"noise must be one real σ, or {lines.shape[1]} of them, or have the shape of y; "
                f"not {given.dtype} of shape {given.shape}",
            )
        absent = missing(lines, 1, signal.sample_weight, "nan")
        sigmas = np.where(absent, 0.0, given.astype(np.float64))
    if not (absent | ((sigmas > 1e-300) & (sigmas < 1e300))).all():
        raise ParameterError("noise", "noise is a standard deviation, and must be positive and finite")
    return sigmas


def noise_of(
    y: Any, signal: Signal, options: Options, noise: Any, correlation: Any, rows: Sequence[int] | None = None
) -> list[Noise]:
    """Each row's noise: as the caller gave it, and then independent unless said otherwise; or estimated."""
    rho, rows = checked_correlation(correlation), rows or range(len(signal.samples))
    if noise is not None:
        sigmas, correlations = _checked_sigmas(noise, y, signal), _powers(rho or 0.0)
        return [Noise(sigmas[row], correlations) for row in rows]
    noises = []
    with progress("estimating the noise", len(rows)) as advance:
        for row in rows:
            noises.append(estimate(present(line_of(signal, row), options), rho))
            advance(1)
    return noises
