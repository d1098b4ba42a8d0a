"""The signals that an implementation is given, mildest first."""

import random

import numpy as np

from sgsym.verify.running.contract import Array, Contract


def signal_length(contract: Contract) -> int:
    """Room for both ends, and for a shifted window between them."""
    return 2 * contract.kernel.window + 5


def rest_and_impulse(contract: Contract) -> tuple[int, int]:
    """The level between impulses, and their height: for integers, as high as saturates no output."""
    if contract.input_range is None:
        return 0, 1
    low, high = contract.input_range
    rest = 0 if low < 0 < high else (low + high) // 2
    gain = abs(float(contract.gain))
    # A derivative's weights at the ends are many times those inside.
    loudest = 16 * gain * float(max(map(abs, contract.kernel.coefficients))) * (high - rest) / 2**15
    headroom = max(1.0, loudest if contract.kernel.deriv else gain)
    return rest, max(int((high - rest) / headroom / 2), 1)


def probes(contract: Contract, output: np.dtype[np.generic]) -> dict[str, Array]:
    k, length = contract.kernel, signal_length(contract)
    generator = random.Random(0)
    noise = np.array([2 * generator.random() - 1 for _ in range(length)])
    # Built in integers, so that the vectors are the same on every machine.
    powers = {
        degree: np.array([(2 * n - length) ** degree / length**degree for n in range(length)])
        for degree in sorted({min(1, k.degree), k.degree} - {0})
    }
    extreme = np.resize([1.0 if numerator > 0 else -1.0 for numerator in k.numerators], length)
    shapes = {
        "a constant": np.full(length, 0.75),
        **{f"a polynomial of degree {degree}": values for degree, values in powers.items()},
        "random data": noise,
    }
    if contract.input_range:
        low, high = contract.input_range
        rest, _ = rest_and_impulse(contract)
        small = {
            f"small values: {name}": rest + values * min(100, high - rest, rest - low)
            for name, values in shapes.items()
        }
        shapes |= {"the greatest sum": extreme, "the least sum": -extreme}
        large = {
            f"full range: {name}": low + (values + 1) / 2 * (high - low) for name, values in shapes.items()
        }
        return {name: np.rint(values).astype(contract.dtype) for name, values in (small | large).items()}
    if output.kind != "f":
        return {name: (100 * values).astype(contract.dtype) for name, values in shapes.items()}
    far = 2.0 ** (50 if 4 in (contract.dtype.itemsize, output.itemsize) else 200)
    shapes |= {
        "random data on an offset of 1e6": 1e6 + noise,
        "random data on an offset of -1e6": -1e6 + noise,
        "values near 1e12": extreme * 1e12,
        f"values near {far:.0e}": noise * far,
        f"values near {1 / far:.0e}": noise / far,
    }
    return {name: values.astype(contract.dtype) for name, values in shapes.items()}
