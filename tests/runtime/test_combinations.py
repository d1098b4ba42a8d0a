"""Random combinations of every option, in every container, against the exact reference."""

import datetime as dt
import random
import warnings
import zlib
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
import xarray as xr

from sgsym import FillWarning, savgol_filter
from sgsym.runtime.engines.choice import usable
from sgsym.runtime.pipeline import prepare, run
from tests.runtime.engines.switching import running_on
from tests.runtime.reference import TAPERS, Line, unwrapped

PERIOD = 361  # odd, so that no two whole angles are exactly half a turn apart
SECOND = dt.timedelta(seconds=1)


def random_line(r, length):
    """Options that go together, by the table in docs/runtime.md."""
    uneven, spanned, cut = r.random() < 0.5, r.random() < 0.3, r.random() < 0.6
    modes = ["interp"] * 2 + ["valid"] * (not cut and not (spanned and uneven))
    mode = r.choice(modes + ["mirror", "nearest", "wrap", "constant"] * (not uneven))
    degree = r.randint(0, 3)
    window = r.randint(degree + 1, 9) | spanned
    offsets = [Fraction(2 * n + 1 - window, 2) for n in range(window)] if uneven else [Fraction(1, 4), 2, -5]
    steps, sign = r.choice([[1, 2, 3], [0, 1, 1, 2], [1, 1, 1, 1, 1, 12]]), r.choice([1, -1])
    starts = r.sample(range(length), r.randint(0, 4)) if cut and r.random() < 0.6 else None
    return Line(
        None if spanned and uneven else window,
        degree,
        r.choice([0, r.randint(0, degree + 1)]),
        Fraction(1) if uneven else Fraction(r.choice([1, 2, -1]), 2),
        mode,
        r.randint(-3, 3),
        Fraction(r.choice(offsets) if r.random() < 0.25 and not (spanned and uneven) else 0),
        r.choice([None, None, *TAPERS]),
        [Fraction(n) for n in np.cumsum([sign * r.choice(steps) for _ in range(length)]).tolist()]
        if uneven
        else None,
        [1] * length,
        r.random() < 0.7,
        starts,
        Fraction(r.randint(2, 6) if uneven else r.randint(0, 3))
        if cut and (starts is None or r.random() < 0.5)
        else None,
        Fraction(r.randint(3 * degree + 2, 20) if uneven else window - 1 + r.random()) if spanned else None,
    )


def arguments_for(r, line):
    """The same in the words of `savgol_filter`, with positions as integers, floats or times."""
    given = {
        "window_length": None if line.span else line.window,
        "polyorder": line.degree,
        "deriv": line.deriv,
        "mode": line.mode,
        "cval": line.cval,
        "offset": float(line.offset),
        "weights": line.taper,
        "nan_policy": r.choice(["omit", "omit_nonfinite"]) if line.omit else "propagate",
        "breaks": line.starts,
        "max_gap": None if line.max_gap is None else int(line.max_gap),
    }
    if line.x is None:
        return given | {"delta": float(line.delta), "span": line.span and float(line.span * abs(line.delta))}
    origin, unit = r.choice([(2**62, 1), (-7.5, 1.0), (np.datetime64("2024-02-28", "ns"), SECOND)])
    return given | {
        "positions": np.array(
            [origin + int(n) * (np.timedelta64(1, "s") if unit is SECOND else unit) for n in line.x]
        ),
        "breaks": None if line.starts is None else np.isin(np.arange(len(line.x)), line.starts),
        "span": line.span and int(line.span) * unit,
        "max_gap": None if line.max_gap is None else int(line.max_gap) * unit,
    }


def with_gaps(r, shape):
    gaps = np.zeros(shape, bool)
    for row in gaps[:1] if r.random() < 0.2 else gaps:
        for start in r.sample(range(shape[1]), r.randint(0, 4)):
            row[start : start + r.choice([1, 1, 2, 5])] = True
    return gaps


def in_container(r, samples, weights, given):
    """The result for lines as rows, having gone through some container along some axis."""
    flip = np.transpose if r.random() < 0.5 else np.asarray
    x, axis = flip(samples).copy(), 0 if flip is np.transpose else -1
    kind = r.choice(["array", "array", "masked", "xarray", "dask"])
    if kind == "masked":
        x = np.ma.masked_array(np.where(np.isnan(x), 1e6, x), np.isnan(x))
    elif kind == "xarray":
        x, axis = xr.DataArray(x, dims=("time", "run") if axis == 0 else ("run", "time")), "time"
    elif kind == "dask":
        x = da.from_array(x, r.randint(2, 20))
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = savgol_filter(x, axis=axis, sample_weight=None if weights is None else flip(weights), **given)
        found = flip(np.asarray(found.compute(scheduler="sync") if kind == "dask" else found))
    assert {warning.category for warning in caught} <= {FillWarning}
    return found, bool(caught)


