"""Where a Python function runs: in this process, or in one of its own, where a crash or a hang is a finding."""

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sgsym.core.errors import InputError, shown
from sgsym.verify.running import python_worker
from sgsym.verify.running.processes import Server
from sgsym.verify.running.subject import SubjectFailure

_TIME_TO_IMPORT = 60.0  # added to the limit for a call


class ThisProcess:
    timeout = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.parameters = function, python_worker.parameters_of(function)

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        return python_worker.answer(self._function, request)

    def restart(self) -> bool:
        return False


class OwnProcess:
    """`python` is the interpreter of the user's environment; None stands for ours."""

    def __init__(self, target: str, python: str | None, folder: Path, timeout: float) -> None:
        if not all(target.rpartition(":")):
            raise InputError(
                f"expected MODULE:FUNCTION, such as scipy.signal:savgol_filter, not {shown(target)}"
            )
        self._target, self._python, self.timeout = target, python, timeout
        self._server = Server([python or sys.executable, python_worker.__file__], folder)
        self._parameters: dict[str, str] | None = None

    def _exchange(self, request: dict[str, Any], timeout: float) -> dict[str, Any]:
        question = pickle.dumps(request, python_worker.PICKLE_PROTOCOL)
        reply: dict[str, Any] = pickle.loads(self._server.ask(question, timeout))
        return reply

    def _load(self) -> dict[str, str]:
        request = {"target": self._target, "path": [] if self._python else sys.path}
        try:
            reply = self._exchange(request, self.timeout + _TIME_TO_IMPORT)
        except OSError as error:
            raise InputError(f"cannot run {self._python}: {error.strerror}; check --python") from None
        except SubjectFailure as failure:
            advice = "; check --python" if self._python else ""
            raise InputError(f"cannot load {self._target}: {failure.cause.detail}{advice}") from None
        if "raised" in reply:
            raise InputError(f"cannot load {self._target}: {reply['raised']}; check MODULE:FUNCTION")
        return dict(reply["parameters"])

    @property
    def parameters(self) -> dict[str, str]:
        if self._parameters is None:
            self._parameters = self._load()
        return self._parameters

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        if not self._server.is_running:
            self._load()
        return self._exchange(request, self.timeout)

    def restart(self) -> bool:
        self.close()
        return True

    def close(self) -> None:
        self._server.close()
