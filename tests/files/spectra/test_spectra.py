import contextlib
import io
import itertools
import random
import struct
import sys
import zipfile

import jcamp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sgsym import InputError, read_series

FILTER = ["--window", 5, "--degree", 2]
Y = [10, 20, 20, 20, -35, -30, -25, -20, 0, 512]
FORMS = {
    "AFFN": "4000 10 20 20 20 -35 $$ a comment\n4005 -3.0E+1, -25 -2e1 0 512",
    "PAC": "4000+10+20+20+20-35\n4005-30-25-20+0+512",
    "SQZ": "4000A0B0B0B0c5\n4005c0b5b0@E12",
    "SQZ DUP": "4000A0B0Uc5\n4005c0b5b0@E12",
    "DIF": "4000A0J0%%n5\n4004c5NNNK0N12\n4009E12",
    "DIF DUP": "4000A0J0%Tn5\n4004c5NUK0N12\n4009E12",
    "DIF, then SQZ": "4000A0J0B0Tc5\n4005c0NT@E12",
    "a repeated check": "4000A0J0\n4001B0Uc5\n4005c0NT@E12",
    "a closing zero": "4000A0J0%Tn5NUK0N12\n4009@",
}


def block(table=FORMS["DIF DUP"], form="XYDATA=(X++(Y..Y))", **changes):
    labels = {"XUNITS": "1/CM", "YUNITS": "ABSORBANCE", "XFACTOR": 0.1, "YFACTOR": 0.001, "FIRSTX": 400}
    labels |= {"LASTX": 400.9, "NPOINTS": 10, **changes}
    lines = "".join(f"##{label}= {value}\n" for label, value in labels.items() if value is not None)
    return f"##TITLE= film\n##JCAMP-DX= 4.24\n{lines}##{form}\n{table}\n##END=\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "sample").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(tmp_path / "sample", **options)

    return run


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_jcamp_gives_the_decimals_written(form, read):
    series = read(block(FORMS[form]))
    assert series.y[0].tolist() == [float(f"{value}e-3") for value in Y]
    assert series.x.tolist() == [float(f"400.{n}") for n in range(10)]
    assert (series.x_name, series.names, series.positions) == ("wavenumber [1/cm]", ["absorbance"], None)


def compressed(values, width):
    """DIF and DUP, from the standard's tables."""

    def coded(number, plus, minus):
        return (minus if number < 0 else plus)[int(str(abs(number))[0])] + str(abs(number))[1:]

    for start in range(0, len(values), width):
        line = f"{start}" + coded(values[start], "@ABCDEFGHI", " abcdefghi")
        for step, run in itertools.groupby(np.diff(values[start : start + width + 1]).tolist()):
            count = len(list(run))
            line += coded(step, "%JKLMNOPQR", " jklmnopqr") + coded(count, " STUVWXYZs", "") * (count > 1)
        yield line


def test_any_values_survive_compression(read):
    generator = random.Random(0)
    for width in (1, 7, 40):
        steps = [generator.choice([0, 1, -5, 55, 123456]) for _ in range(30)]
        values = np.cumsum([step for step in steps for _ in range(generator.randint(1, 25))]).tolist()
        labels = {"XFACTOR": 1, "YFACTOR": 1, "FIRSTX": 0, "LASTX": len(values) - 1, "NPOINTS": len(values)}
        assert read(block("\n".join(compressed(values, width)), **labels)).y[0].tolist() == values


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("##", "## ").replace("=", " = "),
        lambda text: text.replace("\n", "\r").encode() + b"\x1a\0\0",
        lambda text: (
            text.replace("##", " ##").replace("XYDATA=", "xy data = ").replace("film", "é").encode("cp1252")
        ),
    ],
)
def test_jcamp_however_it_was_saved(saved, read):
    assert_allclose(read(saved(block())).y[0] * 1000, Y)


