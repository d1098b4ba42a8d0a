"""Emitted C is compiled without a warning, run, and held to exact rationals."""

import random
import re
import struct
from fractions import Fraction

import pytest

from sgsym import ParameterError, emit_c, kernel
from tests.emit.boards import SANITIZERS, TOOLS, Case, emit, execute, run_cases
from tests.oracle import fit_weights, through

LIMITS = {"int16": (-(2**15), 2**15 - 1), "uint16": (0, 2**16 - 1), "int32": (-(2**31), 2**31 - 1)}
EDGES = ["fit", "mirror", "nearest", "wrap", "constant"]


def hard_samples(k, low, high, generator):
    """The extreme windows at the start, inside and at the end; small values, where ties are; and noise."""
    first = fit_weights(tuple(range(k.window)), k.degree, k.deriv, 0, k.weights)
    extremes = [
        [high if sign * c > 0 else low for c in row] for row, sign in ((first, 1), (k.numerators, -1))
    ]
    small = [min(max(generator.randint(-4, 4), low), high) for _ in range(k.window + 6)]
    noise = [generator.randint(low, high) for _ in range(7)]
    return extremes[0] + small + extremes[1] + noise + [low + high - value for value in extremes[1]]


def case(k, type, **options):
    generator = random.Random(repr((k, type, options)))
    if type in LIMITS:
        samples = hard_samples(k, *options.get("input_range", LIMITS[type]), generator)
    else:
        samples = [
            value * generator.uniform(0.9, 1) / 2**20 for value in hard_samples(k, -(2**30), 2**30, generator)
        ]
        samples = list(struct.unpack(f"{len(samples)}f", struct.pack(f"{len(samples)}f", *samples)))
    return Case(k, {"type": type, **options}, samples)


CASES = [
    case(kernel(5, 2), "int16"),
    case(kernel(11, 2), "int16", edges="mirror"),
    case(kernel(25, 2), "int16"),
    case(kernel(11, 4), "int16", scheme="blocked"),
    case(kernel(5, 2, 1), "int16", edges="wrap"),
    case(kernel(2, 0), "int16"),
    case(kernel(6, 2), "int16", scheme="moments"),
    case(kernel(9, 2, offset=4), "int16"),
    case(kernel(15, 4), "int16"),
    case(kernel(9, 2, 1), "uint16", input_range=(0, 4095), output_type="int16", scale=64, delta="1/3"),
    case(kernel(7, 2), "uint16", edges="constant", cval=9),
    case(kernel(5, 2), "uint16", input_range=(0, 1023), scheme="moments"),
    case(kernel(9, 3, 1), "int32", edges="nearest"),
    case(kernel(7, 2, 2), "int16", output_type="int32", scale=-100_000),
    case(kernel(11, 2), "int32", scheme="moments"),
    case(kernel(9, 2, weights="triangular"), "int16"),
    case(kernel(1, 0), "int16", scale="1/2"),
    case(kernel(5, 2), "float"),
    case(kernel(11, 3, 1), "float", delta="0.1", edges="mirror"),
]
LARGE_CASES = [
    case(kernel(101, 2), "int16"),
    case(kernel(101, 4), "int16", edges="mirror"),
    case(kernel(21, 6), "int32"),
    case(kernel(35, 4, 2), "int32"),
    case(kernel(25, 4, offset=12), "float"),
    case(kernel(25, 6, 2), "double", scale="1/7"),
]


def rounded(value, type):
    whole = int(abs(value) + Fraction(1, 2))
    return min(max(whole if value > 0 else -whole, LIMITS[type][0]), LIMITS[type][1])


def check(case, results, board):
    k, edges, output = case.kernel, case.options.get("edges", "fit"), case.types[1]

    def compare(found, samples, rule):
        short = rule in ("fit", "valid") and len(samples) < k.window
        exact = (
            [] if short else [y * case.gain for y in through(k, samples, rule, case.options.get("cval", 0))]
        )
        if output in LIMITS:
            assert found == [rounded(y, output) for y in exact], f"{rule}: {case}"
        else:
            macro = "F\\d+_ERROR_BOUND" if rule == "valid" else "EDGE_ERROR_BOUND"
            bound = Fraction(re.search(rf"{macro} (\S+)", results.header)[1])
            largest = max(map(abs, [*samples, case.options.get("cval", 0)]))
            assert all(abs(Fraction(a) - b) <= bound * largest for a, b in zip(found, exact, strict=True)), (
                str(case)
            )

    for length in case.lengths:
        compare(results.valid[length], case.samples[:length], "valid")
        compare(results.apply[length], case.samples[:length], edges)
    assert results.at == results.pushed == results.valid[len(case.samples)], str(case)
    if board != "host":
        assert results.state_bytes <= int(re.search(r"at most (\d+) bytes", results.header)[1]), str(case)


