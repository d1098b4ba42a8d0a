"""Carries a series' noise through one or more passes: each output's √(c' Σ c), for its coefficients c.

Outputs of full, even windows share their coefficients, and those at an end share a window; both take time linear
in the window. The others have their coefficients written out.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from sgsym.analysis.noise import Noise
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.onepass import coefficients_of, one_pass
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array, Floats, Indices, spans
from sgsym.runtime.stages.pieces import pieces_of
from sgsym.runtime.stages.routes import route_for

_OUTPUTS_AT_ONCE = 128
_DIRECT_WINDOW, _FFT_RANGE = (
    64,
    1e4,
)  # an FFT pays for longer windows, and keeps its digits over this range of σ


class _Step(NamedTuple):
    """One pass, with what it takes and gives."""

    samples: Floats
    job: Pass
    values: Floats


def _windows(job: Pass, length: int) -> tuple[Indices, Indices]:
    if job.windows is not None:
        return job.windows.start, job.windows.stop
    starts = np.clip(np.arange(length) - job.plan.before, 0, max(length - job.plan.window, 0))
    return starts, np.minimum(starts + job.plan.window, length)


def _full_windows(job: Pass, usable: Array) -> tuple[Array, Indices]:
    """Which outputs have a whole, even window of usable samples; and each one's place in its window."""
    starts, stops = _windows(job, len(usable))
    counts = np.append(0, np.cumsum(usable))
    even = job.positions is None and job.sample_weight is None
    return even & (counts[stops] - counts[starts] == job.plan.window), np.arange(len(usable)) - starts


def _times_correlations(rows: Floats, correlations: Floats) -> Floats:
    """rows @ R, where R is the correlation matrix of as many consecutive samples."""
    count = rows.shape[-1]
    lags = correlations[:count]
    if len(lags) == 1:
        return rows
    size = 1 << (count + len(lags)).bit_length()
    return np.fft.irfft(np.fft.rfft(rows, size) * (2 * np.fft.rfft(lags, size).real - 1), size)[..., :count]


def _norms(rows: Floats, correlations: Floats) -> Floats:
    units = np.maximum(np.abs(rows).max(axis=-1, keepdims=True), 1e-300)
    squares = (rows / units * _times_correlations(rows / units, correlations)).sum(-1)
    return np.asarray(units[..., 0] * np.sqrt(np.maximum(squares, 0)))


def _along_line(taps: Floats, noise: Noise) -> Floats:
    """For each place of a window along the series, or one for all."""
    if len(noise.sigma) == 1:
        return noise.sigma * _norms(taps, noise.correlations)
    window, units = len(taps), (np.abs(taps).max() or 1.0, noise.sigma.max())
    taps, sigma = taps / units[0], noise.sigma / units[1]
    direct = window <= _DIRECT_WINDOW or sigma[sigma > 0].min() < 1 / _FFT_RANGE
    squares, size = np.zeros(len(sigma) - window + 1), 1 << len(sigma).bit_length()
    for lag, correlation in enumerate(noise.correlations[:window]):
        pairs, weights = sigma[lag:] * sigma[: len(sigma) - lag], taps[lag:] * taps[: window - lag]
        sums = (
            np.correlate(pairs, weights)
            if direct
            else np.fft.irfft(np.fft.rfft(pairs, size) * np.fft.rfft(weights, size).conj())[: len(squares)]
        )
        squares += (2 if lag else 1) * correlation * sums
    return np.asarray(np.sqrt(np.maximum(squares, 0)) * units[0] * units[1])


def _factors(plan: Plan) -> tuple[Floats, Floats]:
    """Thin matrices E and B such that row j of E @ B makes the output at sample j of one window."""
    places = np.linspace(-1, 1, plan.window)
    basis = np.zeros((plan.fit.degree + 1, plan.window))
    vector = np.ones(plan.window) if plan.taper is None else plan.taper
    for row in basis:
        for _ in range(2):  # the second sweep removes what rounding left
            vector = vector - basis @ vector @ basis
        row[:] = vector / np.linalg.norm(vector)
        vector = places * row
    return one_pass(basis, Pass(plan, -1))[0].T, basis


def _in_window(plan: Plan, sigma: Floats, correlations: Floats) -> Floats:
    """For each output of one window, whose samples have the σ given."""
    evaluation, basis = plan.part(_factors)
    units = np.abs(evaluation).max() or 1.0, sigma.max()
    rows, evaluation = basis * (sigma / units[1]), evaluation / units[0]
    squares = (evaluation @ (rows @ _times_correlations(rows, correlations).T) * evaluation).sum(1)
    return np.asarray(np.sqrt(np.maximum(squares, 0)) * units[0] * units[1])


