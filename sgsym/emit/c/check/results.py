"""Proves that what is stored is an exact value, rounded once, and then saturated or wrapped."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from sgsym.core.rounding import nearest_in_range, nearest_on_circle
from sgsym.emit.c import program as p
from sgsym.emit.c.check.forms import (
    Form,
    Unknown,
    bounds,
    combined,
    constant_of,
    extremes,
    lone_unknown,
    number,
    require,
)
from sgsym.emit.c.check.machine import Machine
from sgsym.emit.c.program import Interval

_HALF = Fraction(1, 2)


def call(function: p.Rounding, argument: Form) -> Form:
    """What a function claims to return. `Ending.exact` holds it to that."""
    exact = combined([(function.unit, argument), (-function.bias * function.unit, number(1))])
    return {Unknown("returned", Interval(0, 0), function, exact): 1}


@dataclass
class Ending:
    """An output's limits, at which it saturates or within which it wraps."""

    limits: Interval
    wraps: bool
    proved: set[p.Rounding] = field(default_factory=set)

    def _unfinished(self, stored: Form) -> Form:
        """The integer of which `stored` is the saturated or wrapped value."""
        if self.wraps:
            wrapped = lone_unknown(stored, "wrapped")
            require(wrapped and wrapped.detail == self.limits, "an output does not wrap with its period")
            return wrapped.of if wrapped else stored
        require(self.limits.holds(bounds(stored)), "an output may leave its type")
        while clamped := lone_unknown(stored, "clamped"):
            assert isinstance(clamped.detail, Interval)
            require(clamped.detail.holds(self.limits), "an output saturates too early")
            stored = clamped.of
        return stored

    def exact(self, stored: Form) -> Form:
        """The value before rounding, but for whole turns of a circle."""
        if returned := lone_unknown(stored, "returned"):
            assert isinstance(returned.detail, p.Rounding)
            self._prove(returned.detail)
            exact = returned.of
        else:
            rounded = lone_unknown(self._unfinished(stored), "rounded")
            require(rounded, "an output is not rounded")
            exact = rounded.of if rounded else stored
        if not self.wraps:
            return exact
        require(extremes(exact)[0] >= 0, "a tie on a circle may go backwards")
        return combined(
            [(1, exact), (-(exact.get(None, 0) // (self.limits.span + 1)), number(self.limits.span + 1))]
        )

    def _prove(self, function: p.Rounding) -> None:
        """In pieces of its range, so that the sum's sign and any clamp of it are known in each."""
        if function in self.proved:
            return
        low, high = function.parameter.range
        cuts = {low, high + 1, function.bias, function.bias + 1}
        for part in (*function.body, *p.values(function.body)):
            if isinstance(part, p.Clamp | p.Guard) and function.parameter in (
                part.value,
                *part.value.operands,
            ):
                cuts |= {part.limits.low, part.limits.high + 1}
        for first, end in pairwise(sorted(cut for cut in cuts if low <= cut <= high + 1)):
            self._prove_piece(function, Interval(first, end - 1))
        self.proved.add(function)

    def _finished(self, exact: Fraction) -> int:
        return (nearest_on_circle if self.wraps else nearest_in_range)(exact, *self.limits)

    def _prove_piece(self, function: p.Rounding, piece: Interval) -> None:
        total = {Unknown("sum", piece): 1} if piece.span else number(piece.low)
        machine = Machine(lambda name, place: {}, call)
        machine.set(function.parameter, dict(total.items()))
        machine.run(function.body)
        require(list(machine.stored) == [0], "a rounding returns nothing")
        ends = [(end - function.bias) * function.unit for end in piece]
        if (known := constant_of(machine.stored[0])) is not None:
            # Saturating keeps the order of results; wrapping does so within a turn.
            steady = all(self._finished(end) == known for end in ends) and (
                not self.wraps or ends[1] - ends[0] < 1
            )
            require(steady, "a rounding returns a wrong constant")
            return
        exact = combined([(function.unit, dict(total.items())), (-function.bias * function.unit, number(1))])
        result = self._unfinished(machine.stored[0])
        if rounded := lone_unknown(result, "rounded"):
            require(rounded.of == exact, "a rounding divides wrongly")
            return
        # The error is a multiple of 1 / denominator, so its bounds can move inwards to such multiples.
        denominator = function.unit.denominator
        least, greatest = (
            Fraction(end, denominator)
            for end in bounds(combined([(denominator, result), (-denominator, exact)]))
        )
        if piece.low >= function.bias:
            require(least > -_HALF and greatest <= _HALF, "a positive sum may be rounded wrongly")
        else:
            require(least >= -_HALF and greatest < _HALF, "a negative sum may be rounded wrongly")
