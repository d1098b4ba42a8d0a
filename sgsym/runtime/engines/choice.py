"""Which engine runs: the widest that is built and that the processor has, unless SGSYM_ENGINE names one."""

import importlib
import os
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple

from sgsym.core.errors import ParameterError, shown
from sgsym.generated.native_interface import DIGEST, UNITS
from sgsym.runtime.engines.even import filter_even
from sgsym.runtime.engines.local import filter_locally
from sgsym.runtime.engines.native import Native, Terms
from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array, Floats

_VARIABLE = "SGSYM_ENGINE"
_MODULE = "sgsym.runtime.engines._compiled"


class Engine(NamedTuple):
    """The functions are as `filter_even`, `filter_locally` and `Native.plane`, which NumPy has no match for."""

    name: str
    even: Callable[[Array, Array, Pass, slice], bool]
    local: Callable[[Array, Array, Floats | None, Pass, slice, bool], tuple[int, bool]]
    plane: Callable[[Array, Array, Terms, str, float, slice], bool] | None = None


def _compiled() -> ModuleType | str:
    """The compiled module, or why it cannot be used."""
    try:
        module = importlib.import_module(_MODULE)
    except ImportError:
        return "the native engine is not built; install sgsym again where GCC or Clang is"
    if module.DIGEST != DIGEST:
        return "the native engine was built from other sources; install sgsym again"
    return module


@cache
def usable() -> dict[str, Engine]:
    """By name, the fastest first."""
    module, engines = _compiled(), {}
    if not isinstance(module, str):
        for unit, name in enumerate(module.UNITS):
            native = Native(module, unit)
            engines[name] = Engine(name, native.even, native.local, native.plane)
    return engines | {"numpy": Engine("numpy", filter_even, filter_locally)}


@cache
def chosen() -> Engine:
    name, engines = os.environ.get(_VARIABLE, ""), usable()
    if name in engines:
        return engines[name]
    if not name or (name == "native" and len(engines) > 1):
        return next(iter(engines.values()))
    names = ("native", *UNITS, "numpy")
    if name not in names:
        raise ParameterError(_VARIABLE, f"{_VARIABLE} must be one of {', '.join(names)}, not {shown(name)}")
    module = _compiled()
    reason = module if isinstance(module, str) else f"this processor runs only {', '.join(engines)}"
    raise ParameterError(_VARIABLE, f"{_VARIABLE} is {name}, but {reason}")


def engine() -> str:
    """What filters arrays: the native engine, as "avx512", "avx2" or "baseline", or else "numpy".

    The environment variable SGSYM_ENGINE, read once, forces one of these, or "native" for the best of the three.
    """
    return chosen().name
