"""Emitted C on cores and compilers beyond the five boards."""

import re
import subprocess

import pytest

from sgsym import emit_c, kernel
from sgsym.emit.c import program as p
from sgsym.emit.c.printing.statements import Printer
from sgsym.emit.c.schemes import values as v
from tests.conftest import require
from tests.emit.boards import WARNINGS, execute, run
from tests.emit.c.cases import BITS_24, case

ARM_CORES = [
    *(f"cortex-{core} -mthumb" for core in ("m0", "m0plus", "m1", "m3", "m4", "m7", "m23", "m33", "m55")),
    *(
        f"{core} {state}"
        for core in ("arm7tdmi", "arm926ej-s", "arm1176jzf-s")
        for state in ("-marm", "-mthumb")
    ),
    "cortex-r5 -marm",
    "cortex-r4 -mthumb -mbig-endian",
    "cortex-a7 -marm",
    "cortex-m4 -mthumb -mno-unaligned-access",
]
OTHER_CORES = ["aarch64", "riscv32", "riscv64", "msp430", "mips", "powerpc", "i386", "wasm32"]
COMPILERS = [
    *(f"clang --target=arm-none-eabi -mcpu={core}" for core in ARM_CORES),
    *(f"arm-none-eabi-gcc -mcpu={core}" for core in ARM_CORES),
    *(f"clang --target={core}" for core in OTHER_CORES),
    "riscv64-unknown-elf-gcc -march=rv32ec -mabi=ilp32e",
    "avr-gcc -mmcu=attiny85",
    "avr-gcc -mmcu=atmega2560",
]


@pytest.fixture(scope="module")
def every_instruction(tmp_path_factory):
    """One short file that holds each kind of asm statement."""
    folder = tmp_path_factory.mktemp("cores")
    cases = [
        case(kernel(9, 4), "int16", edges="wrap"),
        case(
            kernel(5, 2), "int32", output_type="uint16", input_range=BITS_24, scheme="straight", edges="wrap"
        ),
        case(kernel(3, 2, 1, offset=1), "int32", scheme="straight", edges="wrap"),
    ]
    paths = [one.emit(folder, f"f{n}", target="cortex-m4")[0] for n, one in enumerate(cases)]
    text = "".join(path.read_text() for path in paths)
    assert set(re.findall(r'__asm__(?: volatile)?\("(\w+)', text)) == {
        "ssat",
        "usat",
        "smlad",
        "smlal",
        "smmulr",
    }
    (folder / "all.c").write_text(text)
    return folder / "all.c"


@pytest.mark.parametrize("compiler", COMPILERS)
def test_it_assembles_for_a_wide_list_of_cores(compiler, every_instruction):
    require(compiler.split()[0])
    output = every_instruction.with_suffix(".o")
    flags = ["-std=c99", "-ffreestanding", *WARNINGS, "-c"]
    assert run(*compiler.split(), *flags, every_instruction, "-o", output).stderr == b""


def test_pairs_are_not_loaded_where_unaligned_loads_are_off(every_instruction):
    require("arm-none-eabi-gcc")
    command = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-S", "-o", "-", every_instruction]
    assert b"smlad" in run(*command).stdout
    assert b"smlad" not in run(*command, "-mno-unaligned-access").stdout


def test_the_self_test_passes_under_sdcc(tmp_path):
    require("sdcc", "sstm8")
    cases = [
        case(kernel(5, 2), "int16", scheme="moments"),
        case(kernel(4, 0), "int16", scheme="straight"),
        case(kernel(3, 1), "int32", scale="-1.000000000000000001", scheme="straight", edges="wrap"),
    ]
    for number, one in enumerate(cases):
        assert failures_under_sdcc(one, tmp_path / str(number)) == 0, str(one)


def test_constants_in_a_sum_are_not_added_up_in_the_16_bits_of_sdcc(tmp_path):
    require("sdcc", "sstm8")
    x, three = p.Variable(32, p.Interval(-9, 9), "x"), v.constant(3, 32)
    sums = [[(-1, x), (-1, three)], [(1, v.constant(0, 32)), (-1, x), (-1, three)]]
    routine = tuple(
        p.Let(v.variable(name, x), v.added(terms, 32)) for name, terms in zip("ab", sums, strict=True)
    )
    printed = Printer("f", None, "").routine(routine, 4)
    body = f"volatile uint32_t x = (uint32_t)-5;\n{printed}\nreturn (a != 2u) + (b != 2u);"
    assert result_under_sdcc(f"#include <stdint.h>\nunsigned f(void) {{ {body} }}", "f", tmp_path) == 0


