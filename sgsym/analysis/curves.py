"""The derivatives of one piece of a series, with their standard errors, by rising x."""

from functools import cache
from typing import NamedTuple

import numpy as np

from sgsym.analysis.noise import Noise
from sgsym.analysis.propagation import filtered
from sgsym.runtime.inputs.options import Options
from sgsym.runtime.inputs.signals import Signal
from sgsym.runtime.pipeline import prepare, run
from sgsym.runtime.shapes import Floats


class Curve(NamedTuple):
    values: Floats
    errors: Floats


class Curves:
    """They have a point for each distinct x at which a fit of degree `highest` exists, and is no wild fill.

    With several passes, all but the last smooth, and the last takes the derivative.
    """

    def __init__(self, piece: Signal, x: Floats, options: Options, noise: Noise, highest: int) -> None:
        self.window, self.degree = min(options.plan.window, len(x)), options.plan.fit.degree
        self._piece, self._options, self._noise = piece, options, noise
        self._whole, self._known = cache(self._filtered), cache(self._signed)
        usable = ~np.isnan(self._whole(highest, self.window, self.degree).values)
        if usable.any() and np.isnan(piece.samples).any():
            unreliable = run(piece, self._pass(0, self.window, self.degree)).unreliable
            usable &= True if unreliable is None else ~unreliable
        exists = np.flatnonzero(usable)
        self.x, firsts = np.unique(x[exists], return_index=True)
        self._kept, self._lost = exists[firsts], np.cumsum(~usable)

    def borders_on_gap(self, point: int) -> bool:
        """As at an end, the curve may go on rising there."""
        return bool(np.ptp(self._lost[self._kept[max(point - 1, 0) : point + 2]]))

    def _pass(self, deriv: int, window: int, degree: int) -> Options:
        delta = self._options.delta if self._piece.positions is None else 1
        return prepare(self._piece.samples, window, degree, deriv, delta=delta, nan_policy="omit")[1]

    def _filtered(self, deriv: int, window: int, degree: int) -> Curve:
        if max(degree, deriv) >= window:
            return Curve(*np.full((2, len(self._piece.samples)), np.nan))
        smoothing = [self._pass(0, window, degree)] * (self._options.passes - 1)
        return Curve(
            *filtered(self._piece, [*smoothing, self._pass(deriv, window, max(degree, deriv))], self._noise)
        )

    def _signed(self, sign: int, *fit: int) -> Curve:
        values, errors = self._whole(*fit)
        return Curve(sign * values[self._kept], errors[self._kept])

    def derivative(self, deriv: int, sign: int = 1) -> Curve:
        """The degree is raised to `deriv` if need be. NaN if the window is too short for that."""
        return self._known(sign, deriv, self.window, self.degree)

    def without_ringing(self, deriv: int, sign: int) -> Curve:
        """A filter of high degree rings beside a sharp feature. One of the lowest degree, half as long, cannot."""
        curve = self.derivative(deriv, sign)
        if self.degree <= deriv + 1:
            return curve
        plain = self._known(sign, deriv, max(self.window // 2 | 1, deriv + 1), deriv)
        return Curve(*np.where(np.isnan(plain.values), curve, plain))
