"""Emulated instructions an output, and flash bytes, beside CMSIS-DSP.

    python -m benchmarks.embedded

Needs gcc-arm-none-eabi. CMSIS-DSP is built from its PyPI sdist, which is downloaded into build/.
"""

import random
import struct
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import sgsym
from benchmarks.emulator import BOARDS, FREE_MEMORY, Machine, build

CMSIS_VERSION = "1.10.3"
HERE = Path(__file__).parent
WINDOWS = (5, 11, 25, 101)
OUTPUTS = 256
PEER_BUILDS = (("-O2",), ("-O2", "-DARM_MATH_LOOPUNROLL"), ("-O3",), ("-O3", "-DARM_MATH_LOOPUNROLL"))
INPUT, OUTPUT, STATE, TAPS, HISTORY = (FREE_MEMORY + 0x10000 * n for n in range(5))


@dataclass(frozen=True)
class Count:
    block: float
    push: float
    flash: int


@cache
def cmsis_sources() -> Path:
    folder = HERE.parent / "build"
    root = folder / f"cmsisdsp-{CMSIS_VERSION}"
    if not root.exists():
        download = ["download", "-q", "--no-deps", "--no-binary", "cmsisdsp", f"cmsisdsp=={CMSIS_VERSION}"]
        subprocess.run([sys.executable, "-m", "pip", *download, "-d", folder], check=True)
        with tarfile.open(folder / f"{root.name}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
    return root


def loaded(target: str, program: Path, kind: str, window: int) -> tuple[Machine, list[float]]:
    machine, generator = Machine(BOARDS[target], program), random.Random(0)
    samples = [float(generator.randint(-8000, 8000)) for _ in range(OUTPUTS + window)]
    machine.cpu.mem_write(INPUT, packed(samples, kind))
    machine.count_instructions()
    return machine, samples


def packed(values: list[float], kind: str) -> bytes:
    if kind == "float":
        return struct.pack(f"<{len(values)}f", *values)
    return struct.pack(f"<{len(values)}h", *map(round, values))


def counted(machine: Machine, function: str, *arguments: int) -> int:
    start = machine.instructions
    machine.call(function, *arguments)
    return machine.instructions - start


def check_output(machine: Machine, k: sgsym.Kernel, samples: list[float], kind: str, slack: float) -> None:
    """A count means nothing unless the code filters: the last of a block's outputs must be near the truth."""
    code = "<f" if kind == "float" else "<h"
    size = struct.calcsize(code)
    (found,) = struct.unpack(code, machine.cpu.mem_read(OUTPUT + size * (OUTPUTS - 1), size))
    exact = sum(float(c) * x for c, x in zip(k.coefficients, samples[-k.window :], strict=True))
    if abs(found - exact) > slack:
        raise RuntimeError(f"{k!r} gave {found} for {exact}")


@cache
def peer_program(target: str, kind: str, flags: tuple[str, ...], folder: Path) -> Path:
    root = cmsis_sources()
    names = (
        ["arm_fir_f32", "arm_fir_init_f32"] if kind == "float" else ["arm_fir_fast_q15", "arm_fir_init_q15"]
    )
    includes = [f"-I{path}" for path in (HERE, root / "Include", root / "PrivateInclude")]
    sources = [root / "Source/FilteringFunctions" / f"{name}.c" for name in names]
    program = folder / f"peer-{target}-{kind}{''.join(flags)}.elf"
    return build(BOARDS[target], sources, program, names, [*flags, *includes, "-w"])


def measure_peer(target: str, kind: str, k: sgsym.Kernel, folder: Path) -> Count:
    """The best count of each kind among the builds; the flash is that of the best build for blocks."""
    suffix, function = ("f32", "arm_fir_f32") if kind == "float" else ("q15", "arm_fir_fast_q15")
    # The q15 filters need an even number of taps.
    taps = [float(c) for c in k.coefficients]
    taps = taps if kind == "float" else [0.0] * (k.window % 2) + [tap * 32767 for tap in taps]
    counts = []
    for flags in PEER_BUILDS:
        machine, samples = loaded(target, peer_program(target, kind, flags, folder), kind, k.window)
        machine.cpu.mem_write(TAPS, packed(taps, kind))
        machine.call(f"arm_fir_init_{suffix}", STATE, len(taps), TAPS, HISTORY, OUTPUTS)
        block = counted(machine, function, STATE, INPUT, OUTPUT, OUTPUTS) / OUTPUTS
        check_output(machine, k, samples[:OUTPUTS], kind, slack=12)
        push = counted(machine, function, STATE, INPUT, OUTPUT, 1)
        counts.append(Count(block, push, machine.flash + len(packed(taps, kind))))
    best = min(counts, key=lambda count: count.block)
    return Count(best.block, min(count.push for count in counts), best.flash)


def measure_ours(target: str, kind: str, k: sgsym.Kernel, folder: Path, scheme: str | None = None) -> Count:
    """A block is one whole call of _valid, filling its first window included."""
    for name, text in sgsym.emit_c(k, type=kind, target=target, scheme=scheme).items():
        (folder / name).write_text(text)
    keep = ["sg_valid", "sg_init", "sg_push"]
    machine, samples = loaded(
        target, build(BOARDS[target], [folder / "sg.c"], folder / "sg.elf", keep, ["-O2"]), kind, k.window
    )
    block = counted(machine, "sg_valid", INPUT, OUTPUT, OUTPUTS + k.window - 1) / OUTPUTS
    check_output(machine, k, samples[:-1], kind, slack=0.5)
    machine.call("sg_init", STATE)
    # A float travels in its own register, whose value does not change the count.
    pushes = [
        counted(machine, "sg_push", STATE, *([] if kind == "float" else [int(sample) & 0xFFFFFFFF]), OUTPUT)
        for sample in samples
    ]
    return Count(block, sum(pushes[-OUTPUTS:]) / OUTPUTS, machine.flash)


def main() -> None:
    print(f"CMSIS-DSP (cmsisdsp {CMSIS_VERSION}) / sgsym = ratio\n")
    print("| Filter | Core | Measure |", " | ".join(f"{window} taps" for window in WINDOWS), "|")
    print("|---|---|---|" + "--:|" * len(WINDOWS))
    cases = [("int16", 2, 0), ("int16", 2, 1), ("int16", 4, 0), ("float", 2, 0)]
    with tempfile.TemporaryDirectory() as scratch:
        for kind, degree, deriv in cases:
            for target in ("cortex-m4",) if kind == "float" else ("cortex-m4", "cortex-m0"):
                kernels = [sgsym.kernel(window, degree, deriv) for window in WINDOWS if window > degree + 1]
                pairs = [
                    (
                        measure_peer(target, kind, k, Path(scratch)),
                        measure_ours(target, kind, k, Path(scratch)),
                    )
                    for k in kernels
                ]
                for measure in ("block", "push", "flash"):
                    values = [(getattr(peer, measure), getattr(ours, measure)) for peer, ours in pairs]
                    cells = [
                        f"{peer} / {ours}"
                        if measure == "flash"
                        else f"{peer:.1f} / {ours:.1f} = {peer / ours:.2f}"
                        for peer, ours in values
                    ]
                    cells = [""] * (len(WINDOWS) - len(cells)) + cells
                    label = f"{kind}, degree {degree}, deriv {deriv}"
                    print(f"| {label} | {target} | {measure} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
