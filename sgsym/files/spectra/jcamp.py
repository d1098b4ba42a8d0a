"""Reads JCAMP-DX: text --> labelled records --> tables with what is declared of them --> checked curves."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from sgsym.core.errors import InputError, shown
from sgsym.files.records import Spectra
from sgsym.files.spectra.curves import even_axis, joined, range_notes
from sgsym.files.spectra.ordinates import Line, Ordinates, plain_numbers, read_ordinates
from sgsym.io.decoding import decode
from sgsym.runtime.shapes import Floats

_Points = tuple[Floats, Floats, list[str]]  # x, y before its factor, and notes
MAX_POINTS = 2**25  # a few bytes of repeats can declare any number
_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE", "DATATABLE")
_EVEN_FORM = re.compile(r"\((\w+)\+\+\((\w+)\.\.\2\)*")
_LISTED_FORM = re.compile(r"\(([A-Z])([A-Z])([A-Z]?)(?:\.\.\1\2\3)?\)")
_X_NAMES = {
    "1/CM": "wavenumber [1/cm]",
    "NANOMETERS": "wavelength [nm]",
    "MICROMETERS": "wavelength [µm]",
    "SECONDS": "time [s]",
    "MINUTES": "time [min]",
    "HZ": "frequency [Hz]",
    "PPM": "shift [ppm]",
    "M/Z": "m/z",
}


@dataclass
class _Record:
    label: str
    value: str
    line: int
    lines: list[Line] = field(default_factory=list)


def _records(text: str) -> list[_Record]:
    records = [_Record("", "", 0)]
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("$$")[0].strip()
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            records.append(_Record(re.sub(r"[-\s/_]", "", label).upper(), value.strip(), number))
        elif line:
            records[-1].lines.append((number, line))
    return records


def _tables(records: list[_Record]) -> Iterator[tuple[_Record, dict[str, str]]]:
    """Each table, with the labels before it in its block. Blocks nest, from TITLE to END."""
    blocks: list[dict[str, str]] = [{}]
    for record in records:
        if record.label == "TITLE":
            blocks.append({})
        if record.label in _TABLES:
            yield record, blocks[-1]
        elif record.label == "END" and len(blocks) > 1:
            blocks.pop()
        else:
            blocks[-1][record.label] = " ".join([record.value, *(text for _, text in record.lines)]).strip()


def _page_labels(labels: Mapping[str, str], x: str, y: str) -> dict[str, str]:
    """NTUPLES list each attribute for all variables. This gives those of x and y under their usual labels."""
    symbols = [symbol.strip().upper() for symbol in labels.get("SYMBOL", "").split(",")]

    def of(symbol: str, attribute: str) -> str:
        entries = dict(zip(symbols, labels.get(attribute, "").split(","), strict=False))
        return entries.get(symbol, "").strip()

    page = labels.get("PAGE", "").replace(" ", "")
    return {
        "TITLE": labels.get("TITLE", ""),
        "NPOINTS": of(x, "VARDIM") or labels.get("NPOINTS", ""),
        "FIRSTX": of(x, "FIRST"),
        "LASTX": of(x, "LAST"),
        "XFACTOR": of(x, "FACTOR"),
        "XUNITS": of(x, "UNITS"),
        "YFACTOR": of(y, "FACTOR"),
        "YUNITS": of(y, "VARNAME") or y,
        # Pages that are merely numbered hold different variables, such as the real and imaginary parts.
        "PAGE": "" if re.match("N?=", page) else page,
    }


def _declared(labels: Mapping[str, str], label: str, default: float | None = None) -> float:
    text = labels.get(label)
    if not text and default is not None:
        return default
    try:
        if math.isfinite(value := float((text or "").replace(",", "."))):
            return value
    except ValueError:
        pass
    raise InputError(f"its ##{label} is " + (f"{shown(text)}, which is no number" if text else "missing"))


def _scaled(values: Floats, factor: float) -> Floats:
    """Whole numbers times a short decimal are rounded once: 418 × 0.0001 is 0.0418, with no stray digit."""
    exact = Fraction(repr(factor))
    if max(abs(exact.numerator), exact.denominator) > 2**53:
        return values * factor
    return values * float(exact.numerator) / float(exact.denominator)


def _check_count(found: int, count: float) -> None:
    if found != count:
        raise InputError(f"it declares {count:,.0f} points, but holds {found:,}")


def _check_x(table: Ordinates, x: Floats, factor: float) -> list[str]:
    """The x that starts each line must keep pace with the declared range. Gives a note if it lies elsewhere."""
    lines, written, indices = (np.array(part) for part in zip(*table.marks, strict=True))
    due = x[indices]
    # Writers round it to a whole number, and some count from the point before or after.
    slack = 2 * abs(x[-1] - x[0]) / max(len(x) - 1, 1) + abs(factor)
    if (np.abs(written * factor - due) <= slack).all():
        return []
    n = int(np.argmax(np.abs(written * factor - due)))
    clash = (
        f"line {lines[n]} is at x = {written[n] * factor:g}, but the declared range, {x[0]:g} to {x[-1]:g}, "
        f"puts it at {due[n]:g}"
    )
    # NMR programs count there from another origin, or leave the factor out.
    covered, to_cover = np.abs(written - written[0]), np.abs(due - due[0])
    if any((np.abs(covered * scale - to_cover) <= slack).all() for scale in (abs(factor), 1)):
        return [f"{clash}; keeping to the declared range"]
    raise InputError(clash)


def _step_confirms(labels: Mapping[str, str], found: int, length: float) -> bool:
    """Some writers miscount. In a file that was cut short, the steps would not reach the end of x."""
    step = abs(_declared(labels, "DELTAX", 0.0))
    return abs((found - 1) * step - abs(length)) < step / 4


def _even_points(record: _Record, labels: Mapping[str, str]) -> _Points:
    count = int(_declared(labels, "NPOINTS"))
    if not 0 < count <= MAX_POINTS:
        raise InputError(f"it declares {shown(count)} points, not 1 to {MAX_POINTS:,}")
    table = read_ordinates(record.lines, count)
    found, first, last = len(table.values), _declared(labels, "FIRSTX"), _declared(labels, "LASTX")
    notes = []
    if found != count and _step_confirms(labels, found, last - first):
        notes = [
            f"the file declares {count:,} points, but holds {found:,}, as its range and step of x demand"
        ]
    else:
        _check_count(found, count)
    x = even_axis(first, last, found)
    return x, np.array(table.values), notes + _check_x(table, x, _declared(labels, "XFACTOR", 1.0))


def _listed_points(record: _Record, labels: Mapping[str, str], width: int) -> _Points:
    numbers = np.fromiter(plain_numbers(record.lines), np.float64)
    if len(numbers) % width:
        raise InputError(f"the table at line {record.line} ends in the middle of a point")
    _check_count(len(numbers) // width, _declared(labels, "NPOINTS", len(numbers) // width))
    return _scaled(numbers[::width], _declared(labels, "XFACTOR", 1.0)), numbers[1::width], []


def _worded(label: str) -> str:
    """The standard's capitals in lower case, but for symbols such as V and MHZ."""
    return label.lower() if label.isupper() and re.search("[A-Z]{4}", label) else label


