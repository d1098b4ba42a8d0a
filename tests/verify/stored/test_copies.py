"""The papers' tables, misprints included, in the layouts that public code gives them."""

from fractions import Fraction

import pytest

import sgsym
from sgsym.verify.published import printed_tables


def printed_rows(paper, numerals):
    """Each table's columns as (kernel, entries, norm)."""
    return [
        [
            (
                sgsym.kernel(c.stated.window, c.stated.degree, c.stated.deriv, offset=c.stated.offset or 0),
                [int(cell.text) for cell in c.cells],
                int(c.division.divisors[0].text),
            )
            for c in table.columns
        ]
        for table in printed_tables()
        if table.paper == paper and table.numeral in numerals.split()
    ]


def braces(values):
    return "{" + ", ".join(map(str, values)) + "}"


def from_the_edge(entries):
    return entries[: len(entries) // 2 + 1]


def from_the_centre(entries):
    return entries[len(entries) // 2 :]


def padded_cpp(tables):
    text = ""
    for number, rows in enumerate(tables):
        text += f"const int32_t table{number}[][14] = {{\n  {braces([0] * 14)},\n"
        for _, entries, norm in sorted(rows, key=lambda row: row[0].window):
            text += f"  {braces([norm, *from_the_edge(entries), *[0] * 14][:14])},\n"
        text += "};\n"
    return text


def german_page(tables):
    lines = [[k.window // 2, norm, *from_the_centre(entries)] for rows in tables for k, entries, norm in rows]
    numbers = (" ".join(f"{number:,}" for number in line) for line in lines)
    return "\n".join(numbers).replace(",", ".").replace("-", "\u2212")


def java(tables):
    text = "class SavitzkyGolay {\n"
    for number, rows in enumerate(tables):
        lines = ",\n    ".join(braces(from_the_centre(entries)) for _, entries, _ in rows)
        text += f"  int[][] taps{number} = {{{lines}}};\n  int[] h{number} = {braces(n for *_, n in rows)};\n"
    return text + "}\n"


def rust(tables):
    lines = (
        ", ".join(f"{entry}.0 / {norm}.0" for entry in entries)
        for rows in tables
        for _, entries, norm in rows
    )
    return "const TAPS: &[&[f64]] = &[\n" + "".join(f"    &[{line}],\n" for line in lines) + "];\n"


@pytest.mark.parametrize(
    ("suffix", "lay_out", "paper", "numerals"),
    [
        (".h", padded_cpp, "sg1964", "I II III V VII"),
        (".txt", german_page, "sg1964", "I"),
        (".java", java, "sg1964", "I II III"),
        (".rs", rust, "gorry1990", "I II"),
    ],
)
def test_exactly_the_misprinted_rows_are_wrong(suffix, lay_out, paper, numerals, tmp_path):
    tables = printed_rows(paper, numerals)
    path = tmp_path / f"table{suffix}"
    path.write_text(lay_out(tables))
    expected = [
        (k.coefficients, tuple(Fraction(entry, norm) for entry in entries) == k.coefficients)
        for rows in tables
        for k, entries, norm in rows
    ]
    found = [
        (sgsym.kernel(f["window"], f["degree"], f["deriv"], offset=f["offset"]).coefficients, f["ok"])
        for f in sgsym.verify_table(path)["filters"]
    ]
    assert sorted(found) == sorted(expected)


def test_decimals_that_leave_out_the_factorial(tmp_path):
    rows = [from_the_centre(sgsym.kernel(window, 2, 2).coefficients) for window in range(5, 21, 2)]
    lines = ",\n".join(braces(f"{float(c / 2):.3f}" for c in row) for row in rows)
    (tmp_path / "T.java").write_text(f"double[][] savgol = {{{{0.0}},\n{lines}}};")
    found = sgsym.verify_table(tmp_path / "T.java")["filters"]
    assert [(f["window"], f["causes"][0]["cause"]) for f in found] == [
        (w, "d! left out") for w in range(5, 21, 2)
    ]


def test_a_row_scaled_to_fit_small_integers_is_an_approximation(tmp_path):
    rows = [[231, -21, 14, 39, 54, 59], [429, -36, 9, 44, 69, 84, 89], [28, -2, 0, 2, 3, 4, 5, 5]]
    (tmp_path / "t.h").write_text(f"int savgol[][8] = {braces(map(braces, rows))};")
    found = sgsym.verify_table(tmp_path / "t.h")["filters"]
    assert [[cause["cause"] for cause in f["causes"]] for f in found] == [[], [], ["rounded approximation"]]
