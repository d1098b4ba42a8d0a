"""The signals that an implementation is given."""

import random
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import Array, axes_of, order_of, shape_of, taps_of

LONG = 70_000  # samples: past the wrap of a 16-bit counter
LOUD_NOISE = "full range: random data"
_LEAST_PERIOD = 251
_SMALL = 100  # the height of signals that overflow no integer type
_LOUDER_ENDS = 4  # about how many times larger a derivative's weights are at the ends than inside
# Where each call starts a program, these stand for the whole of the standard signals.
_ESSENTIAL = (
    "a constant",
    "small values: a constant",
    "random data on an offset of 1e6",
    "full range: the greatest sum",
    "full range: the least sum",
)


@dataclass(frozen=True, eq=False)
class Probe:
    """A long probe repeats with `period`, so that the exact outputs of one period tell them all."""

    name: str
    samples: Array
    period: int | None = None

    @property
    def largest(self) -> float:
        return float(np.abs(self.samples.astype(np.float64)).max())


def _noise(shape: tuple[int, ...], seed: int) -> Array:
    generator = random.Random(seed)
    return np.array([2 * generator.random() - 1 for _ in range(prod(shape))]).reshape(shape)


def _tiled(block: Array, shape: tuple[int, ...]) -> Array:
    return block[np.ix_(*(np.arange(length) % step for length, step in zip(shape, block.shape, strict=True)))]


def _power(shape: tuple[int, ...], degree: int) -> Array:
    """Built in integers, so that the vectors are the same on every machine."""
    span = sum(shape)
    return np.array([(2 * sum(at) - span) ** degree / span**degree for at in np.ndindex(shape)]).reshape(
        shape
    )


def _middle(low: int, high: int) -> int:
    return 0 if low < 0 < high else (low + high) // 2


def rest_and_height(contract: Contract, output: np.dtype[Any]) -> tuple[int, int]:
    """A level, and a swing about it. In a range it is half of what would saturate an input or an output."""
    if contract.input_range is None:
        return 0, 1 if output.kind == "f" else _SMALL
    (low, high), taps = contract.input_range, taps_of(contract.kernel, contract.gain)
    rest, swing = _middle(low, high), float("inf")
    if output.kind != "f":
        least, most = int(np.iinfo(output).min), int(np.iinfo(output).max)
        swing = (most - least) / 2 / float(np.abs(taps).sum())
        if order_of(contract.kernel):
            swing /= _LOUDER_ENDS
        elif not least / 2 <= rest * contract.gain <= most / 2:
            rest = min(max(int(_middle(least, most) / contract.gain), low + 1), high - 1)
    return rest, max(int(min(swing, high - rest, rest - low) / 2), 1)


def _swinging(contract: Contract, output: np.dtype[Any], values: Array) -> Array:
    rest, height = rest_and_height(contract, output)
    if contract.input_range is None:
        return (height * values).astype(contract.dtype)
    samples: Array = np.clip(np.rint(rest + height * values), *contract.input_range).astype(contract.dtype)
    return samples


def key_probe(contract: Contract, output: np.dtype[Any]) -> Probe:
    """Random data of a mild size. It involves every weight of every output, so faults are told apart on it."""
    return Probe("mild random data", _swinging(contract, output, _noise(contract.probe_shape, 1)))


def impulse_probe(contract: Contract, output: np.dtype[Any]) -> Probe:
    values = np.zeros(contract.probe_shape)
    values[tuple(length // 2 for length in values.shape)] = 1
    return Probe("an impulse", _swinging(contract, output, values))


def long_probe(contract: Contract, output: np.dtype[Any], count: int) -> Probe:
    """About `count` random samples. Their period is odd and over a window, so no wrap or seam falls in with it."""
    window = shape_of(contract.kernel)
    side = round(count**0.5)
    shape: tuple[int, ...] = (count,) if len(window) == 1 else (side - 1, count // (side - 1))
    shape = tuple(map(max, shape, contract.probe_shape))
    period = max(max(window) + 2, _LEAST_PERIOD if len(window) == 1 else 0) | 1
    block = _swinging(contract, output, _noise((period,) * len(window), 2))
    return Probe(f"{' x '.join(f'{length:,}' for length in shape)} samples", _tiled(block, shape), period)


def starting_probe(contract: Contract, count: int) -> Probe:
    """A stream's first samples: tiny ones, since a running sum would keep a trace of any larger before them."""
    probe = long_probe(contract, contract.dtype, count)
    if contract.input_range is None:
        return Probe("a start on values near 9e-16", probe.samples * 2.0**-50, probe.period)
    return Probe("a start on random data", probe.samples, probe.period)


def standard_signals(contract: Contract, output: np.dtype[Any]) -> dict[str, Array]:
    """The signals of `sgsym vectors`, mildest first."""
    shape, highest = contract.probe_shape, max(axis.degree for axis in axes_of(contract.kernel))
    noise = _noise(shape, 0)
    extreme = _tiled(np.where(taps_of(contract.kernel) > 0, 1.0, -1.0), shape)
    shapes = {
        "a constant": np.full(shape, 0.75),
        **{f"a polynomial of degree {n}": _power(shape, n) for n in sorted({min(1, highest), highest} - {0})},
        "random data": noise,
    }
    if contract.input_range:
        low, high = contract.input_range
        rest = _middle(low, high)
        small = {
            f"small values: {name}": rest + values * min(_SMALL, high - rest, rest - low)
            for name, values in shapes.items()
        }
        shapes |= {"the greatest sum": extreme, "the least sum": -extreme}
        large = {
            f"full range: {name}": low + (values + 1) / 2 * (high - low) for name, values in shapes.items()
        }
        return {name: np.rint(values).astype(contract.dtype) for name, values in (small | large).items()}
    if output.kind != "f":
        return {name: (_SMALL * values).astype(contract.dtype) for name, values in shapes.items()}
    far = 2.0 ** (50 if 4 in (contract.dtype.itemsize, output.itemsize) else 200)
    shapes |= {
        "random data on an offset of 1e6": 1e6 + noise,
        "random data on an offset of -1e6": -1e6 + noise,
        "values near 1e12": extreme * 1e12,
        f"values near {far:.0e}": noise * far,
        f"values near {1 / far:.0e}": noise / far,
    }
    return {name: values.astype(contract.dtype) for name, values in shapes.items()}


def standard_probes(contract: Contract, output: np.dtype[Any], *, few: bool, tiny: bool) -> list[Probe]:
    """With `few`, only the essential ones and the extremes of size. Without `tiny`, not the smallest size."""
    signals = standard_signals(contract, output)
    extremes = [name for name in signals if name.startswith("values near")][-2:]
    left_out = [] if tiny else extremes[-1:]
    return [
        Probe(name, samples)
        for name, samples in signals.items()
        if name not in left_out and (not few or name in (*_ESSENTIAL, *extremes))
    ]
