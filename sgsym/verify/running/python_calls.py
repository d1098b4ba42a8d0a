"""Calls a Python function as a filter, whichever of the signatures it has."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sgsym.core.errors import InputError, ParameterError, shown
from sgsym.exact.kernel import Kernel
from sgsym.fitting.edges import EDGE_RULES
from sgsym.verify.running.coefficients import applied
from sgsym.verify.running.contract import Contract
from sgsym.verify.running.kernels import Array, axes_of, is_identity, order_of
from sgsym.verify.running.python_hosts import OwnProcess, ThisProcess
from sgsym.verify.running.subject import Output, Subject, SubjectFailure


class _Signature(NamedTuple):
    """`arguments` are the positional ones, but for the samples or the place. `form` is the worker's way to call."""

    form: str
    arguments: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()


_FIT = ("window", "degree")
_COEFFS = _Signature("coefficients", _FIT, ("deriv", "delta", "weights", "pos"))
SIGNATURES = {
    "filter": _Signature("samples", _FIT, ("deriv", "delta", "weights", "mode", "cval", "offset")),
    "coeffs": _COEFFS,
    "coeffs-dot": _COEFFS,
    "plain": _Signature("samples"),
    "formula": _Signature("formula", ("window",), ("degree", "deriv", "delta")),
    "stream": _Signature("stream"),
}
# Other names that functions give the same keyword. sgsym's own say edges for SciPy's mode.
_SYNONYMS = {"mode": ("edges",), "deriv": ("derivative", "der"), "delta": ("dx", "dt", "spacing")}
_ADVICE = {
    "signature": "check the signature",
    "import": "install what it needs, or name its environment with --python",
}


def _keyword_values(contract: Contract) -> dict[str, tuple[Any, bool]]:
    """Each keyword's value, and whether that differs from SciPy's default."""
    k, axes = contract.kernel, axes_of(contract.kernel)

    def each(values: list[float]) -> Any:
        return values[0] if isinstance(k, Kernel) else tuple(values)

    is_moved, weights = any(axis.offset for axis in axes), axes[0].weights
    return {
        "degree": (k.degree, False),
        "deriv": (k.deriv, order_of(k) > 0),
        "delta": (float(contract.delta), contract.delta != 1),
        "weights": (weights and list(weights), weights is not None),
        "mode": (contract.edges, contract.edges in EDGE_RULES and contract.edges != "fit"),
        "cval": (float(contract.cval), contract.cval != 0),
        "offset": (each([float(axis.offset) for axis in axes]), is_moved),
        "pos": (each([float(axis.offset + Fraction(axis.window - 1, 2)) for axis in axes]), is_moved),
    }


class PythonSubject(Subject):
    def __init__(self, host: ThisProcess | OwnProcess, signature: str, contract: Contract) -> None:
        self.host, self.timeout = host, host.timeout
        self.signature, self.reverse = SIGNATURES[signature], signature == "coeffs"
        self.streams = self.signature.form == "stream"
        self.sees_samples = self.signature.form in ("samples", "stream")
        self._check(contract)
        if self.streams:
            host.restart()
        self.parameters = host.parameters
        # A spacing that is preset to another value than 1 is part of what the user's scale declares.
        is_preset = self.parameters.get(self._spelt("delta")) == "preset"
        named = {"degree", "deriv", *["delta"] * (not is_preset)}.intersection(self.signature.keywords)
        self.takes = frozenset(
            [*self.signature.arguments, *(name for name in named if self._spelt(name) in self.parameters)]
        )
        self.has_worked_in_place = False

    def _check(self, contract: Contract) -> None:
        is_plain = contract.edges in (None, "valid", "fit") and contract.lag is None
        if not self.sees_samples and not (is_plain and contract.dtype.kind == "f"):
            raise ParameterError(
                "signature", "a coefficient function has no edges, delay or integer type; leave them out"
            )
        if self.signature.form == "formula" and not isinstance(contract.kernel, Kernel):
            raise ParameterError("signature", "a formula f(m, i) has one dimension; give one window")

    def restart(self) -> bool:
        return self.host.restart()

    def _spelt(self, name: str) -> str:
        return next((word for word in (name, *_SYNONYMS.get(name, ())) if word in self.parameters), name)

    def _keywords(self, contract: Contract) -> tuple[dict[str, Any], list[str]]:
        """Those to pass, and those that a flag sets but the function lacks."""
        parameters, keywords, lacking = self.parameters, {}, []
        for name, (value, is_set) in _keyword_values(contract).items():
            spelt = self._spelt(name)
            is_needed = (name == "degree" and name in parameters) or parameters.get(spelt) == "required"
            if name not in self.signature.keywords or not (is_set or is_needed):
                continue
            if spelt in parameters or "**" in parameters:
                keywords[spelt] = value
            else:
                lacking.append(name)
        return keywords, lacking

    def _answer(self, contract: Contract, samples: Array, keywords: dict[str, Any]) -> dict[str, Any]:
        answer = self.host.ask(
            {
                "form": self.signature.form,
                "arguments": [getattr(contract.kernel, name) for name in self.signature.arguments],
                "keywords": keywords,
                "samples": samples.tolist() if self.sees_samples else None,
                "type": samples.dtype.name,
            }
        )
        if answer.get("usage"):
            raise InputError(f"cannot call the function: {answer['raised']}; {_ADVICE[answer['usage']]}")
        if "raised" in answer:
            raise SubjectFailure("crash", f"it raised {answer['raised']}", deliberate=answer["deliberate"])
        if "not_numbers" in answer:
            raise SubjectFailure("not numbers", f"it returned {shown(answer['not_numbers'])[1:-1]}")
        return answer

    def __call__(self, contract: Contract, samples: Array) -> Output:
        keywords, lacking = self._keywords(contract)
        answer = self._answer(contract, samples, keywords)
        values, dtype = np.array(answer["values"], np.float64), np.dtype(answer["type"])
        if samples.ndim == 1 and values.ndim == 2 and 1 in values.shape:
            values = values.ravel()
        # Python's own integers have no width. Those that stay within the samples' type may saturate at it.
        if dtype.kind == "i" and samples.dtype.kind != "f" and not answer["is_array"]:
            dtype = samples.dtype if (values.astype(samples.dtype) == values).all() else dtype
        notes = [f"the function has no parameter {name}, so none was passed" for name in lacking]
        if not self.sees_samples:
            sums, note = applied(samples, values, contract, reverse=self.reverse)
            dtype = np.dtype(np.float32 if dtype == np.float32 else np.float64)
            return Output(
                sums.astype(dtype).astype(np.float64), dtype, notes=tuple(filter(None, [*notes, note]))
            )
        if self.streams and values.ndim == 1:
            silent = np.array(answer["silent"], int)
            values = np.insert(values, silent - np.arange(len(silent)), np.nan)
        status = answer.get("returned")
        if "returned" in answer and not status and not self.has_worked_in_place:
            if np.array_equal(values, samples) and not is_identity(contract.kernel):
                raise SubjectFailure("not numbers", f"it returned {status}, and left its input as it was")
            self.has_worked_in_place = True
        return Output(
            values, dtype, in_place=answer.get("in_place", False), status=status, notes=tuple(notes)
        )
