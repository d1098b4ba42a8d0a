"""Emitted Python, two-dimensional filters, lookup tables and formulas, all run."""

import random
import re
import struct
from fractions import Fraction

import numpy as np
import pytest

from sgsym import emit_c, emit_python, kernel, kernel_nd
from sgsym.core.rounding import FLOAT32, decimal_text, float_literal, nearest_float
from tests.conftest import require
from tests.emit.boards import SANITIZERS, WARNINGS, execute, run
from tests.oracle import through

EDGES = ["fit", "mirror", "nearest", "wrap", "constant"]


def module(text):
    assert not re.search(r"^\s*(import|from) ", text, re.MULTILINE)
    names = {}
    exec(text, names)
    return names


@pytest.mark.parametrize("edges", EDGES)
@pytest.mark.parametrize(
    "k",
    [kernel(1, 0), kernel(5, 2), kernel(6, 3, 1), kernel(7, 2, 2, offset=4), kernel(9, 3, weights="welch")],
    ids=repr,
)
def test_python_filters(k, edges):
    cval = 3 * (edges == "constant")
    sg = module(emit_python(k, delta="-1/4", scale=3, edges=edges, cval=cval)["sg.py"])
    gain, generator = 3 * (-4) ** k.deriv, random.Random(0)
    for length in (0, 1, 2, k.window, 20):
        x = [generator.uniform(-1, 1) for _ in range(length)]
        assert sg["sg_valid"](x) == pytest.approx([gain * y for y in through(k, x, "valid")], abs=1e-12)
        if edges == "fit" and length < k.window:
            with pytest.raises(ValueError, match="at least"):
                sg["sg_apply"](x)
        else:
            assert sg["sg_apply"](x) == pytest.approx(
                [gain * y for y in through(k, x, edges, cval)], abs=1e-12
            )


def test_python_constants_are_correctly_rounded_and_folded():
    k = kernel(301, 3, 1, offset=7)
    at = module(emit_python(k)["sg.py"])["sg_at"]
    assert [at(row) for row in np.eye(301)] == [float(c) for c in k.coefficients]
    body = emit_python(kernel(13, 2))["sg.py"].split("return (")[1].split("\n    )")[0]
    assert body.count("*") == 6 and "x[1]" not in body
    assert module(emit_python(kernel(5, 0))["sg.py"])["sg_at"](np.full(5, 30000, np.int16)) == 30000


