"""A program that reads numbers on stdin and writes numbers, as a filter."""

import re
from collections.abc import Callable

import numpy as np

from sgsym.core.errors import InputError, shown
from sgsym.core.numerals import without_grouping
from sgsym.verify.running.contract import Array, Contract, SubjectFailure
from sgsym.verify.running.processes import execute, output_of, with_parameters

_CANNOT_RUN = (126, 127)  # the shell's statuses
_R_INDEX = re.compile(r"^ *\[\d+\](?= )", re.MULTILINE)


def _number(word: str) -> float:
    try:
        return np.nan if word == "NA" else float(without_grouping(word, ".") or word)
    except ValueError:
        raise SubjectFailure(
            "not numbers", f"it wrote {shown(word)}; stdout must hold only numbers"
        ) from None


def command_subject(
    command: str, contract: Contract, output: np.dtype[np.generic], timeout: float
) -> Callable[[Array], Array]:
    line = with_parameters(command, contract.kernel)

    def run(samples: Array) -> Array:
        finished = execute(line, "".join(f"{sample!r}\n" for sample in samples.tolist()).encode(), timeout)
        if finished.status in _CANNOT_RUN:
            raise InputError(f"cannot run {shown(line)}: {finished.complaint}; check the command")
        text = _R_INDEX.sub("", output_of(finished).decode(errors="replace"))
        values = np.array([_number(word) for word in re.findall(r"[^\s,;\[\]]+", text)])
        converted = values.astype(output)
        if output.kind != "f" and (converted != values).any():
            raise SubjectFailure(
                "not numbers", f"it wrote {values[converted != values][0]}, which is no {output}"
            )
        return converted

    return run
