from pathlib import Path

CASES = Path(__file__).parents[1] / "files/cases"
TWO = "Run 7\nt,a,state,b\n0,1,ok,5\n1,,ok,6\n2,4,ok,7\n\nt,c\n0,5\n2,6\n3,7\n"


def test_it_shows_what_was_understood(cli, tmp_path):
    (tmp_path / "a.csv").write_text(TWO, encoding="utf-16")
    report = cli("inspect", tmp_path / "a.csv", "--table", 1, "--format", "json").json()
    assert [report[key] for key in ("format", "encoding", "delimiter", "table")] == [
        "text",
        "utf-16",
        "comma",
        1,
    ]
    assert [(table["first_line"], table["last_line"]) for table in report["tables"]] == [(2, 5), (7, 10)]
    assert [(column["name"], column["role"], column["gaps"]) for column in report["columns"]] == [
        ("t", "x", None),
        ("a", "y", 1),
        ("state", "left out", None),
        ("b", "y", 0),
    ]
    assert (report["x"][0]["delta"], report["lines_left_out"]) == (1, [[1, 1], [7, 10]])
    text = cli("inspect", tmp_path / "a.csv", "--table", 2).out
    assert "table 2: lines 7 to 10, 3 rows of 2, 't, c' (chosen)" in text and "uneven" in text


def test_it_shows_how_far_a_refused_file_got(cli, tmp_path):
    (tmp_path / "a.csv").write_text(TWO)
    outcome = cli("inspect", tmp_path / "a.csv", "--format", "json")
    report = outcome.json()
    assert (outcome.status, len(report["tables"]), report["table"]) == (2, 2, None)
    assert "--table" in report["error"] and report["error"] in outcome.err
    outcome = cli("inspect", CASES / "marker_rows_a.txt")
    assert (outcome.status, "lines 4 to 25" in outcome.out, "--x-range" in outcome.err) == (2, True, True)