def test_no_word_is_complemented_for_sdcc_to_get_wrong(tmp_path):
    require("sdcc", "sstm8")
    options = {"derivs": (2, 1), "delta": "1/1000", "scale": 3, "target": "avr", "scheme": "straight"}
    one = case(
        kernel(4, 2, weights="welch"), "uint16", period=4096, output_type="int32", edges="wrap", **options
    )
    (source,) = one.emit(tmp_path, "f")
    samples = [0, 4095, 2481, 1732]
    (second,), (first,) = one.exact(samples, "valid")
    body = f"""
        static const uint16_t x[] = {{{", ".join(map(str, samples))}}};
        int32_t y[2];
        f_at(x, y);
        return (y[0] != {round(second)}) + (y[1] != {round(first)});"""
    assert result_under_sdcc(f'#include "{source.name}"\nunsigned f(void) {{ {body} }}', "f", tmp_path) == 0


def failures_under_sdcc(one, folder):
    folder.mkdir()
    includes = "".join(f'#include "{path.name}"\n' for path in one.emit(folder, "f", self_test=True))
    return result_under_sdcc(includes, "f_self_test", folder)


def result_under_sdcc(source, function, folder):
    main = f"""
        void main(void) {{
            const unsigned result = {function}();
            volatile unsigned char *simulator = (volatile unsigned char *)0x7000;
            *simulator = 'w'; *simulator = result < 255 ? result : 255; *simulator = 's';
        }}"""
    (folder / "all.c").write_text(source + main)
    run(
        "sdcc",
        "-mstm8",
        "--std-c99",
        "--max-allocs-per-node",
        100,
        folder / "all.c",
        "-o",
        folder / "all.ihx",
    )
    simulator = ["sstm8", "-G", "-I", f"if=rom[0x7000],out={folder / 'out'}", folder / "all.ihx"]
    # It stops when its input ends.
    with subprocess.Popen(simulator, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as running:
        try:
            running.wait(200)
        finally:
            running.kill()
    (result,) = (folder / "out").read_bytes()
    return result


def test_names_have_the_prefix_and_no_type_needs_a_char_of_8_bits(cli, tmp_path):
    for flags in (
        "--window 25 --degree 6 --type int16 --target cortex-m4 --self-test",
        "--window 9 --degree 2 --type uint32 --period 1000 --derivs 0,1 --target avr --max-error 2",
        "--max-window 9 --degree 2",
        "--max-window 9 --degree 2 --type int32",
        "--window 3,3 --degree 2",
        "--windows 5:9 --degree 2 --type int16 --target avr",
    ):
        assert cli("emit", "c", *flags.split(), "--name", "own", "--output", tmp_path).status == 0
        text = "".join(path.read_text() for path in tmp_path.iterdir())
        assert {name[:4] for name in re.findall(r"#define (?!SGSYM_OWN_H)(\w+)", text)} == {"OWN_"}
        assert "int8_t" not in text and "~" not in text


@pytest.mark.parametrize("k", [kernel(5, 2), kernel(21, 2), kernel(41, 2, 1, offset=20)])
def test_a_float_filter_is_unrolled_as_far_for_a_core_without_an_fpu(k):
    def code(target):
        return emit_c(k, edges="wrap", target=target)["sg.c"].partition("\n")[2]

    def products_in_at(target):
        return re.search(r"float sg_at\(.*?\n}", code(target), re.DOTALL)[0].count(" * ")

    assert code("cortex-m0") == code("rv32") == code("generic")
    assert products_in_at("avr") >= products_in_at("generic") > 0


def test_lookup_tables_stay_in_an_unos_flash(cli, tmp_path):
    flags = ["--windows", "5:101", "--degree", 2, "--type", "int16", "--target", "avr"]
    assert cli("emit", "c", *flags, "--output", tmp_path).status == 0
    body = """
        for (uint8_t k = 0; k < 101; k++) count((size_t)SG_ENTRY(sg_rom_101, k));
        count((size_t)(SG_NORM(sg_rom_norm_101) >> 4)); count((size_t)SG_ENTRY(sg_rom_5, 2));"""
    printed = execute("avr", tmp_path, [tmp_path / "sg.c"], ('#include "sg.h"\n', body))
    k = kernel(101, 2)
    assert list(memoryview(printed).cast("h")) == [*k.numerators, k.denominator >> 4, 17]
    assert run("avr-size", tmp_path / "program.elf").stdout.split()[7:9] == [b"0", b"0"]
