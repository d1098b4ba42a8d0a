"""The errors that a user can cause. The command line prints each as one line and exits with 2."""

from typing import Any


class SgsymError(Exception):
    """Base of every error that sgsym raises on purpose."""


class ParameterError(SgsymError, ValueError):
    """A bad argument. The message begins with, or holds, the name in `parameter`."""

    def __init__(self, parameter: str, message: str) -> None:
        super().__init__(message)
        self.parameter = parameter

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.parameter, str(self))


class InputError(SgsymError, ValueError):
    """A file or a data set that cannot be used as it is."""


class MissingExtraError(SgsymError, ImportError):
    """An optional dependency is not installed."""


class FillWarning(RuntimeWarning):
    """Some gaps were filled with values that are mostly amplified noise."""


def shown(value: object) -> str:
    """A user's value, made fit for a one-line message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"a number of {value.bit_length()} bits"
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= 48 else text[:45] + "..."
