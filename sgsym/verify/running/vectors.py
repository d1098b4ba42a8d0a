"""The verifier's probes with their exact outputs, for test suites in other languages."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from sgsym.core.errors import ParameterError
from sgsym.core.parameters import RationalLike, one_of
from sgsym.core.rounding import FLOAT32, FLOAT64, json_number, nearest_float, nearest_in_range
from sgsym.exact.kernel import Kernel, json_parameters
from sgsym.fitting.edges import EDGE_RULES
from sgsym.verify.running.contract import contract
from sgsym.verify.running.exact_outputs import exact_outputs
from sgsym.verify.running.probes import standard_signals

VECTOR_EDGES = (*EDGE_RULES, "valid")


def exact_vectors(
    kernel: Kernel,
    *,
    delta: RationalLike = 1,
    scale: RationalLike = 1,
    edges: str = "fit",
    cval: RationalLike = 0,
    type: str = "double",
    input_range: Sequence[int] | None = None,
) -> dict[str, Any]:
    """The document that `sgsym vectors` prints.

    Each vector has its `input`, the `exact` outputs as "p/q", and those `rounded` once to `type` (integers
    to nearest with ties away from zero, and saturated).
    """
    if not isinstance(kernel, Kernel) or kernel.stages:
        raise ParameterError("kernel", "kernel must be one pass from sgsym.kernel")
    one_of("edges", edges, VECTOR_EDGES)
    claimed = contract(
        kernel, delta=delta, scale=scale, edges=edges, cval=cval, type=type, input_range=input_range
    )

    def rounded(value: Fraction) -> float:
        if claimed.dtype.kind != "f":
            limits = np.iinfo(claimed.dtype)
            return nearest_in_range(value, limits.min, limits.max)
        nearest = nearest_float(value, FLOAT32 if type == "float" else FLOAT64)
        if abs(nearest) == float("inf"):
            raise ParameterError(
                "type", f"the outputs overflow type {type}; give delta or scale in other units"
            )
        return nearest

    vectors = []
    for name, signal in standard_signals(claimed, claimed.dtype).items():
        exact = exact_outputs(claimed, signal, edges).values.tolist()
        vectors.append(
            {
                "name": name,
                "input": signal.tolist(),
                "exact": list(map(str, exact)),
                "rounded": list(map(rounded, exact)),
            }
        )
    return {
        **json_parameters(kernel),
        "weights": kernel.weights and list(kernel.weights),
        **{name: json_number(getattr(claimed, name)) for name in ("delta", "scale", "cval")},
        "edges": edges,
        "type": type,
        "vectors": vectors,
    }
