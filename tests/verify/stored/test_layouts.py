"""The shapes that tables take in source code and data files, each with one planted fault."""

import pytest

import sgsym

SMOOTH_7 = (7, 2, 0, [(-1, 5, 6), (1, 5, 6)])
NORM_5 = (5, 2, 0, [("norm", 36, 35)])
RIGHT_5, RIGHT_7, RIGHT_9 = (5, 2, 0, []), (7, 2, 0, []), (9, 2, 0, [])
ENTRY_9 = (9, 2, 0, [(-2, 38, 39), (2, 38, 39)])
ONE_9 = (9, 2, 0, [(-2, 38, 39)])
NORM_7 = (7, 2, 0, [("norm", 12, 21)])

CASES = {
    "full.c": ("static const int c[9] = {-21, 14, 38, 54, 59, 54, 39, 14, -21};", [ONE_9]),
    "short.c": ("int coeffs[7] = {-2, 3, 6, 8, 6, 3, -2};", [(7, 2, 0, [(0, 8, 7)])]),
    "ramp.py": ("d = np.array([-2, -1, 0, 1, 2]) / 10", [(5, 1, 1, [])]),
    "last_sign.py": ("d = np.array([2, -1, -2, -1, -2]) / 7", [(5, 2, 2, [(2, -2, 2)])]),
    "bare.c": ("int c[] = {-3, 12, 17, 12, -3};", [RIGHT_5]),
    "multiple.c": ("int c[] = {-42, 28, 78, 108, 118, 108, 78, 28, -42};", [RIGHT_9]),
    "wrapped.c": ("long c[] = {\n -21L, 14L, /* 7, 8 */ 38L,\n 54L, 59L, // 9\n 54L, 39L, 14L,\n -21L };", [ONE_9]),
    "suffixes.cs": ("float[] c = { -21f, 14f, 38f, 54f, 59f, 54f, 39f, 14f, -21f };", [ONE_9]),
    "casts.c": ("float c[] = {(float)-3/35, (float)12/35, (float)17/35, (float)12/35, (float)-3/35};", [RIGHT_5]),
    "parens.c": ("double c[] = {(-3.0/35), (12.0/35), (17.0/35), (12.0/35), -(3.0/35)};", [RIGHT_5]),
    "macro.c": ("q15 c[] = {Q(-0.0857), Q(0.3429), Q(0.4857), Q(0.3429), Q(-0.0857)};", [RIGHT_5]),
    "fractions.c": ("double sg[] = {-3./36, 12./36, 17./36, 12./36, -3./36};", [NORM_5]),
    "norm_last.java": ("int[][] t = {{-3,12,17,12,-3,35},{-2,3,6,7,6,3,-2,12},{-21,14,39,54,59,54,39,14,-21,231}};", [RIGHT_5, NORM_7, RIGHT_9]),
    "norm_first.c": ("int sg[] = {36, -3, 12, 17, 12, -3};", [NORM_5]),
    "centred.c": ("int t[3][9] = {\n{0,0,-3,12,17,12,-3,0,0},\n{0,-2,3,5,7,5,3,-2,0},\n{-21,14,39,54,59,54,39,14,-21}};", [RIGHT_5, SMOOTH_7, RIGHT_9]),
    "from_centre.js": ("const t = [[17,12,-3],[7,6,3,-2],[59,54,38,14,-21]];", [RIGHT_5, RIGHT_7, ENTRY_9]),
    "left_padded.c": ("int t[][5] = {{0,0,-3,12,17},{0,-2,3,6,7},{-21,14,38,54,59}};", [RIGHT_5, RIGHT_7, ENTRY_9]),
    "norm_array.c": ("int t[][5] = {{17,12,-3},{7,6,3,-2},{59,54,39,14,-21}};\nint h[] = {35, 12, 231};", [RIGHT_5, NORM_7, RIGHT_9]),
    "norm_names.c": ("int sg5[] = {-3,12,17,12,-3};\nint norm5 = 35;\nint sg7[] = {-2,3,6,7,6,3,-2};\nint norm7 = 12;", [RIGHT_5, NORM_7]),
    "norm_define.h": ("#define SG_NORM 36\nconst int sg[5] = {-3,12,17,12,-3};", [NORM_5]),
    "norm_in_code.c": ("const int c[5] = {-3,12,17,12,-3};\nint f(int *x) {\n int s = 0;\n for (int k = 0; k < 5; k++) s += c[k] * x[k];\n return s / 36;\n}", [NORM_5]),
    "records.c": ("struct f t[] = {{5, 35, {-3,12,17,12,-3}}, {7, 12, {-2,3,6,7,6,3,-2}}, {9, 231, {-21,14,39,54,59,54,39,14,-21}}};", [RIGHT_5, NORM_7, RIGHT_9]),
    "flat.c": ("int t[] = {\n 35, 17, 12, -3, 0, 0,\n 21, 7, 6, 3, -2, 0,\n 231, 59, 54, 38, 14, -21\n};", [RIGHT_5, RIGHT_7, ENTRY_9]),
    "flat_one_line.c": ("int savgol[] = {35, 17, 12, -3, 0, 0, 21, 7, 6, 3, -2, 0, 231, 59, 54, 38, 14, -21};", [RIGHT_5, RIGHT_7, ENTRY_9]),
    "columns.c": ("int t[6][3] = {{17,7,59},{12,6,54},{-3,3,38},{0,-2,14},{0,0,-21},{35,21,231}};", [RIGHT_5, RIGHT_7, ENTRY_9]),
    "divided.py": ("c = np.array([-3, 12, 17, 12, -3], dtype=float) / 36.0", [NORM_5]),
    "spacing.py": ("c = np.array([-3, 12, 17, 12, -3]) / (36 * h)", [NORM_5]),
    "comprehension.py": ("c = [v / 36 for v in (-3, 12, 17, 12, -3)]", [NORM_5]),
    "dictionary.py": ("T = {5: ([-3,12,17,12,-3], 35), 7: ([-2,3,6,7,6,3,-2], 12), 9: ([-21,14,39,54,59,54,39,14,-21], 231)}", [RIGHT_5, NORM_7, RIGHT_9]),
    "two_dictionaries.py": ("C = {5: [-3,12,17,12,-3], 7: [-2,3,6,7,6,3,-2], 9: [-21,14,39,54,59,54,39,14,-21]}\nH = {5: 35, 7: 12, 9: 231}", [RIGHT_5, NORM_7, RIGHT_9]),
    "fraction_calls.py": ("c = [Fraction(-2, 21), Fraction(1, 7), Fraction(2, 7), Fraction(1, 4), Fraction(2, 7), Fraction(1, 7), Fraction(-2, 21)]", [(7, 2, 0, [(0, "1/4", "1/3")])]),
    "keys.js": ("const f = { window: 5, coefficients: [-3, 12, 17, 12, -3], norm: 36 };", [NORM_5]),
    "vector.R": ("sg5 <- c(-3, 12, 17, 12, -3) / 36 # 1, 2\nsg7 <- c(-2,3,6,7,6,3,-2)/21", [NORM_5, RIGHT_7]),
    "blanks.m": ("b = [-3 12 17 12 -3]./36; % 1 2 3\ny = conv(x', b);", [NORM_5]),
    "prefix.m": ("b = (1/36)*[-3 12 17 12 -3];", [NORM_5]),
    "matrix.m": ("T = [0 -3 12 17 12 -3 0; -2 3 5 ...\n 7 5 3 -2];", [RIGHT_5, SMOOTH_7]),
    "free.f90": ("real(dp), parameter :: c(5) = (/ -3.0_dp, 12.0d0, 17.0d0, & ! 4, 5\n & 12.0_dp, -3.0_dp /) / 36.0_dp", [NORM_5]),
    "fixed.f": ("C     1, 2, 3\n      DATA C /-21, 14, 38, 54, 59,\n     1 54, 39, 14, -21/\n", [ONE_9]),
    "const.pas": ("const C: array[-4..4] of Integer = (-21, 14, 38, { 5, 6 } 54, 59, (* 7 *) 54, 39, 14, -21);", [ONE_9]),
    "typed.rs": ("const C: [i32; 9] = [-21_i32, 14i32, 38, 54, 59, 54, 39, 14, -21];\nfn f<'a>(x: &'a u8) {}", [ONE_9]),
    "minus.py": ("c = [\u221221, 14, 38, 54, 59, 54, 39, 14, \u221221]", [ONE_9]),
    "thousands.txt": ("2,145  -2,860  -2,937  -165  3,755  7,500  10,125  11,053  10,125  7,500  3,755  -165  -2,937  -2,860  2,145", [(15, 4, 0, [(0, 11053, 11063)])]),
    "convolution.c": ("int d[] = {-86, 142, 193, 129, 0, -126, -193, -142, 86};", [(9, 3, 1, [(1, 129, 126)])]),
    "dropped.c": ("int c[] = {-36, 9, 44, 69, 84, 89, 84, 44, 9, -36};", [(11, 2, 0, [(2, None, 69)])]),
    "comma.c": ("int c[] = {-21, 14, 39, 54, 59, 54, 39, 14 -21};", [(9, 2, 0, [(4, None, -21)])]),
    "even.py": ("c = [-3/32, 7/32, 12/32, 12/32, 7/32, -3/32]", [(6, 2, 0, [])]),
    "one.csv": ("-21,14,38,54,59,54,39,14,-21\n", [ONE_9]),
    "column.txt": ("-21\n14\n38\n54\n59\n54\n39\n14\n-21\n", [ONE_9]),
    "indexed.csv": ("i,m=5,m=7\n-3,,-2\n-2,-3,3\n-1,12,5\n0,17,7\n1,12,5\n2,-3,3\n3,,-2\nnorm,36,21\n", [NORM_5, SMOOTH_7]),
    "unlabelled.csv": ("i,a,b\n-3,,-2\n-2,-3,3\n-1,12,5\n0,17,7\n1,12,5\n2,-3,3\n3,,-2\n", [RIGHT_5, SMOOTH_7]),
    "semicolons.csv": ("-0,086;0,343;0,486;0,343;-0,086\n", [RIGHT_5]),
    "page.html": ("<table>\n<tr><td>&minus;21</td><td>14</td><td>38</td><td>54</td><td>59</td><td>54</td><td>39</td><td>14</td><td>-21</td></tr>\n</table>", [ONE_9]),
    "notes.md": ("Use these:\n\n```c\nint c[] = {-21, 14, 38, 54, 59,\n 54, 39, 14, -21};\n```\n", [ONE_9]),
    "coeffs.txt": ("(-3, 12, 17, 12, -3) / 36\n", [NORM_5]),
}  # fmt: skip


