"""The sample types and processors that C is emitted for."""

from dataclasses import dataclass

from sgsym.core.rounding import FLOAT32, FLOAT64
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
        return f"{'' if self.signed else 'u'}int{self.bits}_t"

    @property
    def low(self) -> int:
        return -(1 << (self.bits - 1)) if self.signed else 0

    @property
    def high(self) -> int:
        return (1 << (self.bits - self.signed)) - 1


INTEGER_TYPES = {
    "int16": IntegerType(16, True),
    "uint16": IntegerType(16, False),
    "int32": IntegerType(32, True),
}


def narrowest_signed(low: int, high: int) -> IntegerType | None:
    types = (IntegerType(bits, True) for bits in (8, 16, 32, 64))
    # The most negative value has no literal of its own type.
    return next((kind for kind in types if kind.low < low and high <= kind.high), None)


@dataclass(frozen=True)
class Target:
    """Costs are in additions of a machine word. They only rank schemes; benchmarks/ measures them."""

    smallest_word: int
    has_long_multiply: bool
    multiply: float
    long_multiply: float
    registers: int
    float_registers: int
    has_dual_multiply: bool = False


TARGETS = {
    "generic": Target(32, True, 1.0, 2.0, 14, 16),
    "cortex-m0": Target(32, False, 2.0, 30.0, 8, 0),
    "cortex-m4": Target(32, True, 0.5, 2.0, 14, 32, has_dual_multiply=True),
    "rv32": Target(32, True, 1.0, 5.0, 26, 0),
    "avr": Target(16, False, 8.0, 50.0, 5, 0),
}
