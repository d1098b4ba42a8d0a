"""Files laid out as instruments lay them out: each is read rightly, or by the flag that its message names."""

import json
import re
import shlex
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import InputError, ParameterError, read_series
from sgsym.cli.main import build_parser
from sgsym.cli.reading import series_from

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
X = np.arange(12) / 2 + 400
Y = np.array([3.5, 1.25, 4, 1.5, 5.75, 9, 2.5, 6, 5.25, 3, 5.5, 8])


def lines(*columns, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


BODY = lines(X, Y)
NAMELESS = ["column 1", "column 2", "column 3"]


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "data.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(tmp_path / "data.txt", **options)

    return run


def by_advice(path, flag):
    """Reads the file with the words that its refusal gives from `flag` on."""
    with pytest.raises(InputError) as refusal:
        read_series(path)
    advice = re.search(rf"{flag}(?:[ =](?:--no-x|'[^']*'|[-\d.:e]+|inf|even)(?![a-z]))?", str(refusal.value))
    assert advice, refusal.value
    words = ["inspect", str(path), *shlex.split(advice[0])]
    return series_from(build_parser(words).parse_args(words))


def told(series, words):
    return any(re.search(words, note) for note in series.notes)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_export(name):
    case = EXPECTED[name]
    if name.startswith("marker"):
        series = by_advice(CASES / name, case["or_refusal"])
    else:
        series = read_series(CASES / name, **case.get("options", {}))
    assert_allclose(series.x, case["x"], rtol=1e-12)
    assert_allclose(series.y, case["y"], rtol=1e-12)
    assert all(words in found for words, found in zip(case.get("names", ()), series.names, strict=False))


@pytest.mark.parametrize("name", ["side_metadata_a.csv", "table_not_last_a.txt", "paired_xy_a.csv"])
def test_those_need_no_options_either(name):
    series = read_series(CASES / name)
    assert_array_equal([series.x, *series.y], [EXPECTED[name]["x"], *EXPECTED[name]["y"]])


AROUND = {
    "settings with numbers": "Gain,5\nRate,20\nSlit,1.5\nMode,2\nLamp,1\nCell,3\nx,y\n" + BODY,
    "a count above": "12\n" + BODY,
    "wider numbers above": "1,0,12,7\n" + BODY,
    "bare numbers and a marker": "1\n20\n100\n#DATA\n" + BODY,
    "results after": BODY + "\nPeak,Height,Area\n402.5,9,31\n405.5,8,20\n",
    "a cut-off last line": lines(X, Y, between=" ") + "406.0\n",
    "a log after": BODY + "\n" + "Scan mode      1\nAverage time   0.1\n" * 20,
    "stages": lines(X[:6], Y[:6]) + "2) Heating\n" + lines(X[6:], Y[6:]),
    "a header of numbers": ",254\n" + BODY,
    "zeros": ("Device 7\0\0\0\0\n" + BODY).encode() + b"\0" * 5000,
    "units on x": lines([f"{x} nm" for x in X], Y),
    "units on both": lines([f"{x}nm" for x in X], [f"{y}%" for y in Y]),
    "alternate lines": lines(np.c_[X, Y].ravel()),
    "a stray quotation mark": '"Run 7\nDisc 3.5"\n"open\n\n\n\n\n' + BODY,
    "a count under the header": "x,y\n12\n" + BODY,
    "a count under a title": "Counts\n3000\n" + lines(X, Y, between=" "),
    "a column with no x after": BODY + "Calibration\n" + lines(Y),
    "remarks after some rows": lines(X, Y, between=" ").replace(" 4.0\n", " 4.0 lid open\n"),
    "a run that was stopped": "t,y\n" + BODY + "0,\n" * 6,
    "whole lines in quotation marks": "".join(f'"{line}"\n' for line in BODY.splitlines()),
    "a constant first column": lines([7] * 12, X, Y),
    "a row of zeros at the end": BODY + "0,0\n",
    "a cell of two lines": "x,y,remark\n" + BODY.replace(",4.0\n", ',4.0,"lid\nopened"\n'),
}


@pytest.mark.parametrize("name", AROUND)
def test_what_stands_around_the_data(name, read):
    series = read(AROUND[name])
    assert_array_equal([series.x, series.y[-1]], [X, Y])
    assert len(series.y) == 1 + ("constant" in name)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (AROUND["a count above"], "1 line.* above the data, from line 1"),
        (AROUND["results after"], "took table 1 of 2"),
        (AROUND["a cut-off last line"], "1 line.* after the data, from line 13"),
        (AROUND["stages"], "amid the data, from line 7: '2\\) Heating'"),
        (BODY.replace("402.0", "#402.0"), "amid the data, from line 5"),
        (BODY + "-1,-1\n", "1 line.* after the data, from line 13"),
        ("399.5,2.0\nlamp on\n" + BODY, "numbers above the data, from line 1"),
    ],
)
def test_no_row_is_dropped_without_a_word(content, note, read):
    assert told(read(content), note)


