"""Runs emitted C on the host and on four microcontrollers, all through one driver program."""

import struct
import subprocess

from benchmarks.emulator import AVR_GCC, AVR_PRELUDE, BOARDS, Machine, build, run_on_avr
from tests.conftest import require

WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
TOOLS = {
    "host": ["cc"],
    "cortex-m0": ["arm-none-eabi-gcc"],
    "cortex-m4": ["arm-none-eabi-gcc"],
    "rv32": ["riscv64-unknown-elf-gcc"],
    "avr": ["avr-gcc", "simavr"],
}


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode()[:3000]
    return done


_PRELUDE = """
#include <stddef.h>
#include <stdint.h>
#if defined(__AVR__)
#define ROM PROGMEM
#define LOAD(to, from) memcpy_P(&(to), &(from), sizeof(to))
#else
#define ROM
#define LOAD(to, from) ((to) = (from))
#if defined(__linux__)
#include <stdio.h>
static void put(unsigned char b) { putchar(b); }
#else
unsigned char results[900000];
size_t written;
static void put(unsigned char b) { results[written++] = b; }
#endif
#endif
static void dump(const void *data, size_t size) {
    for (size_t k = 0; k < size; k++) put(((const unsigned char *)data)[k]);
}
static void count(size_t n) { put(n & 255); put(n >> 8); }
"""
_MAIN = """
int main(void) {{
{calls}
#if defined(__AVR__)
    stop();
#endif
    return 0;
}}
"""


def execute(board, folder, filters, body, flags=()):
    """The bytes that the statements `body[1]`, after the definitions `body[0]`, put out."""
    require(*TOOLS[board])
    (folder / "main.c").write_text(
        AVR_PRELUDE * (board == "avr") + _PRELUDE + body[0] + _MAIN.format(calls=body[1])
    )
    (folder / "all.c").write_text("".join(f'#include "{path.name}"\n' for path in filters))
    program, library = folder / "program.elf", folder / "all.o"
    if board in ("host", "avr"):
        compiler = ["cc", "-O1", *flags] if board == "host" else [*AVR_GCC, *flags]
        run(*compiler, "-std=c99", *WARNINGS, "-c", folder / "all.c", "-o", library)
        run(*compiler, "-std=gnu99", folder / "main.c", library, "-o", program)
        return run(program).stdout if board == "host" else run_on_avr(program)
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
