"""Runs emitted C on the host and on four microcontrollers, all through one driver program."""

import os
import re
import shutil
import struct
import subprocess
from dataclasses import dataclass, field
from fractions import Fraction

import pytest

import sgsym

WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
C_TYPES = {"int16": "int16_t", "uint16": "uint16_t", "int32": "int32_t", "float": "float", "double": "double"}
CODES = {"int16": "h", "uint16": "H", "int32": "i", "float": "f", "double": "d"}
TOOLS = {
    "host": ["cc"],
    "cortex-m0": ["arm-none-eabi-gcc"],
    "cortex-m4": ["arm-none-eabi-gcc"],
    "rv32": ["riscv64-unknown-elf-gcc"],
    "avr": ["avr-gcc", "simavr"],
}
UNTOUCHED = 77


def require(*tools):
    for tool in tools:
        if not shutil.which(tool):
            assert not os.environ.get("SGSYM_REQUIRE_TOOLS"), f"{tool} is missing"
            pytest.skip(f"{tool} is not installed")


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode()[:3000]
    return done


@dataclass
class Case:
    kernel: sgsym.Kernel
    options: dict
    samples: list = field(default_factory=list)

    @property
    def types(self):
        return self.options["type"], self.options.get("output_type", self.options["type"])

    @property
    def gain(self):
        return (
            Fraction(self.options.get("scale", 1))
            / Fraction(self.options.get("delta", 1)) ** self.kernel.deriv
        )

    @property
    def lengths(self):
        window = self.kernel.window
        return [0, 1, max(window - 1, 0), window, window + 10, len(self.samples)]

    def __str__(self):
        return f"{self.kernel!r} {self.options}"


_PRELUDE = """
#include <stddef.h>
#include <stdint.h>
#if defined(__AVR__)
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#define ROM PROGMEM
#define LOAD(to, from) memcpy_P(&(to), &(from), sizeof(to))
static void send(char c) { while (!(UCSR0A & _BV(UDRE0))) {} UDR0 = c; }
static void put(unsigned char b) { send('A' + (b >> 4)); send('A' + (b & 15)); send('\\n'); }
#else
#define ROM
#define LOAD(to, from) ((to) = (from))
#if defined(__linux__)
#include <stdio.h>
static void put(unsigned char b) { putchar(b); }
#else
unsigned char results[400000];
size_t written;
static void put(unsigned char b) { results[written++] = b; }
#endif
#endif
static void dump(const void *data, size_t size) {
    for (size_t k = 0; k < size; k++) put(((const unsigned char *)data)[k]);
}
static void count(size_t n) { put(n & 255); put(n >> 8); }
"""
# The data end where their array does, so that the address sanitizer sees any read past them.
_CASE = """
#include "{name}.h"
static __attribute__((noinline)) void run_{name}(void) {{
    static const {T} data[] ROM = {{{samples}}};
    const size_t lengths[] = {{{lengths}}};
    {T} store[{n}];
    {Y} y[{n} + 1];
    {name}_state state;
    for (size_t trial = 0; trial < 12; trial++) {{
        const size_t n = lengths[trial / 2];
        {T} *x = store + {n} - n;
        for (size_t k = 0; k < n; k++) LOAD(x[k], data[k]);
        for (size_t k = 0; k <= {n}; k++) y[k] = {untouched};
        const size_t made = trial % 2 ? {name}_apply(x, y, n) : {name}_valid(x, y, n);
        count(made);
        dump(y, (made + 1) * sizeof y[0]);
    }}
    for (size_t k = 0; k + {window} <= {n}; k++) y[k] = {name}_at(store + k);
    dump(y, ({n} - {window} + 1) * sizeof y[0]);
    for (size_t k = 0; k < sizeof state; k++) ((volatile unsigned char *)&state)[k] = 0xA5;
    {name}_init(&state);
    size_t pushed = 0;
    for (size_t k = 0; k < {n}; k++) pushed += {name}_push(&state, store[k], y + pushed);
    count(pushed);
    dump(y, pushed * sizeof y[0]);
    count(sizeof state);
}}
"""
_MAIN = """
int main(void) {{
#if defined(__AVR__)
    UCSR0B = _BV(TXEN0);
#endif
{calls}
#if defined(__AVR__)
    sleep_enable(); __asm__("cli"); sleep_cpu();
#endif
    return 0;
}}
"""


