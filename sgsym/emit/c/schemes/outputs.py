"""One output of an integer filter: its factors, and the function that rounds their sum."""

from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from sgsym.emit.c import program as p
from sgsym.emit.c.program import Interval, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.rounding import Finish, rounding
from sgsym.emit.c.specification import Integers
from sgsym.emit.c.targets import Target
from sgsym.emit.request import FilterRequest


def lowest_taps(numerators: list[int], unit: Fraction, error: Fraction = Fraction(0)) -> p.Taps:
    """With every common factor, and the sign, taken out of the sum: that keeps it narrow."""
    content = gcd(*numerators) * (1 if unit > 0 else -1)
    return p.Taps(tuple(numerator // content for numerator in numerators), unit * content, error)


def exact_taps(request: FilterRequest) -> p.Taps:
    return lowest_taps(request.numerators, request.gain / request.kernel.denominator)


def finish_of(request: FilterRequest, numbers: Integers) -> Finish:
    circle = numbers.circle(request)
    return Finish(circle or numbers.output.range, circle is not None)


def whole_turns(finish: Finish, least: Fraction) -> int:
    """What to add to results from `least` up so that none is negative, and every tie on a circle goes forward."""
    turn = finish.limits.span + 1
    return max(-(least // turn), 0) * turn if finish.wraps else 0


@dataclass(frozen=True)
class Output:
    """The rounding takes bias + Σ factors[k] · operand k + newest · the newest sample. `label` ends its names."""

    label: str
    factors: list[int]
    newest: int
    bias: int
    rounding: p.Rounding

    @property
    def word(self) -> int:
        return self.rounding.parameter.word

    @property
    def bias_name(self) -> str:
        return f"bias{self.label}"

    def rounded(self, total: Value) -> Value:
        return p.Call(32, v.UNBOUNDED, self.rounding, total)


def output_of(request: FilterRequest, taps: p.Taps, operands: Operands, label: str, target: Target) -> Output:
    sums, finish = operands.sum_range(taps.numerators), finish_of(request, operands.numbers)
    lift = int(whole_turns(finish, sums.low * taps.unit) / taps.unit)
    function = rounding(
        f"round{label}", Interval(sums.low + lift, sums.high + lift), taps.unit, finish, target
    )
    return Output(label, *operands.factors(taps.numerators), lift + function.bias, function)
