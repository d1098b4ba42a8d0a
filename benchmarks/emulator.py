"""Builds C for 32-bit microcontrollers and runs it under unicorn, counting instructions."""

import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv

_BASE, _SIZE = 0x10000, 0x400000
FREE_MEMORY = _BASE + _SIZE // 2
_RETURN = _BASE + _SIZE - 0x100


@dataclass(frozen=True)
class Board:
    compiler: str
    flags: tuple[str, ...]
    arm_model: int | None = None


BOARDS = {
    "cortex-m0": Board(
        "arm-none-eabi-gcc", ("-mcpu=cortex-m0", "-mthumb", "-mfloat-abi=soft"), arm.UC_CPU_ARM_CORTEX_M0
    ),
    "cortex-m4": Board(
        "arm-none-eabi-gcc",
        ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"),
        arm.UC_CPU_ARM_CORTEX_M4,
    ),
    "rv32": Board(
        "riscv64-unknown-elf-gcc", ("-march=rv32imac", "-mabi=ilp32", "-ffreestanding", "-mno-relax")
    ),
}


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
        self.instructions = 0
        self._block_lengths: dict[tuple[int, int], int] = {}

    def count_instructions(self) -> None:
        # A hook on each instruction misses those that an IT block skips, so whole blocks are decoded.
        self.cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._enter_block)

    def _enter_block(self, cpu: unicorn.Uc, address: int, size: int, _: object) -> None:
        if (address, size) not in self._block_lengths:
            code, position, count = cpu.mem_read(address, size), 0, 0
            while position < size:
                wide = code[position + 1] >> 3 >= 0b11101 if self.is_arm else code[position] & 3 == 3
                position, count = position + (4 if wide else 2), count + 1
            self._block_lengths[address, size] = count
        self.instructions += self._block_lengths[address, size]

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
