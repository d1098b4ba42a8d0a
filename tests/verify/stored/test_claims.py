"""Rows are held to what the words around them say."""

import pytest

import sgsym
from sgsym.exact.nd import flat_numerators, kernel_nd

QUARTIC_9 = "{15, -55, 30, 135, 179}"


def report(path, text):
    path.write_text(text + "\n")
    return sgsym.verify_table(path)


def causes(found):
    return [[cause["cause"] for cause in entry["causes"]] for entry in found["filters"]]


def table(*rows):
    return "// Savitzky-Golay, quadratic\nint taps[][6] = {\n" + ",\n".join(rows) + "\n};"


@pytest.mark.parametrize("odd", [QUARTIC_9, QUARTIC_9.replace("135", "136")])
def test_the_one_row_of_another_degree_in_a_table_is_wrong(odd, tmp_path):
    text = table("{-3, 12, 17}", "{-2, 3, 6, 7}", odd, "{-36, 9, 44, 69, 84, 89}")
    found = report(tmp_path / "t.c", text)
    assert ["another degree than stated" in each for each in causes(found)] == [False, False, True, False]
    assert found["filters"][2]["corrected"]["as_stored"] == ["-21", "14", "39", "54", "59"]


@pytest.mark.parametrize(
    "text",
    [
        table("{-2, 3, 6, 7}", "{-21, 14, 39, 54, 59}", QUARTIC_9),
        "// Savitzky-Golay: quadratic unless sharp\nvoid f() {\nint a[][4] = {{-3, 12, 17}, {-2, 3, 6, 7}};\n"
        f"int sharp[] = {QUARTIC_9};\n}}",
    ],
)
def test_a_heading_that_may_be_about_other_rows_leaves_the_degree_unchecked(text, tmp_path, cli):
    found = report(tmp_path / "t.c", text)
    assert causes(found) == [[], [], []]
    assert [entry["line"] for entry in found["unjudged"]] == [found["filters"][2]["line"]]
    assert cli("verify", "table", tmp_path / "t.c", "--strict").status == 1


@pytest.mark.parametrize(
    ("row", "deriv"),
    [("0.05, 0.1, 0.2, 0.25, 0.2, 0.15, 0.05", 0), ("-2, -1, 0, 1, 1", 1), ("-2, -1, 7, 1, 2", 1)],
)
def test_a_lopsided_row_that_is_called_the_filter_is_wrong(row, deriv, tmp_path):
    (entry,) = report(tmp_path / "t.c", f"float savgol_coeffs[] = {{{row}}};")["filters"]
    assert (entry["ok"], entry["deriv"]) == (False, deriv)


@pytest.mark.parametrize(("deriv", "offset", "count"), [(0, 2, 9), (1, 4, 9), (0, 0, 5)])
def test_a_weighted_fit_or_its_half_is_not_blamed(deriv, offset, count, tmp_path):
    k = sgsym.kernel(9, 2, deriv, offset=offset, weights=[1, 2, 5, 7, 8, 7, 5, 2, 1])
    row = ", ".join(f"{float(c):.6f}" for c in k.coefficients[:count])
    found = report(tmp_path / "t.c", f"double savgol_coeffs[] = {{{row}}};")
    assert (found["filters"], len(found["unjudged"])) == ([], 1)


def test_digits_beyond_what_was_worked_out_are_an_approximation(tmp_path):
    k = kernel_nd((5, 5), 2, (0, 0))
    entries = ", ".join(f"{n / k.denominator + 3e-6 * (n % 3 - 1.5):.8f}" for n in flat_numerators(k))
    assert causes(report(tmp_path / "t.py", f"kernel = [{entries}]")) == [["rounded approximation"]]


def test_a_list_of_windows_is_not_blamed(tmp_path):
    assert report(tmp_path / "t.c", "int savgol_table[] = {5, 7, 9, 11, 13};")["filters"] == []


def test_an_invented_grid_is_one_wrong_kernel(tmp_path):
    text = "savgol_kernel = np.array([[1, 2, 1], [2, 4, 2], [1, 2, 1]]) / 16"
    (entry,) = report(tmp_path / "t.py", text)["filters"]
    assert (entry["ok"], entry["window"]) == (False, [3, 3])
    assert entry["corrected"]["as_stored"] == ["-1", "2", "-1", "2", "5", "2", "-1", "2", "-1"]


@pytest.mark.parametrize(("comment", "doubts"), [("second derivative", 1), ("first derivative", 0)])
def test_a_comment_that_names_another_derivative_is_a_doubt(comment, doubts, tmp_path):
    found = report(tmp_path / "t.py", f"# Savitzky-Golay {comment}\ntaps = np.array([1, -8, 0, 8, -1]) / 12")
    assert (causes(found), len(found["unjudged"])) == ([[]], doubts)


@pytest.mark.parametrize(
    ("across", "norm", "deriv"), [([-3, 12, 17, 12, -3], 35, 0), ([-2, -1, 0, 1, 2], 10, 1)]
)
def test_the_product_of_two_filters_is_one_kernel(across, norm, deriv, tmp_path):
    grid = [[a * b for b in across] for a in (-3, 12, 17, 12, -3)]
    (entry,) = report(tmp_path / "t.py", f"sg_kernel = np.array({grid}) / {35 * norm}")["filters"]
    assert (entry["ok"], entry["degree"], entry["deriv"]) == (True, [2, 2], [0, deriv])
    grid[1][3] += 1
    (entry,) = report(tmp_path / "t.py", f"sg_kernel = np.array({grid}) / {35 * norm}")["filters"]
    assert [error["i"] for error in entry["errors"]] == [[-1, 1]]


@pytest.mark.parametrize("row", ["[-2, -1, 0, 4, 2]", "(-2 * y0 - y1 + 0 * y2 + 4 * y3 + 2 * y4)"])
def test_a_comment_can_call_its_own_row_the_filter(row, tmp_path):
    (entry,) = report(tmp_path / "t.c", f"// Savitzky-Golay slope\n// Coefficients: {row}")["filters"]
    assert (entry["ok"], entry["in_comment"]) == (False, True)


def test_the_recurrences_of_an_integrator_are_not_blamed(tmp_path):
    text = "bdf = [[1, -18/11, 9/11, -2/11], [1, -48/25, 36/25, -16/25, 3/25]]"
    assert report(tmp_path / "t.py", text)["filters"] == []


def test_a_list_with_an_ellipsis_is_no_row(tmp_path):
    text = "// Savitzky-Golay slope\n// Coefficients: [-m, ..., -1, 0, 1, ..., m]"
    assert report(tmp_path / "t.c", text)["filters"] == []