@pytest.mark.parametrize(
    ("header", "between", "names"),
    [
        ("T,Mass,Heat\ns,mg,mW\n", ",", ["T [s]", "Mass [mg]", "Heat [mW]"]),
        ("T (s),Mass/mg,Heat\ns,mg,[mW]\n", ",", ["T (s)", "Mass/mg", "Heat [mW]"]),
        (",Sample,Heat\nT,Mass,Flow\ns,mg,-\n", ",", ["T [s]", "Sample Mass [mg]", "Heat Flow"]),
        ("Inverted =,NO,NO\nT,a,b\n", ",", ["T", "a", "b"]),
        ("T,a,b\n[Data]\n", ",", ["T", "a", "b"]),
        ("Run 7\n", ",", NAMELESS),
        ("# T a b\n", " ", ["T", "a", "b"]),
        ("Time (s) Mass (mg) Heat\n", " ", ["Time (s)", "Mass (mg)", "Heat"]),
        ("Run time  Dry mass  Heat\n", "  ", ["Run time", "Dry mass", "Heat"]),
        ("Index Dry mass(mg) Heat flow(mW)\n", " ", ["Index", "Dry mass(mg)", "Heat flow(mW)"]),
        ("# made by Ann\n", " ", NAMELESS),
        ("0,1,2\n", ",", ["0", "1", "2"]),
        ("#L T  a  b\n", " ", ["T", "a", "b"]),
        ("~A  T  a  b\n", " ", ["T", "a", "b"]),
        ("Titles:,a,b\nUnits:,V,A\n", ",", ["column 1", "a [V]", "b [A]"]),
        ("T,a,b\nMode,3,1\nOffset,7.5,2\n", ",", ["T", "a", "b"]),
        ("Mode,3,1\nOffset,7.5,2\n", ",", NAMELESS),
        ("# 20240131 3:30:00 85.9\n", " ", NAMELESS),
        ("# plain words only\n# T a b\n", " ", ["T", "a", "b"]),
        ("Start,0\ndt,2\nT,a,b\n", ",", ["T", "a", "b"]),
        ("[Data set 1]\n", " ", NAMELESS),
        ("# Labels:= T,a,b\n", ",", ["T", "a", "b"]),
        ("T,a,b\n", ",\t", ["T", "a", "b"]),
        ("#columns T a b\n", " ", ["T", "a", "b"]),
        ("T, a, b\n", "\t", ["T", "a", "b"]),
        ("Mass : none\n", " ", NAMELESS),
        ("#,a,#\n", ",", ["column 1", "a", "#"]),
        ("Sig1 T (s)\nSig2 a\nSig3 b\nLamp on\n", " ", ["T (s)", "a", "b"]),
        ("# name 0 = T\n# name 1 = a\n# name 2 = b\n*END*\n", " ", ["T", "a", "b"]),
        ("# Column.1: T\n# Column.2: a\n", " ", NAMELESS),
    ],
)
def test_names(header, between, names, read):
    series = read(header + lines(X, Y, -Y, between=between))
    assert ([series.x_name, *series.names], series.y.tolist()) == (names, [list(Y), list(-Y)])