def fit_2d(image, k, edges, cval):
    """Each output by its own floating-point least squares."""
    before = [(size - 1) // 2 for size in k.window]
    shifts = [0.5 * (size % 2 == 0) for size in k.window]
    if edges != "fit":
        mode = {"mirror": "reflect", "nearest": "edge"}.get(edges, edges)
        widths = [(b, size - 1 - b) for b, size in zip(before, k.window, strict=True)]
        padded = np.pad(image, widths, mode, **({"constant_values": cval} if mode == "constant" else {}))
        return fit_2d(padded, k, "fit", 0)[before[0] :, before[1] :][: image.shape[0], : image.shape[1]]
    powers = [(a, b) for a in range(k.degree + 1) for b in range(k.degree + 1 - a)]
    out = np.empty(image.shape)
    for place in np.ndindex(image.shape):
        top, left = (
            min(max(p - b, 0), n - w) for p, b, n, w in zip(place, before, image.shape, k.window, strict=True)
        )
        r, c = np.mgrid[top : top + k.window[0], left : left + k.window[1]]
        design = np.stack(
            [((r - place[0] - shifts[0]) ** a * (c - place[1] - shifts[1]) ** b).ravel() for a, b in powers],
            1,
        )
        out[place] = np.linalg.lstsq(design, image[r, c].ravel(), rcond=None)[0][powers.index(k.deriv)]
    return out


@pytest.mark.parametrize("edges", EDGES)
@pytest.mark.parametrize("k", [kernel_nd((5, 5), 3), kernel_nd((3, 6), 2, (1, 1))], ids=repr)
def test_two_dimensions_in_both_languages(k, edges, tmp_path):
    image, cval = np.random.default_rng(0).normal(size=(7, 9)), 2 * (edges == "constant")
    options = {"edges": edges, "cval": cval, "delta": (2, "1/3")}
    expected = fit_2d(image, k, edges, cval) * 0.5 ** k.deriv[0] * 3 ** k.deriv[1]
    above, left = ((size - 1) // 2 for size in k.window)
    inside = expected[above : above + 8 - k.window[0], left : left + 10 - k.window[1]]
    sg = module(emit_python(k, **options)["sg.py"])
    np.testing.assert_allclose(sg["sg_apply"](image), expected, atol=1e-12)
    np.testing.assert_allclose(sg["sg_valid"](image.tolist()), inside, atol=1e-12)

    for name, text in emit_c(k, type="double", **options).items():
        (tmp_path / name).write_text(text)
    body = f"""double x[63] = {{{", ".join(map(repr, image.ravel().tolist()))}}}, y[63];
        dump(y, sg_apply(x, y, 7, 9) * 8); dump(y, sg_valid(x, y, 7, 9) * 8); dump(y, sg_valid(x, y, 2, 9) * 8);
        if (sg_apply(x, y, 2, 2) != {0 if edges == "fit" else 4}) return 1;"""
    found = np.frombuffer(
        execute("host", tmp_path, [tmp_path / "sg.c"], ('#include "sg.h"\n', body), SANITIZERS)
    )
    np.testing.assert_allclose(found, np.concatenate([expected.ravel(), inside.ravel()]), atol=1e-12)


def test_lookup_tables(cli, tmp_path):
    family = ["--windows", "5:25", "--degree", 3, "--deriv", 1, "--output", tmp_path]
    k = kernel(21, 3, 1)
    cli("emit", "python", *family)
    tables = module((tmp_path / "sg.py").read_text())
    assert list(tables["SG_EXACT"]) == list(range(5, 26, 2))
    assert tables["SG_EXACT"][21] == (k.numerators, k.denominator)
    assert tables["SG_COEFFICIENTS"][21] == tuple(map(float, k.coefficients))
    cli("emit", "c", *family, "--type", "float", "--name", "f")
    cli("emit", "c", *family, "--type", "int32", "--name", "n")
    body = "dump(f_21, sizeof f_21); dump(n_21, sizeof n_21); dump(&n_norm_21, 4);"
    found = execute(
        "host", tmp_path, [tmp_path / "f.c", tmp_path / "n.c"], ('#include "f.h"\n#include "n.h"\n', body)
    )
    singles = [nearest_float(c, FLOAT32) for c in k.coefficients]
    assert list(struct.unpack("<21f22i", found)) == [*singles, *k.numerators, k.denominator]


@pytest.mark.parametrize(
    ("flags", "arguments", "expected"),
    [
        ("--degree 0", (9, 1), Fraction(1, 9)),
        ("--degree 8 --deriv 2", (41, -7), kernel(41, 8, 2).coefficients[13]),
        ("--degree 3 --deriv 1 --offset t", (9, 2, 3), kernel(9, 3, 1, offset=3).coefficients[6]),
        ("--degree 2 --offset last", (5, 2), Fraction(31, 35)),
        ("--degree 2 --of noise-gain", (9,), (59 / 231) ** 0.5),
        ("--degree 0 --of noise-gain", (9,), 1 / 3),
        ("--degree 2 --of gram-polynomial", (5, 1), -1),
        ("--degree 4 --of power-sum", (5,), 34),
    ],
)
def test_formulas_as_code(flags, arguments, expected, cli, tmp_path):
    python = cli("formula", *flags.split(), "--format", "python").out
    name = re.search(r"def (\w+)", python)[1]
    assert module(python)[name](*arguments) == pytest.approx(float(expected), rel=1e-15)
    require("cc")
    call = f"{name}({', '.join(map(str, arguments))})"
    main = f'#include <stdio.h>\nint main(void) {{ printf("%.17g", {call}); return 0; }}\n'
    (tmp_path / "f.c").write_text(cli("formula", *flags.split(), "--format", "c").out + main)
    run("cc", "-std=c99", *WARNINGS, tmp_path / "f.c", "-o", tmp_path / "f", "-lm")
    assert float(run(tmp_path / "f").stdout) == pytest.approx(float(expected), rel=1e-11)


def test_rounding_happens_once():
    just_over_a_tie = 1 + Fraction(1, 2**24) + Fraction(1, 2**80)
    assert np.float32(float(just_over_a_tie)) == 1
    assert nearest_float(just_over_a_tie, FLOAT32) == 1 + 2**-23
    generator = random.Random(0)
    for _ in range(500):
        value = Fraction(generator.randint(-(10**20), 10**20), generator.randint(1, 10**20))
        assert nearest_float(value * Fraction(1, 10**310)) == float(value * Fraction(1, 10**310))
        single = np.float32(float_literal(value, FLOAT32))
        neighbours = (np.nextafter(single, np.float32(side)) for side in (-np.inf, np.inf))
        assert all(
            abs(Fraction(float(single)) - value) <= abs(Fraction(float(other)) - value)
            for other in neighbours
        )
    assert [decimal_text(Fraction(n, 8), 2) for n in (1, 3, -11)] == ["0.12", "0.38", "-1.38"]
    assert decimal_text(Fraction(-1, 1000), 2) == "0.00"
