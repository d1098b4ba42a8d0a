"""How _push holds its samples."""

from dataclasses import dataclass
from math import ceil

from sgsym.emit.c.cost import block_cost, is_clear_gain
from sgsym.emit.c.program import LIMB, WIDEST_NATIVE, Program, Variable
from sgsym.emit.c.targets import IntegerType, Target

_LONGEST_SHIFT_REGISTER = 7  # beyond it, moving the samples costs more than indexing a ring


@dataclass(frozen=True)
class Stream:
    """`kind` names a template. `bytes` bounds the state on a core of up to 32 bits.

    From `long_block` samples on, _push_block leaves most of its work to _valid.
    """

    kind: str
    members: list[Variable]
    length: int
    index: IntegerType
    bytes: int
    long_block: int | None

    @property
    def index_cast(self) -> str:
        return "" if self.index.bits == 32 else f"({self.index.name})"


def _long_block(program: Program, window: int, target: Target) -> int | None:
    """Where the gain of _valid makes up for the samples that both ends of a block must pass twice."""
    if program.stream is None:
        return None
    running, blocked = (
        block_cost(scheme, program.at, target).cycles
        for scheme in (program.stream, program.paired or program.block)
    )
    if not is_clear_gain(blocked, running):
        return None
    return ceil((window - 1) * (2 * running - blocked) / (running - blocked))


def plan_stream(program: Program, window: int, sample_bytes: int, target: Target) -> Stream:
    # Narrow indices cost a 32-bit core an instruction each.
    index_bytes = 4 if target.word == 32 else 1 + (window > 255)
    members: list[Variable] = []
    if program.adjustable:
        kind, length, indices, members = "adjustable", 2 * window, 3, list(program.adjustable.state)
    elif program.stream:
        kind, length, indices = "moments", window - 1, 2
        members = [carried.variable for carried in program.stream.state]
    elif window <= _LONGEST_SHIFT_REGISTER:
        kind, length, indices = "shift", window, 1
    else:
        kind, length, indices = "ring", 2 * window, 2
    members.sort(key=lambda member: member.word != WIDEST_NATIVE)  # which spares padding
    sizes = []
    for member in members:
        limbs = member.word // LIMB if member.word > WIDEST_NATIVE else 0
        sizes += [4] * limbs or [max(member.word // 8, 4) if member.word else sample_bytes]
    sizes += [index_bytes] * indices + [sample_bytes] * length
    end = 0
    for size in sizes:
        end += -end % size + size
    index, padded = IntegerType(8 * index_bytes, False), end + -end % max(sizes)
    return Stream(kind, members, length, index, padded, _long_block(program, window, target))
