"""Runs a C function, in its harness, as a filter."""

import struct
import sys
from dataclasses import replace

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.exact.kernel import Kernel
from sgsym.verify.running.c_builds import GUARD, Builder
from sgsym.verify.running.contract import TYPES, Contract
from sgsym.verify.running.kernels import Array, shape_of
from sgsym.verify.running.processes import Server, with_parameters
from sgsym.verify.running.subject import Output, Subject, SubjectFailure

# The byte with which the output is filled: a NaN for floats, and an unlikely value for integers.
_UNWRITTEN = {"f": 0xFF, "i": 0xA5, "u": 0xA5}
_REQUEST = struct.Struct("=4qd")  # n, window, degree, deriv, delta; then the samples
_STATUS = struct.Struct("=B8s")  # the size of a returned integer, and its bytes; then the outputs


class CSubject(Subject):
    timeout: float

    def __init__(self, builder: Builder, flags: str, contract: Contract, timeout: float) -> None:
        if not isinstance(contract.kernel, Kernel):
            raise ParameterError(
                "window", "two dimensions are verified for Python and commands; give one window"
            )
        assert builder.function.call
        self.call, self.timeout = builder.function.call, timeout
        self.dtype = np.dtype(TYPES[self.call.output_type])
        roles = {"window" if role == "half" else role for role, _ in self.call.parameters}
        self.takes = frozenset(roles - {"x", "y", "n"})
        self.streams, self.longest = self.call.shape == "stream", self.call.longest
        program = builder.program(with_parameters(flags, contract), _UNWRITTEN[self.dtype.kind])
        self.server = Server([str(program)], builder.folder)

    def close(self) -> None:
        self.server.close()

    def restart(self) -> bool:
        self.close()
        return True

    def _exchange(self, contract: Contract, samples: Array) -> tuple[int | None, Array]:
        """What it returned, if an integer, and the output with its guard."""
        k = contract.kernel
        header = _REQUEST.pack(len(samples), k.window, k.degree, k.deriv, contract.delta)
        answer = self.server.ask(header + samples.tobytes(), self.timeout)
        size, raw = _STATUS.unpack_from(answer)
        returned = int.from_bytes(raw[:size], sys.byteorder, signed=True) if size else None
        return returned, np.frombuffer(answer, self.dtype, offset=_STATUS.size)

    def __call__(self, contract: Contract, samples: Array) -> Output:
        returned, stored = self._exchange(contract, samples)
        count, valid = len(samples), len(samples) - shape_of(contract.kernel)[0] + 1
        blank = (stored.view(np.uint8).reshape(len(stored), -1) == _UNWRITTEN[self.dtype.kind]).all(axis=1)
        if not blank[-GUARD:].all():
            raise SubjectFailure("wrong length", "it wrote past the end of its output")
        output = Output(stored[:count].astype(np.float64), self.dtype, in_place=self.call.shape == "in place")
        if self.call.shape in ("window", "stream"):
            return output if self.streams else replace(output, values=output.values[:valid])
        if output.in_place:
            if returned is not None and returned < 0 and np.array_equal(output.values, samples):
                raise _error_return(returned)
            return output
        written = np.flatnonzero(~blank)
        if not written.size:
            raise _error_return(returned)
        return _as_written(output, int(written[0]), int(written[-1]) + 1, valid)


def _error_return(returned: int | None) -> SubjectFailure:
    said = "" if returned is None else f"returned {returned} and "
    return SubjectFailure(
        "error return" if returned else "no output", f"it {said}wrote nothing", deliberate=True
    )


def _as_written(output: Output, start: int, stop: int, valid: int) -> Output:
    """Outputs that start at once and stop early are those of full windows; else the ends were left out."""
    if start == 0 and stop <= valid:
        # An integer can look unwritten by chance, though hardly two in a row.
        is_chance = output.dtype.kind != "f" and stop == valid - 1
        return replace(output, values=output.values[: valid if is_chance else stop])
    missing = np.ones(len(output.values), bool)
    missing[start:stop] = False
    return replace(output, values=np.where(missing, np.nan, output.values), unwritten=bool(missing.any()))
