"""Local least squares in NumPy, for outputs whose window is uneven, weighted, their own, or has gaps."""

from collections.abc import Iterator
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from sgsym.fitting.edges import source_index
from sgsym.runtime.engines.fits import difference, taylor_coefficients
from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array, Floats, Indices, batches, spans

_ENTRIES = 16384  # of one array of windows
_TILE = 32768  # outputs that are searched for gaps at a time

Lines = tuple[Indices | int, ...]


class Fits(NamedTuple):
    """One column an output. `sources` is -1 where the rule "constant" supplies the sample.

    The true coefficients, `taps` times each of `factors`, might be beyond a float where the outputs are not.
    """

    sources: Indices
    used: Array
    taps: Floats
    factors: list[Floats | float]

    def scaled(self, values: Floats) -> Floats:
        for factor in self.factors:
            values = values * factor
        return values

    def gains(self) -> Floats:
        return np.abs(self.scaled(np.linalg.norm(self.taps, axis=0)))

    def applied(self, samples: Floats) -> Floats:
        return self.scaled(np.einsum("...ij,ij->...j", np.where(self.used, samples, 0.0), self.taps))


def _is_gap(values: Array, omit: str | None) -> Array:
    gaps: Array = np.isnan(values) if omit == "nan" else ~np.isfinite(values)
    return gaps


def _samples(x: Array, lines: tuple[Any, ...], sources: Indices, job: Pass) -> Floats:
    values = x[(*lines, sources)].astype(np.float64, copy=False)
    return np.where(sources < 0, job.cval.real, values) if job.edges == "constant" else values


def _usual_starts(own: Indices, length: int, job: Pass) -> Indices:
    starts = own - job.plan.before
    return np.clip(starts, 0, length - job.plan.window) if job.edges == "fit" else starts


def _tapers(job: Pass, counts: Indices, places: Array, own: Array) -> Floats:
    """The weights that a window gives its rows; those beyond its count get none."""
    plan, windows, rows = job.plan, job.windows, np.arange(len(places))[:, None]
    weights = np.ones(places.shape)
    reach = None if windows is None else windows.reach
    if windows is not None and windows.taper is not None:
        u = (2 * rows + 1 - counts) / (counts + 1) if reach is None else difference(places, own) / reach
        weights = np.maximum(1 - np.abs(u) ** windows.taper[0], 0) ** windows.taper[1]
    if plan.taper is not None and reach is None and len(places) >= plan.window:
        weights[: plan.window, counts == plan.window] = plan.taper[:, None]
    return np.where(rows < counts, weights, 0.0)


def _fit(x: Array, job: Pass, lines: Lines, outputs: Indices) -> Fits:
    plan, length, own = job.plan, x.shape[-1], outputs + job.first_sample
    if job.windows is None:
        starts, counts = _usual_starts(own, length, job), np.full(len(own), plan.window)
    else:
        counts = job.windows.stop[(*lines, own)] - job.windows.start[(*lines, own)]
        starts = np.where(counts > 0, job.windows.start[(*lines, own)], own)
    indices = starts + np.minimum(np.arange(max(counts.max(), 1))[:, None], np.maximum(counts - 1, 0))
    sources = indices
    if job.edges not in ("fit", "valid"):
        sources = source_index(indices, length, "nearest" if job.edges == "constant" else job.edges)
    if job.positions is None:
        places, own_places, unit = indices.astype(np.float64), own.astype(np.float64), 1.0
    else:
        places, own_places, unit = (
            job.positions.values[sources],
            job.positions.values[own],
            job.positions.unit,
        )

    weights = _tapers(job, counts, places, own_places)
    if job.sample_weight is not None:
        weights *= job.sample_weight[(*lines, sources)]
    if job.edges == "constant":
        sources = np.where(sources == indices, sources, -1)
    if job.omit:
        weights[_is_gap(_samples(x, lines, sources, job), job.omit)] = 0
    taps, width = taylor_coefficients(places, weights, own_places, job.shift, plan.fit.degree, plan.fit.deriv)
    gain, step = plan.gain_factors
    factors = [order * step * (unit / width) for order in range(1, plan.fit.deriv + 1)]
    return Fits(sources, weights > 0, taps, [gain, *factors])