def _curve(record: _Record, labels: Mapping[str, str]) -> Spectra:
    form = record.value.replace(" ", "").upper()
    symbols = _EVEN_FORM.match(form) or _LISTED_FORM.match(form)
    if not symbols:
        raise InputError(f"line {record.line} has a table of the unknown form {shown(record.value)}")
    if "," in labels.get("FIRSTX", ""):
        # Against the standard, some programs write their country's decimal comma throughout.
        record.lines = [(line, re.sub(r"(?<=\d),(?=\d)", ".", text)) for line, text in record.lines]
    if record.label == "DATATABLE":
        labels = _page_labels(labels, symbols[1], symbols[2])
    if symbols.re is _EVEN_FORM:
        x, y, notes = _even_points(record, labels)
    else:
        x, y, notes = _listed_points(record, labels, len("".join(symbols.groups())))
    y = _scaled(y, _declared(labels, "YFACTOR", 1.0))
    with suppress(InputError):
        notes += range_notes(y, _declared(labels, "MINY"), _declared(labels, "MAXY"))
    units = labels.get("XUNITS") or "x"
    peaks = record.label == "PEAKTABLE" or form.endswith("PEAKS")
    notes += ["the file calls this a table of peaks; a filter is meant for a sampled curve"] * peaks
    return Spectra(
        labels.get("TITLE", ""),
        _X_NAMES.get(units.upper(), _worded(units)),
        x,
        [f"{_worded(labels.get('YUNITS') or 'y')} {labels.get('PAGE', '')}".strip()],
        y[np.newaxis],
        notes,
        main=not peaks,
    )


def read(data: bytes) -> list[Spectra]:
    # Old files are padded with zero bytes or Ctrl-Z, or carry a binary header.
    text = decode(data) or decode(data.replace(b"\0", b"")) or ""
    tables = _tables(_records(text.replace("\x1a", "")))
    blocks = joined(_curve(record, labels) for record, labels in tables if record.lines)
    # A curve goes before the tables of its peaks, but not before another curve.
    lone = sum(block.main for block in blocks) == 1
    return [replace(block, main=block.main and lone) for block in blocks]
