"""Runs the user's Python function in a process of its own, so that a crash or a hang is a finding."""

import importlib
import importlib.util
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from functools import reduce
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from sgsym.core.errors import InputError, shown
from sgsym.verify.running.contract import Array, Contract, SubjectFailure
from sgsym.verify.running.processes import how_it_ended, time_is_up
from sgsym.verify.running.python_calls import call

_TIME_TO_START = 5.0  # added to the limit for the import


def _load(target: str) -> Callable[..., Any]:
    location, _, name = target.rpartition(":")
    sys.path.insert(0, os.getcwd())
    if location.endswith(".py"):
        path = Path(location).resolve(strict=True)
        sys.path.insert(0, str(path.parent))
        spec = importlib.util.spec_from_file_location(path.stem, path)
        assert spec and spec.loader
        module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        module = importlib.import_module(location)
    function = reduce(getattr, name.split("."), module)
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function


def _serve(target: str, signature: str, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what the function prints must not mix with the report
    try:
        function = _load(target)
    except (Exception, SystemExit) as error:
        pipe.send(InputError(f"cannot load {target}: {type(error).__name__}: {error}; check MODULE:FUNCTION"))
        return
    pipe.send(None)
    while True:
        try:
            message = pipe.recv()
        except EOFError:
            return
        if isinstance(message, Contract):
            contract = message
            continue
        try:
            pipe.send(call(function, signature, contract, message))
        except SubjectFailure as failure:
            pipe.send(failure)


class PythonWorker:
    def __init__(self, target: str, signature: str, timeout: float) -> None:
        if not all(target.rpartition(":")):
            raise InputError(
                f"expected MODULE:FUNCTION, such as scipy.signal:savgol_filter, not {shown(target)}"
            )
        self.target, self.signature, self.timeout = target, signature, timeout
        self.process: BaseProcess | None = None

    def _receive(self, timeout: float) -> Any:
        assert self.process
        try:
            if not self.pipe.poll(timeout):
                self.close()
                raise time_is_up(timeout)
            answer = self.pipe.recv()
        except (EOFError, ConnectionError):
            self.process.join(1)
            status = self.process.exitcode or 0
            self.close()
            raise SubjectFailure("crash", how_it_ended(status)) from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def subject(self, contract: Contract) -> Callable[[Array], Array]:
        told = False

        def run(samples: Array) -> Array:
            nonlocal told
            if self.process is None:
                context = multiprocessing.get_context("spawn")
                self.pipe, far_end = context.Pipe()
                self.process = context.Process(target=_serve, args=(self.target, self.signature, far_end))
                self.process.start()
                far_end.close()
                self._receive(self.timeout + _TIME_TO_START)
            if not told:
                self.pipe.send(contract)
                told = True
            self.pipe.send(samples)
            output: Array = self._receive(self.timeout)
            return output

        return run

    def close(self) -> None:
        if self.process:
            self.process.kill()
            self.process.join()
            self.pipe.close()
            self.process = None
