"""Measures one filter on an ATmega328p: sgsym's, or a plain Q15 loop."""

import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

from benchmarks.emulator import AVR_GCC, AVR_PRELUDE, run_on_avr
from benchmarks.firmware import CODES, Q15_SLACK, Filter


class AvrCount(NamedTuple):
    block: float
    push: float
    flash: int


_AVR_OUTPUTS = 32
_AVR_MAIN = """
#include <avr/interrupt.h>
#include "sg.h"
static volatile uint16_t overflows;
ISR(TIMER1_OVF_vect) {{ overflows++; }}
static void start(void) {{ overflows = 0; TCNT1 = 0; TCCR1B = 1; }}
static void report(const void *last, uint8_t size) {{
    const uint16_t low = TCNT1;
    TCCR1B = 0;
    put(low); put(low >> 8); put(overflows); put(overflows >> 8);
    for (uint8_t k = 0; k < size; k++) put(((const uint8_t *)last)[k]);
}}
static {T} x[] = {{{samples}}}, y[{outputs}];
static sg_state state;
int main(void) {{
    TIMSK1 = _BV(TOIE1); sei();
    start(); sg_valid(x, y, {count}); report(&y[{outputs} - 1], sizeof y[0]);
    sg_init(&state);
    for (uint8_t k = 0; k < {count} - {outputs}; k++) sg_push(&state, x[k], y);
    start();
    for (uint8_t k = {count} - {outputs}; k < {count}; k++) sg_push(&state, x[k], y);
    report(y, sizeof y[0]);
    stop();
}}
"""
_Q15_HEADER = """
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#define N {window}
typedef struct {{ uint8_t next; int16_t x[2 * N]; }} sg_state;
size_t sg_valid(const int16_t *x, int16_t *y, size_t n);
void sg_init(sg_state *s);
bool sg_push(sg_state *s, int16_t x, int16_t *y);
"""
_Q15_SOURCE = """
#include "sg.h"
static const int16_t taps[N] = {{{taps}}};
static int16_t at(const int16_t *x) {{
    int32_t sum = 1L << 14;
    for (uint8_t k = 0; k < N; k++) sum += (int32_t)taps[k] * x[k];
    return (int16_t)((uint32_t)sum << 1 >> 16);
}}
size_t sg_valid(const int16_t *x, int16_t *y, size_t n) {{
    for (size_t j = 0; j + N <= n; j++) y[j] = at(x + j);
    return n - N + 1;
}}
void sg_init(sg_state *s) {{ s->next = 0; }}
bool sg_push(sg_state *s, int16_t x, int16_t *y) {{
    const uint8_t slot = s->next;
    s->x[slot] = s->x[slot + N] = x;
    s->next = slot < N - 1 ? slot + 1 : 0;
    *y = at(s->x + slot + 1);
    return true;
}}
"""


def _write_q15(one: Filter, folder: Path) -> Path:
    taps = ", ".join(str(round(c * 2**15)) for c in one.kernel.coefficients)
    (folder / "sg.h").write_text(_Q15_HEADER.format(window=one.kernel.window))
    (folder / "sg.c").write_text(_Q15_SOURCE.format(taps=taps))
    return folder / "sg.c"


def measure_on_avr(one: Filter, folder: Path, target: str | None = "avr") -> AvrCount:
    """Cycles an output in a block and in a stream, by the chip's timer, and the flash of a stream.

    With no target, those of a plain Q15 loop, which is neither exact nor saturated.
    """
    source = one.emit(target, folder) if target else _write_q15(one, folder)
    samples = one.samples(_AVR_OUTPUTS + one.kernel.window - 1)
    main = _AVR_MAIN.format(
        T=one.type + "_t" * (one.type != "float"),
        samples=", ".join(map(str, samples)),
        count=len(samples),
        outputs=_AVR_OUTPUTS,
    )
    (folder / "main.c").write_text(AVR_PRELUDE + main)
    library, program = folder / "sg.o", folder / "sg.elf"
    subprocess.run(
        [*AVR_GCC, "-std=c99", "-ffunction-sections", "-fdata-sections", "-c", source, "-o", library],
        check=True,
    )
    subprocess.run(
        [*AVR_GCC, "-std=gnu99", "-Wl,--gc-sections", folder / "main.c", library, "-o", program], check=True
    )
    (block, first), (push, second) = struct.iter_unpack(f"<I{CODES[one.type]}", run_on_avr(program))
    for found in (first, second):
        one.check(found, samples, None if target else Q15_SLACK)
    stream = ["-nostartfiles", "-Wl,--gc-sections,-e,sg_push,-u,sg_push,-u,sg_init"]
    subprocess.run([*AVR_GCC, *stream, library, "-o", program], check=True)
    sizes = subprocess.run(["avr-size", program], capture_output=True, text=True, check=True).stdout.split()
    return AvrCount(block / _AVR_OUTPUTS, push / _AVR_OUTPUTS, int(sizes[6]) + int(sizes[7]))
