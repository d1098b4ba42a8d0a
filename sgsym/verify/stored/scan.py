"""`sgsym verify table`, from paths to a report."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sgsym.core.errors import InputError, ParameterError
from sgsym.core.numerals import plain_minus
from sgsym.core.parameters import RationalLike, nonzero, one_of, rational, whole_number
from sgsym.exact.kernel import kernel
from sgsym.fitting.weights import WeightsLike
from sgsym.io.decoding import decode
from sgsym.io.progress import progress
from sgsym.verify.compare import Stored
from sgsym.verify.stored.candidates import Source, Stated
from sgsym.verify.stored.examine import examine
from sgsym.verify.stored.identify import Search
from sgsym.verify.stored.patches import as_saved, corrections, edited, patch
from sgsym.verify.stored.reports import FileReport, filter_document, is_silenced
from sgsym.verify.stored.verdicts import Verdict
from sgsym.verify.stored.walking import files_under

MAX_FILE_BYTES = 32 * 2**20
ORDERS = ("earliest-first", "convolution")
_BYTES_A_WORKER = 2**21  # less takes no longer than starting one

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def read_text(path: Path) -> tuple[bytes, str]:
    with path.open("rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than {MAX_FILE_BYTES >> 20} MiB; cut the table out into a file")
    text = decode(data)
    if text is None:
        raise InputError(f"{path} is a binary file; save the table as text or CSV")
    return data, text if text.isascii() else plain_minus(text)


def _add_patch(
    report: FileReport, data: bytes, source: Source, wrong: Sequence[Verdict], search: Search
) -> None:
    """A row's correction is offered only if the row then passes."""
    saved = as_saved(data, source.text)
    edits = [corrections(verdict, source) if saved else set() for verdict in wrong]
    lines = [source.line(verdict.match.row.start) for verdict in wrong]
    mended, after = examine(source.name, edited(source.text, [*set().union(*edits)]), search)
    right = {mended.line(v.match.row.start) for v in after.judged if v.finding.ok}
    # Rows can share a line, and a correction never adds one.
    kept = [each for each, line in zip(edits, lines, strict=True) if line in right]
    report.unpatched = [
        line for each, line in zip(edits, lines, strict=True) if not each or line not in right
    ]
    if saved and any(kept):
        name = os.fsencode(Path(os.path.relpath(report.file)).as_posix()).decode(saved[1])
        report.patch = patch(name, saved[0], source, [*set().union(*kept)]).encode(saved[1])


def _check(file: tuple[Path, bool], search: Search, with_patch: bool) -> FileReport:
    """`file` is a path, and whether it was found in a folder."""
    path, in_folder = file
    report = FileReport(str(path))
    try:
        data, text = read_text(path)
    except (InputError, PermissionError) as error:
        if not in_folder:
            raise
        report.skipped = str(error).removeprefix(f"{path} is ").partition(";")[0]
        return report
    source, verdicts = examine(path.name, text, search)
    judged, unjudged = verdicts.judged, verdicts.unjudged
    heard = [verdict for verdict in judged if not is_silenced(verdict.match.row, source)]
    heard.sort(key=lambda verdict: verdict.match.row.table_start or verdict.match.row.start)
    report.filters = [{"file": report.file, **filter_document(verdict, source)} for verdict in heard]
    report.unjudged = [
        {"file": report.file, "line": source.line(row.start), "reason": reason}
        for row, reason in unjudged
        if not is_silenced(row, source)
    ]
    report.left_out = verdicts.left_out
    report.silenced = len(judged) + len(unjudged) - len(heard) - len(report.unjudged)
    if with_patch and (wrong := [verdict for verdict in heard if not verdict.finding.ok]):
        _add_patch(report, data, source, wrong, search)
    return report


def _checked(
    files: Sequence[tuple[Path, bool]], search: Search, with_patch: bool, cores: int
) -> Iterator[FileReport]:
    check = partial(_check, search=search, with_patch=with_patch)
    size = sum(path.stat().st_size for path, _ in files) if cores > 1 else 0
    workers = min(cores, len(files), size // _BYTES_A_WORKER)
    if workers < 2:
        yield from map(check, files)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(workers, get_context("spawn"))
    try:
        yield from pool.map(check, files, chunksize=8)
    finally:
        pool.shutdown(cancel_futures=True)


def search_for(
    window: int | None = None,
    degree: int | None = None,
    deriv: int | None = None,
    offset: RationalLike | None = None,
    weights: WeightsLike = None,
    delta: RationalLike = 1,
    order: str | None = None,
    ulps: int | None = None,
    without_factorial: bool = False,
) -> Search:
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
    template = Stored((), None, nonzero("delta", delta), None if ulps is None else whole_number("ulps", ulps))
    convolution = None if order is None else one_of("order", order, ORDERS) == "convolution"
    return Search(pinned, template, convolution, without_factorial)


def scan(
    paths: Paths, search: Search, *, strict: bool, with_patch: bool = False, cores: int = 1
) -> tuple[dict[str, Any], list[FileReport]]:
    """The JSON report, and what each file gave."""
    files: list[tuple[Path, bool]] = []
    ignored = 0
    for given in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        found, count = files_under(given) if given.is_dir() else ([given], 0)
        files += [(path, path is not given) for path in found]
        ignored += count
    reports = []
    with progress("reading", len(files)) as advance:
        for report in _checked(files, search, with_patch, cores):
            reports.append(report)
            advance(1)
    filters = [entry for report in reports for entry in report.filters]
    unjudged = [entry for report in reports for entry in report.unjudged]
    unchecked = {"norms": sum(not entry["norm_found"] for entry in filters), "rows": len(unjudged)}
    silenced = sum(report.silenced for report in reports)
    passed = bool(filters or silenced) and all(entry["ok"] for entry in filters)
    return {
        "ok": passed and not (strict and any(unchecked.values())),
        "files": sum(report.skipped is None for report in reports),
        "skipped": [{"file": report.file, "reason": report.skipped} for report in reports if report.skipped],
        "ignored": ignored,
        "left_out": sum(report.left_out for report in reports),
        "silenced": silenced,
        "unchecked": unchecked,
        "unjudged": unjudged,
        "filters": filters,
    }, reports


def verify_table(
    paths: Paths,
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
    strict: bool = False,
) -> dict[str, Any]:
    """Finds and judges the coefficient tables in files and folders. Nothing in them is executed.

    Returns the document that `sgsym verify table --format json` prints. With no table found, "ok" is false; with
    `strict`, so it is if a norm was not found or a likely row could not be judged.
    """
    search = search_for(window, degree, deriv, offset, weights, delta, order, ulps, without_factorial)
    return scan(paths, search, strict=strict)[0]
