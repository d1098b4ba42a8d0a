"""All that is worked out once for a filter, and the bounded caches that keep it."""

from functools import cached_property, lru_cache

import numpy as np

from sgsym.fitting.edges import align
from sgsym.runtime.blocks import DirectBlocks, MomentBlocks, blocks_for, toeplitz
from sgsym.runtime.coefficients import Fit, Floats, coefficients
from sgsym.runtime.ends import SeriesEnds, TabulatedEnds, ends_for

SHORT_WINDOW = 256
_COLUMN_BLOCK = 8


class Plan:
    """Never changed once a part is computed, so threads can share it; at worst two compute the same part."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.window = fit, fit.window
        self.before, self.after, self.shift = align(fit.window, fit.offset)
        self.coefficients = coefficients(fit)
        self.coefficients.flags.writeable = False

    @cached_property
    def blocks(self) -> DirectBlocks | MomentBlocks:
        return blocks_for(self.coefficients, None if self.fit.weights else self.fit.degree + 1)

    @cached_property
    def down_columns(self) -> Floats:
        """The matrix that takes some rows of an array to a block of output rows."""
        return toeplitz(self.coefficients, _COLUMN_BLOCK).T.copy()

    @cached_property
    def ends(self) -> TabulatedEnds | SeriesEnds:
        return ends_for(self.fit)

    @cached_property
    def end_rows(self) -> tuple[Floats, Floats]:
        """For a short window, the coefficients of each output before the first full window and after the last."""
        rows = np.empty((self.window, self.window))
        self.ends.evaluate(np.eye(self.window), slice(0, self.window), rows)
        return rows.T[: self.before].copy(), rows.T[self.before + 1 :].copy()


_short_plans, _long_plans = lru_cache(maxsize=64)(Plan), lru_cache(maxsize=4)(Plan)


def plan_for(fit: Fit) -> Plan:
    return _short_plans(fit) if fit.window <= SHORT_WINDOW else _long_plans(fit)
