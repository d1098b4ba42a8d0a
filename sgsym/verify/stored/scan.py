"""`sgsym verify table`, from paths to verdicts:

bytes --decode--> text --source, grids--> rows --identify--> matches --judge--> findings
"""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from sgsym.core.errors import InputError, ParameterError
from sgsym.core.numerals import plain_minus
from sgsym.core.parameters import RationalLike, nonzero, one_of, rational, whole_number
from sgsym.exact.kernel import kernel
from sgsym.fitting.weights import WeightsLike
from sgsym.io.decoding import decode
from sgsym.verify.compare import Stored
from sgsym.verify.stored.grids import read_grids
from sgsym.verify.stored.identify import Search, identify
from sgsym.verify.stored.norms import offer_parallel_arrays, with_separate_norms
from sgsym.verify.stored.rows import NAMES_THE_FILTER, Contents, Stated
from sgsym.verify.stored.source import read_source
from sgsym.verify.stored.tokens import DIALECTS, PLAIN
from sgsym.verify.stored.verdicts import verdicts

MAX_FILE_BYTES = 32 * 2**20
ORDERS = ("earliest-first", "convolution")
_BRACKETED_LIST = re.compile(r"[(\[{]\s{0,40}-?[\d.]{1,40}[fFL]?[, ] {0,40}-?[\d.]")


def _contents(text: str, suffix: str) -> Contents:
    if suffix in DIALECTS:
        return read_source(text, DIALECTS[suffix])
    contents = read_source(text, PLAIN) if _BRACKETED_LIST.search(text) else Contents()
    contents.rows = [row for row in contents.rows if row.context.outer]
    bracketed = {cell.line for row in contents.rows for cell in row.cells}
    contents.rows += [
        row for row in read_grids(text) if bracketed.isdisjoint(cell.line for cell in row.cells)
    ]
    return contents


def _files(path: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for folder, folders, names in os.walk(path, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (file for name in sorted(names) if (file := Path(folder, name)).is_file())


def _read(path: Path) -> str:
    with path.open("rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than {MAX_FILE_BYTES >> 20} MiB; cut the table out into a file")
    text = decode(data)
    if text is None:
        raise InputError(f"{path} is a binary file; save the table as text or CSV")
    return plain_minus(text)


def verify_table(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    window: int | None = None,
    degree: int | None = None,
    deriv: int | None = None,
    offset: RationalLike | None = None,
    weights: WeightsLike = None,
    delta: RationalLike = 1,
    order: str | None = None,
    ulps: int | None = None,
    without_factorial: bool = False,
) -> dict[str, Any]:
    """Finds and judges the coefficient tables in files and folders. Nothing in them is executed.

    Returns the document that `sgsym verify table --format json` prints. With no table found, "ok" is false.
    """
    pinned = Stated(
        None if window is None else whole_number("window", window, least=1),
        None if degree is None else whole_number("degree", degree),
        None if deriv is None else whole_number("deriv", deriv),
        None if offset is None else rational("offset", offset),
        weights if weights is None or isinstance(weights, str) else tuple(weights),
    )
    if pinned.window is not None:
        lowest = pinned.deriv or 0
        kernel(
            pinned.window,
            lowest if degree is None else degree,
            lowest,
            offset=offset or 0,
            weights=pinned.weights,
        )
    if weights is not None and degree is None:
        raise ParameterError("weights", "weights need a degree to go with them; give it too")
    spacing = nonzero("delta", delta)
    template = Stored((), None, spacing, None if ulps is None else whole_number("ulps", ulps))
    convolution = None if order is None else one_of("order", order, ORDERS) == "convolution"

    filters, skipped, count, left_out = [], [], 0, 0
    for given in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        folder = given.is_dir()
        for path in _files(given) if folder else [given]:
            try:
                text = _read(path)
            except (InputError, PermissionError) as error:
                if not folder:
                    raise
                skipped.append(
                    {"file": str(path), "reason": str(error).removeprefix(f"{path} is ").partition(";")[0]}
                )
                continue
            count += 1
            contents = _contents(text, path.suffix.lower())
            offer_parallel_arrays(contents.rows)
            named = bool(NAMES_THE_FILTER.search(path.name) or re.search("(?i)savit[sz]|golay|savgol", text))
            search = Search(pinned, template, convolution, named)
            matches = with_separate_norms(identify(contents.rows, search), contents)
            judged = verdicts(matches, search, without_factorial)
            left_out += len(matches) - len(judged)
            filters += [{"file": str(path), **verdict} for verdict in judged]
    return {
        "ok": bool(filters) and all(entry["ok"] for entry in filters),
        "files": count,
        "skipped": skipped,
        "left_out": left_out,
        "filters": filters,
    }
