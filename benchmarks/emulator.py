"""Builds C for microcontrollers and runs it: 32-bit ones under unicorn, and an ATmega328p under simavr."""

import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv

from benchmarks.cycles import REFILL, block_cycles, disassembled

_BASE, _SIZE = 0x10000, 0x400000
FREE_MEMORY = _BASE + _SIZE // 2
_RETURN = _BASE + _SIZE - 0x100


@dataclass(frozen=True)
class Board:
    core: str
    compiler: str
    flags: tuple[str, ...]
    arm_model: int | None = None


_M0 = ("-mcpu=cortex-m0", "-mthumb", "-mfloat-abi=soft")
_M4F = ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")
_RV32 = ("-march=rv32imac", "-mabi=ilp32", "-ffreestanding", "-mno-relax")
BOARDS = {
    board.core: board
    for board in (
        Board("cortex-m0", "arm-none-eabi-gcc", _M0, arm.UC_CPU_ARM_CORTEX_M0),
        Board("cortex-m4", "arm-none-eabi-gcc", _M4F, arm.UC_CPU_ARM_CORTEX_M4),
        Board("rv32", "riscv64-unknown-elf-gcc", _RV32),
    )
}


class Work(NamedTuple):
    instructions: float
    cycles: float

    def each(self, count: int) -> "Work":
        return Work(self.instructions / count, self.cycles / count)


def build(
    board: Board, sources: Sequence[Path], output: Path, keep: Sequence[str], flags: Sequence[str]
) -> Path:
    """Links the functions in `keep` and only what they need."""
    command = [board.compiler, *board.flags, *flags, "-ffunction-sections", "-fdata-sections", "-nostdlib"]
    command += [f"-Wl,--gc-sections,-Ttext={_BASE:#x},-e,{keep[0]}", *(f"-Wl,-u,{name}" for name in keep)]
    libraries = ["-lgcc"] if board.arm_model is None else ["-lc", "-lgcc"]
    done = subprocess.run([*command, *sources, "-o", output, *libraries], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return output


class Machine:
    def __init__(self, board: Board, program: Path) -> None:
        self.board = board
        self.is_arm = board.arm_model is not None
        if self.is_arm:
            # UC_MODE_MCLASS would override the model, and let an M0 run the instructions of an M4.
            self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            self.cpu.ctl_set_cpu_model(board.arm_model)
        else:
            self.cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
        self.cpu.mem_map(_BASE, _SIZE)
        with program.open("rb") as stream:
            elf = ELFFile(stream)
            self.symbols = {s.name: s["st_value"] for s in elf.get_section_by_name(".symtab").iter_symbols()}
            stored = [s for s in elf.iter_sections() if s["sh_flags"] & 2 and s["sh_type"] != "SHT_NOBITS"]
            for section in stored:
                self.cpu.mem_write(section["sh_addr"], section.data())
            self.flash = sum(section["sh_size"] for section in stored)

    def call(self, function: str, *arguments: int) -> int:
        """Calls a function whose arguments are integers or pointers."""
        if self.is_arm:
            first, stack, link = arm.UC_ARM_REG_R0, arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR
        else:
            first, stack, link = riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_SP, riscv.UC_RISCV_REG_RA
        for number, value in enumerate(arguments):
            if self.is_arm and number >= 4:
                self.cpu.mem_write(_RETURN - 0x100 + 4 * (number - 4), value.to_bytes(4, "little"))
            else:
                self.cpu.reg_write(first + number, value)
        self.cpu.reg_write(stack, _RETURN - 0x100)
        self.cpu.reg_write(link, _RETURN | self.is_arm)
        self.cpu.emu_start(self.symbols[function], _RETURN)
        return int(self.cpu.reg_read(first))


class CountingMachine(Machine):
    def __init__(self, board: Board, program: Path) -> None:
        super().__init__(board, program)
        self._listing = disassembled(board.compiler.replace("gcc", "objdump"), program)
        self._blocks: dict[tuple[int, int], Work] = {}
        self._entered: list[tuple[int, int]] = []
        # A hook on each instruction misses those that an IT block skips, so whole blocks are counted.
        self.cpu.hook_add(unicorn.UC_HOOK_BLOCK, lambda cpu, at, size, _: self._entered.append((at, size)))

    def _block(self, start: int, size: int) -> Work:
        if (start, size) not in self._blocks:
            block = [self._listing[at] for at in range(start, start + size, 2) if at in self._listing]
            self._blocks[start, size] = Work(len(block), block_cycles(self.board.core, block))
        return self._blocks[start, size]

    def counted(self, function: str, calls: Sequence[Sequence[int]]) -> Work:
        """The work of calling a function with each list of arguments in turn."""
        self._entered.clear()
        for arguments in calls:
            self.call(function, *arguments)
        blocks = [self._block(*entered) for entered in self._entered]
        jumps = 1 + sum(sum(block) != following[0] for block, following in pairwise(self._entered))
        return Work(sum(b.instructions for b in blocks), sum(b.cycles for b in blocks) + REFILL * jumps)


AVR_GCC = ("avr-gcc", "-mmcu=atmega328p", "-Os")
# put() sends a byte as a line of two letters, which simavr prints; stop() ends the run.
AVR_PRELUDE = """
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
static void send(char c) { UCSR0B = _BV(TXEN0); while (!(UCSR0A & _BV(UDRE0))) {} UDR0 = c; }
static void put(unsigned char b) { send('A' + (b >> 4)); send('A' + (b & 15)); send('\\n'); }
static void stop(void) { sleep_enable(); __asm__("cli"); sleep_cpu(); }
"""


def run_on_avr(program: Path) -> bytes:
    """The bytes that the program puts out."""
    command = ["simavr", "-m", "atmega328p", "-f", "16000000", str(program)]
    printed = subprocess.run(command, capture_output=True, check=True, timeout=200)
    pairs = re.findall(rb"\x1b\[32m([A-P])([A-P])\.", printed.stdout + printed.stderr)
    return bytes(16 * (high[0] - 65) + low[0] - 65 for high, low in pairs)
