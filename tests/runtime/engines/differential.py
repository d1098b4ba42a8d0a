"""Seeded random passes and images, each through every native unit and through NumPy.

python -m tests.runtime.engines.differential MODULE COUNT   runs them on the compiled module at that path.
"""

import importlib.util
import sys
from fractions import Fraction

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import savgol_filter_nd
from sgsym.fitting.weights import integer_weights
from sgsym.runtime.coefficients import Fit
from sgsym.runtime.engines.choice import usable
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import Pass, Positions, Windows
from sgsym.runtime.plan import plan_for
from tests.runtime.engines.switching import on_every_engine

DTYPES = (
    ["f8"] * 6 + ["f4"] * 4 + ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "?", "c8", "c16", "f2", ">f8"]
)
EDGES = ["fit", "fit", "mirror", "nearest", "wrap", "constant", "valid"]


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def laid_out(random, values):
    """The same values with other strides and any alignment, ending where their memory does."""
    order = random.permutation(values.ndim) if random.random() < 0.3 else np.arange(values.ndim)
    steps = [pick(random, 1, 1, 1, 1, 1, -1, 2, -3) for _ in order]
    shape = [
        (size - 1) * abs(step) + 1 for size, step in zip(np.take(values.shape, order), steps, strict=True)
    ]
    skipped = pick(random, 0, 0, 1, 3, values.itemsize)
    memory = np.zeros(skipped + np.prod(shape) * values.itemsize, np.uint8)
    view = np.ndarray(shape, values.dtype, memory, skipped)[tuple(slice(None, None, step) for step in steps)]
    view = view.transpose(np.argsort(order))
    view[...] = values
    return view


def random_samples(random, shape, gaps):
    dtype = np.dtype(pick(random, *DTYPES))
    low, high = 0 if dtype.kind in "ub" else -100, 2 if dtype.kind == "b" else 100
    x = random.integers(low, high, shape).astype(dtype)
    if dtype.kind == "c":
        x = (x + 1j * x[::-1]).astype(dtype)
    if dtype.kind in "fc":
        x[random.random(shape) < gaps] = np.nan
        x.flat[random.integers(x.size)] = pick(random, 1, 1, 1, np.inf)
    return laid_out(random, x)


