"""Seeded property tests: the scanner survives anything, cries wolf at nothing, and finds planted faults."""

import contextlib
import math
import random
import zlib

import pytest

import sgsym

SUFFIXES = [".c", ".py", ".m", ".f", ".f90", ".pas", ".rs", ".json", ".csv", ".txt", ".md", ".tex"]
PIECES = [
    *"()[]{},;:=/*-+.'\"#%!&|\\\t\n\n  ",
    *["/*", "*/", "//", '"""', "(*", "null", "norm", "window", "degree", "deriv", "offset", "weights", "sg"],
    *[
        "0",
        "1",
        "2",
        "5",
        "-3",
        "12",
        "17",
        "35",
        "1e999",
        "1e-999",
        "1e-320",
        "0.343",
        "1/0",
        "9" * 400,
        "0x1F",
    ],
    *["-3, 12, 17, 12, -3", "[-2, 3, 6, 7, 6, 3, -2]", "-0.086 0.343 0.486 0.343 -0.086", "\u2212", "\u0663"],
    *[
        "window,degree,deriv,",
        "\nwindow 5 7\n",
        "\nnorm 0\n",
        '"window": 5, "degree": 2, "taps": ',
        "Fraction(",
    ],
]


def scan(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return sgsym.verify_table(path)["filters"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_input_gives_a_report_or_a_clear_error(suffix, tmp_path):
    generator = random.Random(suffix)
    reports = 0
    for _ in range(60):
        soup = "".join(generator.choices(PIECES, k=generator.randrange(120)))
        reports += all(entry["line"] >= 1 for entry in scan(tmp_path / f"t{suffix}", soup))
        with contextlib.suppress(sgsym.InputError):
            assert scan(tmp_path / f"t{suffix}", generator.randbytes(100)) == []
    assert reports == 60


@pytest.mark.parametrize("closed", [True, False])
def test_deep_nesting(closed, tmp_path):
    text = "[" * 30_000 + "-3, 12, 17, 12, -3" + "]" * 30_000 * closed
    assert [entry["window"] for entry in scan(tmp_path / "t.py", text)] == [5]


def other_arrays():
    generator = random.Random(1)
    for width in range(3, 26):
        places = [n - (width - 1) / 2 for n in range(width)]
        yield [math.comb(width - 1, n) for n in range(width)]
        yield [(-1) ** n * generator.randrange(40) for n in range(width)]
        yield [round(generator.gauss(0, 0.3), 3) for _ in places]
        for sigma in (width / 6, width / 4):
            bell = [math.exp(-((i / sigma) ** 2) / 2) for i in places]
            yield [round(value / sum(bell), 4) for value in bell]
            yield [round(100 * value) for value in bell]
            yield [round(i * value, 3) for i, value in zip(places, bell, strict=True)]
            yield [round((1 - (i / sigma) ** 2) * value, 3) for i, value in zip(places, bell, strict=True)]
        yield [round(0.4 * (math.sin(1.3 * i) / (1.3 * i) if i else 1), 3) for i in places]
        yield list(range(width))
        yield [n * n for n in range(width)]
        yield places
        yield [1] * width
    yield [zlib.crc32(bytes([n])) for n in range(256)]
    yield [round(32767 * math.sin(n * math.pi / 128)) for n in range(256)]


def test_scraps_beside_the_filters_name_are_left_alone(tmp_path):
    text = """# tests of savgol
    cases = [([3, 2, 1], 1, [6, 2]), ([[3, 2, 1], [5, 6, 7]], 1, [[6, 2], [10, 6]])]
    sobel = [[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]]
    spencer_coeffs = [-3, -6, -5, 3, 21, 46, 67, 74, 67, 46, 21, 3, -5, -6, -3]
    smoothers = {"henderson": [-0.073, 0.294, 0.558, 0.294, -0.073], "wavelet": [-1, 2, 6, 2, -1]}
    sg = Series([0, 0, 0, 1, 0], index=[1, 1, 1, 2, 1])
    centre_outwards = [-49/18, 3/2, 3/2, -3/20, -3/20, 1/90, 1/90]
    """
    assert scan(tmp_path / "t.py", text) == []


@pytest.mark.parametrize("heading", ["", "/* Savitzky-Golay and other filters */\nint unused[] = {4, 9};\n"])
def test_other_arrays_are_left_alone(heading, tmp_path):
    text = "".join(f"double a{n}[] = {{{str(row)[1:-1]}}};\n" for n, row in enumerate(other_arrays()))
    found = scan(tmp_path / "t.c", heading + text + "int a9999[] = {-21, 14, 39, 54, 59, 54, 39, 14, -21};")
    assert [(entry["window"], entry["ok"]) for entry in found] == [(9, True)]


def test_one_planted_fault_is_found_exactly(tmp_path):
    generator = random.Random(2)
    for _ in range(150):
        window = generator.randrange(9, 34, 2)
        deriv = generator.randrange(3)
        k = sgsym.kernel(window, deriv + generator.choice([2, 4]), deriv)
        row, index = list(k.numerators), generator.randrange(window)
        row[index] = generator.choice(
            [row[index] + generator.randint(1, 30), -row[index] or 7, 10 * row[index] + 1]
        )
        (entry,) = scan(tmp_path / "t.py", f"c = np.array({row}) / {k.denominator}")
        assert (entry["window"], entry["degree"], entry["deriv"]) == (window, k.degree, deriv), row
        assert [(e["i"], e["expected"]) for e in entry["errors"]] == [
            (index - window // 2, k.numerators[index])
        ], row
