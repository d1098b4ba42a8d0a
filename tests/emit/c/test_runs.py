"""Emitted C is compiled without a warning, run, and held to exact rationals."""

import struct

import pytest

from sgsym import emit_c, kernel
from tests.emit.boards import SANITIZERS, TOOLS, execute
from tests.emit.c.cases import CASES, LARGE_CASES, case, random_cases
from tests.emit.c.driver import check_cases, rounded
from tests.oracle import through


@pytest.mark.parametrize("board", TOOLS)
def test_exact_on_every_board(board, tmp_path):
    # An ATmega328p has 32 KB of flash and 2 KB of RAM. The large cases take turns on the others.
    turn = list(TOOLS).index(board)
    batches = [CASES[n::8] for n in range(8)] if board == "avr" else [CASES + LARGE_CASES[turn::4]]
    for batch in batches:
        check_cases(board, batch, tmp_path, SANITIZERS * (board == "host"))


def test_the_cases_hold_ties_and_saturation():
    outputs = [y for one in CASES[:7] for y in one.exact(one.samples, "valid")[0]]
    assert {y > 0 for y in outputs if y.denominator == 2} == {False, True}
    assert min(outputs) < -(2**15) and max(outputs) > 2**15


def test_the_portable_path_matches_the_intrinsics(tmp_path):
    cases = [*CASES[:6], case(kernel(13, 6), "int16", scale="1.00000000000000001")]
    assert "smlad" in emit_c(cases[3].kernel, target="cortex-m4", **cases[3].options)["sg.c"]
    check_cases("cortex-m4", cases, tmp_path, ["-DSGSYM_PORTABLE"])


def test_random_filters(tmp_path):
    check_cases("host", list(random_cases(0, 25)), tmp_path, ["-O0", "-DSGSYM_PORTABLE"])


def test_a_window_chosen_at_run_time_is_checked_and_can_change(tmp_path):
    sources = case(kernel(5, 4), "int16", max_window=51).emit(tmp_path, "f")
    body = """
        f_state s; int16_t y = 0;
        for (unsigned window = 0; window < 60; window++) {
            const bool taken = f_init(&s, window);
            count(taken);
            if (!taken) continue;
            size_t made = 0;
            for (long n = 0; n < 60; n++) made += f_push(&s, (int16_t)(n * n * n % 1009), &y);
            count(made); dump(&y, 2);
        }"""
    samples, expected = [n**3 % 1009 for n in range(60)], []
    for window in range(60):
        allowed = window in range(5, 52, 2)
        expected += [allowed]
        if allowed:
            (exact,) = through(kernel(window, 4), samples[-window:], "valid")
            expected += [61 - window, rounded(exact, "int16")]
    printed = execute("avr", tmp_path, sources, ('#include "f.h"\n', body))
    assert list(struct.unpack(f"<{len(expected)}h", printed)) == expected


def test_short_taps_pass_every_constant_exactly(tmp_path):
    options = {"max_error": 8, "target": "cortex-m4"}
    sources = case(kernel(25, 6), "int16", scale="2/3", **options).emit(tmp_path, "f")
    sources += case(kernel(25, 3, 1, offset=12), "int16", **options).emit(tmp_path, "g")
    assert all("exact, with" not in (tmp_path / name).read_text() for name in ("f.h", "g.h"))
    body = """
        size_t wrong = 0;
        for (int32_t level = INT16_MIN; level <= INT16_MAX; level++) {
            int16_t x[25];
            for (int k = 0; k < 25; k++) x[k] = (int16_t)level;
            wrong += f_at(x) != (2 * level + (level < 0 ? -1 : 1)) / 3 || g_at(x) != 0;
        }
        count(wrong > 0);"""
    assert execute("host", tmp_path, sources, ('#include "f.h"\n#include "g.h"\n', body)) == b"\0\0"


@pytest.mark.parametrize("board", ["host", "avr"])
def test_the_self_test_passes_and_can_fail(board, tmp_path):
    batches = [
        {"a": case(kernel(81, 2), "float"), "broken": CASES[0]},
        {"a": case(kernel(7, 2), "int16", derivs=(0, 1), period=360, edges="wrap", max_error=3)},
        {"a": case(kernel(7, 2), "float", derivs=(0, 1), max_window=9), "b": case(kernel(3, 1), "uint32")},
    ]
    for cases in batches:
        sources = [path for name, one in cases.items() for path in one.emit(tmp_path, name, self_test=True)]
        if "broken" in cases:
            broken = tmp_path / "broken.c"
            broken.write_text(broken.read_text().replace("17u", "18u"))
        includes = "".join(f'#include "{name}.h"\n' for name in cases)
        body = "".join(f"count({name}_self_test() > 0);" for name in cases)
        failed = struct.unpack(f"<{len(cases)}H", execute(board, tmp_path, sources, (includes, body)))
        assert list(failed) == [name == "broken" for name in cases]