def execute(board, folder, filters, body, flags=()):
    """The bytes that the statements `body[1]`, after the definitions `body[0]`, put out."""
    require(*TOOLS[board])
    (folder / "main.c").write_text(_PRELUDE + body[0] + _MAIN.format(calls=body[1]))
    (folder / "all.c").write_text("".join(f'#include "{path.name}"\n' for path in filters))
    program, library = folder / "program.elf", folder / "all.o"
    if board in ("host", "avr"):
        compiler = (
            ["cc", "-O1", *flags] if board == "host" else ["avr-gcc", "-mmcu=atmega328p", "-Os", *flags]
        )
        run(*compiler, "-std=c99", *WARNINGS, "-c", folder / "all.c", "-o", library)
        run(*compiler, "-std=gnu99", folder / "main.c", library, "-o", program)
        if board == "host":
            return run(program).stdout
        printed = run("simavr", "-m", "atmega328p", "-f", "16000000", program)
        pairs = re.findall(rb"\x1b\[32m([A-P])([A-P])\.", printed.stdout + printed.stderr)
        return bytes(16 * (high[0] - 65) + low[0] - 65 for high, low in pairs)
    from benchmarks.emulator import BOARDS, Machine, build

    chip = BOARDS[board]
    run(
        chip.compiler,
        *chip.flags,
        "-O2",
        "-std=c99",
        *WARNINGS,
        *flags,
        "-c",
        folder / "all.c",
        "-o",
        library,
    )
    machine = Machine(chip, build(chip, [folder / "main.c", library], program, ["main"], ["-O1"]))
    machine.call("main")
    (written,) = struct.unpack("<I", machine.cpu.mem_read(machine.symbols["written"], 4))
    return bytes(machine.cpu.mem_read(machine.symbols["results"], written))


def emit(folder, name, case, **more):
    files = sgsym.emit_c(case.kernel, name, **(more | case.options))
    for file, text in files.items():
        (folder / file).write_text(text)
    return [folder / file for file in files if file.endswith(".c")]


@dataclass
class Results:
    valid: dict
    apply: dict
    at: list
    pushed: list
    state_bytes: int
    header: str


def run_cases(board, cases, folder, flags=()):
    """Links all the cases' filters into one program, and runs every function of each."""
    sources, definitions = [], ""
    for number, case in enumerate(cases):
        sources += emit(folder, f"f{number}", case, target="generic" if board == "host" else board)
        definitions += _CASE.format(
            name=f"f{number}",
            T=C_TYPES[case.types[0]],
            Y=C_TYPES[case.types[1]],
            samples=", ".join(map(repr, case.samples)),
            lengths=", ".join(map(str, case.lengths)),
            n=len(case.samples),
            window=case.kernel.window,
            untouched=UNTOUCHED,
        )
    calls = "".join(f"run_f{number}();" for number in range(len(cases)))
    stream = memoryview(execute(board, folder, sources, (definitions, calls), flags))

    def take(code, count=1):
        nonlocal stream
        size = count * struct.calcsize(code)
        values, stream = struct.unpack(f"<{count}{code}", stream[:size]), stream[size:]
        return list(values)

    found = []
    for number, case in enumerate(cases):
        code, blocks = CODES[case.types[1]], ({}, {})
        for length in case.lengths:
            for block in blocks:
                *block[length], guard = take(code, take("H")[0] + 1)
                assert guard == UNTOUCHED, f"wrote past its count: {case}"
        at = take(code, len(case.samples) - case.kernel.window + 1)
        pushed = take(code, take("H")[0])
        found.append(Results(*blocks, at, pushed, take("H")[0], (folder / f"f{number}.h").read_text()))
    assert not stream
    return found