def test_a_comment_is_placed_by_where_its_words_stand():
    series = read_series(CASES / "comment_names_a.txt")
    assert [series.x_name, *series.names] == ["decimal year", "mean depth", "spread of days"]


def test_words_that_stand_over_a_column_by_chance_name_none(read):
    rows = "".join(f"{x:12}{y:12}{-y:12}\n" for x, y in zip(X, Y, strict=True))
    assert read("#Energy     Preset time * I0  \n" + rows).names == NAMELESS[1:]


def test_header_rows_with_empty_cells(read):
    logger = read("TOA5,Site\nT,a,b,c\ns,mV,,mV\n,Avg,Avg,Avg\n" + lines(X, Y, Y, Y))
    assert [logger.x_name, *logger.names] == ["T [s]", "a Avg [mV]", "b Avg", "c Avg [mV]"]
    markers = read("Frame,Time,hip,,knee,\n,,X,Y,X,Y\n" + lines(range(1, 13), X, Y, Y, Y, Y))
    assert [markers.x_name, *markers.names] == ["Time", "hip X", "hip Y", "knee X", "knee Y"]


def test_blocks_of_another_width_are_other_tables(read):
    content = lines(["E"] * 12, X, Y, Y, Y) + lines(["R"] * 12, X, -Y, Y)
    assert (len(read(content, table=1).y), read(content, table=2).y.tolist()) == (3, [list(-Y), list(Y)])


