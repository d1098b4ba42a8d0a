"""A filter as a small typed program. Schemes build it; the checker, the cost model and the printer read it.

An integer value stands for a true integer in `range`, of which its `word` keeps the low bits. Sums and products
may therefore wrap. Only an operation that reads a value as a number, such as a widening or a shift, needs it to
fit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

REAL = 0  # in place of a word: the filter's floating-point type
WIDEST_NATIVE = 64  # a wider word is an array of limbs
LIMB = 32


class Interval(NamedTuple):
    low: int
    high: int

    @property
    def span(self) -> int:
        return self.high - self.low

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    def holds(self, other: "Interval") -> bool:
        return self.low <= other.low and other.high <= self.high


def word_range(word: int, signed: bool = True) -> Interval:
    return Interval(-(1 << (word - 1)), (1 << (word - 1)) - 1) if signed else Interval(0, (1 << word) - 1)


class Index(NamedTuple):
    """offset + stride · counter"""

    offset: int = 0
    counter: str | None = None
    stride: int = 1

    def moved(self, by: int) -> "Index":
        return self._replace(offset=self.offset + by)


@dataclass(frozen=True, eq=False)
class Array:
    """Samples, of which element 0 is number `origin` of the window; or a table, if it has `entries`."""

    name: str
    word: int
    signed: bool = True
    origin: int = 0
    entries: Sequence[Any] | None = None


@dataclass(frozen=True)
class Value:
    word: int
    range: Interval

    @property
    def signed(self) -> bool:
        """How the word is read as a number."""
        return self.range.high >> (self.word - 1) <= 0

    @cached_property
    def operands(self) -> tuple["Value", ...]:
        if isinstance(self, Sum):
            return tuple(term for _, term in self.terms)
        return tuple([field for field in vars(self).values() if isinstance(field, Value)])


@dataclass(frozen=True)
class Constant(Value):
    """Exact: the printer reduces it to its word, or rounds it."""

    value: int | Fraction
    name: str | None = None


@dataclass(frozen=True)
class Variable(Value):
    name: str
    index: Index | None = None


@dataclass(frozen=True)
class Load(Value):
    array: Array
    indices: tuple[Index, ...]


@dataclass(frozen=True)
class Pair(Value):
    """Two neighbouring 16-bit samples in one word, for Dual alone."""

    array: Array
    index: Index


@dataclass(frozen=True)
class Sum(Value):
    """From left to right; each term has the sign 1 or -1."""

    terms: tuple[tuple[int, Value], ...]


@dataclass(frozen=True)
class Product(Value):
    """The factors have its word; or both have half of it, and are signed."""

    left: Value
    right: Value


@dataclass(frozen=True)
class Dual(Value):
    """total + the pair's samples times two 16-bit factors."""

    total: Value
    pair: Value
    factors: tuple[int, int]


@dataclass(frozen=True)
class High(Value):
    """The upper word of a signed product, rounded down or to nearest."""

    value: Value
    factor: int
    rounded: bool


@dataclass(frozen=True)
class Convert(Value):
    """Widens or narrows."""

    value: Value


@dataclass(frozen=True)
class Shift(Value):
    """floor(value / 2^bits)"""

    value: Value
    bits: int


@dataclass(frozen=True)
class Step(Value):
    """1 if value >= threshold, else 0. It serves as a division by `spacing`, which bounds value's distance."""

    value: Value
    threshold: int
    spacing: int


@dataclass(frozen=True)
class Clamp(Value):
    value: Value
    limits: Interval


@dataclass(frozen=True)
class Wrap(Value):
    """The number in `range` that is congruent to value, modulo the count of numbers in `range`."""

    value: Value

    @property
    def period(self) -> int:
        return self.range.span + 1


@dataclass(frozen=True)
class Quotient(Value):
    """dividend / divisor to the nearest integer, ties away from zero, or of reals.

    That of wide words is at most `cap` in size.
    """

    dividend: Value
    divisor: Value
    cap: int | None = None


@dataclass(frozen=True)
class Let:
    """Brings a variable into being."""

    variable: Variable
    value: Value
    note: str | None = None


@dataclass(frozen=True)
class Reserve:
    """Brings an array of variables into being, without values."""

    variable: Variable
    length: int


@dataclass(frozen=True)
class Assign:
    variable: Variable
    value: Value


@dataclass(frozen=True)
class Store:
    """Output number `index`; those of one window lie side by side."""

    index: int
    value: Value


@dataclass(frozen=True)
class Guard:
    """Ends a rounding early, with the nearer of `results`, if value lies outside `limits`."""

    value: Value
    limits: Interval
    results: Interval


@dataclass(frozen=True)
class Loop:
    """`count` passes; with None, as many as the window that was chosen at run time."""

    counter: str
    count: int | None
    body: tuple["Statement", ...]


Statement = Let | Reserve | Assign | Store | Guard | Loop
Routine = tuple[Statement, ...]


@dataclass(frozen=True, eq=False)
class Rounding:
    """A function that stores (parameter - bias) · unit, rounded, and then saturated or wrapped."""

    name: str
    parameter: Variable
    bias: int
    unit: Fraction
    body: Routine


@dataclass(frozen=True)
class Call(Value):
    function: Rounding
    argument: Value


@dataclass(frozen=True)
class Block:
    """The outputs of `windows` successive windows."""

    body: Routine
    windows: int


class Carried(NamedTuple):
    """Between steps, `variable` equals `meaning`, a value of the last window of samples."""

    variable: Variable
    meaning: Value
    about: str


@dataclass(frozen=True)
class Moments:
    """State that follows the window. The routines load the samples "newest" and "oldest".

    `prime` sets it for a window of "newest" alone, and `start` for one of zeros. `step` moves it on by a sample,
    and so does `fill` while only zeros leave. `output` stores the window's outputs.
    """

    window: int
    state: tuple[Carried, ...]
    start: Routine
    prime: Routine
    fill: Routine
    step: Routine
    output: Routine


@dataclass(frozen=True)
class Ends:
    """`project` reduces an end window to `moments`; `evaluate` stores the output for the counter "row"."""

    moments: Variable
    project: Routine
    evaluate: Routine


@dataclass(frozen=True)
class Adjustable:
    """`setup` sets `state` from `window`; the program's `at` reads both."""

    window: Variable
    state: tuple[Variable, ...]
    setup: Routine


@dataclass(frozen=True)
class Taps:
    """An output before rounding is unit · Σ numerators[k] · x[k], which is within `error` of the exact one."""

    numerators: tuple[int, ...]
    unit: Fraction
    error: Fraction = Fraction(0)


@dataclass(frozen=True)
class Program:
    """Without `block` or `stream`, `at` serves. `paired` replaces `block` on a core with a dual multiply-add."""

    taps: tuple[Taps, ...]
    at: Routine
    block: Block | Moments | None = None
    paired: Block | None = None
    stream: Moments | None = None
    ends: tuple[Ends, ...] = ()
    adjustable: Adjustable | None = None

    @property
    def roundings(self) -> list[Rounding]:
        return [value.function for value in values(self.at) if isinstance(value, Call)]


def statements(routine: Routine) -> Iterator[Statement]:
    """Each statement once, those inside loops too."""
    for statement in routine:
        yield statement
        if isinstance(statement, Loop):
            yield from statements(statement.body)


def values(routine: Routine) -> Iterator[Value]:
    """Every value that the routine computes or reads, but not those inside a function that it calls."""
    waiting = [s.value for s in statements(routine) if not isinstance(s, Reserve | Loop)][::-1]
    while waiting:
        value = waiting.pop()
        yield value
        waiting += value.operands[::-1]
