"""The edge rule "fit": an end window's moments, and from them each of its outputs."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c import program as p
from sgsym.emit.c.program import REAL, Index, Interval, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import finish_of, whole_turns
from sgsym.emit.request import FilterRequest

_ROW = Index(0, "row")


def _end_rows(request: FilterRequest, rows: list[list[Fraction]]) -> list[list[Fraction]]:
    before = request.axes[0].alignment.before
    return rows[:before] + rows[before + 1 :]


def _projected(
    moments: p.Variable,
    rows: Sequence[Sequence[object]],
    label: str,
    in_turn: tuple[p.Routine, p.Routine, Value],
) -> p.Routine:
    before, opening, sample = in_turn
    weight = v.entry(f"projection{label}", rows, (Index(0, "k"), Index(0, "i")), moments.word)
    over_samples = p.Loop(
        "i", len(rows[0]), (*opening, v.increased(moments, v.product(weight, sample, moments.word)))
    )
    return (
        p.Reserve(moments, len(rows)),
        p.Loop("k", len(rows), (p.Assign(moments, v.constant(0, moments.word)), *before, over_samples)),
    )


def _evaluated(
    total: p.Variable, moments: p.Variable, rows: Sequence[Sequence[object]], label: str
) -> p.Routine:
    weight = v.entry(f"evaluation{label}", rows, (_ROW, Index(0, "k")), total.word)
    term = p.Product(total.word, total.range, weight, moments)
    return p.Let(total, v.constant(0, total.word)), p.Loop("k", len(rows[0]), (v.increased(total, term),))


def real_ends(request: FilterRequest, number: int, label: str) -> p.Ends:
    projection, evaluation = request.axes[0].end_fit(request.scale).balanced()
    moments = p.Variable(REAL, v.UNBOUNDED, f"moments{label}", Index(0, "k"))
    total = p.Variable(REAL, v.UNBOUNDED, f"sum{label}")
    sample = p.Load(REAL, v.UNBOUNDED, p.Array("x", REAL), (Index(0, "i"),))
    return p.Ends(
        moments,
        _projected(moments, projection, label, ((), (), sample)),
        (*_evaluated(total, moments, _end_rows(request, evaluation), label), p.Store(number, total)),
    )


def _whole_rows(rows: list[list[Fraction]]) -> tuple[list[list[int]], list[int]]:
    norms = [lcm(*(entry.denominator for entry in row)) for row in rows]
    return [
        [e.numerator * (norm // e.denominator) for e in row] for row, norm in zip(rows, norms, strict=True)
    ], norms


def integer_ends(request: FilterRequest, number: int, label: str, operands: Operands) -> p.Ends:
    """The moments may wrap: only each output's numerator must fit its word."""
    fit, finish = request.axes[0].end_fit(request.scale), finish_of(request, operands.numbers)
    ranges = [operands.sum_range(row, from_oldest=True) for row in fit.projection]
    rows = _end_rows(request, fit.evaluation)
    # Where the gain would make every entry of the table wide, it is applied afterwards.
    for gain in (Fraction(1), abs(request.gain)):
        evaluation, norms = _whole_rows([[entry / gain for entry in row] for row in rows])
        factor, divisor = gain.as_integer_ratio()
        sums = [v.sum_range([factor * entry for entry in row], ranges) for row in evaluation]
        exact = [
            Fraction(end, norm * divisor) for ends, norm in zip(sums, norms, strict=True) for end in ends
        ]
        lift = whole_turns(finish, min(exact))
        dividends = v.hull(
            end + lift * norm * divisor for ends, norm in zip(sums, norms, strict=True) for end in ends
        )
        word = v.word_for(v.hull([*dividends, -dividends.low, max(norms) * divisor]))
        if word <= p.WIDEST_NATIVE:
            break
    moments = p.Variable(
        word, v.hull(end for ends in ranges for end in ends), f"moments{label}", Index(0, "k")
    )
    total = p.Variable(word, dividends, f"sum{label}")
    body = list(_evaluated(total, moments, evaluation, label))
    norm = v.let(body, f"norm{label}", v.times(divisor, v.entry(f"norms{label}", norms, (_ROW,), word), word))
    parts = [(factor, total), (lift, norm)]
    dividend = v.added(
        [
            (1, p.Product(word, dividends, v.constant(f, word), part) if f > 1 else part)
            for f, part in parts
            if f
        ],
        word,
    )
    results = Interval(nearest_integer(min(exact) + lift), nearest_integer(max(exact) + lift))
    body.append(p.Store(number, finish.quotient(v.within(dividend, dividends), norm, results)))
    project = _projected(moments, fit.projection, label, operands.in_turn(request.axes[0].window, word, "i"))
    return p.Ends(moments, project, tuple(body))
