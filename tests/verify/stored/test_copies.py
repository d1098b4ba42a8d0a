"""Tables from public code, laid out as their authors had them: exactly the known errors must be found."""

import json
from fractions import Fraction
from itertools import groupby

import pytest

import sgsym


def half(row, from_centre=False):
    left = row["printed"][: row["window"] // 2 + 1]
    return row["printed"][row["window"] // 2 :] if from_centre else left


def families(rows):
    return [list(group) for _, group in groupby(rows, key=lambda row: (row["degree"], row["deriv"]))]


def braces(values):
    return "{" + ", ".join(map(str, values)) + "}"


def padded_cpp(rows, convolution=False):
    text = ""
    for number, family in enumerate(families(rows)):
        text += f"const int32_t table{number}[][14] = {{\n  {braces([0] * 14)},\n"
        for row in family:
            sign = -1 if convolution and row["deriv"] % 2 else 1
            values = [row["norm"], *(sign * value for value in half(row))]
            text += f"  {braces(values + [0] * (14 - len(values)))},\n"
        text += "};\n"
    return text


def german_page(rows):
    def german(number):
        return f"{number:,}".replace(",", ".").replace("-", "\u2212")

    lines = [[row["window"] // 2, row["norm"], row["norm"], *half(row, True)] for row in rows]
    return "".join(" ".join(map(german, line)) + "\n" for line in lines)


def java(rows):
    text = "class Coefficients {\n"
    for number, family in enumerate(families(rows)):
        lines = [braces(f"{value:.3f}" for value in half(row, True)) for row in family]
        text += f"  static final double[][] C{number} = {{{{0.0}},\n    " + ",\n    ".join(lines) + "};\n"
    return text + "}\n"


def lisp(rows):
    return "".join(f"(assert-equal '({' '.join(map(str, row['printed']))}) (coefficients))\n" for row in rows)


def go(rows):
    text = "var cases = []struct{ m, nl, nr int; want []float64 }{\n"
    for row in rows:
        left = row["window"] // 2 + row["offset"]
        keys = f"{row['degree']}, {left}, {row['window'] - 1 - left}"
        text += f"\t{{{keys}, []float64{braces(f'{value:.3f}' for value in row['printed'])}}},\n"
    return text + "}\n"


def rust(rows):
    text = "/// Coefficients of a polynomial of degree 2, newest sample first.\nconst TAPS: &[&[f64]] = &[\n"
    for row in rows:
        fractions = [Fraction(value, row["norm"]) for value in reversed(row["printed"])]
        text += "    &[" + ", ".join(f"{f.numerator}.0 / {f.denominator}.0" for f in fractions) + "],\n"
    return text + "];\n"


def typescript(rows):
    lines = [f"  '{row['window']}_{row['degree']}': {row['printed']},\n" for row in rows]
    return "const table: Record<string, number[]> = {\n" + "".join(lines) + "};\n"


LAYOUTS = {
    "arduino_deromedi": (".h", padded_cpp),
    "arduino_utzinger_small": (".h", lambda rows: padded_cpp(rows, convolution=True)),
    "chemgapedia": (".txt", german_page),
    "java_mzmine2_derivatives": (".java", java),
    "lisp_mirkov": (".lisp", lisp),
    "numerical_recipes_copy": (".go", go),
    "rust_signalo": (".rs", rust),
    "ts_decimals": (".ts", typescript),
}


def summary(row):
    k = sgsym.kernel(row["window"], row["degree"], row["deriv"], offset=row["offset"])
    errors = [(error["i"], error["found"], Fraction(error["expected"])) for error in row["errors"]]
    return k.window, k.deriv, k.offset, k.numerators, errors


@pytest.mark.parametrize("name", LAYOUTS)
def test_exactly_the_known_errors_are_found(name, reference_data, tmp_path):
    rows = json.loads(reference_data(f"copies/{name}.json").read_text())["filters"]
    suffix, lay_out = LAYOUTS[name]
    path = tmp_path / f"table{suffix}"
    path.write_text(lay_out(rows))
    found = sgsym.verify_table(path)["filters"]
    assert [summary(row) for row in found] == [summary(row) for row in rows]
    for row, verdict in zip(rows, found, strict=True):
        causes = {cause["cause"] for cause in verdict["causes"]}
        assert ("d! left out" in causes) == row.get("factorial_omitted", False)
        assert ("another degree than stated" in causes) == ("stated_degree" in row)
        if row.get("kind", "").startswith("approximation"):
            assert "rounded approximation" in causes
