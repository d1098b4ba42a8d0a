"""A program that reads numbers on stdin and writes numbers, as a filter."""

import re
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from sgsym.core.errors import InputError, shown
from sgsym.core.numerals import last_place, read_rational, significant_digits, without_grouping
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import Array, shape_of
from sgsym.verify.running.processes import Finished, execute, with_parameters
from sgsym.verify.running.subject import Output, Subject, SubjectFailure

_CANNOT_RUN = (126, 127)  # the shell's statuses
# How interpreters say that a script, or a package that it needs, is not there.
_MISSING = re.compile(
    r"no such file|(?:can't|cannot|could not|unable to) (?:open|find|access) (?:input )?(?:file|module|package)"
    r"|can't open|no module named|no package called|package \S+ is not installed",
    re.IGNORECASE,
)
_SCRIPT = re.compile(r"(?<!\S)[\w./-]+\.(?:m|R|r|py|[cm]?js|jl|sh|rb|pl|lua|jar)(?!\S)")
_CD = re.compile(r"\bcd\b|--(?:path|cwd|directory)")
_R_INDEX = re.compile(r"^ *\[\d+\](?= )", re.MULTILINE)
_WORDS_SAMPLED = 200  # enough to meet a number that needs all the digits that are printed


def _plain(word: str) -> str:
    return "nan" if word == "NA" else without_grouping(word, ".") or word


def _numbers(words: list[str]) -> Array:
    try:
        return np.array([float(word) for word in words])
    except ValueError:
        pass
    values = []
    for word in words:
        try:
            values.append(float(_plain(word)))
        except ValueError:
            detail = f"it wrote {shown(word)}; stdout must hold only numbers"
            raise SubjectFailure("not numbers", detail) from None
    return np.array(values)


def _printing_error(words: list[str], values: Array) -> Array:
    """Half a unit in the last place, whether the digits are counted from the first or from the point."""
    sample = [_plain(word) for word in words[:: len(words) // _WORDS_SAMPLED + 1]]
    decimals = [word for word in sample if read_rational(word) is not None]
    digits = max((len(significant_digits(word)) for word in decimals), default=0)
    finest = float(min(min(map(last_place, decimals), default=0), 10**300))
    leading = np.floor(np.log10(np.nan_to_num(np.abs(values), posinf=0)))
    error: Array = np.maximum(10.0 ** (leading + 1 - digits), finest) / 2
    return error


def _shaped(values: Array, given: tuple[int, ...], contract: Contract) -> Array:
    valid = tuple(n - m + 1 for n, m in zip(given, shape_of(contract.kernel), strict=True))
    return values.reshape(next((shape for shape in (given, valid) if prod(shape) == len(values)), -1))


class CommandSubject(Subject):
    costly = True
    timeout: float

    def __init__(self, command: str, output: np.dtype[Any], timeout: float) -> None:
        if not command.strip():
            raise InputError("the command is empty; give a program and its arguments, in quotes")
        self.command, self.output, self.timeout = command, output, timeout
        # Each call is a fresh process, in which other parameters could leave no trace.
        self.takes = frozenset(["delta"] if "{delta}" in command else [])
        self.has_answered = False

    def _check_usage(self, line: str, finished: Finished) -> None:
        said = f"{finished.errors}\n{finished.output[:1000]}".splitlines()
        # After a cd, a script's path no longer starts from here.
        absent = (
            [] if _CD.search(line) else [name for name in _SCRIPT.findall(line) if not Path(name).exists()]
        )
        missing = [text.strip() for text in said if _MISSING.search(text)]
        missing += [f"there is no file {name}" for name in absent if name in finished.errors]
        gave_up = finished.status or not finished.output.strip()
        if not self.has_answered and (finished.status in _CANNOT_RUN or (missing and gave_up)):
            raise InputError(
                f"cannot run {shown(line)}: {[*missing, finished.complaint][0]}; check the command"
            )

    def __call__(self, contract: Contract, samples: Array) -> Output:
        line = with_parameters(self.command, contract.kernel, contract.delta)
        rows = samples.reshape(len(samples), -1).tolist()
        finished = execute(
            line, "".join(" ".join(map(repr, row)) + "\n" for row in rows).encode(), self.timeout
        )
        self._check_usage(line, finished)
        if finished.status:
            raise finished.failure()
        words = re.findall(r"[^\s,;\[\]]+", _R_INDEX.sub("", finished.output))
        values = _numbers(words)
        converted = values.astype(self.output)
        self.has_answered = True
        if self.output.kind == "f":
            printing = _shaped(_printing_error(words, values), samples.shape, contract)
            return Output(
                _shaped(converted.astype(np.float64), samples.shape, contract), self.output, printing=printing
            )
        if (unfit := values[(converted != values) & ~np.isnan(values)]).size:
            raise SubjectFailure("not numbers", f"it wrote {unfit[0]}, which is no {self.output}")
        return Output(_shaped(values, samples.shape, contract), self.output)
