"""What a firmware reviewer checks: warnings, C++, freestanding linkage, dead code, RAM, MISRA."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sgsym
from tests.conftest import ROOT, require
from tests.emit.boards import WARNINGS, run
from tests.emit.c.cases import CASES, LARGE_CASES


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    cases = [*CASES, *LARGE_CASES[2:4]]
    files = [case.emit(folder, f"f{n}", self_test=True, target="cortex-m4") for n, case in enumerate(cases)]
    for edges in ("fit", "constant", "wrap"):
        for name, text in sgsym.emit_c(sgsym.kernel_nd((3, 5), 2, (1, 0)), edges, edges=edges).items():
            (folder / name).write_text(text)
        files.append([folder / f"{edges}.c"])
    return [path for paths in files for path in paths]


@pytest.mark.parametrize(
    "compiler",
    [
        "gcc -std=c99",
        "clang -std=c99",
        "g++ -x c++ -std=c++11",
        "clang++ -x c++ -std=c++17",
        "clang -std=c99 --target=thumbv7em-none-eabi -mcpu=cortex-m4",
        "arm-none-eabi-g++ -x c++ -mcpu=cortex-m4 -mthumb",
    ],
)
def test_no_warnings(compiler, sources):
    require(compiler.split()[0])
    assert run(*compiler.split(), *WARNINGS, "-ffreestanding", "-fsyntax-only", *sources).stderr == b""


def symbols(nm, program):
    return {line.split()[-1]: line.split()[-2] for line in run(nm, program).stdout.decode().splitlines()}


def test_no_library_calls_and_no_globals(cli, tmp_path):
    require("arm-none-eabi-gcc")
    cli("emit", "c", "--window", 25, "--degree", 2, "--type", "int16", "--output", tmp_path)
    flags = ["-mcpu=cortex-m4", "-mthumb", "-O2", "-ffreestanding", "-c"]
    run("arm-none-eabi-gcc", *flags, tmp_path / "sg.c", "-o", tmp_path / "sg.o")
    found = symbols("arm-none-eabi-nm", tmp_path / "sg.o")
    assert {name for name, kind in found.items() if kind == "T"} == {
        f"sg_{function}" for function in ("at", "valid", "apply", "init", "prime", "push", "push_block")
    }
    assert [
        name for name, kind in found.items() if kind in "UbBdDC" and not name.startswith("__aeabi_")
    ] == []


@pytest.mark.parametrize("type", ["int16", "float"])
def test_an_uno_keeps_its_ram_and_drops_what_it_does_not_call(type, cli, tmp_path):
    require("avr-gcc")
    cli("emit", "c", "--window", 25, "--degree", 2, "--type", type, "--target", "avr", "--output", tmp_path)
    sample = "float" if type == "float" else "int16_t"
    sizes = {}
    for name, calls in {
        "stream": "sg_init(&s); sg_push(&s, x[0], y);",
        "apply": "sg_apply(x, y, 25);",
    }.items():
        main = (
            f'#include "sg.h"\nsg_state s; {sample} x[25], y[25];\nint main(void) {{ {calls} return 0; }}\n'
        )
        (tmp_path / "main.c").write_text(main)
        flags = ["-mmcu=atmega328p", "-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
        run("avr-gcc", *flags, tmp_path / "main.c", tmp_path / "sg.c", "-o", tmp_path / name)
        flash, data, zeroed = map(int, run("avr-size", tmp_path / name).stdout.split()[6:9])
        sizes[name] = flash
        assert data == 0 and zeroed < 450 and flash < 6000
    kept = " ".join(symbols("avr-nm", tmp_path / "stream"))
    assert "sg_push" in kept and "sg_apply" not in kept and "projection" not in kept
    assert "projection" in " ".join(symbols("avr-nm", tmp_path / "apply"))


def test_misra_findings_are_the_documented_deviations(sources):
    require("cppcheck")
    (addon,) = (
        path for depth in ("*", "*/*") for path in Path("/usr").glob(f"{depth}/cppcheck/addons/misra.py")
    )
    chosen = [
        path for path in sources if path.stem in ("f1", "f2", "f3", "f8", "f9", "f10", "f12", "f17", "fit")
    ]
    run("cppcheck", "--quiet", "--dump", "--std=c99", "--platform=unix32", "-DSGSYM_PORTABLE", *chosen)
    dumps = [f"{path}.dump" for path in chosen]
    report = subprocess.run([sys.executable, addon, *dumps], capture_output=True, text=True)
    found = set(re.findall(r"misra-c2012-(\d+\.\d+)", report.stdout + report.stderr))
    documented = set(re.findall(r"^\| (\d+\.\d+) \|", (ROOT / "docs/c.md").read_text(), re.MULTILINE))
    assert found == documented, report.stderr[:6000]


@pytest.mark.parametrize(
    "flags",
    [
        "c --window 9 --degree 2 --deriv 1 --offset -1/2 --weights welch --delta -0.1 --scale 8 --edges constant "
        "--cval -3 --type int16 --output-type int32 --input-range -2048:2047 --target rv32 --scheme straight "
        "--self-test --name slope",
        "c --window 5x3 --degree 2,1 --deriv 1,0 --delta 2,3 --type double",
        "c --windows 5:9 --degree 2 --deriv 1 --type int16 --target avr",
        "c --window 9 --degree 2 --derivs 2,0 --scale -1/2,4 --type uint16 --period 4096 --max-error 2.5",
        "c --max-window 9 --degree 2 --offset 4 --derivs 1,2 --scale 3 --type int16",
        "python --window 5 --degree 2 --weights 1,2,4,2,1 --edges wrap",
        "python --windows 4,9 --degree 2 --offset 1",
    ],
)
def test_the_banner_holds_a_command_that_makes_the_same_bytes(flags, cli, tmp_path):
    assert cli("emit", *flags.split(), "--output", tmp_path / "a").status == 0
    first = {path.name: path.read_bytes() for path in (tmp_path / "a").iterdir()}
    banner = next(iter(first.values())).decode().splitlines()[0]
    cli(*shlex.split(re.search(r"Generated by: sgsym (.*?)( \*/)?$", banner)[1]), "--output", tmp_path / "b")
    assert {path.name: path.read_bytes() for path in (tmp_path / "b").iterdir()} == first


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--window 5 --degree 2 --name 2sg", "identifier"),
        ("--window 5 --degree 2 --name ../sg", "identifier"),
        ("--window 5 --degree 2 --name stdint", "reserved"),
        ("--window 5 --degree 2 --delta 0", "delta"),
        ("--window 5 --degree 2 --deriv 2 --delta 1e-30", "range"),
        ("--window 5 --degree 2 --type int16 --input-range 0:70000", "input_range"),
        ("--window 5 --degree 2 --type int16 --input-range 9:9", "input_range"),
        ("--window 5 --degree 2 --type int16 --edges constant --cval 0.5", "cval"),
        ("--window 5 --degree 2 --cval 1", "constant"),
        ("--window 5 --degree 2 --input-range 0:9", "integer types"),
        ("--window 5 --degree 2 --scheme moments", "drift"),
        ("--window 5 --degree 2 --type double --target avr", "32 bits"),
        ("--window 5,5 --degree 2 --type int16", "two dimensions"),
        ("--window 3,3,3 --degree 2", "two axes"),
        ("--window 5001 --degree 2", "at most"),
        ("--degree 2", "--window"),
        ("--windows 5:25 --degree 4 --type int16", "window 21 does not fit"),
        ("--window 5 --degree 2 --derivs 0,3", "deriv must not exceed"),
        ("--window 5 --degree 2 --derivs 1,1", "once"),
        ("--window 5 --degree 2 --derivs 0,1 --deriv 1", "in place of"),
        ("--window 5 --degree 2 --derivs 0,1 --scale 1,2,3", "one for each"),
        ("--window 5,5 --degree 2 --derivs 0,1", "one dimension"),
        ("--window 5 --degree 2 --period 360", "integer types"),
        ("--window 5 --degree 2 --type int16 --period 65537", "period must be at most"),
        ("--window 5 --degree 2 --type int16 --period 360 --scale 1/7", "whole number"),
        ("--window 5 --degree 2 --type int32 --period 100000 --output-type int16", "whole number"),
        ("--window 5 --degree 2 --type int16 --period 360 --input-range 0:720", "one period"),
        ("--window 5 --degree 2 --type int16 --max-error 0.4", "at least 1/2"),
        ("--window 5 --max-window 9 --degree 2", "in place of"),
        ("--max-window 8 --degree 2", "odd"),
        ("--max-window 999999 --degree 2", "at most 255"),
        ("--max-window 9 --degree 2 --offset 1", "or 4"),
        ("--max-window 9 --degree 2 --edges mirror", "leave out"),
        ("--max-window 255 --degree 8 --deriv 8", "overflows"),
        ("--windows 5:9 --degree 2 --period 8", "lookup table"),
    ],
)
def test_refusals_write_nothing(flags, words, refused, tmp_path):
    assert words in refused("emit", "c", *flags.split(), "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()
