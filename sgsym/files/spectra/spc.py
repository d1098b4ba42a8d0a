"""Reads Galactic's (now Thermo's) SPC, through spc-io."""

import io
import logging
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgsym.core.errors import InputError
from sgsym.core.extras import import_extra
from sgsym.files.records import Spectra
from sgsym.files.spectra.curves import even_axis, joined, widened

_OTHER_VERSIONS = {0x4C: "it is the big-endian variant", 0x4D: "it has the old layout, from before 1996"}
_HEADER_BYTES, _SUBHEADER_BYTES = 512, 32
# Offsets in the header, and bits of its first byte.
_COUNT, _CURVES, _UNITS, _AXIS_LABELS, _LOG = 4, 24, 28, slice(218, 248), slice(248, 252)
_SHORT_Y, _SEVERAL, _RANDOM_Z, _ORDERED_Z, _LABELLED, _OWN_X = 0x01, 0x04, 0x08, 0x10, 0x20, 0x40
_X_NAMES = {
    1: "wavenumber [1/cm]",
    2: "wavelength [µm]",
    3: "wavelength [nm]",
    4: "time [s]",
    5: "time [min]",
    6: "frequency [Hz]",
    7: "frequency [kHz]",
    8: "frequency [MHz]",
    9: "m/z",
    10: "shift [ppm]",
    11: "time [day]",
    12: "time [year]",
    13: "Raman shift [1/cm]",
    14: "energy [eV]",
    16: "diode",
    17: "channel",
    18: "angle [°]",
    19: "temperature [°F]",
    20: "temperature [°C]",
    21: "temperature [K]",
    22: "point",
    23: "time [ms]",
    24: "time [µs]",
    25: "time [ns]",
    26: "frequency [GHz]",
    27: "length [cm]",
    28: "length [m]",
    29: "length [mm]",
    30: "time [h]",
}
_Y_NAMES = {
    0: "intensity",
    1: "interferogram",
    2: "absorbance",
    3: "Kubelka-Munk",
    4: "counts",
    5: "voltage [V]",
    6: "angle [°]",
    7: "current [mA]",
    8: "length [mm]",
    9: "voltage [mV]",
    10: "log(1/R)",
    11: "percent",
    12: "intensity",
    13: "relative intensity",
    14: "energy",
    16: "level [dB]",
    128: "transmission",
    129: "reflectance",
    131: "emission",
}


def _check_declared(data: bytes) -> None:
    """spc-io would set room aside for whatever the header declares."""
    if len(data) < _HEADER_BYTES:
        raise InputError("it ends within its header")
    count, curves = (struct.unpack_from("<I", data, offset)[0] for offset in (_COUNT, _CURVES))
    count *= not data[0] & _OWN_X
    if _HEADER_BYTES + max(curves, 1) * (_SUBHEADER_BYTES + 2 * count) > len(data):
        raise InputError(f"it declares {curves:,} curve(s) of {count:,} points, but has {len(data):,} bytes")


def _within_reach(data: bytes) -> bytes:
    """The file without what spc-io stumbles on and a filter does not need: the log, and the order of z."""
    header = bytearray(data[:_HEADER_BYTES])
    header[_LOG] = bytes(4)
    if header[0] & _RANDOM_Z:
        header[0] ^= _RANDOM_Z
        header[0] |= _ORDERED_Z
    if not header[0] & _SEVERAL:
        struct.pack_into("<I", header, _CURVES, 1)
    return bytes(header) + data[_HEADER_BYTES:]


def _parsed(data: bytes) -> Any:
    library = import_extra("spc_io", extra="spectra", purpose="reading SPC", package="spc-io")
    logging.getLogger("spc_io").setLevel(logging.ERROR)  # it would remark on the log that was cut off
    try:
        return library.SpcRaw.from_bytes_io(io.BytesIO(_within_reach(data)))
    except (ValueError, IndexError, OverflowError):
        raise InputError("it holds fewer points than it declares") from None


def _names(data: bytes) -> tuple[str, str]:
    own = data[_AXIS_LABELS].decode("latin-1").split("\0") if data[0] & _LABELLED else []
    x, y, *_ = [*map(str.strip, own), "", ""]
    return x or _X_NAMES.get(data[_UNITS], "x"), y or _Y_NAMES.get(data[_UNITS + 1], "y")


def read(data: bytes) -> list[Spectra]:
    if data[1] in _OTHER_VERSIONS:
        raise InputError(f"{_OTHER_VERSIONS[data[1]]}, which spc-io does not read")
    _check_declared(data)
    file = _parsed(data)
    header, (x_name, y_name) = file.main_header, _names(data)
    shared: NDArray[np.float64] | None = None
    if not data[0] & _OWN_X:
        listed = file.xarray
        shared = even_axis(header.ffirst, header.flast, header.fnpts) if listed is None else widened(listed)
    curves = []
    for number, curve in enumerate(file.subs, 1):
        if not data[0] & _SEVERAL:
            # A lone curve is scaled by the header's exponent, where spc-io would take the curve's own.
            curve.header.subexp = header.fexp
        x = widened(curve.xarray) if shared is None else shared
        name = f"{y_name} {number} (z = {curve.z:g})" if len(file.subs) > 1 else y_name
        curves.append(Spectra("", x_name, x, [name], curve.yarray.astype(np.float64)[np.newaxis]))
    return joined(curves)
