import datetime
import io
import re
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from sgsym import InputError, read_series
from sgsym.files import workbooks

ROWS = [["x", "y"], *([n, n * n] for n in range(12))]
SHEET = "xl/worksheets/sheet1.xml"


def book(old="^$", new="", part=SHEET, **sheets):
    """A workbook of these sheets, with `old` replaced in the XML of one part."""
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in (sheets or {"data": ROWS}).items():
        page = made.create_sheet(title)
        for row in rows:
            page.append(row)
    made.save(saved := io.BytesIO())
    with (
        zipfile.ZipFile(saved) as source,
        zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, re.sub(old, new, text) if name == part else text)
    return out.getvalue()


@pytest.fixture
def read(tmp_path):
    def run(data, **options):
        (tmp_path / "a.xlsx").write_bytes(data)
        return read_series(tmp_path / "a.xlsx", **options)

    return run


def test_a_wrong_dimension_hides_no_sheet_and_no_row(read):
    data = book(
        '<dimension ref="[^"]*"', '<dimension ref="A1"', data=ROWS, blank=[["x", "c"], [1, 7], [2, 7]]
    )
    with pytest.raises(InputError, match="--sheet"):
        read(data)
    assert read(data, sheet="data").y.shape == (1, 12)


@pytest.mark.parametrize("value", ["<v></v>", "<v/>"])
def test_a_formula_whose_value_is_empty_is_a_gap(value, read):
    series = read(book('<c r="B6".*?</c>', f'<c r="B6" t="str"><f>IF(C6="","",C6)</f>{value}</c>'))
    assert np.flatnonzero(np.isnan(series.y)).tolist() == [4]


def test_a_formula_gives_its_value_but_is_no_gap_if_never_calculated(read):
    assert read(book('<c r="B6".*?</c>', '<c r="B6"><f>A6+1</f><v>5</v></c>')).y[0, 4] == 5
    with pytest.raises(InputError, match="=A6"):
        read(book(data=[*ROWS[:5], [4, "=A6+1"], *ROWS[6:]]))


@pytest.mark.parametrize("day", [None, datetime.date(2024, 1, 31)])
def test_times_with_fractions_of_a_second(day, read):
    times = [datetime.time(0, 0, n // 2, 500_000 * (n % 2)) for n in range(12)]
    rows = [[datetime.datetime.combine(day, time) if day else time, 1] for time in times]
    assert read(book(data=[["t", "y"], *rows])).delta == 0.5


def test_a_faulty_fill_is_no_obstacle_and_dates_stay_dates(read):
    rows = [["day", "y"], *([datetime.date(2024, 2, n), n] for n in range(1, 9))]
    data = book("<fill>.*?</fill>", "<fill/>", "xl/styles.xml", data=rows)
    with pytest.raises(TypeError):
        openpyxl.load_workbook(io.BytesIO(data))
    assert read(data).origin == np.datetime64("2024-02-01")


def test_a_heading_of_two_lines(read):
    assert read(book(data=[["x", "mass_x000D_\n(g)"], *ROWS[1:]])).names == ["mass (g)"]


def test_durations_count_seconds(read):
    assert (
        read(book(data=[["t", "y"], *([datetime.timedelta(hours=9 * n), n] for n in range(9))])).delta
        == 32400
    )


def test_cells_without_addresses_and_text_in_runs(read):
    assert read(book(r' r="\w+"', "")).y[0, -1] == 121
    runs = '<c r="B1" t="inlineStr"><is><r><t>CO</t></r><r><t>2</t></r><rPh><t>see</t></rPh></is></c>'
    assert read(book('<c r="B1".*?</c>', runs)).names == ["CO2"]


@pytest.mark.parametrize("order", [("data", "notes"), ("notes", "data")])
def test_formatted_empty_cells_cost_nothing(order, read):
    numbers = [*range(20, 620), 20_000, 1_048_576]
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="0"/><c r="XFD{n}" s="0"/></row>' for n in numbers)
    sheets = {title: ROWS if title == "data" else [["notes"]] for title in order}
    data = book("</sheetData>", f"{empty}</sheetData>", **sheets)
    assert list(map(len, workbooks.read_workbook("a", data, None).rows)) == [2] * 13
    read(book())
    tracemalloc.start()
    try:
        assert read(data).y.shape == (1, 12)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def damaged_stream():
    data = bytearray(book())
    data[zipfile.ZipFile(io.BytesIO(data)).getinfo(SHEET).header_offset + 30 + len(SHEET)] = 0xFF
    return bytes(data)


@pytest.mark.parametrize(
    "make",
    [
        damaged_stream,
        lambda: book()[:-40],
        lambda: book("</sheetData>.*", ""),
        lambda: book("<v>16</v>", "<v>1x</v>"),
        lambda: book('<row r="6"', '<row r="2"'),
        lambda: book('<c r="B6".*?</c>', '<c r="B6" t="s"><v>99</v></c>'),
    ],
)
def test_a_damaged_workbook_gets_a_message(make, read):
    with pytest.raises(InputError, match=r"no readable \.xlsx"):
        read(make())


def test_a_workbook_past_the_limits_is_refused(read, monkeypatch):
    wide = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(20, 4200))
    with pytest.raises(InputError, match="too many cells"):
        read(book("</sheetData>", f"{wide}</sheetData>"))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(book())
