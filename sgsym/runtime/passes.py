"""The records that describe one pass over an array. Whoever makes one has checked it."""

from math import inf
from typing import NamedTuple

from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Array, batches

# Where a sample is present, the fit has at most that sample's noise. At three times as much, nine tenths of a
# fill's variance comes from extrapolating. One missing end sample of a 5-point quadratic, at 2.8, still passes.
# Some short windows have a gain of exactly 3, which rounding must not decide.
MAX_FILL_GAIN = 3 + 1e-9


class Positions(NamedTuple):
    """`values` are int64, uint64 or float64, and `unit` of them make one unit of the derivative.

    Within a window they rise or fall, and may repeat. Integers are subtracted exactly.
    """

    values: Array
    unit: float


class Windows(NamedTuple):
    """Output j is fitted to samples start[j] … stop[j] - 1, which are none or include j.

    Each array is int64, and has the data's shape or one line.
    `taper` (a, b) is the weight (1 - |u|^a)^b. With `reach`, u is a sample's distance from the output's own
    over it. Without, a window of the plan's length has the plan's weights, and in one of n other samples u
    would be ±1 one sample outside.
    """

    start: Array
    stop: Array
    taper: tuple[int, int] | None = None
    reach: float | None = None

    def longest(self) -> int:
        return max(
            int((self.stop[part] - self.start[part]).max()) for part in batches(self.start.shape, 65536)
        )


class Pass(NamedTuple):
    """`edges` is an edge rule or "valid". `omit` says what is a gap: None, "nan" or "nonfinite".

    `sample_weight` is float64, and has the data's shape or one line. A fill is an output whose own sample is a
    gap or has no weight; those whose noise gain exceeds `gain_limit` are counted.
    """

    plan: Plan
    axis: int
    edges: str = "fit"
    cval: complex = 0.0
    omit: str | None = None
    positions: Positions | None = None
    sample_weight: Array | None = None
    windows: Windows | None = None
    gain_limit: float = inf
    workers: int = 1

    @property
    def first_sample(self) -> int:
        """The sample that output 0 belongs to."""
        return self.plan.before if self.edges == "valid" else 0

    @property
    def shift(self) -> float:
        """How many samples beyond its own an output is evaluated."""
        by_distance = self.positions is not None or (self.windows and self.windows.reach is not None)
        return 0.0 if by_distance else float(self.plan.shift)
