"""One assertion for other projects' test suites."""

from collections.abc import Callable, Sequence
from typing import Any

from sgsym.core.errors import ParameterError, shown
from sgsym.core.parameters import RationalLike, one_of
from sgsym.fitting.weights import WeightsLike
from sgsym.verify.running.check import check
from sgsym.verify.running.contract import contract
from sgsym.verify.running.kernels import any_kernel
from sgsym.verify.running.python_calls import SIGNATURES, PythonSubject
from sgsym.verify.running.python_hosts import ThisProcess
from sgsym.verify.running.reports import verdict_text


def assert_filter(
    function: Callable[..., Any],
    window: int | Sequence[int],
    degree: int | Sequence[int],
    deriv: int | Sequence[int] = 0,
    *,
    signature: str = "filter",
    offset: RationalLike | Sequence[RationalLike] = 0,
    weights: WeightsLike = None,
    delta: RationalLike = 1,
    scale: RationalLike = 1,
    edges: str | None = None,
    cval: RationalLike = 0,
    type: str = "double",
    input_range: Sequence[int] | None = None,
    tolerance: float | None = None,
    delay: RationalLike | None = None,
    max_length: int | None = None,
) -> dict[str, Any]:
    """Raises AssertionError, with the cause, unless `function` proves to be this filter; else returns the verdict.

    The arguments are the flags of `sgsym verify python`; a `window` of two entries is for images. `function` runs
    in this process, with no time limit.

    >>> import sgsym
    >>> assert_filter(sgsym.savgol_filter, 7, 2)["edges"]
    'fit'
    """
    __tracebackhide__ = True
    if not callable(function):
        raise ParameterError("function", f"function must be callable, not {shown(function)}")
    claimed = contract(
        any_kernel(window, degree, deriv, offset, weights),
        delta=delta,
        scale=scale,
        edges=edges,
        cval=cval,
        type=type,
        input_range=input_range,
        tolerance=tolerance,
        delay=delay,
        max_length=max_length,
    )
    subject = PythonSubject(ThisProcess(function), one_of("signature", signature, SIGNATURES), claimed)
    verdict = check(subject, claimed)
    if not verdict["ok"]:
        raise AssertionError(verdict_text(verdict))
    return verdict