def found(path, **options):
    return [
        (f["window"], f["degree"], f["deriv"], [(e["i"], e["found"], e["expected"]) for e in f["errors"]])
        for f in sgsym.verify_table(path, **options)["filters"]
    ]


@pytest.mark.parametrize("name", CASES)
def test_layout(name, tmp_path):
    text, expected = CASES[name]
    (tmp_path / name).write_text(text)
    assert found(tmp_path / name) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(encoding, tmp_path):
    path = tmp_path / "t.c"
    path.write_bytes(f"// Glättung\r\n\r\n{CASES['full.c'][0]}\r\n".encode(encoding))
    assert found(path) == [ONE_9]
    assert sgsym.verify_table(path)["filters"][0]["errors"][0]["line"] == 3


FAMILIES = [
    ("--degree 2 --windows 3:25", 12),
    ("--degree 0:3 --deriv 0:1 --windows 4:6:1", 21),
    ("--degree 3 --deriv 1 --windows 5 --offset all", 5),
    ("--degree 2 --deriv 2 --windows 5:9 --offset -1/3 --weights welch", 3),
    ("--degree 2 --windows 5 --weights 1,2,4,2,3", 1),
    ("--degree 12 --deriv 7 --windows 61", 1),
]


@pytest.mark.parametrize("output_format", ["text", "markdown", "csv", "json", "latex"])
@pytest.mark.parametrize("numbers", ["integers", "fractions", "decimals"])
def test_every_table_that_sgsym_writes(output_format, numbers, cli, tmp_path):
    suffix = {"text": "txt", "markdown": "md", "latex": "tex"}.get(output_format, output_format)
    path = tmp_path / f"t.{suffix}"
    for family, count in FAMILIES:
        cli("table", *family.split(), "--format", output_format, "--numbers", numbers, "--output", path)
        report = sgsym.verify_table(path)
        assert (report["ok"], len(report["filters"])) == (True, count), family
    cli(
        "table",
        "--degree",
        2,
        "--windows",
        "5:9",
        "--format",
        output_format,
        "--numbers",
        numbers,
        "--output",
        path,
    )
    right, wrong = ("0.485714", "0.485716") if numbers == "decimals" else ("17", "18")
    path.write_text(path.read_text().replace(right, wrong))
    assert [(window, [e[0] for e in errors]) for window, _, _, errors in found(path)] == [
        (5, [0]),
        (7, []),
        (9, []),
    ]
