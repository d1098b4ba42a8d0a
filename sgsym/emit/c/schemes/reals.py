"""The schemes of a floating-point filter, and their planner.

All add the same terms in the same order, so that _at, _valid and _push agree to the last bit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, product
from typing import NamedTuple

from sgsym.core.errors import ParameterError
from sgsym.emit.c import program as p
from sgsym.emit.c.cost import block_cost, routine_cost, table_bytes
from sgsym.emit.c.program import REAL, Index, Value
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.ends import real_ends
from sgsym.emit.c.schemes.windows import BLOCK
from sgsym.emit.c.specification import Specification
from sgsym.emit.c.targets import GENERIC, Target
from sgsym.emit.taps import fold

# The allowance of modelled flash for _at and _valid. Compiled, and with the stream, it comes to half as much again
# as CMSIS-DSP's FIR routine and its coefficients.
_BYTES, _BYTES_A_TAP = 1270, 5
_TERMS_A_PASS = (24, 16, 8, 4)
_WINDOWS_A_PASS = (BLOCK, 6, 4)


class _Term(NamedTuple):
    """factor · Σ signs[n] · sample places[n]"""

    factor: Fraction
    signs: tuple[int, ...]
    places: tuple[int, ...]


def _terms(coefficients: Sequence[Fraction]) -> list[_Term]:
    terms = []
    for factor, plus, minus in fold(coefficients):
        # a - b is exactly -(b - a), so a pair can start with its earlier sample, like its neighbours.
        if not plus or (len(plus) == len(minus) == 1 and minus < plus):
            factor, plus, minus = -factor, minus, plus
        terms.append(_Term(factor, (1,) * len(plus) + (-1,) * len(minus), plus + minus))
    return terms


def _runs(terms: Sequence[_Term]) -> Iterator[tuple[range, tuple[int, ...]]]:
    """The terms after the first, in runs that a loop can do, with how far each of their samples moves."""

    def movement(number: int) -> tuple[int, ...]:
        before, term = terms[number - 1], terms[number]
        return (
            tuple(b - a for a, b in zip(before.places, term.places, strict=True))
            if before.signs == term.signs
            else ()
        )

    for strides, run in groupby(range(1, len(terms)), movement):
        numbers = list(run)
        yield range(numbers[0], numbers[-1] + 1), strides


@dataclass
class _Sums:
    """Builds the sums of `count` successive windows for one output."""

    terms: list[_Term]
    factors: p.Array
    load: Callable[[Index], Value]
    label: str
    count: int
    body: list[p.Statement] = field(default_factory=list)
    loaded: dict[int, Value] = field(default_factory=dict)
    names: int = 0

    def total(self, window: int) -> p.Variable:
        return p.Variable(
            REAL,
            v.UNBOUNDED,
            f"y{window if self.count > 1 else ''}{self.label}" if self.count > 1 or self.label else "sum",
        )

    def hold(self, body: list[p.Statement], value: Value, stem: str = "x") -> Value:
        self.names += 1
        return v.let(body, f"{stem}{self.names}{self.label}", value) if self.count > 1 else value

    def sample(self, place: int) -> Value:
        if place not in self.loaded:
            self.loaded[place] = self.hold(self.body, self.load(Index(place)))
        return self.loaded[place]

    def add(self, number: int) -> None:
        term = self.terms[number]
        size = (
            self.hold(self.body, v.constant(abs(term.factor), REAL), "c") if abs(term.factor) != 1 else None
        )
        for window in range(self.count):
            value = v.added(
                [
                    (sign, self.sample(place + window))
                    for sign, place in zip(term.signs, term.places, strict=True)
                ],
                REAL,
            )
            value, sign = v.product(size, value, REAL) if size else value, 1 if term.factor > 0 else -1
            total = self.total(window)
            self.body.append(
                p.Assign(total, v.added([(1, total), (sign, value)], REAL))
                if number
                else p.Let(total, v.added([(sign, value)], REAL))
            )

    def loop(self, numbers: range, strides: tuple[int, ...], unroll: int) -> None:
        """Samples that the next pass needs too stay in variables."""
        first, passes = self.terms[numbers[0]], len(numbers) // unroll
        lanes = list(zip(first.places, strides, strict=True))
        needed = {
            (place + stride * n + window, stride * unroll)
            for place, stride in lanes
            for n in range(unroll)
            for window in range(self.count)
        }
        carried = sorted(
            ((place, move) for place, move in needed if (place + move, move) in needed),
            key=lambda key: key[0] * key[1],
        )
        held = {key: self.hold(self.body, self.sample(key[0]), "held") for key in carried}
        body: list[p.Statement] = []

        def sample(place: int, move: int) -> Value:
            if (place, move) not in held:
                held[place, move] = self.hold(body, self.load(Index(place, "k", move)))
            return held[place, move]

        for n in range(unroll):
            factor = self.hold(
                body, p.Load(REAL, v.UNBOUNDED, self.factors, (Index(numbers[n], "k", unroll),)), "c"
            )
            for window in range(self.count):
                samples = [sample(place + stride * n + window, stride * unroll) for place, stride in lanes]
                value = v.added(list(zip(first.signs, samples, strict=True)), REAL)
                body.append(v.increased(self.total(window), v.product(factor, value, REAL)))
        for place, move in carried:
            kept = held[place, move]
            assert isinstance(kept, p.Variable)
            body.append(p.Assign(kept, held[place + move, move]))
        self.body.append(p.Loop("k", passes, tuple(body)))
        self.loaded = {place + move * passes: held[place, move] for place, move in carried}

    def build(self, unroll: int | None) -> list[p.Statement]:
        self.add(0)
        for numbers, strides in _runs(self.terms):
            passes = len(numbers) // unroll if unroll and strides else 0
            # GCC would unroll two passes of one window again.
            looped = passes * (unroll or 0) if passes >= (2 if self.count > 1 else 3) else 0
            for number in numbers[: len(numbers) - looped]:
                self.add(number)
            if unroll and looped:
                self.loop(numbers[-looped:], strides, unroll)
        return self.body


def _loader(specification: Specification) -> Callable[[Index], Value]:
    width, flat = specification.window, len(specification.requests[0].axes) == 1

    def load(index: Index) -> Value:
        row = 0 if flat else index.offset // width
        array = p.Array("x" if flat else f"row{row}", REAL, origin=row * width)
        return p.Load(REAL, v.UNBOUNDED, array, (index.moved(-array.origin),))

    return load


def real_program(specification: Specification, target: Target, forced: str | None) -> p.Program:
    requests, labels = specification.requests, specification.labels
    flat = len(requests[0].axes) == 1
    if forced == "moments":
        raise ParameterError("scheme", "scheme 'moments' would drift in floating point; use an integer type")
    if forced == "blocked" and not flat:
        raise ParameterError(
            "scheme", "scheme 'blocked' is for one dimension; leave the scheme to the planner"
        )
    terms = [_terms(request.coefficients) for request in requests]
    tables = [
        p.Array(f"taps{label}", REAL, entries=[term.factor for term in row])
        for row, label in zip(terms, labels, strict=True)
    ]

    def sums(count: int, unroll: int | None) -> p.Routine:
        body: list[p.Statement] = []
        for number, label in enumerate(labels):
            builder = _Sums(terms[number], tables[number], _loader(specification), label, count)
            body += builder.build(unroll)
            body += [p.Store(window * len(labels) + number, builder.total(window)) for window in range(count)]
        return tuple(body)

    allowance = (_BYTES + _BYTES_A_TAP * specification.window) * len(requests)
    ats = [sums(1, unroll) for unroll in (None, *(_TERMS_A_PASS if flat else ()))]
    least: list[p.Block | None] = [p.Block(sums(BLOCK, None), BLOCK) if forced == "blocked" else None]
    blocks = list(least)
    if forced is None and flat:
        blocks += [p.Block(sums(count, count), count) for count in _WINDOWS_A_PASS]
        if BLOCK * routine_cost(ats[0], GENERIC).bytes < 4 * allowance:
            blocks.append(p.Block(sums(BLOCK, None), BLOCK))

    def rank(choice: tuple[p.Routine, p.Block | None], core: Target) -> tuple[float, float, float]:
        at, block = choice
        one, many = routine_cost(at, core), block_cost(block, at, core)
        size = (
            one.bytes + many.bytes + table_bytes([at, block.body if block else ()], specification.sample_bits)
        )
        return 0 if forced == "blocked" else max(size - allowance, 0), many.cycles, one.cycles

    # Every 32-bit core takes the generic plan: less unrolling would be slower, even without an FPU.
    at, block = min(product(ats, blocks), key=lambda choice: rank(choice, GENERIC))
    if target.word < GENERIC.word:
        # With so few registers, spilling a block's sums takes longer than loading its samples again.
        own, block = min(product(ats, least), key=lambda choice: rank(choice, target))
        at = min(own, at, key=lambda way: routine_cost(way, target).cycles)
    labelled = enumerate(zip(requests, labels, strict=True)) if specification.has_ends else ()
    return p.Program(
        taps=tuple(
            p.Taps(tuple(request.numerators), request.gain / request.kernel.denominator)
            for request in requests
        ),
        at=at,
        block=block,
        ends=tuple(real_ends(request, number, label) for number, (request, label) in labelled),
    )
