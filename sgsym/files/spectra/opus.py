"""Reads Bruker's OPUS, through brukeropus."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.core.errors import InputError, SgsymError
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
_RESULTS = ("a", "t", "r", "ra", "km", "logr", "atr", "e", "pas", "sm", "rf")
_FLOATS = 1  # of the data point formats


def _parsed(data: bytes) -> Any:
    library = import_extra("brukeropus", extra="spectra", purpose="reading OPUS")
    # It reads only from a path, and the bytes may have come through a pipe.
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "spectrum.0")).write_bytes(data)
        return library.read_opus(str(path))


def _result_key(file: Any) -> str | None:
    # brukeropus passes over a block that it cannot use, and another must not be taken for the result.
    unused = {
        block.get_data_key(): block for block in (*file.unmatched_data_blocks, *file.parse_error_blocks)
    }
    key = next((key for key in _RESULTS if key in file.all_data_keys or key in unused), None)
    if key is not None and key not in file.all_data_keys:
        raise InputError(f"its {unused[key].get_label().lower()} does not hold the points that it declares")
    return key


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
    try:
        file = _parsed(data)
        if any(entry["start"] + entry["size"] > len(data) for entry in file.directory.toc):
            raise InputError("it is shorter than its directory declares")
        main = _result_key(file)
        return [_spectra(block, block.key == main) for block in file.iter_all_data()]
    except (SgsymError, OSError):
        raise
    except Exception:  # brukeropus has no error of its own, and hands on whatever types it finds
        raise InputError("its blocks are damaged") from None
