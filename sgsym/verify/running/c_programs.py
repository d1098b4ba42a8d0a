"""Compiles the user's C file into a harness, and runs it as a filter."""

import shlex
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sgsym.core.errors import InputError
from sgsym.io.render import render
from sgsym.verify.running.c_functions import Function
from sgsym.verify.running.contract import TYPES, Array, Contract, SubjectFailure
from sgsym.verify.running.probes import signal_length
from sgsym.verify.running.processes import execute, output_of, with_parameters

_TIME_TO_COMPILE = 120.0
_GUARD, _UNWRITTEN = 16, 0xFF


def _compile(
    source: Path, function: Function, contract: Contract, compiler: str, flags: str, folder: Path
) -> Path:
    k = contract.kernel
    harness, program = (
        folder / f"harness{'.c' if source.suffix in ('.c', '.h') else '.cpp'}",
        folder / "harness",
    )
    text = render(
        "c/harness.c",
        None,
        function=function,
        kernel=k,
        delta=repr(float(contract.delta)),
        length=signal_length(contract),
        guard=_GUARD,
        unwritten=_UNWRITTEN,
    )
    harness.write_text(text, encoding="utf-8")
    try:
        command, options = shlex.split(compiler), shlex.split(with_parameters(flags, k))
        # Included ahead of the harness, the file needs no header, and its static functions are in reach.
        command += ["-Dmain=sgsym_their_main", "-include", str(source), str(harness), *options]
        finished = execute([*command, "-o", str(program), "-lm"], b"", _TIME_TO_COMPILE)
    except (OSError, ValueError, SubjectFailure) as error:
        raise InputError(f"cannot run the compiler {compiler!r} ({error}); check --cc and --cflags") from None
    if finished.status:
        raise InputError(f"{source} does not compile: {finished.complaint}; add what it needs to --cflags")
    return program


def c_subject(
    source: Path,
    function: Function,
    contract: Contract,
    compiler: str,
    flags: str,
    folder: Path,
    timeout: float,
) -> Callable[[Array], Array]:
    program = _compile(source, function, contract, compiler, flags, folder)
    output, window = np.dtype(TYPES[function.output_type]), contract.kernel.window
    count: int | None = None

    def run(samples: Array) -> Array:
        nonlocal count
        results = folder / "results"
        results.write_bytes(b"")
        output_of(execute([str(program), str(results)], samples.tobytes(), timeout))
        raw = np.fromfile(results, np.uint8)
        if len(raw) != (len(samples) + _GUARD) * output.itemsize:
            raise SubjectFailure("crash", "it ended the program")
        unwritten = (raw.reshape(-1, output.itemsize) == _UNWRITTEN).all(axis=1)
        if not unwritten[len(samples) :].all():
            raise SubjectFailure("wrong length", "it wrote past the end of its output")
        if count is None:
            # The first signal is level, so no output of it looks unwritten by chance.
            valid = len(samples) - window + 1
            count = valid if unwritten[valid:].all() and not unwritten[0] else len(samples)
        return raw.view(output)[:count]

    return run