def test_listed_points_gaps_and_decimal_commas(read):
    listed = block("4000, 1; 4001, ?\n4009, -3E+2", "XYPOINTS=(XY..XY)", NPOINTS=3)
    assert_array_equal([read(listed).x, read(listed).y[0]], [[400, 400.1, 400.9], [0.001, np.nan, -0.3]])
    german = block(
        "1,5, 2,25\n2,5, 3,5", "XYDATA=(XY..XY)", NPOINTS=2, FIRSTX="1,5", XFACTOR=1, YFACTOR="2,0"
    )
    assert (read(german).x.tolist(), read(german).y.tolist()) == ([1.5, 2.5], [[4.5, 7]])


def test_a_curve_goes_before_its_peaks_and_two_curves_need_a_choice(read):
    peaks = block("4001,20 4004,35 4009,512", "PEAK TABLE=(XY..XY)", NPOINTS=3)
    link = "##TITLE= all\n##JCAMP-DX= 5.0\n##DATA TYPE= LINK\n{}##END=\n".format
    assert read(link(peaks + block())).y.shape == (1, 10)
    assert "table of peaks" in " ".join(read(link(peaks + block()), table=1).notes)
    two = link(block() + block(YFACTOR=None).replace("film", "oil"))
    with pytest.raises(InputError, match="--table"):
        read(two)
    assert read(two, table=2).y[0].tolist() == Y


