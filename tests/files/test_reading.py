"""One small table, saved in many ways: each must give the same numbers, or a message that names the cause."""

import datetime
import random

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import InputError, read_series

X = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0]
Y = [1200.25, -3.5, np.nan, 0.125, 7.0, 15.75]
BODY = "0.5,1200.25\n1,-3.5\n1.5,\n2,0.125\n2.5,7\n3,15.75\n"
CLEAN = "t,signal\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BLANKS = CLEAN.replace(",\n", ",NaN\n").replace(",", "   ")

SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": BLANKS,
    "blanks and decimal commas": BLANKS.replace(".", ","),
    "and commas in the preamble": "Gain 5, 10, 20\n" + BLANKS.replace(".", ","),
    "german": GERMAN,
    "german thousands": GERMAN.replace("1200", "1.200"),
    "sep line": "sep=;\n" + GERMAN,
    "quoted thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.splitlines()),
    "padded": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "title": "Run 17, 3 May,\n\nOperator: A. N. Other\nPoints,6\n" + CLEAN,
    "numbers in the preamble": "2048,1\n" + CLEAN,
    "units": "t,signal\ns,mV\n" + BODY,
    "comments": "# made by 3 scripts\n# t,signal\n" + BODY.replace("2,0", "# paused\n2,0"),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "footer": CLEAN + "\nTotal,1219.625\nEnd of export\n",
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "exponents": CLEAN.replace("0.125", "1.25D-01").replace("7", "+.7E1", 1),
    "text column": CLEAN.replace("\n", ",ok\n"),
    "row numbers": ",t,signal\n" + "".join(f"{n},{line}\n" for n, line in enumerate(BODY.splitlines())),
    **{
        f"gap {word}": CLEAN.replace(",\n", f",{word}\n")
        for word in ("NA", "n/a", "#N/A", "nan", "-", "NULL")
    },
    **{
        encoding: CLEAN.replace("signal", "°C").encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
}


def read(tmp_path, content, **options):
    path = tmp_path / "data.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(path, **options)


@pytest.mark.parametrize("name", SAME)
def test_the_same_numbers(name, tmp_path):
    series = read(tmp_path, SAME[name])
    assert_array_equal([series.x, *series.y], [X, Y])
    assert (series.delta, series.positions) == (0.5, None)
    assert series.names[0] in ("signal", "signal [mV]", "°C") or name == "no header"


def test_npy_and_xlsx(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[X, Y])
    book = openpyxl.Workbook()
    for row in [
        ["A title"],
        [],
        ["t", "signal"],
        *([x, None if y != y else y] for x, y in zip(X, Y, strict=True)),
    ]:
        book.active.append(row)
    book.create_sheet("empty")
    book.save(tmp_path / "a.xlsx")
    for name in ("a.npy", "a.xlsx"):
        series = read_series(tmp_path / name)
        assert_array_equal([series.x, *series.y], [X, Y])
    book.active["B5"] = "=B4*2"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"line 5: '=B4\*2'"):
        read_series(tmp_path / "a.xlsx")
    book["empty"].append([1, 2])
    book["empty"].append([3, 4])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_series(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2,0", "0.7,0"), "line 5: x = 0.7 .* out of order"),
        (CLEAN.replace("2,0", ",0"), "line 5: x is missing"),
        (CLEAN.replace("0.125", "overload"), "line 5: 'overload'"),
        (CLEAN.replace("1200.25", "overload"), "line 2: 'overload'"),
        (CLEAN.replace("15.75", "1_5"), "line 7: '1_5'"),
        (CLEAN.replace("15.75", "inf"), "line 7: 'inf'"),
        (CLEAN.replace("15.75", "1e999"), "line 7: '1e999'"),
        (CLEAN.replace("0.5,", "0.S,"), "line 2: .* damaged"),
        (CLEAN.replace("3,15", "3x,15"), "line 7: .* damaged"),
        (CLEAN.replace("0.5,", "about 0.5,"), "line 2: .* amid"),
        (CLEAN.replace("2,0", "#DIV/0!,0"), "line 5: .* amid"),
        ("t,y\n1,\n2,\n3,\n", "'y' holds no values"),
        (CLEAN + CLEAN, "2 table.* --table"),
        (CLEAN.replace("0.125", "0,125"), "line 5: .* 3 fields"),
        (BLANKS.replace("NaN", ""), "line 4: .* 1 fields"),
        (GERMAN.replace("-3,5", "-3.5"), "line 3: .* decimal comma"),
        (CLEAN.replace("0.125", '"0.125'), "line 5"),
        ("t\ty\n1\t1,200\n2\t1,350\n3\t900\n", "line 2: 1,200 may .* --decimal"),
        ("t;y\n1;1.200\n2;1.350\n3;900\n", "--decimal"),
        ("signal\n1,5\n2,25\n3,5\n", "--decimal comma"),
        ("y\n1\n2\n\n4\n5\n", "line 4: .* --blank-lines"),
        ("d,y\n01/02/2024,1\n01/03/2024,2\n01/04/2024,3\n", "--date-format"),
        ("d,y\n2024-02-27,1\n2024-02-28,2\n2024-02-30,3\n", "line 4: '2024-02-30'"),
        ("d,y\nQ1,1\nQ2,2\nQ3,3\n", "neither a number nor a date"),
        ("t,signal\n", "no rows"),
        ("", "no rows"),
        ("t,y\n1.5,2\n", "line 2: .* only row"),
        (b"\x7f\x02\x11\xe0\0\0\x01", "binary"),
        (b"PK\x03\x04broken", "xlsx"),
        (b"\x93NUMPYbroken", "npy"),
    ],
)
def test_what_is_wrong_or_unclear_is_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_flags_settle_it(tmp_path):
    assert read(tmp_path, "t\ty\n1\t1,200\n2\t900\n", decimal="comma").y.tolist() == [[1.2, 900]]
    assert read(tmp_path, "t\ty\n1\t1,200\n2\t900\n", decimal="point").y.tolist() == [[1200, 900]]
    assert read(tmp_path, "signal\n1,5\n2,25\n", decimal="comma").y.tolist() == [[1.5, 2.25]]
    assert_array_equal(read(tmp_path, "y\n1\n2\n\n4\n", blank_lines="gap").y, [[1, 2, np.nan, 4]])
    assert_array_equal(
        read(tmp_path, "t,y\n1,-999.0\n2,err\n3,4\n", missing=["-999", "err"]).y, [[np.nan, np.nan, 4]]
    )
    assert read(tmp_path, "d,y\n01/02/2024,1\n01/03/2024,2\n", date_format="%d/%m/%Y").x.tolist() == [0, 29]
    table = "a,b [V],c\n1,9,4\n2,8,6\n4,7,5\n"
    assert read(tmp_path, table, x="b", y=["3,a"]).y.tolist() == [[4, 6, 5], [1, 2, 4]]
    assert (read(tmp_path, table, no_x=True, delta=2).x.tolist(), read(tmp_path, table, x=2).delta) == (
        [0, 2, 4],
        -1,
    )
    spectra = read(tmp_path, "sample,400,410,420\nA,1,2,3\nB,4,,6\n", rows=True)
    assert (spectra.names, spectra.delta, spectra.y[0].tolist()) == (["A", "B"], 10, [1, 2, 3])


