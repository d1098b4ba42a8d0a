"""What nd.py still imports."""

from sgsym.runtime.engines.even import extended as extended
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array


def filter_into(x: Array, out: Array, plan: Plan, axis: int, edges: str, cval: float) -> None:
    out[...] = one_pass(x, Pass(plan, axis, edges, cval), out.dtype)[0]