def _coefficients(step: _Step, outputs: Indices) -> tuple[Indices, Floats]:
    """The samples that these outputs use, and a row of coefficients for each output."""
    rows, sources, taps = [], [], []
    for part, its_sources, its_taps in coefficients_of(step.samples, step.job, (outputs,)):
        # An output without a fit that has a value all the same is a sample kept as it is.
        unfitted = np.isnan(its_taps).any(axis=0)
        its_sources = np.where(unfitted, outputs[part], its_sources)
        its_taps = np.where(unfitted, 1 / len(its_taps), its_taps)
        place, column = np.nonzero((its_taps != 0) & (its_sources >= 0))
        rows.append(part.start + column)
        sources.append(its_sources[place, column])
        taps.append(its_taps[place, column])
    # The outputs' own samples keep the matrix from being empty.
    flat = np.concatenate(sources)
    low = int(min(flat.min(initial=outputs[0]), outputs[0]))
    used = np.bincount(np.append(flat, outputs[0]) - low) > 0
    columns, width = np.cumsum(used)[flat - low] - 1, int(used.sum())
    matrix = np.bincount(np.concatenate(rows) * width + columns, np.concatenate(taps), len(outputs) * width)
    return low + np.flatnonzero(used), matrix.reshape(len(outputs), width).astype(np.float64, copy=False)


def _written_out(steps: Sequence[_Step], outputs: Indices, noise: Noise) -> Floats:
    used, rows = _coefficients(steps[-1], outputs)
    for step in reversed(steps[:-1]):
        parts = [(span, *_coefficients(step, used[span])) for span in spans(0, len(used), _OUTPUTS_AT_ONCE)]
        used = reduce(np.union1d, (its_used for _, its_used, _ in parts))
        earlier = np.zeros((len(outputs), len(used)))
        for span, its_used, matrix in parts:
            earlier[:, np.searchsorted(used, its_used)] += rows[:, span] @ matrix
        rows = earlier
    # Samples too far apart to be correlated need lie no further.
    places = np.append(0, np.cumsum(np.minimum(np.diff(used), len(noise.correlations))))
    spread = np.zeros((len(outputs), places[-1] + 1))
    spread[:, places] = rows * (noise.sigma if len(noise.sigma) == 1 else noise.sigma[used])
    return _norms(spread, noise.correlations)


def _errors(steps: Sequence[_Step], noise: Noise) -> Floats:
    length, plans = len(steps[0].samples), [step.job.plan for step in steps]
    errors, regular = np.full(length, np.nan), ~np.isnan(steps[0].samples)
    for _, job, _ in steps:
        full, own = _full_windows(job, regular)
        regular = full & (own == job.plan.before)
    if regular.any():
        shared = _along_line(reduce(np.convolve, (plan.coefficients for plan in plans)), noise)
        firsts = np.flatnonzero(regular) - sum(plan.before for plan in plans)
        errors[regular] = shared[firsts % len(shared)]
    if len(steps) == 1 and job.edges == "fit":
        at_ends = np.flatnonzero(full & ~regular)
        starts, sigma = at_ends - own[at_ends], np.broadcast_to(noise.sigma, length)
        for outputs in np.split(at_ends, np.flatnonzero(np.diff(starts)) + 1) if len(at_ends) else ():
            its_sigma = sigma[outputs[0] - own[outputs[0]] :][: job.plan.window]
            errors[outputs] = _in_window(job.plan, its_sigma, noise.correlations)[own[outputs]]
    left = np.flatnonzero(np.isnan(errors) & ~np.isnan(steps[-1].values))
    for span in spans(0, len(left), _OUTPUTS_AT_ONCE):
        errors[left[span]] = _written_out(steps, left[span], noise)
    return errors


def is_uniform(noise: Noise) -> bool:
    return len(noise.sigma) == len(noise.correlations) == 1


def with_gains(signal: Signal, options: Options) -> tuple[Floats, Floats]:
    """One pass's outputs, and their √ΣC_i²."""
    route, job = route_for(signal, options)
    gains = np.empty(signal.samples.shape)
    return route(signal.samples, job, None, gains)[0], gains


def _steps(line: Signal, passes: Sequence[Options]) -> list[_Step]:
    samples, steps = line.samples, []
    for options in passes:
        route, job = route_for(line, options)
        steps.append(_Step(samples, job, route(samples, job)[0]))
        samples = steps[-1].values
    return steps


def filtered(line: Signal, passes: Sequence[Options], noise: Noise) -> tuple[Floats, Floats]:
    """The outputs after one pass for each of `passes`, which share their edge rule, and their standard errors."""
    fitted = passes[0].edges == "fit"
    if fitted and len(passes) == 1 and is_uniform(noise):
        values, gains = with_gains(line, passes[0])
        return values, noise.sigma * gains
    values, errors = np.full((2, len(line.samples)), np.nan)
    pieces = pieces_of(line, passes[0])
    # Under the rules that add samples, each piece is a series of its own.
    for part in [slice(None)] if fitted else map(slice, pieces.start, pieces.stop):
        weights = None if line.sample_weight is None else line.sample_weight[part]
        steps = _steps(line if fitted else Signal(line.samples[part], 0, None, weights), passes)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            values[part], errors[part] = steps[-1].values, _errors(steps, noise.part(part))
    return values, errors
