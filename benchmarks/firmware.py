"""Measures one filter on one 32-bit core: sgsym's, or CMSIS-DSP's."""

import random
import struct
import subprocess
import sys
import tarfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import sgsym
from benchmarks.emulator import (
    BOARDS,
    FREE_MEMORY,
    CountingMachine,
    Machine,
    Work,
    build,
)

CMSIS_VERSION = "1.10.3"
OUTPUTS = 256
_HERE = Path(__file__).parent
_PEER_BUILDS = (("-O2",), ("-O2", "-DARM_MATH_LOOPUNROLL"), ("-O3",), ("-O3", "-DARM_MATH_LOOPUNROLL"))
Q15_SLACK = 12  # a peer's taps are rounded, and its sum may be truncated
_INPUT, _OUTPUT, _STATE, _TAPS, _HISTORY = (FREE_MEMORY + 0x10000 * n for n in range(5))
CODES = {"float": "f", "int16": "h", "int32": "i"}


@dataclass(frozen=True)
class Filter:
    kernel: sgsym.Kernel
    type: str = "int16"
    options: Mapping[str, Any] = field(default_factory=dict)

    def samples(self, count: int) -> list[int]:
        """Small enough that no result saturates."""
        generator, (low, high) = random.Random(0), self.options.get("input_range", (-8000, 8000))
        return [generator.randint(max(low, -8000), min(high, 8000)) // self.gain for _ in range(count)]

    @property
    def gain(self) -> int:
        return int(Fraction(self.options.get("delta", 1)) ** -self.kernel.deriv)

    def check(self, found: float, samples: Sequence[int], slack: float | None = None) -> None:
        """A count means nothing unless the code filters: its last output must be near the truth."""
        window = samples[-self.kernel.window :]
        exact = self.gain * sum(c * x for c, x in zip(self.kernel.coefficients, window, strict=True))
        exact = exact if self.type != "int16" else min(max(exact, -(2**15)), 2**15 - 1)
        if abs(found - exact) > (slack or self.options.get("max_error", 0.5)):
            raise RuntimeError(f"{self} gave {found} for {float(exact)}")

    def emit(self, target: str, folder: Path) -> Path:
        for name, text in sgsym.emit_c(self.kernel, type=self.type, target=target, **self.options).items():
            (folder / name).write_text(text)
        return folder / "sg.c"


@dataclass(frozen=True)
class Count:
    """The work is that of one output. `flash` leaves out the ends, and `apply_flash` the stream."""

    block: Work
    push: Work
    push_block: Work
    flash: int
    apply_flash: int = 0


@cache
def _cmsis_sources() -> Path:
    folder = _HERE.parent / "build"
    root = folder / f"cmsisdsp-{CMSIS_VERSION}"
    if not root.exists():
        download = ["download", "-q", "--no-deps", "--no-binary", "cmsisdsp", f"cmsisdsp=={CMSIS_VERSION}"]
        subprocess.run([sys.executable, "-m", "pip", *download, "-d", folder], check=True)
        with tarfile.open(folder / f"{root.name}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
    return root


def _packed(values: Sequence[float], type: str) -> bytes:
    return struct.pack(f"<{len(values)}{CODES[type]}", *(values if type == "float" else map(round, values)))


def _last_output(machine: Machine, type: str) -> float:
    size = struct.calcsize(CODES[type])
    (found,) = struct.unpack(CODES[type], machine.cpu.mem_read(_OUTPUT + size * (OUTPUTS - 1), size))
    return float(found)


@cache
def _peer_machine(core: str, type: str, flags: tuple[str, ...], folder: Path) -> CountingMachine:
    root = _cmsis_sources()
    names = (
        ["arm_fir_f32", "arm_fir_init_f32"] if type == "float" else ["arm_fir_fast_q15", "arm_fir_init_q15"]
    )
    includes = [f"-I{path}" for path in (_HERE, root / "Include", root / "PrivateInclude")]
    sources = [root / "Source/FilteringFunctions" / f"{name}.c" for name in names]
    program = build(BOARDS[core], sources, folder / "peer.elf", names, [*flags, *includes, "-w"])
    return CountingMachine(BOARDS[core], program)


def measure_cmsis(one: Filter, core: str, folder: Path) -> Count:
    """The best count of each kind among the builds; the flash is that of the best build for blocks."""
    one = Filter(one.kernel, one.type)
    suffix, function = ("f32", "arm_fir_f32") if one.type == "float" else ("q15", "arm_fir_fast_q15")
    # The q15 filters need an even number of taps.
    taps = [float(c) for c in one.kernel.coefficients]
    taps = taps if one.type == "float" else [0.0] * (len(taps) % 2) + [tap * 32767 for tap in taps]
    samples, blocks, pushes = one.samples(OUTPUTS), [], []
    for flags in _PEER_BUILDS:
        machine = _peer_machine(core, one.type, flags, folder)
        machine.cpu.mem_write(_INPUT, _packed(samples, one.type))
        machine.cpu.mem_write(_TAPS, _packed(taps, one.type))
        machine.call(f"arm_fir_init_{suffix}", _STATE, len(taps), _TAPS, _HISTORY, OUTPUTS)
        block = machine.counted(function, [(_STATE, _INPUT, _OUTPUT, OUTPUTS)]).each(OUTPUTS)
        one.check(_last_output(machine, one.type), samples, Q15_SLACK)
        blocks.append((block, machine.flash + len(_packed(taps, one.type))))
        pushes.append(machine.counted(function, [(_STATE, _INPUT, _OUTPUT, 1)]))
    block, push = (Work(*map(min, *works)) for works in ([block for block, _ in blocks], pushes))
    return Count(block, push, block, min(blocks)[1])


def measure_sgsym(one: Filter, core: str, folder: Path, target: str | None = None) -> Count:
    """A block is one whole call of _valid, filling its first window included."""
    board, source, window = BOARDS[core], one.emit(target or core, folder), one.kernel.window
    library = folder / "sg.o"
    sections = ["-ffunction-sections", "-fdata-sections"]
    subprocess.run([board.compiler, *board.flags, "-O2", *sections, "-c", source, "-o", library], check=True)

    def linked(*functions: str) -> Path:
        return build(board, [library], folder / "sg.elf", [f"sg_{name}" for name in functions], [])

    flashes = [Machine(board, linked(*names)).flash for names in (("valid", "init", "push"), ("apply",))]
    machine = CountingMachine(board, linked("valid", "init", "push", "push_block"))
    samples = one.samples(OUTPUTS + window - 1)
    machine.cpu.mem_write(_INPUT, _packed(samples, one.type))
    block = machine.counted("sg_valid", [(_INPUT, _OUTPUT, len(samples))]).each(OUTPUTS)
    one.check(_last_output(machine, one.type), samples)
    machine.call("sg_init", _STATE)
    machine.call("sg_push_block", _STATE, _INPUT, _OUTPUT, len(samples))
    push_block = machine.counted("sg_push_block", [(_STATE, _INPUT, _OUTPUT, OUTPUTS)]).each(OUTPUTS)
    one.check(_last_output(machine, one.type), samples[:OUTPUTS])
    words = memoryview(_packed(samples[:OUTPUTS], "float" if one.type == "float" else "int32")).cast("I")
    # With an FPU a float travels in its own register, whose value does not change the count.
    is_passed = one.type != "float" or "-mfloat-abi=hard" not in board.flags
    calls = [(_STATE, *[word] * is_passed, _OUTPUT) for word in words]
    return Count(block, machine.counted("sg_push", calls).each(OUTPUTS), push_block, *flashes)
