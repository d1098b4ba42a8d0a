"""Reads Bruker's OPUS, through brukeropus."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.core.errors import InputError
from sgsym.core.extras import import_extra
from sgsym.files.records import Spectra
from sgsym.files.spectra.curves import even_axis, range_notes

_X_NAMES = {
    "WN": "wavenumber [1/cm]",
    "MI": "wavelength [µm]",
    "LGW": "ln(wavenumber [1/cm])",
    "MIN": "time [min]",
    "SEC": "time [s]",
    "PNT": "point",
}
# brukeropus's keys for what a measurement is made for, the likeliest first. The rest lead up to these.
_RESULTS = ("a", "t", "r", "ra", "km", "logr", "atr", "e", "pas", "sm")
_FLOATS = 1  # of the data point formats


def _parsed(data: bytes) -> Any:
    library = import_extra("brukeropus", extra="spectra", purpose="reading OPUS")
    # It reads only from a path, and the bytes may have come through a pipe.
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "spectrum.0")).write_bytes(data)
        try:
            file = library.read_opus(str(path))
        except Exception:  # it has no error of its own, and fails in many ways
            raise InputError("its blocks are damaged") from None
    if any(entry["start"] + entry["size"] > len(data) for entry in file.directory.toc):
        raise InputError("it is shorter than its directory declares")
    return file


def _spectra(block: Any, main: bool) -> Spectra:
    declared, y = dict(block.params.items()), np.atleast_2d(block.y).astype(np.float64)
    name = block.label.lower()
    if y.shape[1] != declared["npt"]:
        raise InputError(f"its {name} declares {declared['npt']:,} points, but holds {y.shape[1]:,}")
    if declared.get("dpf", _FLOATS) != _FLOATS:
        raise InputError(f"its {name} is stored as integers, which brukeropus would take for floats")
    # A spectrum that was corrected, as for the atmosphere, is stored after the original, whose key is numbered.
    title = f"{name}, an earlier version" if re.search(r"[a-z]_\d+$", block.key) else name
    x_name = _X_NAMES.get(declared.get("dxu", ""), "x")
    x = even_axis(declared["fxv"], declared["lxv"], declared["npt"])
    if len(y) > 1:
        return Spectra(title, x_name, x, [f"{name} {n}" for n in range(1, len(y) + 1)], y, main=main)
    low, high = (float(np.squeeze(declared.get(end, 0))) for end in ("mny", "mxy"))
    return Spectra(title, x_name, x, [name], y, range_notes(y, low, high), main)


def read(data: bytes) -> list[Spectra]:
    file = _parsed(data)
    main = next((key for key in _RESULTS if key in file.all_data_keys), None)
    return [_spectra(block, block.key == main) for block in file.iter_all_data()]
