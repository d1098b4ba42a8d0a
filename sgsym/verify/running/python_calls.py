"""Calls a Python function as a filter, whichever of the signatures it has."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError, shown
from sgsym.verify.running.contract import Array, Contract, SubjectFailure

SIGNATURES = ("filter", "coeffs", "coeffs-dot", "plain")


def check_signature(signature: str, contract: Contract) -> None:
    if signature.startswith("coeffs") and (
        contract.edges not in (None, "valid") or contract.dtype.kind != "f"
    ):
        raise ParameterError(
            "signature", "a coefficient function has no edges and no integer type; leave them out"
        )


def _keywords(signature: str, contract: Contract) -> dict[str, Any]:
    """Only what differs from SciPy's defaults is passed, so that simpler functions can be checked too."""
    k = contract.kernel
    keywords: dict[str, Any] = {
        "deriv": k.deriv or None,
        "delta": None if contract.delta == 1 else float(contract.delta),
        "weights": k.weights and list(k.weights),
    }
    if signature == "filter":
        keywords["mode"] = None if contract.edges in ("fit", "valid") else contract.edges
        keywords["cval"] = float(contract.cval) or None
        keywords["offset"] = float(k.offset) or None
    elif k.offset:
        keywords["pos"] = float(k.offset + Fraction(k.window - 1, 2))
    return {name: value for name, value in keywords.items() if value is not None}


def _numbers(result: Any) -> Array:
    try:
        array = np.asarray(result)
        array = array.astype(np.float64) if array.dtype == object and array.ndim else array
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise SubjectFailure("not numbers", f"it returned {shown(result)}")
    return array


def call(function: Callable[..., Any], signature: str, contract: Contract, signal: Array) -> Array:
    k = contract.kernel
    arguments = {"plain": (signal,), "filter": (signal, k.window, k.degree)}.get(
        signature, (k.window, k.degree)
    )
    try:
        result = function(*arguments, **({} if signature == "plain" else _keywords(signature, contract)))
    except (Exception, SystemExit) as error:
        hint = (
            "; is the signature right?" if isinstance(error, TypeError) and "argument" in str(error) else ""
        )
        raise SubjectFailure(
            "crash", f"it raised {type(error).__name__}: {str(error)[:200]}{hint}"
        ) from error
    output = _numbers(result)
    if not signature.startswith("coeffs"):
        return output
    if output.shape != (k.window,):
        raise SubjectFailure("wrong length", f"it returned {output.size} coefficients, not {k.window}")
    sums = np.correlate(signal.astype(np.longdouble), output if signature == "coeffs-dot" else output[::-1])
    return sums.astype(np.float32 if output.dtype == np.float32 else np.float64)
