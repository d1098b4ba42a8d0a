"""Runs a program of the user's within limits of time and output."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sgsym.exact.kernel import Kernel
from sgsym.verify.running.contract import SubjectFailure

_MOST_OUTPUT = 16 * 2**20


class Finished(NamedTuple):
    status: int
    output: bytes
    complaint: str


def time_is_up(seconds: float) -> SubjectFailure:
    return SubjectFailure("hang", f"no answer within {seconds:g} s; if it is merely slow, raise --timeout")


def how_it_ended(status: int) -> str:
    names = {number.value: number.name for number in signal.Signals}
    return (
        f"it was killed by {names.get(-status, -status)}" if status < 0 else f"it ended with status {status}"
    )


def with_parameters(text: str, k: Kernel) -> str:
    for name in ("window", "degree", "deriv"):
        text = text.replace(f"{{{name}}}", str(getattr(k, name)))
    return text


def _complaint(text: str) -> str:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return next((line for line in lines if "error" in line.lower()), lines[-1] if lines else "")[:300]


def execute(command: str | Sequence[str], given: bytes, timeout: float) -> Finished:
    """A string goes through the shell. Whatever the program starts is ended with it."""
    with (
        tempfile.TemporaryFile() as stdin,
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
    ):
        stdin.write(given)
        stdin.seek(0)
        process = subprocess.Popen(
            command,
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            shell=isinstance(command, str),
            start_new_session=True,
        )
        deadline = time.monotonic() + timeout
        try:
            while process.poll() is None:
                if time.monotonic() > deadline:
                    raise time_is_up(timeout)
                if max(os.fstat(stream.fileno()).st_size for stream in (stdout, stderr)) > _MOST_OUTPUT:
                    raise SubjectFailure("wrong length", f"it wrote more than {_MOST_OUTPUT >> 20} MiB")
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.02)
        finally:
            if hasattr(os, "killpg"):
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
        stdout.seek(0)
        stderr.seek(0)
        complaint = _complaint(stderr.read(_MOST_OUTPUT).decode(errors="replace"))
        return Finished(process.returncode, stdout.read(_MOST_OUTPUT), complaint)


def output_of(finished: Finished) -> bytes:
    if finished.status:
        said = f": {finished.complaint}" if finished.complaint else ""
        raise SubjectFailure("crash", how_it_ended(finished.status) + said)
    return finished.output
