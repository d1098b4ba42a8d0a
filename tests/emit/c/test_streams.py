"""A sample of any value is forgotten, and a block of pushes is the same as its pushes."""

import struct
from itertools import product

import pytest

from sgsym import kernel
from tests.emit.boards import execute
from tests.emit.c.cases import BITS_24, LIMITS, case
from tests.emit.c.driver import rounded
from tests.oracle import through

_UNDEFINED = ["-O0", "-fsanitize=undefined", "-fno-sanitize-recover=all"]
# Counts the outputs, from each function, that differ from those for clean data once a bad sample has left.
_SPOILED = """
#include "{name}.h"
static size_t stale_{name}(void) {{
    enum {{ W = {window}, N = 4 * W + 9, BAD = W + 2 }};
    const {T} spoilers[] = {{{spoilers}}};
    {T} x[N];
    {T} clean[N], y[N];
    {name}_state s;
    size_t stale = 0;
    for (size_t trial = 0; trial < 8; trial++) {{
        for (size_t k = 0; k < N; k++) x[k] = ({T})({low} + k * k * 7919u % 256);
        for (size_t k = 0; k + W <= N; k++) clean[k] = {name}_at(x + k);
        for (size_t k = 1; k <= BAD; k++) x[k] = spoilers[(trial + (k % 5 == 3)) % 2];
        {name}_init(&s);
        switch (trial / 2) {{
        case 0: {name}_valid(x, y, N); break;
        case 1: {name}_apply(x, y, N); for (size_t k = 0; k + W <= N; k++) y[k] = y[k + W / 2]; break;
        case 2: {name}_push_block(&s, x, y, N); break;
        default: for (size_t k = 0, made = 0; k < N; k++) made += {name}_push(&s, x[k], y + made);
        }}
        for (size_t k = BAD + 1; k + W <= N; k++) stale += y[k] != clean[k];
    }}
    return stale;
}}
"""


def test_every_function_forgets_bad_samples(tmp_path):
    inputs = [("int32", BITS_24), ("uint32", (0, 4095)), ("int16", (-512, 511)), ("uint16", (1000, 5000))]
    cases = [
        case(kernel(window, degree), type, input_range=limits, scheme="moments", target=target)
        for (type, limits), (window, degree, target) in product(
            inputs, [(25, 2, "generic"), (51, 4, "cortex-m0"), (15, 2, "avr")]
        )
    ]
    cases += [case(kernel(9, 2), "int32", period=period, scheme="moments") for period in (1000, 4096)]
    cases += [case(kernel(7, 2), "int32", input_range=BITS_24, scheme="blocked"), case(kernel(9, 2), "float")]
    sources, definitions = [], ""
    for number, one in enumerate(cases):
        sources += one.emit(tmp_path, f"f{number}")
        type = one.types[0]
        definitions += _SPOILED.format(
            name=f"f{number}",
            window=one.kernel.window,
            T=type + "_t" * (type in LIMITS),
            low=max(one.options.get("input_range", [0])[0], 0),
            spoilers=", ".join(map(str, LIMITS.get(type, ['__builtin_nan("")', "__builtin_inf()"]))),
        )
    calls = "".join(f"count(stale_f{number}());" for number in range(len(cases)))
    assert execute("host", tmp_path, sources, (definitions, calls), _UNDEFINED) == b"\0\0" * len(cases)


def test_a_stream_forgets_and_does_not_drift(tmp_path):
    sources = case(kernel(25, 2), "int32", input_range=BITS_24).emit(tmp_path, "f")
    sources += case(kernel(101, 2), "int16").emit(tmp_path, "g")
    body = """
        f_state f; int32_t level = 0;
        f_init(&f);
        for (long n = 0; n < 1000100; n++) f_push(&f, n == 99 ? 0x7FFFFFFF : 1000, &level);
        g_state g; int16_t last[101], y = 0; uint32_t seed = 1;
        g_init(&g);
        for (long n = 0; n < 101L * 50000; n++) {
            seed = seed * 1664525u + 1013904223u;
            g_push(&g, last[n % 101] = (int16_t)(seed >> 16), &y);
        }
        dump(&level, sizeof level); dump(last, sizeof last); dump(&y, sizeof y);"""
    printed = execute("host", tmp_path, sources, ('#include "f.h"\n#include "g.h"\n', body))
    level, *last, y = struct.unpack("<i102h", printed)
    assert level == 1000
    assert [y] == [rounded(value, "int16") for value in through(kernel(101, 2), last, "valid")]


@pytest.mark.parametrize("board", ["host", "cortex-m4"])
def test_blocks_of_every_length_are_the_same_as_their_pushes(board, tmp_path):
    cases = {
        "mixed": case(kernel(11, 4), "int16"),
        "running": case(kernel(9, 2), "int16", scheme="moments", period=4096, derivs=(0, 1)),
        "ring": case(kernel(9, 2), "int16", scheme="blocked"),
        "shifted": case(kernel(3, 1, 1), "int16", scheme="straight"),
    }
    sources = [path for name, one in cases.items() for path in one.emit(tmp_path, name, target="cortex-m4")]
    assert "is_long" in sources[0].read_text()
    body = """{{
        {name}_state one, many; int16_t x[99], y[2 * 99], expected[2]; size_t wrong = 0; uint32_t seed = 1;
        for (size_t turn = 0; turn < 300; turn++) {{
            const size_t n = turn * 37 % 100;
            if (turn % 7 == 0) {{ {name}_init(&one); {name}_init(&many); }}
            for (size_t k = 0; k < n; k++) x[k] = (int16_t)((seed = seed * 1664525u + 1013904223u) >> 20);
            size_t made = {name}_push_block(&many, x, y, n), seen = 0;
            for (size_t k = 0; k < n; k++) {{
                if (!{name}_push(&one, x[k], expected)) continue;
                for (size_t j = 0; j < {outputs}; j++) wrong += y[seen * {outputs} + j] != expected[j];
                seen++;
            }}
            wrong += seen != made;
        }}
        count(wrong);
    }}"""
    includes = "".join(f'#include "{name}.h"\n' for name in cases)
    calls = "".join(body.format(name=name, outputs=len(one.derivs)) for name, one in cases.items())
    assert execute(board, tmp_path, sources, (includes, calls)) == b"\0\0" * len(cases)