def _outputs_at_once(job: Pass, outputs: tuple[Any, ...]) -> int:
    windows = job.windows
    longest = job.plan.window if windows is None else (windows.stop[outputs] - windows.start[outputs]).max()
    return max(_ENTRIES // max(int(longest), 1), 1)


def fits_of(x: Array, job: Pass, outputs: tuple[Indices, ...]) -> Iterator[tuple[slice, Fits]]:
    """The fits of the outputs at these indices, some at a time."""
    count = len(outputs[-1])
    for part in spans(0, count, _outputs_at_once(job, outputs)) if count else ():
        *lines, columns = (indices[part] for indices in outputs)
        yield part, _fit(x, job, tuple(lines), columns)


def _lines_alike(job: Pass) -> bool:
    arrays = [job.sample_weight, *(job.windows[:2] if job.windows else ())]
    return all(not any(array.strides[:-1]) for array in arrays if isinstance(array, np.ndarray))


def _fit_alike(x: Array, out: Array, gains: Floats | None, job: Pass, outputs: slice) -> int:
    """Every line by the same coefficients, gaps or not. Counts the amplified fills of the lines without gaps."""
    line, amplified = (0,) * (x.ndim - 1), 0
    for part in spans(outputs.start, outputs.stop, _outputs_at_once(job, (*line, outputs))):
        columns = np.arange(part.start, part.stop)
        fits = _fit(x, job._replace(omit=None), line, columns)
        own_gains = fits.gains()
        if gains is not None:
            gains[..., part] = own_gains
        for lines in batches(x.shape[:-1], 4 * _ENTRIES // fits.taps.size):
            out[lines][..., part] = values = fits.applied(_samples(x[lines], (...,), fits.sources, job))
            if job.sample_weight is not None:
                fills = job.sample_weight[(*line, columns + job.first_sample)] == 0
                kept = ~_is_gap(values, job.omit) if job.omit else np.ones(values.shape, bool)
                amplified += int((kept & fills & (own_gains > job.gain_limit)).sum())
    return amplified


def _refit(x: Array, out: Array, gains: Floats | None, job: Pass, outputs: tuple[Indices, ...]) -> int:
    amplified = 0
    for part, fits in fits_of(x, job, outputs):
        at = tuple(indices[part] for indices in outputs)
        out[at], own_gains = fits.applied(_samples(x, at[:-1], fits.sources, job)), fits.gains()
        if gains is not None:
            gains[at] = own_gains
        own = (*at[:-1], at[-1] + job.first_sample)
        fills = _is_gap(x[own], job.omit) if job.omit else np.zeros(len(own_gains), bool)
        if job.sample_weight is not None:
            fills |= job.sample_weight[own] == 0
        amplified += int((fills & (own_gains > job.gain_limit)).sum())
    return amplified


def _unusual(job: Pass, tile: tuple[slice, ...], length: int) -> Array | bool:
    """Which outputs have another window than the even filter gave them."""
    if job.windows is None:
        return False
    starts = _usual_starts(np.arange(tile[-1].start, tile[-1].stop), length, job)
    differs: Array = (job.windows.start[tile] != starts) | (
        job.windows.stop[tile] != starts + job.plan.window
    )
    return differs


def filter_locally(
    x: Array, out: Array, gains: Floats | None, job: Pass, outputs: slice, after_even: bool
) -> tuple[int, bool]:
    """Fills out[..., outputs], or mends what the even filter left there.

    Returns the number of amplified fills, and whether a sum may have overflowed.
    """
    amplified, spoilt, alike = 0, False, not after_even and _lines_alike(job)
    with np.errstate(all="ignore"):
        if alike:
            amplified += _fit_alike(x, out, gains, job, outputs)
        for part in spans(outputs.start, outputs.stop, _TILE):
            for lines in batches(x.shape[:-1], _TILE // (part.stop - part.start)):
                tile = (*lines, part)
                wanted = np.full(out[tile].shape, not (after_even or alike))
                if job.omit:
                    wanted |= _is_gap(out[tile], job.omit)
                if after_even:
                    wanted |= _unusual(job, tile, x.shape[-1])
                found = tuple(at + span.start for at, span in zip(np.nonzero(wanted), tile, strict=True))
                amplified += _refit(x, out, gains, job, found)
                spoilt |= not isfinite(out[tile].sum())
    return amplified, spoilt
