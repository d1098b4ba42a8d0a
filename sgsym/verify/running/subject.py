"""The implementation under test, as the verifier sees it: Python, C or a command."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import Array

LIMIT_HINT = "; if it has a limit on the length, declare it with --max-length"


class Cause(NamedTuple):
    name: str
    detail: str


class SubjectFailure(Exception):
    """The implementation gave no usable output. That is a finding, not an error of ours.

    It is `deliberate` if the implementation declined the call, as one may that has a limit.
    """

    def __init__(self, name: str, detail: str, *, deliberate: bool = False) -> None:
        super().__init__(name, detail)
        self.cause, self.deliberate = Cause(name, detail), deliberate


@dataclass(frozen=True)
class Output:
    """`values` are float64 whatever the `dtype` in which they came.

    With `unwritten`, a NaN stands for an output that was never stored. `printing` is the most that writing each
    value as text may have changed it. `status` is a number that was returned besides. `first_call` numbers the call
    of a stream that gave the first value. `notes` say how the implementation was understood.
    """

    values: Array
    dtype: np.dtype[Any]
    in_place: bool = False
    unwritten: bool = False
    printing: Array | None = None
    status: int | None = None
    first_call: int | None = None
    notes: tuple[str, ...] = ()


class Subject(ABC):
    takes: frozenset[str] = frozenset()  # of window, degree, deriv and delta, those that a call passes
    streams = False  # it takes one sample at a time, and gives one output for each
    sees_samples = True  # else it gives coefficients, and we apply them
    costly = False  # each call starts a program
    longest: int | None = None  # the most samples that its interface can count
    timeout: float | None = None

    @abstractmethod
    def __call__(self, contract: Contract, samples: Array) -> Output: ...

    def restart(self) -> bool:
        """Makes it forget all calls so far, and says whether that was possible."""
        return False
