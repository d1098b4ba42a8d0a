"""Which engine runs."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from sgsym.runtime.engines.even import filter_even
from sgsym.runtime.engines.local import filter_locally
from sgsym.runtime.passes import Pass
from sgsym.runtime.shapes import Array, Floats


class Engine(NamedTuple):
    """The functions are as `filter_even` and `filter_locally`."""

    name: str
    even: Callable[[Array, Array, Pass, slice], bool]
    local: Callable[[Array, Array, Floats | None, Pass, slice, bool], tuple[int, bool]]


@cache
def chosen() -> Engine:
    return Engine("numpy", filter_even, filter_locally)
