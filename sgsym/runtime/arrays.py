"""What the analysis of influence still imports from here."""

from sgsym.runtime.containers import numeric as numeric
from sgsym.runtime.onepass import one_pass
from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array

Job = Pass


def filter_array(x: Array, job: Pass) -> Array:
    return one_pass(x, job)[0]
