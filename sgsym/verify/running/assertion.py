"""One assertion for other projects' test suites."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sgsym.core.parameters import RationalLike, one_of
from sgsym.exact.kernel import kernel
from sgsym.fitting.weights import WeightsLike
from sgsym.verify.running.check import check
from sgsym.verify.running.contract import contract
from sgsym.verify.running.python_calls import SIGNATURES, call, check_signature
from sgsym.verify.running.reports import verdict_text


def assert_filter(
    function: Callable[..., Any],
    window: int,
    degree: int,
    deriv: int = 0,
    *,
    signature: str = "filter",
    offset: RationalLike = 0,
    weights: WeightsLike = None,
    delta: RationalLike = 1,
    scale: RationalLike = 1,
    edges: str | None = None,
    cval: RationalLike = 0,
    type: str = "double",
    input_range: Sequence[int] | None = None,
    tolerance: float | None = None,
) -> dict[str, Any]:
    """Raises AssertionError, with the cause, unless `function` is this filter; else returns the verdict.

    The arguments are the flags of `sgsym verify python`. `function` runs in this process, with no time limit.

    >>> import sgsym
    >>> assert_filter(sgsym.savgol_filter, 7, 2)["edges"]
    'fit'
    """
    __tracebackhide__ = True
    claimed = contract(
        kernel(window, degree, deriv, offset=offset, weights=weights),
        delta=delta,
        scale=scale,
        edges=edges,
        cval=cval,
        type=type,
        input_range=input_range,
        tolerance=tolerance,
    )
    check_signature(one_of("signature", signature, SIGNATURES), claimed)
    verdict = check(partial(call, function, signature, claimed), claimed, may_be_short=signature != "filter")
    if not verdict["ok"]:
        raise AssertionError(verdict_text(verdict))
    return verdict