def check(seed):
    r = random.Random(seed)
    shape = r.randint(1, 2), r.choice([r.randint(9, 24), 60])
    line, passes = random_line(r, shape[1]), r.choice([1, 1, 1, 2])
    period = PERIOD if r.random() < 0.2 and line.mode not in ("wrap", "constant") else None
    given = arguments_for(r, line) | {"passes": passes, "period": period}
    blank = r.random() < 0.5
    given["noisy_fills"] = "blank" if blank else "warn"
    samples = np.random.default_rng(seed).integers(PERIOD, size=shape).astype(float)
    gaps, weights = with_gaps(r, shape), np.ones(shape, int)
    if weighted := r.random() < 0.4:
        weights = np.random.default_rng(seed).integers(1, 9, shape) * ~with_gaps(r, shape)
    if shared := weighted and r.random() < 0.5:
        weights[:] = weights[0]
    found, warned = in_container(
        r,
        np.where(gaps, -np.inf if given["nan_policy"] == "omit_nonfinite" else np.nan, samples),
        weights[0] if shared else weights if weighted else None,
        given,
    )
    variances = []
    for values, row, absent, weight in zip(found, samples.tolist(), gaps, weights.tolist(), strict=True):
        y = [None if gap else Fraction(sample) for sample, gap in zip(row, absent, strict=True)]
        outputs = line._replace(weight=weight).filtered(
            unwrapped(y, weight, period) if period else y, passes, blank
        )
        exact = np.array([np.nan if output.value is None else float(output.value) for output in outputs])
        assert np.isnan(values).tolist() == np.isnan(exact).tolist(), (seed, given)
        errors = values - exact
        if period and not line.deriv:
            assert not ((values < 0) | (values >= period)).any()
            errors -= period * np.rint(errors / period)
        # A later pass also carries the rounding of the one before.
        sizes = [output.size + 1 if passes == 1 else 1e4 * (output.size + 1) for output in outputs]
        assert not (abs(errors) > 1e-12 * np.array(sizes)).any(), (seed, given)
        variances += [output.variance for output in outputs]
    if blank or passes == 1:
        assert warned == (max(variances, default=0) > 9), (seed, given)


def check_robust(seed):
    """A robust fit is a weighted one, of each line by itself, that has no side and no unit of its own."""
    r = random.Random(seed)
    line = random_line(r, 60)._replace(offset=0)
    given = arguments_for(r, line) | {"robust": r.choice([True, "upper", "lower"])}
    samples = np.random.default_rng(seed).standard_cauchy((2, 60))
    samples[with_gaps(r, samples.shape)] = np.nan
    weights = np.random.default_rng(seed).integers(9, size=60) if r.random() < 0.4 else None
    found, _ = in_container(r, samples, weights, given)
    given["sample_weight"] = weights
    flipped = given | {"robust": {"upper": "lower", "lower": "upper"}.get(given["robust"], True)}
    renamed = {"window_length": "window", "polyorder": "degree", "mode": "edges"}
    ours = {renamed.get(name, name): value for name, value in given.items()}
    outcome = run(*prepare(samples, **ours | {"edges": line.mode.replace("interp", "fit")}))
    with warnings.catch_warnings(action="ignore", category=FillWarning):
        plain = savgol_filter(samples, **given | {"robust": False})
        weighted = savgol_filter(samples, **given | {"robust": False, "sample_weight": outcome.sample_weight})
        alone = savgol_filter(-1024 * samples[1], **flipped | {"cval": -1024 * line.cval}) / -1024
    assert (np.isnan(found) == np.isnan(plain)).all(), (seed, given)
    assert np.allclose(found, weighted, 1e-7, 1e-7, equal_nan=True), (seed, given)
    assert np.allclose(found[1], alone, 1e-7, 1e-7, equal_nan=True), (seed, given)


@pytest.fixture(params=usable())
def seeds(request):
    """Under each engine, with other cases for each."""
    with running_on(request.param):
        yield [zlib.crc32(f"{request.param} {case}".encode()) for case in range(50)]


def test_every_option_with_every_other(seeds):
    for seed in seeds:
        check(seed)


def test_robust_fits_with_every_option(seeds):
    for seed in seeds[:12]:
        check_robust(seed)
