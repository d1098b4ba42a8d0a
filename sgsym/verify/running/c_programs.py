"""Runs a C function, in its harness, as a filter."""

import struct
import sys
from dataclasses import replace

import numpy as np

from sgsym.core.errors import InputError, ParameterError
from sgsym.exact.kernel import Kernel
from sgsym.verify.running.c_builds import GUARD, Builder
from sgsym.verify.running.contract import TYPES, Contract
from sgsym.verify.running.kernels import Array, is_identity, shape_of
from sgsym.verify.running.marks import OUTSIDE, UNWRITTEN, filling
from sgsym.verify.running.processes import Server, with_parameters
from sgsym.verify.running.subject import Output, Subject, SubjectFailure

_REQUEST = struct.Struct(
    "=4qd"
)  # n, window, degree, deriv, delta; then the input and the output, with guards
_STATUS = struct.Struct("=B8s")  # the size of a returned integer, and its bytes; then the output, with guards


class CSubject(Subject):
    timeout: float

    def __init__(self, builder: Builder, flags: str, contract: Contract, timeout: float) -> None:
        if not isinstance(contract.kernel, Kernel):
            raise ParameterError(
                "window", "two dimensions are verified for Python and commands; give one window"
            )
        assert builder.function.call
        self.function, self.call, self.timeout = builder.function, builder.function.call, timeout
        self.dtype = np.dtype(TYPES[self.call.output_type])
        roles = {"window" if role == "half" else role for role, *_ in self.call.parameters}
        self.takes = frozenset(roles - {"x", "y", "n"})
        self.streams, self.longest = self.call.shape == "stream", self.call.longest
        program = builder.program(with_parameters(flags, contract.kernel, contract.delta))
        self.server = Server([str(program)], builder.folder)
        self.has_changed_its_input = False

    def close(self) -> None:
        self.server.close()

    def restart(self) -> bool:
        self.close()
        return True

    def _exchange(self, contract: Contract, samples: Array) -> tuple[int | None, Array]:
        """What it returned, if an integer that does not count its outputs, and the output."""
        k, count, guard = contract.kernel, len(samples), GUARD * self.dtype.itemsize
        outside = filling(samples.dtype, OUTSIDE) * GUARD
        x = outside + samples.tobytes() + outside
        y = x if self.call.shape == "in place" else filling(self.dtype, UNWRITTEN) * (count + 2 * GUARD)
        header = _REQUEST.pack(count, k.window, k.degree, k.deriv, contract.delta)
        answer = self.server.ask(header + x + y, self.timeout)
        (size, raw), stored = _STATUS.unpack_from(answer), answer[_STATUS.size :]
        for side, part in (("before the start", slice(guard)), ("past the end", slice(-guard, None))):
            if stored[part] != y[part]:
                raise SubjectFailure("wrong length", f"it wrote {side} of its output")
        is_status = size and int.from_bytes(raw[:size], sys.byteorder) not in (
            count,
            count - shape_of(k)[0] + 1,
        )
        status = int.from_bytes(raw[:size], sys.byteorder, signed=True) if is_status else None
        return status, np.frombuffer(stored[guard:-guard], self.dtype)

    def _check_it_works_in_place(self, contract: Contract, samples: Array, output: Output) -> None:
        """One that returns a pointer or a float may have its results elsewhere."""
        self.has_changed_its_input |= is_identity(contract.kernel) or not np.array_equal(
            output.values, samples
        )
        if self.function.returns_data and not self.has_changed_its_input:
            raise InputError(
                f"{self.function.name} leaves its array as it was, so it is no filter in place; "
                "wrap it in a function f(const T *x, T *y, size_t n)"
            )

    def __call__(self, contract: Contract, samples: Array) -> Output:
        status, stored = self._exchange(contract, samples)
        valid = len(samples) - shape_of(contract.kernel)[0] + 1
        output = Output(stored.astype(np.float64), self.dtype, status=status)
        if self.call.shape in ("window", "stream"):
            return output if self.streams else replace(output, values=output.values[:valid])
        if self.call.shape == "in place":
            self._check_it_works_in_place(contract, samples, output)
            return replace(output, in_place=True)
        blank = stored.view(f"V{self.dtype.itemsize}") == np.void(filling(self.dtype, UNWRITTEN))
        if blank.all():
            (name,) = (parameter.name for parameter in self.call.parameters if parameter.role == "y")
            said = "" if status is None else f"returned {status} and "
            cause = "error return" if status else "no output"
            raise SubjectFailure(cause, f"it {said}wrote nothing to `{name}`", deliberate=True)
        return _as_written(output, blank, valid)


def _as_written(output: Output, blank: Array, valid: int) -> Output:
    """Outputs that start at once and stop early are those of full windows; else the ends were left out."""
    first, last = np.flatnonzero(~blank)[[0, -1]]
    if output.dtype.kind != "f":
        # An integer can look unwritten by chance, though hardly two in a row.
        last = valid - 1 if first == 0 and last == valid - 2 else last
        blank = blank.copy()
        blank[first : last + 1] = False
    kept = slice(last + 1 if first == 0 and last < valid else None)
    return replace(
        output, values=np.where(blank, np.nan, output.values)[kept], unwritten=bool(blank[kept].any())
    )