@pytest.mark.parametrize(
    "layout",
    [
        "%Y%m%d",
        "%Y%m%d.0",
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d-%b-%Y",
        '"%b %d, %Y"',
        "%Y-%m-%dT%H:%M:%SZ",
        "%d.%m.%Y %H:%M",
    ],
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_dates(layout, delimiter, tmp_path):
    days = [datetime.datetime(2023, 12, 11) + datetime.timedelta(7 * n) for n in range(6)]
    series = read(
        tmp_path, "".join(f"{day.strftime(layout)}{delimiter}{n}.5\n" for n, day in enumerate(days))
    )
    assert (series.delta, series.time_unit, series.origin) == (7, "day", np.datetime64("2023-12-11"))


def test_times_of_day_count_in_seconds(tmp_path):
    series = read(
        tmp_path, "2024-03-31 01:59:30+01:00 1\n2024-03-31 03:00:00+02:00 2\n2024-03-31 03:00:30+02:00 4\n"
    )
    assert (series.delta, series.time_unit) == (30, "second")


@pytest.mark.parametrize(
    ("x", "layout", "step"),
    [
        (np.arange(60) / 3, "%.3f", 1 / 3),
        (np.arange(9) / 3, "%.2f", 1 / 3),
        (4000 - np.arange(900) * 1.928468, "%.6g", -1.928468),
        (400 + np.arange(300) * 1.543, "%.0f", 1.543),
        ((1000 + np.arange(300) * 0.1).astype(np.float32), "%.9f", 0.1),
        (1.7e9 + np.arange(100) * 0.01, "%.2f", 0.01),
        (np.delete(np.arange(200), 100), "%d", None),
        (np.array([0, 1, 2, 4, 5, 6]), "%d", None),
        (np.delete(np.arange(60) / 10, 30), "%.1f", None),
        (np.arange(100) ** 1.01, "%.3f", None),
        (np.arange(100) + np.sin(np.arange(100)) / 100, "%.4f", None),
    ],
)
def test_rounding_is_told_from_unevenness(x, layout, step, tmp_path):
    series = read(tmp_path, "x,y\n" + "".join(f"{layout % value},1\n" for value in x))
    assert ("uneven" in series.notes[-1]) == (series.positions is not None) == (step is None)
    assert_allclose(series.delta, step or 1, rtol=2e-3)


def test_any_content_gives_a_series_or_a_clear_error(tmp_path):
    generator = random.Random(0)
    pieces = [
        *",;\t \"\n\n\n#-.e:/'",
        "1",
        "2",
        "30",
        "4.5",
        "1,200",
        "NA",
        "x",
        "2024-01-31",
        "20240131",
        "12:30",
        "1e400",
        "\u0663",
    ]
    outcomes = set()
    for _ in range(1500):
        text = list(generator.choice([CLEAN, GERMAN, BLANKS, ""]))
        for _ in range(generator.randint(1, 6 if text else 30)):
            text.insert(generator.randint(0, len(text)), generator.choice(pieces))
        try:
            series = read(tmp_path, "".join(text), rows=generator.choice([None, None, None, True]))
        except InputError:
            outcomes.add("refused")
        else:
            assert series.y.shape[1] == len(series.x) and np.isfinite(series.x).all()
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
