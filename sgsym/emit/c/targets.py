"""The sample types and processors that C is emitted for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sgsym.core.rounding import FLOAT32, FLOAT64
from sgsym.emit.c.program import Interval, word_range
from sgsym.emit.floats import FloatType

FLOAT_TYPES = {"float": FloatType(FLOAT32, "f"), "double": FloatType(FLOAT64)}
SCHEMES = ("straight", "blocked", "moments")

# Keywords, and the standard headers that NAME.h would hide.
_RESERVED = """
auto bool break case char class const continue default do double else enum extern float for goto if inline int
long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while
limits math stdbool stddef stdint stdio stdlib string
"""
RESERVED_NAMES = frozenset(_RESERVED.split())


@dataclass(frozen=True)
class IntegerType:
    bits: int
    signed: bool

    @property
    def name(self) -> str:
        # Where char has 16 bits there is no int8_t.
        return f"{'' if self.signed else 'u'}int{'_least' if self.bits == 8 else ''}{self.bits}_t"

    @property
    def range(self) -> Interval:
        return word_range(self.bits, self.signed)


INTEGER_TYPES = {
    "int16": IntegerType(16, True),
    "uint16": IntegerType(16, False),
    "int32": IntegerType(32, True),
    "uint32": IntegerType(32, False),
}


def narrowest_signed(values: Interval) -> IntegerType | None:
    types = (IntegerType(bits, True) for bits in (8, 16, 32, 64))
    # The most negative value has no literal of its own type.
    return next((kind for kind in types if values.magnitude <= kind.range.high), None)


class Price(NamedTuple):
    cycles: float
    bytes: float


@dataclass(frozen=True)
class Target:
    """`word` is the width of int, and `registers` counts those that hold 32 bits."""

    name: str
    word: int
    registers: int
    prices: Mapping[str, Price]

    def has(self, operation: str) -> bool:
        return operation in self.prices


# Cycles and bytes of an operation on 32 bits, unless its name says otherwise; None where a core lacks it. The Arm
# columns follow the cores' instruction timings at zero wait states, and RV32 a single-issue core whose loads and
# products take two cycles. Library calls, and all of the AVR column, were measured under emulation.
_CORES = ("cortex-m4", "cortex-m0", "rv32", "avr")
_TIMINGS: dict[str, tuple[tuple[float, float] | None, ...]] = {
    "load": ((1.75, 4), (3, 4), (2, 4), (8, 10)),
    "table": ((2, 4), (3, 4), (2, 4), (16, 14)),
    "store": ((1, 4), (2, 2), (1, 4), (8, 8)),
    "constant": ((1, 4), (1.5, 5), (1, 6), (4, 8)),
    "long constant": ((2, 6), (2, 6), (2, 8), (4, 8)),
    "add": ((1, 3), (1, 2), (1, 3), (6, 12)),
    "add 64": ((3, 6), (7, 10), (4, 12), (45, 50)),
    "widen": ((1, 2), (1, 2), (1, 4), (6, 12)),
    "shift": ((1, 3), (1, 2), (1, 3), (4, 8)),
    "shift 64": ((3, 8), (4, 8), (4, 12), (70, 30)),
    "shift a bit": ((0, 0), (0, 0), (0, 0), (7, 1)),
    "multiply": ((1, 4), (1, 2), (2, 4), (75, 16)),
    "multiply by 16 bits": ((1, 4), (1, 2), (2, 4), (55, 14)),
    "multiply 16": ((1, 4), (1, 2), (2, 4), (10, 14)),
    "multiply 16 to 32": ((1, 4), (1, 2), (2, 4), (42, 12)),
    "multiply 32 to 64": ((1, 4), (62, 14), (4, 8), (230, 40)),
    "multiply 64": ((4, 12), (60, 14), (10, 20), (380, 60)),
    "high": ((1, 4), (62, 14), (2, 4), (300, 40)),
    "multiply-add": ((1, 4), None, None, None),
    "dual": ((1, 4), None, None, None),
    "saturate": ((1, 4), None, None, None),
    "select": ((3, 6), (4, 8), (2, 8), (10, 22)),
    "divide": ((9, 4), (120, 6), (34, 4), (620, 16)),
    "divide 64": ((130, 10), (600, 12), (200, 10), (1800, 50)),
    "loop": ((5, 8), (6, 8), (4, 8), (8, 14)),
    "call": ((10, 8), (14, 8), (6, 8), (40, 24)),
    "float constant": ((2, 8), (2, 6), (2, 8), (4, 8)),
    "float add": ((1, 4), (75, 8), (60, 8), (125, 14)),
    "float multiply": ((1, 4), (130, 8), (100, 8), (150, 14)),
}


def _prices(core: str, without: str | None = None) -> dict[str, Price]:
    column = {name: row[_CORES.index(core)] for name, row in _TIMINGS.items() if name != without}
    return {name: Price(*entry) for name, entry in column.items() if entry}


GENERIC = Target("generic", 32, 14, _prices("cortex-m4", without="dual"))
TARGETS = {
    target.name: target
    for target in (
        GENERIC,
        Target("cortex-m0", 32, 12, _prices("cortex-m0")),
        Target("cortex-m4", 32, 14, _prices("cortex-m4")),
        Target("rv32", 32, 26, _prices("rv32")),
        Target("avr", 16, 5, _prices("avr")),
    )
}
