"""The ways in which code writes a filter out. Each is right as it stands, and wrong with any one number changed."""

import re

import pytest

import sgsym

# The numbers of the filter stand between « and ».
IDIOMS = {
    "slices.py": "z[2:-2] = (-«3»*y[:-4] + «12»*y[1:-3] + «17»*y[2:-2] + «12»*y[3:-1] - «3»*y[4:]) / «35»",
    "slices.m": "z(3:n-2) = (-«3»*x(1:n-4) + «12»*x(2:n-3) + «17»*x(3:n-2) + «12»*x(4:n-1) - «3»*x(5:n))/«35»;",
    "folded.f": "      Z(I)=(«17».*Y(I)+«12».*(Y(I+1)+Y(I-1))\n     &     -«3».*(Y(I+2)+Y(I-2)))/«35».",
    "end_row.c": "void smooth() { out[0] = («69» * in[0] + «4» * (in[1] + in[3]) - «6» * in[2] - in[4]) / «70»; }",
    "ring.c": "y = (-«3»*b[(i+3)%5] + «12»*b[(i+4)%5] + «17»*b[i] + «12»*b[(i+1)%5] - «3»*b[(i+2)%5]) / «35»;",
    "pointers.c": "y = («17» * *p + «12» * (*(p-1) + *(p+1)) - «3» * (*(p-2) + *(p+2))) / «35»;",
    "delays.c": "y = (-«3»*x0 + «12»*x1 + «17»*x2 + «12»*x3 - «3»*x4) * (1.0f/«35»);",
    "getters.java": "s = (-«3»*d.get(i-2) + «12»*d.get(i-1) + «17»*d.get(i) + «12»*d.get(i+1) - «3»*d.get(i+2)) / «35».0;",
    "steps.c": "s = -«3» * x[i-2];\ns += «12» * x[i-1];\ns += «17» * x[i];\ns += «12» * x[i+1];\ns -= «3» * x[i+2];\ny[i] = s / «35»;",
    "constants.c": "#define A «17»\n#define B «12»\n#define C (-«3»)\n#define N «35»\nint f(int *p) { return (C*p[-2] + B*p[-1] + A*p[0] + B*p[1] + C*p[2]) / N; }",
    "stencil.m": "d(i) = (y(i-2) - «8»*y(i-1) + «8»*y(i+1) - y(i+2)) / «12»;",
    "shifted.c": "// smoothing\ny = (-«22» * x[0] + «88» * x[1] + «124» * x[2] + «88» * x[3] - «22» * x[4] + 128) >> 8;",
    "stream.cpp": "void f() {\n c << -«3», «12», «17», «12», -«3»;\n c /= «35».0; }",
    "members.cpp": "k.at<float>(0, 0) = -«3»;\nk.at<float>(0, 1) = «12»;\nk.at<float>(0, 2) = «17»;\nk.at<float>(0, 3) = «12»;\nk.at<float>(0, 4) = -«3»;\nk /= «35»;",
    "appended.cpp": "void f() { c.add(-«3»./35); c.add(«12»./35); c.add(«17»./«35»); c.add(12./35); c.add(-3./35); }",
    "asserted.cpp": "void f() { near(c[0], -3./35, 1e-9); near(c[1], «12»./35, 1e-9); near(c[2], «17»./35, 1e-9); near(c[3], 12./35, 1e-9); near(c[4], -3./35, 1e-9); }",
    "branches.py": "if k == -2: c = -«3»\nelif k == -1: c = «12»\nelif k == 0: c = «17»\nelif k == 1: c = «12»\nelse: c = -«3»\nnorm = «35»",
    "ratios.lisp": "(defparameter *c* '(-«3»/35 «12»/35 «17»/35 «12»/35 -«3»/«35»))",
    "ramp.js": "// savgol\nif (slope) { C = [-«2», -1, 0, «1», 2]; norm = «10»; }",
    "range.m": "% Savitzky-Golay slope\nb = (-3:3)/«28»;",
    "surface.py": "# Savitzky-Golay\nk = np.array([[-1, «2», -1], [2, «5», 2], [-1, 2, -1]]) / «9»",
    "array.fs": "let taps = [| -«2».0; «3».0; 6.0; «7».0; 6.0; 3.0; -2.0 |]\nlet norm = «21».0",
    "method.js": "var taps = List([-«3», 12, «17», 12, -3]).divide(«35»);",
    "formula.c": "// y = (-«3» * y0 + «12» * y1 + «17» * y2 + 12 * y3 - 3 * y4) / «35»",
    "comment.c": "// /* taps\n//  * by window */\n//  int t[][4] = {{«35», -«3», «12», «17»}};",
}  # fmt: skip


