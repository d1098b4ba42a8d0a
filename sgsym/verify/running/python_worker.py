"""Calls the user's Python function. Run as a script, it serves such calls in a process of its own.

It may run in the user's environment, so it needs only Python 3.8, and NumPy if that is there. Requests and
answers are of built-in types.
"""

from __future__ import annotations

import dis
import importlib
import importlib.util
import inspect
import math
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from pathlib import Path
from typing import Any

try:
    np: Any = importlib.import_module("numpy")
except ImportError:
    np = None

PICKLE_PROTOCOL = 4  # that of Python 3.8


def parameters_of(function: Callable[..., Any]) -> dict[str, str]:
    """The names that can be passed as keywords, each "required", "unit" (1 or None by default) or "preset".

    "**" stands for any other name.
    """
    try:
        signature = inspect.signature(function)
        outer = inspect.signature(function, follow_wrapped=not inspect.isfunction(function))
    except (TypeError, ValueError):
        return {"**": "unit"}
    names = {}
    for parameter in [*signature.parameters.values(), *outer.parameters.values()]:
        default = parameter.default
        is_unit = default is None or (isinstance(default, (int, float)) and default == 1)
        if parameter.kind is parameter.VAR_KEYWORD:
            names["**"] = "unit"
        elif parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            names[parameter.name] = (
                "required" if default is parameter.empty else "unit" if is_unit else "preset"
            )
    return names


def _numbers(result: Any) -> tuple[Any, str]:
    """`result` as nested lists, and the name of its type. Exact numbers become floats."""
    result = list(result) if isinstance(result, Iterator) else result
    if np is not None:
        array = np.asarray(result)
        array = array.astype(np.float64) if array.dtype == object and array.ndim else array
        if array.dtype.kind not in "iuf":
            raise TypeError
        return array.astype(np.float64).tolist(), array.dtype.name
    result = [math.nan if row is None else row for row in result]
    rows = [row if isinstance(row, (int, float, Fraction)) else list(row) for row in result]
    flat = [value for row in rows for value in (row if isinstance(row, list) else [row])]
    floats = [list(map(float, row)) if isinstance(row, list) else float(row) for row in rows]
    return floats, "int64" if all(isinstance(value, int) for value in flat) else "float64"


def _stream_outputs(function: Callable[..., Any], samples: Any, keywords: dict[str, Any]) -> tuple[Any, Any]:
    """The outputs that are ready, and the places of those that are not."""
    outputs = [function(sample, **keywords) for sample in samples]
    return [y for y in outputs if y is not None], [n for n, y in enumerate(outputs) if y is None]


def _invoke(function: Callable[..., Any], request: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The result, and remarks on how it came."""
    form, arguments, keywords = request["form"], request["arguments"], request["keywords"]
    if form == "coefficients":
        return function(*arguments, **keywords), {}
    if form == "formula":
        (m,) = arguments
        places = [Fraction(u, 2) if u % 2 else u // 2 for u in range(1 - m, m, 2)]
        return [function(m, i, **keywords) for i in places], {}
    if form == "stream":
        ready, silent = _stream_outputs(function, request["samples"], keywords)
        return ready, {"silent": silent}
    samples = request["samples"] if np is None else np.array(request["samples"], request["type"])
    result = function(samples, *arguments, **keywords)
    if result is None or isinstance(result, int):
        return samples, {"in_place": True, "returned": result}
    return result, {"in_place": result is samples}


def _failure(error: BaseException) -> dict[str, Any]:
    last = error.__traceback__
    assert last
    while last.tb_next:
        last = last.tb_next
    is_ours = last.tb_frame.f_globals is globals()
    code = last.tb_frame.f_code.co_code
    is_raised = last.tb_lasti in range(len(code)) and dis.opname[code[last.tb_lasti]] == "RAISE_VARARGS"
    is_misuse = is_ours and isinstance(error, TypeError) and "argument" in str(error)
    return {
        "raised": f"{type(error).__name__}: {str(error)[:200]}",
        "deliberate": is_raised or isinstance(error, (MemoryError, SystemExit)),
        "usage": "signature" if is_misuse else "import" if isinstance(error, ImportError) else None,
    }


def answer(function: Callable[..., Any], request: dict[str, Any]) -> dict[str, Any]:
    try:
        result, remarks = _invoke(function, request)
    except (Exception, SystemExit) as error:
        return _failure(error)
    try:
        values, kind = _numbers(result)
    except (TypeError, ValueError, OverflowError):
        return {"not_numbers": repr(result)[:200]}
    return {"values": values, "type": kind, "is_array": hasattr(result, "dtype"), **remarks}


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


def _serve(request: Path, unfinished: Path, finished: Path) -> None:
    """The first request names the function, and the others call it."""
    signals, sys.stdin = sys.stdin.buffer, open(os.devnull)  # noqa: SIM115
    function = None
    while signals.read(1):
        asked = pickle.loads(request.read_bytes())
        if function is None:
            sys.path += [folder for folder in asked["path"] if folder not in sys.path]
            try:
                function = _load(asked["target"])
                reply = {"parameters": parameters_of(function)}
            except (Exception, SystemExit) as error:
                reply = _failure(error)
        else:
            reply = answer(function, asked)
        unfinished.write_bytes(pickle.dumps(reply, PICKLE_PROTOCOL))
        unfinished.replace(finished)


if __name__ == "__main__":
    # This folder's modules must not hide the user's.
    with suppress(ValueError):
        sys.path.remove(os.path.dirname(os.path.realpath(__file__)))
    paths, sys.argv = sys.argv[1:], sys.argv[:1]
    _serve(*map(Path, paths))
