"""The runtime, on each engine, beside SciPy, NumPy and OpenCV. One core; every peer is checked to agree.

python -m benchmarks.runtime
"""

import os
import subprocess
import sys
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
import scipy
from scipy import signal
from threadpoolctl import threadpool_limits

import sgsym
from benchmarks.timing import best_times, duration
from sgsym.runtime.engines.choice import chosen, usable

DEGREE = 3
RANDOM = np.random.default_rng(0)
ENGINES = [name for name in usable() if name != "baseline" or len(usable()) == 2]


class Work(NamedTuple):
    """`compared` is the part of the results that must agree; None if the peer does an easier job."""

    label: str
    ours: partial
    peer: Callable[[], np.ndarray]
    compared: slice | None = slice(None)


def use(engine: str) -> None:
    os.environ["SGSYM_ENGINE"] = engine
    chosen.cache_clear()


def table(peer: str, rows: Iterator[Work], rounds: int) -> None:
    print(
        f"\n| Work | {peer} | sgsym | {' | '.join(ENGINES)} | A copy |\n|---|" + "--:|" * (len(ENGINES) + 3)
    )
    for work in rows:
        if work.compared:
            np.testing.assert_allclose(work.ours()[work.compared], work.peer()[work.compared], atol=1e-5)
        rivals = {"peer": work.peer, **dict.fromkeys(ENGINES, work.ours), "copy": work.ours.args[0].copy}
        times = best_times(rivals, rounds, 0.02, lambda name: use(name if name in ENGINES else ENGINES[0]))
        theirs = times.pop("peer")
        ratios = " | ".join(f"{theirs / time:.3g}" for time in times.values())
        print(f"| {work.label} | {duration(theirs)} | {duration(times[ENGINES[0]])} | {ratios} |", flush=True)


def with_gaps(x: np.ndarray, share: float) -> np.ndarray:
    return np.where(RANDOM.random(x.shape) < share, np.nan, x)


def beside_scipy() -> Iterator[Work]:
    def same(label: str, x: np.ndarray, window: int, degree: int = DEGREE, **options: object) -> Work:
        calls = (partial(library.savgol_filter, x, window, degree, **options) for library in (sgsym, signal))
        return Work(f"{label}, window {window}", *calls)

    def harder(work: Work, x: np.ndarray, **options: object) -> Work:
        ours = partial(sgsym.savgol_filter, x, *work.ours.args[1:], **work.ours.keywords, **options)
        return work._replace(ours=ours, compared=None)

    line, matrix = RANDOM.normal(size=10**6), RANDOM.normal(size=(2000, 1000))
    cube = RANDOM.normal(size=(46, 200, 200)).astype(np.float32)
    yield from (same("10⁶", line, window) for window in (5, 11, 25, 101, 1001))
    yield same("1,000", line[:1000], 11)
    yield same("2000 × 1000, rows", matrix, 15)
    yield same("2000 × 1000, columns", matrix, 15, axis=0)
    yield same("100,000 × 23, degree 2, mirror", RANDOM.normal(size=(100_000, 23)), 7, 2, mode="mirror")
    stack = same("46 × 200 × 200 float32, 30% gaps, degree 2, axis 0", cube, 9, 2, axis=0)
    yield harder(stack, with_gaps(cube, 0.3), nan_policy="omit")
    yield harder(same("10⁶, 1% gaps", line, 101), with_gaps(line, 0.01), nan_policy="omit")
    yield harder(same("10⁶, uneven", line, 11), line, positions=np.cumsum(RANDOM.uniform(0.5, 1.5, 10**6)))


def beside_numpy() -> Iterator[Work]:
    for window, lengths in ((5, (100, 10**4, 10**6)), (11, (1000, 10**4, 10**6)), (101, (200, 1000, 10**6))):
        for length in lengths:
            x, taps = RANDOM.normal(size=length), sgsym.savgol_coeffs(window, DEGREE)
            ours = partial(sgsym.savgol_filter, x, window, DEGREE, mode="constant")
            yield Work(f"{length:,}, window {window}", ours, partial(np.correlate, x, taps, "same"))


def beside_opencv() -> Iterator[Work]:
    """OpenCV's default border is the rule "mirror"."""
    rows, image = RANDOM.normal(size=(2000, 1000)).astype(np.float32), RANDOM.normal(size=(1000, 1000))
    for window in (5, 11, 25, 101):
        ours = partial(sgsym.savgol_filter, rows, window, DEGREE, mode="mirror")
        taps = sgsym.savgol_coeffs(window, DEGREE).astype(np.float32)
        peers = {
            "filter2D": partial(cv2.filter2D, rows, -1, taps[None]),
            "sepFilter2D": partial(cv2.sepFilter2D, rows, -1, taps, np.ones(1, np.float32)),
        }
        times = best_times(peers, 3)
        name = min(times, key=times.get)
        yield Work(f"2000 × 1000 float32, rows, window {window}, `{name}`", ours, peers[name])
    for x in (image.astype(np.float32), image):
        for window in (5, 11, 25):
            label = f"1000 × 1000 {x.dtype}, {window} × {window}"
            ours = partial(sgsym.savgol_filter_nd, x, window, edges="mirror")
            square = np.array(sgsym.kernel_nd((window, window), DEGREE).coefficients, x.dtype)
            taps = sgsym.savgol_coeffs(window, DEGREE).astype(x.dtype)
            yield Work(f"{label}, `filter2D`", partial(ours, DEGREE), partial(cv2.filter2D, x, -1, square))
            separable = partial(cv2.sepFilter2D, x, -1, taps, taps)
            yield Work(f"{label}, `sepFilter2D`", partial(ours, (DEGREE, DEGREE)), separable)


def start_up(code: str) -> None:
    subprocess.run([sys.executable, "-c", code], check=True)


def extra_memory(x: np.ndarray, window: int, degree: int) -> float:
    tracemalloc.start()
    out = sgsym.savgol_filter(x, window, degree)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / out.nbytes - 1


def costs() -> None:
    x = RANDOM.normal(size=10**7)
    print("\n| Cost | |\n|---|--:|")
    for window, degree in ((11, 3), (10001, 10), (100001, 3)):
        share = extra_memory(x, window, degree)
        print(
            f"| Extra memory over the output's, 10⁷ samples, window {window}, degree {degree} | {share:.3f} |"
        )
    calls = {count: partial(sgsym.savgol_filter, x, 101, DEGREE, workers=count) for count in (1, 2)}
    times = best_times(calls, 5)
    print(f"| 10⁷ samples, window 101: one worker's time over two's | {times[1] / times[2]:.2f} |")
    programs = {"ours": "import sgsym; sgsym.savgol_filter([1.0] * 99, 11, 3)", "numpy": "import numpy"}
    times = best_times({name: partial(start_up, code) for name, code in programs.items()}, 5)
    print(f"| Import and first call, over `import numpy` | {times['ours'] / times['numpy']:.2f} |")


if __name__ == "__main__":
    print(f"SciPy {scipy.__version__}, NumPy {np.__version__}, OpenCV {cv2.__version__}.", end=" ")
    print(f"The peer's time, sgsym's on {ENGINES[0]}, and the peer's time over each engine's and a copy's.")
    warnings.simplefilter("ignore", sgsym.FillWarning)
    cv2.setNumThreads(1)
    # Once it has freed this much, glibc keeps such memory, and no rival pays for page faults at every call.
    np.ones(3_500_000).sum()
    with threadpool_limits(1):
        table("`savgol_filter`", beside_scipy(), 7)
        table("`numpy.correlate`", beside_numpy(), 5)
        table("OpenCV", beside_opencv(), 5)
        costs()
