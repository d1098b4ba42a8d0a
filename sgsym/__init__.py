"""Exact Savitzky-Golay filters.

The names in `__all__` are the public interface; the subpackages are private. Each name is imported on first
use, so that filtering an array does not pay for SymPy, nor printing a table for NumPy.
"""

import importlib as _importlib
import os as _os
import typing as _typing

__version__ = "0.2.0"

# A wheel holds templates/, generated/ and tables/ inside the package; a checkout holds them beside it.
_checkout = _os.path.dirname(_os.path.dirname(_os.path.abspath(__file__)))
if not _os.path.isdir(_os.path.join(__path__[0], "templates")):
    __path__.append(_checkout)

_HOMES = {
    "FillWarning": "core.errors",
    "InputError": "core.errors",
    "MissingExtraError": "core.errors",
    "ParameterError": "core.errors",
    "SgsymError": "core.errors",
    "Kernel": "exact.kernel",
    "kernel": "exact.kernel",
    "KernelND": "exact.nd",
    "kernel_nd": "exact.nd",
    "coefficients_at": "exact.places",
    "fit_matrix": "exact.normal_equations",
    "closed_form": "exact.closed_forms",
    "gram_polynomial": "exact.closed_forms",
    "power_sum": "exact.closed_forms",
    "noise_gain_form": "exact.closed_forms",
    "emit_c": "emit.c.filters",
    "emit_python": "emit.python",
    "verify_table": "verify.stored.scan",
    "assert_filter": "verify.running.assertion",
    "verify_formula": "verify.formula.proof",
    "exact_vectors": "verify.running.vectors",
    "savgol_coeffs": "runtime.savgol",
    "savgol_filter": "runtime.savgol",
    "savgol_filter_nd": "runtime.nd",
    "SavgolStream": "runtime.stream",
    "engine": "runtime.engines.choice",
    "analyze": "analysis.report",
    "output_covariance": "analysis.covariance",
    "frequency_response": "analysis.response",
    "design": "analysis.design",
    "choose_filter": "analysis.choice",
    "cross_validate": "analysis.validation",
    "standard_errors": "analysis.errors",
    "read_series": "files.series",
    "Series": "files.series",
    "find_peaks": "analysis.peaks",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sgsym' has no attribute {name!r}")
    value = globals()[name] = getattr(_importlib.import_module(f"sgsym.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
