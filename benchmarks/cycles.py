"""Cycles of compiled code, modelled from each instruction that runs, by the core's timing table.

The Arm tables are those of the cores' reference manuals, at zero wait states, with a pipeline refill of two cycles
and the Cortex-M0's one-cycle multiplier. RV32 stands for a single-issue core whose loads and products take two.
"""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

REFILL = 2  # cycles after any change of flow


class Instruction(NamedTuple):
    size: int
    name: str
    operands: str


def disassembled(objdump: str, program: Path) -> dict[int, Instruction]:
    listing = subprocess.run([objdump, "-d", program], capture_output=True, text=True, check=True).stdout
    lines = re.findall(r"^ *([0-9a-f]+):\t([0-9a-f ]+)\t(\S+)(.*)", listing, re.MULTILINE)
    return {
        int(address, 16): Instruction(len(code.replace(" ", "")) // 2, name, operands)
        for address, code, name, operands in lines
    }


def _listed_words(operands: str) -> int:
    """The 32-bit registers in a list such as {r4, r5} or {d8-d9}."""
    ranges = re.findall(r"([a-z]+)(\d*)(?:-[a-z](\d+))?", operands.partition("{")[2].partition("}")[0])
    return sum(
        (1 + (bank == "d")) * (int(last) - int(first) + 1 if last else 1) for bank, first, last in ranges
    )


# The first pattern that matches a name counts; any other instruction takes one cycle.
_TABLES = {
    "cortex-m0": {"ldr|str": 2, "bl$": 2},
    "cortex-m4": {"ldrd|strd": 3, "v?ldr": 2, "vfn?m[as]|vn?ml[as]": 3, "[su]div": 7, "vdiv|vsqrt": 14},
    "rv32": {"l[bhw]u?$": 2, "mul": 2, "div|rem": 34},
}


def block_cycles(core: str, block: Sequence[Instruction]) -> int:
    cycles, follows_load = 0, False
    for _, name, operands in block:
        is_load = core == "cortex-m4" and bool(re.match("v?ldr(?!d)", name))
        if re.match("v?(push|pop|ldm|stm)", name):
            cycles += 1 + _listed_words(operands)
        elif is_load and follows_load:
            cycles += 1  # neighbouring loads overlap
        else:
            cycles += next((n for pattern, n in _TABLES[core].items() if re.match(pattern, name)), 1)
        follows_load = is_load
    return cycles
