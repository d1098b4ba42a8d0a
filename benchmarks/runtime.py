"""The runtime beside SciPy and NumPy, with one BLAS thread and with the default.

python -m benchmarks.runtime
"""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import scipy
from scipy import ndimage, signal
from threadpoolctl import threadpool_limits

import sgsym
from benchmarks.timing import best_times, duration

DEGREE = 3
WORK = [
    *((f"10⁶ samples, window {window}", (10**6,), window, 0) for window in (5, 11, 25, 101, 1001)),
    ("1,000 samples, window 11", (1000,), 11, 0),
    ("2000 × 1000, window 15, along rows", (2000, 1000), 15, 1),
    ("2000 × 1000, window 15, along columns", (2000, 1000), 15, 0),
]
RANDOM = np.random.default_rng(0)


def rivals(x: np.ndarray, window: int, axis: int) -> dict:
    taps = sgsym.savgol_coeffs(window, DEGREE)
    shaped = taps.reshape([-1 if number == axis else 1 for number in range(x.ndim)])
    lines = np.moveaxis(x, axis, -1).reshape(-1, x.shape[axis])
    return {
        "sgsym": partial(sgsym.savgol_filter, x, window, DEGREE, axis=axis),
        "savgol_filter": partial(signal.savgol_filter, x, window, DEGREE, axis=axis),
        "correlate": lambda: [np.correlate(line, taps, "same") for line in lines],
        "oaconvolve": partial(signal.oaconvolve, x, shaped, "same", axes=axis),
        "copy": x.copy,
    }


def even_spacing() -> None:
    print("| Work | sgsym | savgol_filter | with default threads | correlate | oaconvolve | copy |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for label, shape, window, axis in WORK:
        calls = rivals(RANDOM.normal(size=shape), window, axis)
        np.testing.assert_allclose(calls["sgsym"](), calls["savgol_filter"](), atol=1e-7)
        with threadpool_limits(1):
            times = best_times(calls)
        threaded = best_times({name: calls[name] for name in ("sgsym", "savgol_filter")})
        ours = times.pop("sgsym")
        ratios = [time / ours for time in times.values()]
        ratios.insert(1, threaded["savgol_filter"] / threaded["sgsym"])
        print(
            f"| {label} | {duration(ours)} |", " | ".join(f"{ratio:.2f}" for ratio in ratios), "|", flush=True
        )


def polyfit_loop(x: np.ndarray, y: np.ndarray) -> list[float]:
    return [np.polyfit(x[j - 5 : j + 6] - x[j], y[j - 5 : j + 6], DEGREE)[-1] for j in range(5, len(x) - 5)]


def start_up(code: str) -> None:
    subprocess.run([sys.executable, "-c", code], check=True)


def others() -> None:
    image, y = RANDOM.normal(size=(1000, 1000)), RANDOM.normal(size=20_000)
    x = np.cumsum(RANDOM.uniform(0.5, 1.5, len(y)))
    taps = np.array(sgsym.kernel_nd((11, 11), DEGREE).coefficients, dtype=float)
    pairs = {
        "1000 × 1000, 11 × 11 | `ndimage.correlate`": (
            partial(sgsym.savgol_filter_nd, image, (11, 11), DEGREE),
            partial(ndimage.correlate, image, taps),
        ),
        "20,000 uneven samples, window 11 | a loop of `numpy.polyfit`": (
            partial(sgsym.savgol_filter, y, 11, DEGREE, positions=x),
            partial(polyfit_loop, x, y),
        ),
        "Import and first call | `import numpy`": (
            partial(start_up, "import sgsym; sgsym.savgol_filter([1.0] * 99, 11, 3)"),
            partial(start_up, "import numpy"),
        ),
    }
    print("\n| Work | Peer | sgsym | Peer's time over ours |\n|---|---|--:|--:|")
    for label, (ours, peer) in pairs.items():
        times = best_times({"ours": ours, "peer": peer}, rounds=5)
        print(f"| {label} | {duration(times['ours'])} | {times['peer'] / times['ours']:.2f} |", flush=True)


def memory() -> None:
    x = RANDOM.normal(size=10**7)
    print("\n| 10⁷ samples | Extra memory, as a share of the output |\n|---|--:|")
    for window, degree in ((11, 3), (10001, 10), (100001, 3)):
        tracemalloc.start()
        sgsym.savgol_filter(x, window, degree)
        print(
            f"| window {window}, degree {degree} | {tracemalloc.get_traced_memory()[1] / x.nbytes - 1:.3f} |"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    print(f"SciPy {scipy.__version__}, NumPy {np.__version__}; each peer's time over sgsym's\n")
    even_spacing()
    others()
    memory()
