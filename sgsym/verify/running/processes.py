"""Runs a program of the user's within limits of time and output."""

import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from sgsym.verify.running.kernels import AnyKernel, as_flag
from sgsym.verify.running.subject import SubjectFailure

_MOST_OUTPUT = 64 * 2**20
_LONGEST_NAP = 0.02  # seconds between looks at a process
_KILLED = 128  # a shell adds this to the number of a signal
# Errors that no one raises in order to decline a call.
_ACCIDENT = re.compile(r"(?:Index|Key|Type|Overflow|ZeroDivision)Error|out of bound|Sanitizer")


class Finished(NamedTuple):
    status: int
    output: str
    errors: str

    @property
    def complaint(self) -> str:
        lines = [line.strip() for line in self.errors.splitlines() if line.strip()]
        # The last line of a Python traceback is the error; those above it quote the source.
        is_traceback = any(line.startswith("Traceback (") for line in lines)
        errors = [] if is_traceback else [line for line in lines if "error" in line.lower()]
        return (errors or lines[-1:] or [""])[0][:300]

    def failure(self) -> SubjectFailure:
        names = {-number.value: number.name for number in signal.Signals}
        killer = names.get(self.status) or names.get(_KILLED - self.status)
        how = f"it was killed by {killer}" if killer else f"it ended with status {self.status}"
        deliberate = "Assertion" in self.errors if killer else not _ACCIDENT.search(self.errors)
        return SubjectFailure("crash", ": ".join(filter(None, [how, self.complaint])), deliberate=deliberate)


def with_parameters(text: str, k: AnyKernel, delta: Fraction) -> str:
    for name in ("window", "degree", "deriv"):
        text = text.replace(f"{{{name}}}", as_flag(getattr(k, name)))
    return text.replace("{delta}", repr(float(delta)))


class _Process:
    """A string goes through the shell. Whatever the program starts is ended with it.

    Without `given`, its stdin is a pipe that stays open, and its stdout is dropped.
    """

    def __init__(self, command: str | Sequence[str], given: bytes | None) -> None:
        with ExitStack() as files:
            stdin, self._stdout, self._stderr = (files.enter_context(tempfile.TemporaryFile()) for _ in "012")
            stdin.write(given or b"")
            stdin.seek(0)
            self.process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE if given is None else stdin,
                stdout=subprocess.DEVNULL if given is None else self._stdout,
                stderr=self._stderr,
                shell=isinstance(command, str),
                start_new_session=True,
            )
            self._files = files.pop_all()

    def wait(self, timeout: float, until: Callable[[], bool] = lambda: False) -> None:
        began = time.monotonic()
        while not until() and self.process.poll() is None:
            waited = time.monotonic() - began
            if waited > timeout:
                raise SubjectFailure(
                    "hang", f"no answer within {timeout:g} s; if it is merely slow, raise --timeout"
                )
            if max(os.fstat(file.fileno()).st_size for file in (self._stdout, self._stderr)) > _MOST_OUTPUT:
                raise SubjectFailure("wrong length", f"it wrote more than {_MOST_OUTPUT >> 20} MiB")
            time.sleep(min(waited / 8, _LONGEST_NAP))

    def finished(self) -> Finished:
        texts = []
        for file in (self._stdout, self._stderr):
            file.seek(0)
            texts.append(file.read(_MOST_OUTPUT).decode(errors="replace"))
        return Finished(self.process.returncode, *texts)

    def close(self) -> None:
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            self.process.stdin.close()
        self._files.close()


def execute(command: str | Sequence[str], given: bytes, timeout: float) -> Finished:
    with closing(_Process(command, given)) as process:
        process.wait(timeout)
        return process.finished()


class Server:
    """A program that stays for many calls, so that the state it keeps can show.

    Its last three arguments are paths. For each byte on stdin it reads a request from the first, writes the
    answer to the second and renames that to the third. So nothing that the user's code prints gets in the way.
    """

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._command = command
        self._process: _Process | None = None
        self._paths = [folder / name for name in ("request", "unfinished", "answer")]

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def ask(self, question: bytes, timeout: float) -> bytes:
        request, _, answer = self._paths
        answer.unlink(missing_ok=True)
        request.write_bytes(question)
        process = self._process = self._process or _Process([*self._command, *map(str, self._paths)], None)
        assert process.process.stdin
        try:
            with suppress(BrokenPipeError):
                process.process.stdin.write(b"\n")
            process.wait(timeout, answer.exists)
            if not answer.exists():
                raise process.finished().failure()
        except SubjectFailure:
            self.close()
            raise
        return answer.read_bytes()

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None