@pytest.mark.parametrize(
    "layout", ["%y.%m.%d %H:%M:%S", "%Y%m%d:%H%M", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M/%Y-%m-%dT%H:59"]
)
def test_a_logger_counts_its_records_and_then_dates_them(layout, read):
    moments = [datetime(2021, 4, 1 if "d/" in layout else 28) + timedelta(hours=6 * n) for n in range(40)]
    series = read(
        lines(np.delete(range(41), 20), [one.strftime(layout) for one in moments], np.resize(Y, 40))
    )
    assert (series.origin, series.delta, len(series.y)) == (np.datetime64(moments[0]), 6 * 3600, 1)


def test_several_tables(read):
    content = "a,b\n" + BODY + "\nc,d\n" + lines(X, -Y)
    with pytest.raises(InputError, match=r"--table: 1 \(lines 1 to 13.*2 \(lines 15 to 27"):
        read(content)
    assert (read(content, table=2).names, read(content, table=2).y.tolist()) == (["d"], [list(-Y)])
    assert read(BODY + "\n" + lines(X, -Y), table=2).y.tolist() == [list(-Y)]
    with pytest.raises(InputError, match="holds 2 table"):
        read(content, table=3)
    with pytest.raises(ParameterError, match="table"):
        read(content, table=0)


def test_which_column_is_x(read):
    count, days = np.arange(12), [f"2024-03-{n + 1:02}" for n in range(12)]
    assert read_series(CASES / "counter_as_x_a.csv").x_name == "Wavelength"
    assert read("#,volume,y\n" + lines(count, X, Y)).x_name == "volume"
    doubtful = read(lines(count, X, Y))
    assert (doubtful.x.tolist(), told(doubtful, "merely counts.* --x 2")) == (list(count), True)
    assert read("level,day\n" + lines(Y, days)).origin == np.datetime64("2024-03-01")
    assert read("site,level,depth,day\n" + lines(["A"] * 12, Y, -Y, days)).x_name == "day"
    assert read("mode,time/s,E\n" + lines([1] * 12, X, Y)).x_name == "time/s"
    clocks = [f"{(20 + n) % 24}:00:00" for n in range(12)]
    joined = read("Date,Time,y\n" + lines(days[:1] * 4 + days[1:2] * 8, clocks, Y))
    assert read("Date,Time,y\n" + lines(days[:1] * 4 + days[1:2] * 8, clocks, Y), x="Date").delta == 3600
    assert read(
        "spot,angle,Lambda,psi\n" + lines([0] * 24, [40] * 12 + [50] * 12, [*X, *X], [*Y, *Y])
    ).breaks == [12]
    assert (joined.x_name, joined.delta, joined.names) == ("Date Time", 3600, ["y"])
    assert (
        read(lines(clocks, Y)).delta == read(lines([f"{20 + n}:00:00" for n in range(12)], Y)).delta == 3600
    )


def test_a_date_spread_over_columns(read):
    series = read(
        "YY,MM,DD,hh,level\n"
        + lines([2024] * 12, [2] * 6 + [3] * 6, [29] * 6 + [1] * 6, [*range(18, 24), *range(6)], Y)
    )
    assert (series.origin, series.delta, series.names) == (np.datetime64("2024-02-29T18"), 3600, ["level"])
    assert len(read("t,year,month\n" + lines(X, [2023] * 12, range(1, 13))).y) == 2
    assert read("year,month,level\n" + lines([2023] * 12, range(1, 13), Y)).x[:3].tolist() == [0, 31, 59]


def test_what_filter_wrote_without_x_opens_whole(read):
    for header in ("a (deriv 1),b (deriv 1)\n", "a,a (standard error)\n"):
        assert read(header + BODY).y.tolist() == [list(X), list(Y)]


def test_doubts_are_told_with_the_flag_that_settles_them(read):
    content = lines(np.arange(12) * 2 // 3, X, Y)
    assert told(read(content), "has repeats.* --x 2") and read(content, x=2).x.tolist() == list(X)
    content = BODY.replace("9.0", "-9999.00")
    assert told(read(content), "--missing=-9999$") and np.isnan(read(content, missing=["-9999"]).y[0, 5])
    assert not told(read(lines(X, -99 + Y - Y.min())), "--missing")


def test_other_columns_that_could_be_x_are_named(read, tmp_path):
    assert told(read("heat,time,mass\n" + lines(X, X / 7, Y)), "as the first column.*'time'.* --x 2$")
    assert told(read("No.,a,b\n" + lines(range(12), Y, Y)), "merely counts; give --x")
    assert not told(read("time,depth,mass\n" + lines(X, X / 7, Y)), "--x")
    assert told(read("a,b,time,dose\n" + lines(Y, Y, X, X**2)), "took 'time'.* --x 4 for 'dose'")
    with pytest.raises(InputError, match=r"--x 3 if 'c'.*--x 2 if 'b'"):
        read("a,b,c\n" + lines(Y, [*range(6)] * 2, X))


def test_a_count_stays_x_beside_an_axis_with_gaps(read):
    content = "Pixel,Wavelength,y\n" + lines(range(12), ["", *X[1:]], Y)
    assert read(content).x_name == "Pixel" and told(read(content), "merely counts.* --x 2")
    assert_array_equal(read(content, x=2, x_range=(None, None)).y[-1], Y[1:])


def test_doubts_of_the_names_are_told(read):
    assert told(read("run time dry mass\n" + lines(X, Y, Y, between=" ")), "line 1 is not taken for names")
    assert told(read("a,b\n" + lines(X, Y, Y)), "line 1 has fewer names")
    assert told(read("Device 7\nF\n" + lines(Y)), "line 2 for the column's name.* --skip 2")
    assert read("Device 7\nF\n" + lines(Y), skip=2).names == NAMELESS[:1]
    assert len(read("a,b,c\n" + lines(X, Y, Y)).notes) == len(read("a\n" + lines(Y)).notes) == 1


def test_a_day_and_its_clock(read):
    digits = read(lines([53131] * 12, [20240301] * 12, [f"{n:02}30" for n in range(12)], Y))
    assert (digits.origin, digits.delta) == (np.datetime64("2024-03-01T00:30"), 3600)
    daily = read(lines(range(20240301, 20240313), range(1200, 1212), Y))
    assert (daily.time_unit, len(daily.y)) == ("day", 2)
    rows = lines(["2024-03-01"] * 12, [f"{n:02}:30:00" for n in range(12)], Y).splitlines(keepends=True)
    assert read("".join([*rows[:6], "End\nStart\n", *rows[6:]])).y.tolist() == [list(Y)]


def test_quoted_empty_cells_of_a_single_column_are_gaps(read):
    cells = [*Y[:6], '""', *Y[6:], '""']
    assert_array_equal(read(lines(cells)).y, [[*Y[:6], np.nan, *Y[6:], np.nan]])


def test_listed_names_leave_the_output_without_a_header(read, cli, tmp_path):
    assert read("Sig1 T\nSig2 a\n\nStart\n" + BODY, y=["column 2"]).names == ["a"]
    assert cli("filter", tmp_path / "data.txt", "--window", 5, "--degree", 2).out.startswith("400.0,")


def test_a_last_column_that_starts_late(read):
    series = read(lines(X[:7], Y[:7], between=" ") + lines(X[7:], Y[7:], -Y[7:], between=" "))
    assert_array_equal(series.y, [Y, [np.nan] * 7 + list(-Y[7:])])
    assert told(series, "lines 8 to 12 have 3 fields")


@pytest.mark.parametrize("copies", [1, 2])
def test_a_curve_wrapped_over_lines(copies, read):
    y = np.tile(Y, 3)[:33]
    block = "".join(" ".join(map(str, y[n : n + 10])) + "\n" for n in range(0, 33, 10))
    series = read("Powder\n10.0 0.1 13.2\n" + block * copies)
    assert_allclose([series.x, *series.y], [10 + np.arange(33) / 10, y], rtol=1e-14)
    assert told(series, "left out the 33") == (copies == 2)


def test_channels_end_to_end(read):
    assert read("Total points:,12,12\nUnit:,mV,mV\n" + lines([*Y, *-Y])).y.tolist() == [list(Y), list(-Y)]


def test_scans_under_the_same_comment_stay_apart(read):
    content = "# u i\n" + lines(X, Y, between=" ") + "\n# u i\n" + lines(X + 500, -Y, between=" ")
    assert read(content, table=2).y.tolist() == [list(-Y)]
    pages = "# u i\n" + lines(X[:6], Y[:6], between=" ") + "# u i\n" + lines(X[6:], Y[6:], between=" ")
    assert read(pages).y.tolist() == [list(Y)]


def test_start_and_increment(read):
    series = read("CH1V,CH2V,t0 =-3e-3, tInc = 1e-3\n" + lines(Y, -Y))
    assert (series.x[:5].tolist(), len(series.y)) == ([-0.003, -0.002, -0.001, 0, 0.001], 2)
    assert read("Start,0\ndt,2\nyear,a\n" + lines(range(1990, 2002), Y)).start == 1990
    assert read("Start,0\ndt,2\nn,a\n" + lines(range(1, 13), Y)).x[:2].tolist() == [0, 2]
    german = read(
        "X;CH1;Start;Increment\nSequence;Volt;0,5;0,25\n" + lines(range(12), Y, between=";").replace(".", ",")
    )
    assert (german.start, german.delta, german.names, german.y.tolist()) == (
        0.5,
        0.25,
        ["CH1 [Volt]"],
        [list(Y)],
    )


def test_pairs_keep_their_own_x(read):
    first = read_series(CASES / "paired_xy_a.csv")
    (second,) = first.others
    assert (second.names, second.x[[0, -1]].tolist(), second.y[0, -1]) == (["glass %T"], [560, 518], 20.36)
    assert read_series(CASES / "paired_xy_a.csv", y=[4]).x_name == "glass Wavelength (nm)"
    same = read("x1,y1,x2,y2\n" + lines(X, Y, X, -Y))
    assert (same.names, same.others) == (["y1", "y2"], [])
    assert read("t,a,b,c\n" + lines(X, Y, X**2, Y)).names == ["a", "b", "c"]


def test_sweeps_and_repeats(read):
    up = np.arange(10.0)
    assert read_series(CASES / "sweep_a.csv").breaks == [12]
    assert read_series(CASES / "sweep_a.csv", x_range=(0.1, 0.4)).breaks == [7]
    for x, breaks in [
        (np.r_[up, up[::-1]], [10]),
        (np.r_[up, up, up], [10, 20]),
        (np.r_[up, up[-2::-1], 1, 2], [10, 19]),
        (np.repeat(up, 3), []),
        (np.r_[up, up + 8.9], [10]),
    ]:
        series = read("u,i\n" + lines(x, np.cos(x)))
        assert (series.breaks, series.positions.tolist()) == (breaks, list(x))


def test_x_range(read, cli, refused):
    assert read(BODY, x_range=(404, None)).y.tolist() == [list(Y[8:])]
    assert read(BODY.replace("3.5\n", "bad\n"), x_range=(402, 401)).x.tolist() == [401, 401.5, 402]
    counted = read(lines(Y), x_range=(1, 2), delta=0.5)
    assert (counted.start, counted.y.tolist()) == (1, [list(Y[2:5])])
    days = lines([f"{n + 13}.03.2024" for n in range(12)], Y)
    assert read(days, x_range=("15.03.2024", "2024-03-17")).y.tolist() == [list(Y[2:5])]
    fit = [CASES / "marker_rows_a.txt", "--window", 5, "--degree", 2]
    assert "left out 2 row" in cli("filter", *fit, "--x-range", "0:").err
    assert "left out 2 row" in cli("peaks", *fit, "--x-range", "-0.5:3").err
    assert "widen --x-range" in refused("filter", *fit, "--x-range", "5:6")
    assert "LOW:HIGH" in refused("filter", *fit, "--x-range", "5")
    assert "two numbers" in refused("filter", *fit, "--x-range", "a:b")


def test_sigma_is_not_filtered(read):
    series = read("x,a,s,b\n" + lines(X, Y, Y / 4, -Y), sigma="s")
    assert (series.names, series.sigma.tolist()) == (["a", "b"], [list(Y / 4)] * 2)
    with pytest.raises(ParameterError, match="one for each"):
        read("x,a,s,b\n" + lines(X, Y, Y / 4, -Y), y="a", sigma="s,b")


SPECTRA = np.random.default_rng(0).random((6, 24)).round(3)
AXIS = 900 + 2 * np.arange(24)


def matrix(heads, *labels):
    return ",".join(map(str, heads)) + "\n" + lines(*labels, *SPECTRA.T)


@pytest.mark.parametrize(
    ("content", "x", "labels"),
    [
        (matrix(["", *AXIS], range(6)), AXIS, [""]),
        (matrix(["", *AXIS], X[:6]), AXIS, [""]),
        (matrix(["id", "kind", *AXIS], range(1, 7), "aabbcc"), AXIS, ["id", "kind"]),
        (matrix(["time", *AXIS], [1, 1, 2, 2, 3, 3]), AXIS, ["time"]),
        (matrix(["day", *AXIS], [f"2024-03-0{n}" for n in range(1, 7)]), AXIS, ["day"]),
        (matrix(["fat", *(f"X{x}" for x in AXIS)], Y[:6]), AXIS, ["fat"]),
        (matrix(["name", *(f"{x} nm" for x in AXIS)], "abcdef"), AXIS, ["name"]),
        (matrix(["name", *(f"A{x} (10mm)" for x in AXIS)], "abcdef"), AXIS, ["name"]),
        (matrix(["fat", *(f"w{n}" for n in range(1, 25))], Y[:6]), range(24), ["fat"]),
        (",".join(map(str, [*AXIS, "fat"])) + "\n" + lines(*SPECTRA.T, Y[:6]), AXIS, ["fat"]),
    ],
)
def test_spectra_in_rows(content, x, labels, read):
    series = read(content)
    assert (series.x.tolist(), series.y.tolist()) == (list(x), SPECTRA.tolist())
    assert [label.name for label in series._written.labels] == labels


@pytest.mark.parametrize("first", [range(1, 7), X[:6], [1, 2, 10, 11, 50, 300]])
def test_with_an_axis_each_way_the_columns_are_read_and_a_note_names_the_flag(first, read):
    series = read(matrix(["batch", *AXIS], first))
    assert_array_equal([series.x, *series.y], [first, *SPECTRA.T])
    assert told(series, "give --rows$")
    assert_array_equal(read(matrix(["batch", *AXIS], first), rows=True).y, SPECTRA)


def test_labels_pass_through_apart(cli):
    written = cli("filter", CASES / "row_labels_a.csv", "--window", 5, "--degree", 2).out.splitlines()
    given = (CASES / "row_labels_a.csv").read_text().splitlines()
    assert written[0] == given[0]
    assert [line.split(",")[:2] for line in written] == [line.split(",")[:2] for line in given]


WAVE = np.sin(np.arange(60) / 4).round(4)
NOISY = np.arange(300) + 3 * np.cos(np.arange(300) * 2.0)
ADVICE = {
    "markers": (lines([-3, *X[:6], -2, *X[6:], -1], [0, *Y[:6], 0, *Y[6:], 0]), "--x-range", X, [Y]),
    "no x in a row": (lines([*X[:6], "", *X[6:]], [*Y[:6], 0, *Y[6:]]), "--x-range", X, [Y]),
    "numbers above": ("403.25,1\n402.75,2\n" + BODY, "--skip", X, [Y]),
    "a count first": (lines([12, 0.5, 0.75, *Y / 10]), "--skip", range(12), [Y / 10]),
    "x second": ("a,b\n" + lines(Y, X), "--x", X, [Y]),
    "a scan's number first": (
        lines([1] * 12 + [2] * 12, [*X, *X], [*Y, *Y]),
        "--x",
        [*X, *X],
        [[1] * 12 + [2] * 12, [*Y, *Y]],
    ),
    "noise on x": (lines(NOISY, NOISY**2), "--spacing", NOISY, [NOISY**2]),
    "no x": (lines(Y, -Y), "--no-x", range(12), [Y, -Y]),
    "a signal that turns": (lines(WAVE, -WAVE), "--no-x", range(60), [WAVE, -WAVE]),
    "a word for a gap": (BODY.replace("9.0", "no signal"), "--missing", X, [np.where(Y == 9, np.nan, Y)]),
    "infinity": (BODY.replace("9.0", "-Infinity"), "--missing", X, [np.where(Y == 9, np.nan, Y)]),
    "rows without x": (lines(*SPECTRA.T), "--rows", range(24), SPECTRA),
}


@pytest.mark.parametrize("name", ADVICE)
def test_following_the_advice(name, tmp_path):
    content, flag, x, y = ADVICE[name]
    (tmp_path / "data.csv").write_text(content)
    series = by_advice(tmp_path / "data.csv", flag)
    assert_array_equal([series.x, *series.y], [list(x), *y])


STEPS = np.cumsum([0, 1100, 901, 1303, 700, 1000, 1207, 800, 1500, 1000]).tolist()


@pytest.mark.parametrize(
    ("layout", "unit"),
    [
        ("1700000000{:09}", 1),
        ("1700000000.{:09}", 1e-9),
        ("2024-03-01T12:00:00.{:09}Z", 1e-9),
        ("12:00:00.{:09}", 1e-9),
    ],
)
def test_nanoseconds_keep_their_digits(layout, unit, read, cli, tmp_path):
    assert read(lines([layout.format(7 * n + 1) for n in range(10)], STEPS)).delta == pytest.approx(
        7 * unit, rel=1e-12
    )
    series = read(lines([layout.format(step + 1) for step in STEPS], STEPS))
    assert_allclose(series.positions, np.array(STEPS) * unit, rtol=1e-14)
    written = cli("filter", tmp_path / "data.txt", "--window", 5, "--degree", 2, "--deriv", 1).out
    x, slopes = zip(*(line.split(",") for line in written.splitlines()), strict=True)
    assert list(x) == [layout.format(step + 1) for step in STEPS]
    assert_allclose(np.array(slopes, float), 1 / unit, rtol=1e-10)
    if "T" in layout:
        assert series.moments(series.x)[2] == np.datetime64("2024-03-01T12:00:00.000002002")