def random_plan(random, window, on_a_sample):
    degree = min(pick(random, 0, 1, 2, 2, 3, 3, 4, 5, 7), window - 1)
    own = pick(random, *[(window - 1) // 2] * 3, 0, window - 1, int(random.integers(window)))
    beyond = 0 if on_a_sample else pick(random, 0, 0, 0, Fraction(1, 2), 1)
    weights = integer_weights(pick(random, None, None, None, "welch", "tricube"), window)
    offset = own + beyond - Fraction(window - 1, 2)
    return plan_for(
        Fit(window, degree, min(pick(random, 0, 0, 1, 2), degree), offset, weights, Fraction(3, 2))
    )


def random_positions(random, length):
    steps = random.integers(pick(random, 0, 20), 40, length) * pick(random, 1, -1)
    origin, dtype = pick(random, (0.5, "f8"), (-(2**62), "i8"), (2**63 + 2**40, "u8"), (0, "i8"))
    return Positions(np.array([origin + int(place) for place in np.cumsum(steps)], dtype), 16.0)


def random_windows(random, shape, plan, length):
    own = np.arange(length)
    start = np.clip(own - plan.before, 0, max(length - plan.window, 0))
    stop = np.minimum(start + plan.window, length)
    odd = random.random(length) < pick(random, 0.1, 1)
    start = np.where(odd, np.maximum(own - random.integers(0, 12, length), 0), start)
    stop = np.where(odd, np.minimum(own + random.integers(1, 12, length), length), stop)
    stop = np.where(random.random(length) < 0.03, start, stop)
    bounds = [bound if shape is None else np.broadcast_to(bound, shape) for bound in (start, stop)]
    tapers = [((3, 3), 70.5), ((2, 1),) if plan.fit.weights else ()]
    return Windows(*bounds, *pick(random, (), *tapers))


def random_case(seed):
    random = np.random.default_rng(seed)
    local = seed % 2
    window = int(
        random.integers(1, pick(random, 8, 20, 50) if local else pick(random, 8, 30, 140, 140, 1200))
    )
    edges = pick(random, *EDGES)
    least = window if edges == "fit" or random.random() < 0.8 else 1
    length = least + int(random.integers(pick(random, 5, 70, 300, 2500)))
    others = pick(random, (), (), (3,), (int(random.integers(1, 40)),), (2, 1, 9), (5, 2), (601,))
    others = others if np.prod(others) * length < (8000 if local else 60_000) else ()
    axis = int(random.integers(len(others) + 1))
    shape = (*others[:axis], length, *others[axis:])

    x = random_samples(random, shape, pick(random, 0, 0.2 / window, 0.3 * local))
    uneven = local and edges in ("fit", "valid") and random.random() < 0.5
    plan = random_plan(random, window, uneven)
    job = Pass(
        plan, axis, edges, 2.5, pick(random, None, "nan", "nonfinite") if local else None, gain_limit=1.01
    )
    if uneven:
        job = job._replace(positions=random_positions(random, length))
    if local and random.random() < 0.4:
        job = job._replace(
            sample_weight=laid_out(random, random.integers(0, 9, pick(random, length, shape)) / 4)
        )
    if local and edges == "fit" and random.random() < 0.5:
        job = job._replace(
            windows=random_windows(random, shape if axis == len(others) else None, plan, length)
        )
    return x, job


def outcome(x, job):
    shape = list(x.shape)
    shape[job.axis] = max(shape[job.axis] - (job.plan.window - 1) * (job.edges == "valid"), 0)
    gains = np.full(shape, -1.0)
    return *one_pass(x, job, None, gains), gains


def compare_pass(seed):
    x, job = random_case(seed)
    *natives, (_, (expected, expected_count, expected_gains)) = on_every_engine(outcome, x, job)
    assert natives
    finite = np.isfinite(expected)
    # Σ|C_i| is at most √window times the noise gain, and no sample exceeds 100 in either part.
    scale = 150 * np.sqrt(job.plan.window + 24) * expected_gains[finite]
    tolerance = 1e-7 if expected.real.itemsize == 4 else 1e-12 if seed % 2 else 1e-13
    for name, (found, count, gains) in natives:
        label = f"seed {seed}, {name}"
        assert_array_equal(np.isfinite(found), finite, label)
        assert (np.abs(found[finite] - expected[finite]) <= tolerance * scale + 1e-15).all(), label
        assert_allclose(gains, expected_gains, rtol=1e-9, atol=1e-14, err_msg=label)
        assert count == expected_count, label


def compare_image(seed):
    random = np.random.default_rng(seed)
    edges = pick(random, *EDGES[:-1])
    windows = [int(random.integers(1, pick(random, 6, 14, 14, 90))) for _ in "yx"]
    shape = [
        window * (edges == "fit") + int(random.integers(1, pick(random, 4, 40, 150))) for window in windows
    ]
    if random.random() < 0.4:
        shape.insert(stacked := int(random.integers(3)), pick(random, 1, 3))
    axes = [axis for axis in range(len(shape)) if len(shape) == 2 or axis != stacked]
    x = random_samples(random, shape, pick(random, 0, 0.1 / np.prod(windows)))
    degree = min(pick(random, 0, 2, 3, 5), min(windows) - 1)
    options = {
        "deriv": pick(random, (0, 0), (0, 1), (1, 0)) if degree else None,
        "offset": pick(random, None, None, [Fraction(window - 1, 2) for window in windows]),
        "axes": axes,
        "edges": edges,
        "cval": 2.5,
    }
    degrees = pick(random, degree, degree, (degree, degree))
    *natives, (_, expected) = on_every_engine(savgol_filter_nd, x, windows, degrees, **options)
    assert natives
    finite = np.isfinite(expected)
    tolerance = 1e-6 if expected.real.itemsize == 4 else 1e-12
    for name, found in natives:
        label = f"image {seed}, {name}"
        assert_array_equal(np.isfinite(found), finite, label)
        assert_allclose(found[finite], expected[finite], tolerance, 100 * tolerance, err_msg=label)


def compare(seeds):
    for seed in seeds:
        compare_pass(seed)
        if seed % 4 == 0:
            compare_image(seed)


if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("sgsym.runtime.engines._compiled", sys.argv[1])
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    usable.cache_clear()
    compare(range(int(sys.argv[2])))
    print(*usable())
