"""Spectroscopy's own formats: tells them by their first bytes, and reads or refuses each by its name."""

import importlib
import re

from sgsym.core.errors import InputError
from sgsym.files.records import Spectra

_READERS = {"JCAMP-DX": "jcamp", "SPC": "spc", "OPUS": "opus"}
_HEAD_BYTES = 4096
_XML = rb"(?:\xef\xbb\xbf)?\s*<.*"
_SIGNATURES = {
    "OPUS": rb"\n\n\xfe\xfe",
    "Thermo OMNIC": rb"Spectral (?:Data|Exte) File\r\n\0",
    "Thermo RAW": rb"\x01\xa1F\0i\0n\0n",
    "BioLogic MPR": rb"BIO-LOGIC MODULAR FILE",
    "Gwyddion": rb"Gwyddion Simple Field|GWYPGwy",
    "netCDF or ANDI": rb"CDF[\x01\x02\x05]",
    "HDF5": rb"\x89HDF\r\n",
    "MATLAB": rb"MATLAB \d\.\d MAT-file",
    "FITS": rb"SIMPLE  = {20}T",
    "Origin": rb"CPYU?A \d",
    "Parquet": rb"PAR1\x15",
    "SQLite": rb"SQLite format 3\0",
    "WAV": rb"RIFF....WAVE",
    "PDF": rb"%PDF-\d",
    "OLE (.xls, an encrypted .xlsx, or an instrument's own)": rb"\xd0\xcf\x11\xe0",
    "gzip": rb"\x1f\x8b\x08",
    "mzML": _XML + rb"<(?:indexed)?mzML",
    "mzXML": _XML + rb"<mzXML",
    "XRDML": _XML + rb"<xrdMeasurements",
    "AnIML": _XML + rb"<AnIML",
    "Excel 2003 XML": _XML + rb"office:spreadsheet",
}
# A column's name could start like one of these, so they count only in a file that is not text.
_SHORT_SIGNATURES = {
    "PerkinElmer": rb"PEPE",
    "Renishaw WiRE": rb"WDF1",
    "Avantes": rb"AVS\d\d",
    "JASCO": rb"L~S ",
    "WITec": rb"WIT_(?:PR|DA)",
    "Bruker diffraction RAW": rb"RAW[ 124]",
    "LabVIEW TDMS": rb"TDSm",
    "Axon ABF": rb"ABF[ 2]",
    "SPC": rb"(?!PK\x03\x04).[KLM]",
}
# In text, even in UTF-16 or padded with zero bytes, a pair of those is followed by ASCII alone.
_BINARY = re.compile(rb"\0\0[^\0\t\n\r -~]")
# RRUFF's and other text exports borrow the ## labels, but have none of these.
_JCAMP = re.compile(
    rb"(?:^|[\r\n])[ \t]*##[ \t]*(?:JCAMP[-_ ]?(?:DX|CS)|XY ?(?:DATA|POINTS)|(?:PEAK|DATA) ?TABLE|NTUPLES)[ \t]*=",
    re.IGNORECASE,
)


def spectra_format(data: bytes) -> str | None:
    """The name of a known format, whether or not it can be read; None for any other."""
    head = data[:_HEAD_BYTES]
    signatures = _SIGNATURES | _SHORT_SIGNATURES if _BINARY.search(head) else _SIGNATURES
    for known, signature in signatures.items():
        if re.match(signature, head, re.DOTALL):
            return known
    # Without its zero bytes, UTF-16 is ASCII.
    return "JCAMP-DX" if _JCAMP.search(head.replace(b"\0", b"")) else None


def read_spectra(name: str, data: bytes, known: str) -> list[Spectra]:
    """Every block of a file in the format `known`."""
    if known not in _READERS:
        remedy = "unpack it" if known == "gzip" else "export it as CSV, text, .xlsx, JCAMP-DX or SPC"
        raise InputError(f"{name} is in the format {known}, which sgsym does not read; {remedy}")
    try:
        blocks: list[Spectra] = importlib.import_module(f"{__name__}.{_READERS[known]}").read(data)
        if not blocks:
            raise InputError("it holds no spectrum")
    except InputError as error:
        raise InputError(f"{name} cannot be read as {known}: {error}; export it again, or as CSV") from None
    return blocks
