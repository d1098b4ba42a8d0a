"""Filters with hard inputs, and what least squares says they must give."""

import random
import struct
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from math import floor

import numpy as np

from sgsym import Kernel, emit_c, kernel
from tests.oracle import filtered, fit_weights

LIMITS = {
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (0, 2**16 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (0, 2**32 - 1),
}
EDGES = ["fit", "mirror", "nearest", "wrap", "constant"]
BITS_24 = (-(2**23), 2**23 - 1)


def hard_samples(k, low, high, generator):
    """The extreme windows at the start, inside and at the end; small values, where ties are; and noise."""
    first = fit_weights(tuple(range(k.window)), k.degree, k.deriv, 0, k.weights)
    extremes = [
        [high if sign * c > 0 else low for c in row] for row, sign in ((first, 1), (k.numerators, -1))
    ]
    small = [min(max(generator.randint(-4, 4), low), high) for _ in range(k.window + 6)]
    noise = [generator.randint(low, high) for _ in range(7)]
    return extremes[0] + small + extremes[1] + noise + [low + high - value for value in extremes[1]]


@dataclass
class Case:
    """With the option max_window, the kernel's window is the one chosen at run time."""

    kernel: Kernel
    options: dict

    def __post_init__(self):
        generator, period = random.Random(str(self)), self.options.get("period")
        self.types = self.options["type"], self.options.get("output_type", self.options["type"])
        self.derivs = self.options.get("derivs", [self.kernel.deriv])
        scale = self.options.get("scale", 1)
        self.scales = list(map(Fraction, scale if isinstance(scale, tuple) else [scale] * len(self.derivs)))
        if self.types[0] not in LIMITS:
            whole = hard_samples(self.kernel, -(2**30), 2**30, generator)
            reals = [value * generator.uniform(0.9, 1) / 2**20 for value in whole]
            self.samples = list(struct.unpack(f"{len(reals)}f", struct.pack(f"{len(reals)}f", *reals)))
        elif period:
            fits = period - 1 <= LIMITS[self.types[0]][1]
            self.low = self.options.get("input_range", [0 if fits else -(period // 2)])[0]
            steps = hard_samples(self.kernel, -(period // 2), (period - 1) // 2, generator)
            steps[: self.kernel.window] = [-(period // 2)] * self.kernel.window
            self.samples = [place % period + self.low for place in accumulate(steps)]
        else:
            inputs = self.options.get("input_range", LIMITS[self.types[0]])
            self.samples = hard_samples(self.kernel, *inputs, generator)

    def __str__(self):
        return f"{self.kernel!r} {self.options}"

    def emit(self, folder, name, **more):
        files = emit_c(self.kernel, name, **(more | self.options))
        for file, text in files.items():
            (folder / file).write_text(text)
        return [folder / file for file in files if file.endswith(".c")]

    def exact(self, samples, edges):
        """Unrounded, one list an output."""
        k, period, cval = self.kernel, self.options.get("period"), self.options.get("cval", 0)
        if not samples or (edges in ("fit", "valid") and len(samples) < k.window):
            return [[] for _ in self.derivs]
        if period and edges not in ("fit", "valid"):
            own = min(max(floor(k.offset + Fraction(k.window - 1, 2)), 0), k.window - 1)
            mode = {"mirror": "reflect", "nearest": "edge"}.get(edges, edges)
            more = {"constant_values": cval} if edges == "constant" else {}
            samples, edges = np.pad(samples, (own, k.window - 1 - own), mode, **more).tolist(), "valid"
        if period:
            steps = [(b - a + period // 2) % period - period // 2 for a, b in pairwise(samples)]
            samples = list(accumulate(steps, initial=samples[0]))
        delta = Fraction(self.options.get("delta", 1))
        return [
            [
                y * scale / delta**deriv
                for y in filtered(samples, k.window, k.degree, deriv, k.offset, k.weights, edges, cval)
            ]
            for deriv, scale in zip(self.derivs, self.scales, strict=True)
        ]


def case(k, type, **options):
    return Case(k, {"type": type, **options})


CASES = [
    case(kernel(5, 2), "int16"),
    case(kernel(11, 2), "int16", edges="mirror"),
    case(kernel(25, 2), "int16"),
    case(kernel(11, 4), "int16", scheme="blocked"),
    case(kernel(5, 2, 1), "int16", edges="wrap"),
    case(kernel(2, 0), "int16"),
    case(kernel(5, 1, offset=1), "int16", scheme="moments", scale="1/2"),
    case(kernel(9, 2, offset=4), "int16"),
    case(kernel(15, 4), "int16"),
    case(kernel(9, 2, 1), "uint16", input_range=(0, 4095), output_type="int16", scale=64, delta="1/3"),
    case(kernel(7, 2), "uint16", edges="constant", cval=9),
    case(kernel(5, 2), "uint16", input_range=(0, 1023), scheme="moments"),
    case(kernel(9, 3, 1), "int32", edges="nearest"),
    case(kernel(7, 2, 2), "int16", output_type="int32", scale=-100_000),
    case(kernel(11, 2), "int32", scheme="moments", input_range=BITS_24),
    case(kernel(9, 2, weights="triangular"), "int16"),
    case(kernel(1, 0), "int16", scale="1/2"),
    case(kernel(5, 2), "float"),
    case(kernel(11, 3, 1), "float", delta="0.1", edges="mirror"),
    case(kernel(15, 3, 2, offset=7), "int32", delta="1/1000"),
    case(kernel(9, 2), "int16", scale="0.76293945312500017"),
    case(kernel(7, 2), "uint32"),
    case(kernel(5, 3, 1), "int32", input_range=BITS_24, delta="1/1000", edges="wrap"),
    case(kernel(3, 1), "int16", output_type="uint32", scale=256, edges="wrap"),
    case(
        kernel(9, 2, offset=4),
        "uint16",
        period=65536,
        derivs=(0, 1, 2),
        output_type="int32",
        scale=(1, 16, 256),
    ),
    case(kernel(8, 2), "int16", period=360, input_range=(-180, 179), scheme="moments", edges="mirror"),
    case(kernel(7, 3, 1), "uint32", period=2**32, output_type="int32"),
    case(kernel(7, 2), "float", derivs=(0, 2), delta="0.5"),
    case(kernel(25, 6), "int16", edges="wrap"),
    case(kernel(25, 6), "int16", max_error=8, edges="nearest"),
    case(kernel(13, 4), "int16", max_window=51, derivs=(3, 1)),
    case(kernel(7, 3, offset=3), "int32", max_window=15, derivs=(0, 1, 2), delta="1/833", period=2**32),
    case(kernel(9, 4, 1), "float", max_window=21, delta="0.1"),
    case(kernel(13, 6, 1, weights="tricube"), "int32", delta="1/833"),
]
LARGE_CASES = [
    case(kernel(101, 2), "int16"),
    case(kernel(101, 4), "int16", edges="mirror"),
    case(kernel(25, 3, 1, offset=12), "int16", delta="1/1000"),
    case(kernel(35, 4, 2), "int32"),
    case(kernel(61, 6, 2, offset=30), "int32", delta="1/833", scale="1/1000000"),
    case(kernel(25, 4, offset=12), "float"),
    case(kernel(75, 3, 1), "float"),
    case(kernel(25, 6, 2), "double", scale="1/7"),
]


def _random_options(generator, k, type):
    options = {
        "edges": generator.choice([*EDGES, "fit"]),
        "scale": generator.choice([1, 1, 1, 256, "-3/7", "1/1000", 10**5, "1.2345678901234567", 10**25]),
        "delta": generator.choice([1, 1, "1/1000", "1/833"]),
        "target": generator.choice(
            ["generic", "cortex-m0", "cortex-m4", "avr" if type != "double" else "rv32"]
        ),
        "scheme": generator.choice([None, None, "straight", "blocked", None if k.weights else "moments"]),
    }
    if options["scheme"] == "moments" and (type not in LIMITS or k.window < 3):
        options["scheme"] = None
    if k.deriv == 0 and generator.random() < 0.4:
        options["derivs"] = generator.sample(range(k.degree + 1), min(k.degree + 1, 2))
    if k.window % 2 and k.offset in (0, k.window // 2) and not k.weights and generator.random() < 0.3:
        options |= {"max_window": k.window + generator.choice([2, 2, 20]), "edges": "fit", "scheme": None}
    if type not in LIMITS:
        return options | {"scale": generator.choice([1, "-3/7", 256])}
    options["output_type"] = generator.choice(list(LIMITS))
    if generator.random() < 0.25:
        period = generator.choice([7, 360, 4096, 4096, 65536, 65535, *[2**32, 4 * 10**9] * ("32" in type)])
        wide = "int32" if period < 2**20 else generator.choice(["int32", "uint32"])
        return options | {
            "period": period,
            "output_type": wide,
            "scale": generator.choice([1, 1 + 2 * (period < 2**20)]),
        }
    options["input_range"] = generator.choice([LIMITS[type], LIMITS[type], (0, 255), (1000, 5000)])
    options["cval"] = options["input_range"][1] * (options["edges"] == "constant")
    if "max_window" not in options and generator.random() < 0.2:
        options["max_error"] = generator.choice([1, 8, 1000])
    return options


def random_cases(seed, count):
    generator = random.Random(seed)
    for _ in range(count):
        window = generator.choice([*range(1, 12), 16, 21, 33])
        degree = generator.randrange(min(window, 7))
        offset = generator.choice([0, 0, 0, Fraction(window - 1, 2), Fraction(generator.randint(-20, 20), 3)])
        weights = generator.choice(
            [None, None, None, "welch", [generator.randint(1, 3) for _ in range(window)]]
        )
        deriv = generator.choice([0, generator.randint(0, degree)])
        k = kernel(window, degree, deriv, offset=offset, weights=weights)
        type = generator.choice([*LIMITS, *LIMITS, "float", "double"])
        yield case(k, type, **_random_options(generator, k, type))
