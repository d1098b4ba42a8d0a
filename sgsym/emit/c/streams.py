"""How _push holds its samples."""

from dataclasses import dataclass

from sgsym.emit.c.integers import IntegerPlan
from sgsym.emit.c.reals import RealPlan
from sgsym.emit.c.targets import Target

_LONGEST_SHIFT_REGISTER = 7  # beyond it, moving the samples costs more than indexing a ring


@dataclass(frozen=True)
class Stream:
    """`kind` is "shift", "ring" or "moments"; `bytes` bounds the state on a core of up to 32 bits."""

    kind: str
    length: int
    index_bits: int
    bytes: int

    @property
    def index_type(self) -> str:
        return f"uint{self.index_bits}_t"

    @property
    def index_cast(self) -> str:
        return "" if self.index_bits == 32 else f"({self.index_type})"


def plan_stream(window: int, sample_bytes: int, plan: IntegerPlan | RealPlan, target: Target) -> Stream:
    # Narrow indices cost a 32-bit core an instruction each.
    index_bytes = 4 if target.smallest_word == 32 else 1 + (window > 255)
    if isinstance(plan, IntegerPlan) and plan.stream_scheme == "moments":
        kind, length = "moments", window - 1
        members = [stage.word // 8 for stage in sorted(plan.stages, key=lambda stage: stage.index)]
        members += [4, index_bytes, index_bytes]
    elif window <= _LONGEST_SHIFT_REGISTER:
        kind, length, members = "shift", window, [index_bytes]
    else:
        kind, length, members = "ring", 2 * window, [index_bytes] * 2
    size = 0
    for member in members + [sample_bytes] * length:
        size += -size % member + member
    return Stream(kind, length, 8 * index_bytes, size + -size % max(*members, sample_bytes))
