"""What savgol.py and others still import."""

from sgsym.runtime.engines.choice import chosen
from sgsym.runtime.passes import Pass
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array as Array
from sgsym.runtime.shapes import along as along

FEW_PRODUCTS = 40_000


def along_line(samples: Array, out: Array, plan: Plan) -> None:
    chosen().even(samples, out, Pass(plan, 0, "valid"), slice(0, len(out)))