def test_the_pages_of_ntuples(read):
    series = read(
        "##TITLE= fid\n##JCAMP-DX= 5.01\n##NTUPLES= NMR FID\n##VAR_NAME= TIME, FID/REAL, FID/IMAG, PAGE\n"
        "##SYMBOL= X, R, I, N\n##VAR_DIM= 3, 3, 3, 2\n##UNITS= SECONDS, , ,\n##FIRST= 0, 2, 3, 1\n"
        "##LAST= 1, 6, 3, 2\n##FACTOR= 0.5, 2, 3, 1\n##PAGE= N=1\n##DATA TABLE= (X++(R..R)), XYDATA\n0ABC\n"
        "##PAGE= N=2\n##DATA TABLE= (X++(I..I)), XYDATA\n0AU\n##END NTUPLES= NMR FID\n##END=\n"
    )
    assert (series.names, series.delta) == (["fid/real", "fid/imag"], 0.5)
    assert series.y.tolist() == [[2, 4, 6], [3, 3, 3]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (block(NPOINTS=11), "declares 11 points, but holds 10"),
        (block(NPOINTS=5), "declares 5 points, and has more"),
        (block(NPOINTS=10**12), "not 1 to"),
        (block(NPOINTS=None), "NPOINTS is missing"),
        (block(LASTX=405), "declared range, 400 to 405"),
        (block(YFACTOR="big"), "no number"),
        (block("4000A0J0%Tn5\n4004c6NUK0N12"), "line 12 fails its check"),
        (block("4000A0s99999999999999"), "has more"),
        (block("4000J0"), "needs a value before"),
        (block("4000 1 2 # 3"), "'#'"),
        (block("1,2 3", "XYPOINTS=(XY..XY)"), "middle of a point"),
        (block("1 2", "XYDATA=(Z)"), "unknown form"),
        (block(""), "no spectrum"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_jcamp_that_contradicts_itself_is_refused(text, words, read):
    with pytest.raises(InputError, match=f"cannot be read as JCAMP-DX: .*{words}"):
        read(text)


def test_a_miscount_passes_only_if_the_step_of_x_confirms_the_points_found(read):
    series = read(block(NPOINTS=11, DELTAX=0.1))
    assert (series.x[-1], series.y.shape, "declares 11 points" in " ".join(series.notes)) == (
        400.9,
        (1, 10),
        True,
    )
    with pytest.raises(InputError, match="declares 11 points"):
        read(block(NPOINTS=11, DELTAX=0.1, LASTX=401))


def test_names_keep_their_symbols_and_stay_apart(read):
    series = read(block(XUNITS="V", YUNITS="A") * 2)
    assert (series.x_name, series.names) == ("V", ["A 1", "A 2"])


def test_a_shifted_x_and_a_y_beyond_its_range_are_told(read):
    assert "keeping to the declared range" in " ".join(read(block(FIRSTX=0, LASTX=0.9)).notes)
    assert "declares -35 to 0.1" not in " ".join(read(block(MINY=-0.035, MAXY=0.51)).notes)
    assert "declares -0.035 to 0.1" in " ".join(read(block(MINY=-0.035, MAXY=0.1)).notes)


def test_text_that_only_borrows_the_labels_is_text(read):
    assert read("##NAMES=Quartz\n##OWNER=nobody\n1, 5\n2, 6\n3, 8\n##END=\n").y.tolist() == [[5, 6, 8]]


def spc(curves, *, flags=0, exponent=-128, own_exponent=None, x=None, labels=b"", version=0x4B):
    """By Galactic's specification of 1997."""
    flags |= 4 * (len(curves) > 1) | 0x80 * (x is not None) | 0x20 * bool(labels)
    head = struct.pack(
        "<3BbIddI2B", flags, version, 0, exponent, len(curves[0]), 1000, 999, len(curves), 1, 2
    )
    data = (head.ljust(218, b"\0") + labels).ljust(512, b"\0") + np.array(x or [], "<f4").tobytes()
    for number, curve in enumerate(curves):
        own = exponent if own_exponent is None else own_exponent
        data += struct.pack("<BbHff20x", 0, own, number, 2 * number, 2 * number + 2)
        data += np.array(curve, "<f4" if exponent == -128 else "<i2" if flags & 1 else "<i4").tobytes()
    return data


def test_spc(read):
    series = read(spc([[1.5, 2.5, -3]]))
    assert (series.x.tolist(), series.y.tolist()) == ([1000, 999.5, 999], [[1.5, 2.5, -3]])
    assert (series.x_name, series.names) == ("wavenumber [1/cm]", ["absorbance"])
    assert read(spc([[1, 2, -4]], exponent=30, own_exponent=0)).y.tolist() == [[0.25, 0.5, -1]]
    assert read(spc([[1, 2, -4]], exponent=17, flags=1)).y.tolist() == [[2, 4, -8]]
    series = read(spc([[1, 2, 3], [4, 5, 6]], x=[400.1, 400.2, 401], labels=b"pixel\0glow\0", flags=8))
    assert (series.x.tolist(), series.x_name) == ([400.1, 400.2, 401], "pixel")
    assert (series.names, series.y[1].tolist()) == (["glow 1 (z = 0)", "glow 2 (z = 2)"], [4, 5, 6])


def opus(*spectra, points=3):
    """Each spectrum is a block's type and its values; a block of parameters follows each."""
    blocks = []
    for kind, values in spectra:
        numbers = {"FXV": 4000, "LXV": 3999, "CSF": 2, "MNY": 2 * min(values), "MXY": 2 * max(values)}
        status = struct.pack("<4shhi", b"NPT", 0, 2, points) + struct.pack("<4shh4s", b"DXU", 3, 2, b"WN")
        status += b"".join(struct.pack("<4shhd", key.encode(), 1, 4, value) for key, value in numbers.items())
        blocks += [(kind, np.array(values, "<f4").tobytes()), (kind + 16, status + b"END".ljust(8, b"\0"))]
    starts = itertools.accumulate((len(content) for _, content in blocks), initial=504)
    entries = [
        (kind, len(content) // 4, start) for (kind, content), start in zip(blocks, starts, strict=False)
    ]
    head = struct.pack("<4sd3i", b"\n\n\xfe\xfe", 920622, 24, 40, len(blocks))
    head += b"".join(struct.pack("<3i", *entry) for entry in entries)
    return head.ljust(504, b"\0") + b"".join(content for _, content in blocks)


ABSORBANCE, SAMPLE, REFERENCE, REFERENCE_INTERFEROGRAM = 0x100F, 0x407, 0x40B, 0x80B


def test_opus_gives_the_result_and_the_rest_by_number(read):
    data = opus((ABSORBANCE, [1, 2, 4]), (SAMPLE, [7, 8, 9]))
    series = read(data)
    assert (series.names, series.x.tolist(), series.y.tolist()) == (
        ["absorbance"],
        [4000, 3999.5, 3999],
        [[2, 4, 8]],
    )
    assert read(data, table=1).names == ["sample spectrum"]
    background = opus((REFERENCE_INTERFEROGRAM, [1, 2, 4]), (REFERENCE, [7, 8, 9]))
    assert read(background).names == ["reference spectrum"]


def zipped(name):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1,2\n3,4\n")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (spc([[1, 2, 3]])[:-1], "as SPC: it holds fewer points"),
        (spc([range(99)])[:600], "as SPC: it declares 1 curve.* of 99 points"),
        (spc([[1, 2, 3]], version=0x4D), "as SPC: it has the old layout"),
        (opus((ABSORBANCE, [1, 2, 4]))[:-30], "as OPUS"),
        (opus((ABSORBANCE, [1, 2, 4]), (SAMPLE, range(9)), points=9), "as OPUS: its absorbance"),
        (b"Spectral Data File\r\n\0\0", "OMNIC"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"\.xls"),
        (b"\x1f\x8b\x08\0", "gzip.*unpack"),
        (b'<?xml version="1.0"?>\n<xrdMeasurements>\n1 2\n3 4\n5 6\n</xrdMeasurements>', "XRDML"),
        (b'{"x": [\n1,\n2,\n3\n]}', "is JSON"),
        (zipped("content.xml"), "OpenDocument"),
        (zipped("a.csv"), "ZIP archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_is_refused_by_its_name(content, words, read):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize("text", ["OK,y\n", "PLOT y\n", "KM;y\n", "RAW y\n", "CDF,y\n", "AVS12 y\n"])
@pytest.mark.parametrize("encoding", ["ascii", "utf-16-be"])
def test_text_that_starts_like_a_format_is_text(text, encoding, read):
    rows = "".join(f"{n}{text[-3]}{n}.5\n" for n in range(3))
    assert read((text + rows).encode(encoding) + bytes(64 * (encoding == "ascii"))).y.tolist() == [
        [0.5, 1.5, 2.5]
    ]


@pytest.mark.parametrize(
    "whole", [block().encode(), spc([[1, 2, 3], [4, 5, 6]]), opus((ABSORBANCE, [1, 2, 4]))], ids=len
)
def test_a_damaged_file_gives_a_series_or_a_clear_error(whole, read):
    generator, outcomes = random.Random(0), set()
    used = [n for n in range(len(whole)) if any(whole[max(n - 3, 0) : n + 1])]
    for _ in range(150):
        data = bytearray(whole)
        data[generator.choice(used)] = generator.randrange(256)
        try:
            outcomes.add(np.isfinite(read(bytes(data)).x).all())
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(("module", "content"), [("spc_io", spc([[1, 2]])), ("brukeropus", opus())], ids=len)
def test_a_missing_extra_is_named(module, content, refused, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "sample").write_bytes(content)
    assert f"'spectra': run `pip install {module.replace('_', '-')}`" in refused(
        "filter", tmp_path / "sample", *FILTER
    )


def test_real_spectra(reference_data, cli):
    path = reference_data("measured/ir_nitrocellulose.jdx")
    with contextlib.redirect_stdout(io.StringIO()):
        peer = jcamp.readfile(str(path))
    series = read_series(path)
    assert_allclose([series.x, series.y[0]], [peer["x"], peer["y"]], rtol=1e-12)
    lines = cli("filter", reference_data("measured/raman_atacamite.spc"), *FILTER).out.splitlines()
    assert (lines[0].count(","), len(lines)) == (1, 560)
