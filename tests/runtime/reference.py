"""`savgol_filter` as docs/runtime.md describes it: one output at a time, in Fractions, sharing nothing with sgsym.

A sample is a Fraction, or None where it is missing.
"""

from fractions import Fraction
from itertools import pairwise
from math import floor
from statistics import median
from typing import NamedTuple

import numpy as np

from tests.oracle import fit_weights

TAPERS = {None: (1, 0), "triangular": (1, 1), "welch": (2, 1), "welch^3": (2, 3), "tricube": (3, 3)}


class Output(NamedTuple):
    """`size` is Σ|C| · max|y|, against which rounding is measured; `variance` is a fill's, in samples'."""

    value: Fraction | None
    size: float = 0.0
    variance: Fraction = 0


class Line(NamedTuple):
    """The arguments of `savgol_filter` for one line. `x` and `weight` have an entry a sample."""

    window: int | None
    degree: int
    deriv: int
    delta: Fraction
    mode: str
    cval: int
    offset: Fraction
    taper: str | None
    x: list | None
    weight: list
    omit: bool
    starts: list | None
    max_gap: Fraction | None
    span: Fraction | None

    @property
    def point(self):
        """Where the fit is evaluated, from the window's first sample."""
        return self.offset + Fraction(self.window - 1, 2) if self.offset else (self.window - 1) // 2

    @property
    def before(self):
        return min(max(floor(self.point), 0), self.window - 1)

    def pieces(self, y):
        for start, stop in pairwise(sorted({0, *(self.starts or ()), len(y)})):
            if self.max_gap is None:
                yield range(start, stop)
                continue
            present = [j for j in range(start, stop) if y[j] is not None and self.weight[j]]
            first = start
            for left, right in pairwise([start - 1, *present, stop]) if present else ():
                if self.x is None:
                    gap = right - left - 1
                else:
                    gap = abs(self.x[min(right, stop - 1)] - self.x[max(left, start)])
                if gap > self.max_gap:
                    yield range(first, left + 1)
                    first = right
            yield range(first, stop if present else first)

    def _tapered(self, u):
        inner, outer = TAPERS[self.taper]
        return max(1 - abs(u) ** inner, 0) ** outer

    def _by_distance(self, j, piece):
        def near(centre):
            return [i for i in piece if abs(self.x[i] - self.x[centre]) <= self.span / 2]

        used = near(min(max(j, near(piece[0])[-1]), near(piece[-1])[0]))
        steps = [abs(b - a) for a, b in pairwise(self.x) if a != b]
        reach = self.span / 2 + median(steps or [1])
        return [(self.x[i], i, self._tapered((self.x[i] - self.x[j]) / reach)) for i in used]

    def _by_count(self, j, piece):
        if self.mode in ("interp", "valid"):
            first = max(min(j - self.before, piece.stop - self.window), piece.start)
            places = sources = range(first, min(first + self.window, piece.stop))
        else:
            places = range(j - self.before, j - self.before + self.window)
            rule = {"mirror": "reflect", "wrap": "wrap"}.get(self.mode, "edge")
            sources = np.pad(piece, self.window, rule)[np.array(places) - piece.start + self.window].tolist()
        return [
            (
                place if self.x is None else self.x[place],
                source,
                self._tapered(Fraction(2 * row + 1 - len(places), len(places) + 1)),
            )
            for row, (place, source) in enumerate(zip(places, sources, strict=True))
        ]

    def _output(self, j, piece, y):
        rows = []
        for place, i, taper in self._by_count(j, piece) if self.window else self._by_distance(j, piece):
            added = self.mode == "constant" and place != i
            sample = self.cval if added else y[i]
            if taper * self.weight[i] and not (sample is None and self.omit):
                rows.append((place, taper * self.weight[i], sample))
        places, weights, samples = zip(*rows, strict=True) if rows else ((), (), ())
        absent = y[j] is None or not self.weight[j]
        own, shift = (j, self.point - self.before) if self.x is None else (self.x[j], 0)
        if self.window and self.mode == "interp" and len(piece) <= self.degree:
            alone = self.x is None or [self.x[i] for i in piece].count(own) == 1
            kept = alone and not (absent or self.deriv or shift)
            return Output(y[j] if kept else None)
        if None in samples or len(set(places)) <= self.degree:
            return Output(None)
        taps = fit_weights(places, self.degree, self.deriv, own + shift, weights)
        gain = self.delta**-self.deriv
        return Output(
            gain * sum(c * sample for c, sample in zip(taps, samples, strict=True)),
            float(abs(gain) * sum(map(abs, taps)) * max(map(abs, samples))),
            absent and sum(c * c for c in fit_weights(places, self.degree, 0, own, weights)),
        )

    def filtered(self, y, passes, blank):
        line, pieces = self, list(self.pieces(y))
        for _ in range(passes):
            outputs, kept = [Output(None)] * len(y), slice(None)
            if self.mode == "valid":
                pieces = [range(len(y))] if len(y) >= self.window else []
                kept = slice(self.before, self.before + max(len(y) - self.window + 1, 0))
            for piece in pieces:
                for j in piece[kept]:
                    outputs[j] = line._output(j, piece, y)
            outputs = [Output(None) if blank and output.variance > 9 else output for output in outputs[kept]]
            y = [output.value for output in outputs]
            line = line._replace(x=line.x and line.x[kept], weight=line.weight[kept])
        return outputs


def unwrapped(y, weight, period):
    """Each angle within half a turn of the last one that counts."""
    last, angles = None, []
    for angle, counts in zip(y, weight, strict=True):
        if angle is not None and last is not None:
            angle -= period * round((angle - last) / period)
        angles.append(angle)
        last = angle if angle is not None and counts else last
    return angles