def verdicts(path, text):
    path.write_text(re.sub("[«»]", "", text) + "\n")
    return [(entry["ok"], entry["norm_found"]) for entry in sgsym.verify_table(path)["filters"]]


@pytest.mark.parametrize("name", IDIOMS)
def test_idiom(name, tmp_path):
    text = IDIOMS[name]
    assert verdicts(tmp_path / name, text) == [(True, True)]
    for number in re.finditer(r"«(\d+)»", text):
        changed = f"{text[: number.start()]}{int(number[1]) + 2}{text[number.end() :]}"
        assert [ok for ok, _ in verdicts(tmp_path / name, changed)] == [False], changed


@pytest.mark.parametrize(
    ("name", "text", "windows"),
    [
        ("keys.java", "// Savitzky-Golay\nT.put(5, new int[] {17, 12, -3});\nT.put(13, new int[] {25, 24, 21, 16, 9, 0, -11});", [5, 13]),
        ("records.cpp", "// Savitzky-Golay slopes\nRow t[] = {{10, {0, 1, 2}}, {28, {0, 1, 2, 3}}, {60, {0, 1, 2, 3, 4}}};", [5, 7, 9]),
        ("beside.js", "// savgol\nif (d) { C = [-2, -1, 0, 1, 2]; norm = 10; }\nelse { C = [2, -1, -2, -1, 2]; norm = 7; }", [5, 5]),
        ("next_chain.py", "if m == 3:\n  w = array([-1, 0, 1]) / 2\nelif m == 5:\n  w = array([1, -8, 0, 8, -1]) / 12\nelif m == 7:\n  w = array([-1, 9, -45, 0, 45, -9, 1]) / 60\nif m == 3:\n  w = array([1, -2, 1])", [3, 5, 7]),
        ("heading.cpp", "// Savitzky-Golay: quadratic unless the flag is set\nvoid f() {\n int a[][3] = {{17, 12, -3}, {7, 6, 3, -2}};\n int b[][5] = {{131, 75, -30, 5}, {179, 135, 30, -55, 15}}; }", [5, 7, 7, 9]),
        ("old_copy.c", "int t[][5] = {{21, -2, 3, 6, 7}, // window 7\n};\n// int t[][4] = {{35, -3, 12, 17}};", [7, 5]),
        ("groups.c", "/* sg: space groups */ int sg_list[][3] = {{10, 3, 1}, {10, 6, 2}, {11, 3, 1}, {13, 7, 1}, {7, 7, 14}};", []),
        ("samples.c", "// Savitzky-Golay\nn = 20;\np1 = at(1); p2 = at(2); p3 = at(3); p4 = at(4);\nsavgol(taps, 11, 5, 5, 0, 2);", []),
    ],
)  # fmt: skip
def test_what_is_right_is_not_blamed(name, text, windows, tmp_path):
    (tmp_path / name).write_text(text)
    filters = sgsym.verify_table(tmp_path / name)["filters"]
    assert [entry["window"] for entry in filters][: len(windows) or None] == windows
    assert all(entry["ok"] for entry in filters)


def test_a_row_is_judged_by_its_place_in_a_table(tmp_path):
    (tmp_path / "t.c").write_text(
        "int t[][6] = {{21, -2, 3, 6, 7}, {231, 0, 0, 0, 0}, {429, -36, 9, 44, 69, 84, 89}};"
    )
    _, emptied, _ = sgsym.verify_table(tmp_path / "t.c")["filters"]
    assert (emptied["ok"], emptied["corrected"]["as_stored"]) == (False, ["-21", "14", "39", "54", "59"])
