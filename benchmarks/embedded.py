"""Emitted C on emulated microcontrollers, beside CMSIS-DSP. Every figure is a count, so no load disturbs it.

    python -m benchmarks.embedded

Needs the Arm, RISC-V and AVR compilers, and simavr. CMSIS-DSP is built from its PyPI sdist, which is downloaded
into build/.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.emulator import BOARDS
from benchmarks.firmware import CMSIS_VERSION, Filter, measure_cmsis, measure_sgsym
from benchmarks.uno import measure_on_avr
from sgsym import kernel

_ARM = ("cortex-m4", "cortex-m0")
_WINDOWS = (5, 11, 25, 101)
_WIDE = (kernel(25, 6), kernel(25, 3, 1, offset=12))
_SLOPE = kernel(15, 2, 1, offset=7)
BESIDE_CMSIS = [
    *(
        (Filter(kernel(window, degree, deriv)), _ARM)
        for degree, deriv in ((2, 0), (2, 1), (4, 0))
        for window in _WINDOWS
        if window > degree + 1
    ),
    *((Filter(k, options=options), _ARM) for k in _WIDE for options in ({}, {"max_error": 8})),
    *((Filter(_SLOPE, options=options), _ARM) for options in ({}, {"delta": "1/1000"})),
    *((Filter(kernel(window, 2), "float"), _ARM[:1]) for window in _WINDOWS),
]
BY_TARGET = [
    Filter(kernel(5, 2)),
    Filter(kernel(11, 2)),
    Filter(kernel(11, 2), options={"input_range": (0, 1023)}),
    Filter(kernel(11, 2, 1)),
    Filter(kernel(11, 4)),
    Filter(kernel(25, 2)),
    Filter(kernel(25, 6)),
]


def label(one: Filter) -> str:
    k = one.kernel
    words = [f"{one.type}, {k.window}, {k.degree}, {k.deriv}", *["causal"] * bool(k.offset)]
    for name, value in one.options.items():
        words.append(
            f"`--{name.replace('_', '-')} {':'.join(map(str, value)) if name == 'input_range' else value}`"
        )
    return ", ".join(words)


def _ratio(peer: float, ours: float) -> str:
    return f"{peer:.1f} / {ours:.1f} = {peer / ours:.2f}"


def beside_cmsis(folder: Path) -> Iterator[list[str]]:
    yield [
        "Type, taps, degree, deriv",
        "Core",
        "Block",
        "Block, cycles",
        "Push",
        "`_push_block`",
        "Flash",
        "`_apply`",
    ]
    for core in _ARM:
        for one in (one for one, cores in BESIDE_CMSIS if core in cores):
            peer, ours = measure_cmsis(one, core, folder), measure_sgsym(one, core, folder)
            yield [
                label(one),
                core.removeprefix("cortex-").upper(),
                _ratio(peer.block.instructions, ours.block.instructions),
                f"{peer.block.cycles:.0f} / {ours.block.cycles:.0f}",
                f"{peer.push.instructions:.0f} / {ours.push.instructions:.1f}",
                f"{ours.push_block.instructions:.1f}",
                f"{peer.flash} / {ours.flash}",
                str(ours.apply_flash),
            ]


def by_target(folder: Path) -> Iterator[list[str]]:
    yield [
        "Type, taps, degree, deriv",
        *BOARDS,
        "avr",
        "avr, push",
        "Q15 loop, push",
        "avr flash: Q15 / sgsym",
    ]
    for one in BY_TARGET:
        cells = [
            " / ".join(
                f"{measure_sgsym(one, core, folder, target).block.cycles:.0f}" for target in ("generic", core)
            )
            for core in BOARDS
        ]
        generic, ours, plain = (measure_on_avr(one, folder, target) for target in ("generic", "avr", None))
        cells += [f"{generic.block:.0f} / {ours.block:.0f}", f"{generic.push:.0f} / {ours.push:.0f}"]
        yield [label(one), *cells, f"{plain.push:.0f}", f"{plain.flash} / {ours.flash}"]


def main() -> None:
    titles = {
        beside_cmsis: f"CMSIS-DSP (cmsisdsp {CMSIS_VERSION}) / sgsym: instructions or cycles an output, and bytes",
        by_target: "`--target generic` / the core's own target: cycles an output in a block, unless named",
    }
    with tempfile.TemporaryDirectory() as scratch:
        for table, title in titles.items():
            rows = table(Path(scratch))
            heading = next(rows)
            print(f"{title}\n\n| {' | '.join(heading)} |\n|---|{'--:|' * (len(heading) - 1)}")
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)
            print()


if __name__ == "__main__":
    main()