@pytest.mark.parametrize("board", TOOLS)
def test_exact_on_every_board(board, tmp_path):
    # An ATmega328p has 32 KB of flash and 2 KB of RAM.
    batches = [CASES[n::4] for n in range(4)] if board == "avr" else [CASES + LARGE_CASES]
    for batch in batches:
        found = run_cases(board, batch, tmp_path, SANITIZERS * (board == "host"))
        for one, results in zip(batch, found, strict=True):
            check(one, results, board)


def test_the_cases_hold_ties_and_saturation():
    outputs = [y * one.gain for one in CASES[:7] for y in through(one.kernel, one.samples, "valid")]
    assert {y > 0 for y in outputs if y.denominator == 2} == {False, True}
    assert min(outputs) < -(2**15) and max(outputs) > 2**15


def test_the_portable_path_matches_the_intrinsics(tmp_path):
    assert "smlad" in emit_c(CASES[3].kernel, target="cortex-m4", **CASES[3].options)["sg.c"]
    found = run_cases("cortex-m4", CASES[:4], tmp_path, ["-DSGSYM_PORTABLE"])
    for one, results in zip(CASES[:4], found, strict=True):
        check(one, results, "cortex-m4")


def random_cases(seed, count):
    generator = random.Random(seed)
    while count:
        window = generator.choice([*range(1, 12), 16, 21, 33])
        degree = generator.randrange(min(window, 6))
        offset = generator.choice([0, 0, 0, Fraction(window - 1, 2), Fraction(generator.randint(-20, 20), 3)])
        weights = generator.choice(
            [None, None, None, "welch", [generator.randint(1, 3) for _ in range(window)]]
        )
        k = kernel(window, degree, generator.randint(0, degree), offset=offset, weights=weights)
        type = generator.choice([*LIMITS, *LIMITS, "float", "double"])
        options = {
            "edges": generator.choice([*EDGES, "fit"]),
            "scale": generator.choice([1, 1, 1, 256, "-3/7", "1/1000", 10**5]),
            "target": generator.choice(["generic", "cortex-m0", "avr" if type != "double" else "rv32"]),
            "scheme": generator.choice([None, "straight", "blocked", "moments", "moments"]),
        }
        if type in LIMITS:
            options["output_type"] = generator.choice(list(LIMITS))
            options["input_range"] = generator.choice([LIMITS[type], LIMITS[type], (0, 255), (1000, 5000)])
            options["cval"] = options["input_range"][1] * (options["edges"] == "constant")
        try:
            emit_c(k, type=type, **options)
        except ParameterError as error:
            assert error.parameter in ("type", "scheme")
            continue
        count -= 1
        yield case(k, type, **options)


@pytest.mark.parametrize("seed", range(2))
def test_random_filters(seed, tmp_path):
    cases = list(random_cases(seed, 40))
    for one, results in zip(cases, run_cases("host", cases, tmp_path), strict=True):
        check(one, results, "host")


def test_no_input_is_undefined_behaviour(tmp_path):
    """Samples outside the declared range give wrong outputs, and nothing worse."""
    cases = [
        case(kernel(9, 2), "int32", input_range=(0, 255), scheme=scheme) for scheme in ("blocked", "moments")
    ]
    for one in cases:
        one.samples = hard_samples(one.kernel, *LIMITS["int32"], random.Random(0))
    for results in run_cases("host", cases, tmp_path, SANITIZERS):
        assert len(results.pushed) == len(cases[0].samples) - 8


def test_a_long_stream_does_not_drift(tmp_path):
    sources = emit(tmp_path, "f", case(kernel(101, 2), "int16"))
    body = """
        f_state state; int16_t last[101], y = 0; uint32_t seed = 1;
        f_init(&state);
        for (long n = 0; n < 101L * 50000; n++) {
            seed = seed * 1664525u + 1013904223u;
            f_push(&state, last[n % 101] = (int16_t)(seed >> 16), &y);
        }
        dump(last, sizeof last); dump(&y, sizeof y);"""
    *last, y = struct.unpack("<102h", execute("host", tmp_path, sources, ('#include "f.h"\n', body)))
    assert [y] == [rounded(value, "int16") for value in through(kernel(101, 2), last, "valid")]


@pytest.mark.parametrize("board", ["host", "cortex-m0", "avr"])
def test_the_self_test_passes_and_can_fail(board, tmp_path):
    cases = {"a": CASES[2], "b": CASES[-1], "c": CASES[0]}
    sources = [path for name, one in cases.items() for path in emit(tmp_path, name, one, self_test=True)]
    broken = tmp_path / "c.c"
    broken.write_text(broken.read_text().replace("17u", "18u"))
    includes = "".join(f'#include "{name}.h"\n' for name in cases)
    body = "".join(f"count({name}_self_test());" for name in cases)
    a, b, c = struct.unpack("<3H", execute(board, tmp_path, sources, (includes, body)))
    assert (a, b, c > 0) == (0, 0, True)
