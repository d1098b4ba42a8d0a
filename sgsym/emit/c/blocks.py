"""The blocked scheme: several outputs a pass, with each sample loaded once, just before its first use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sgsym.core.errors import ParameterError

BLOCK = 8
PAIRED_BLOCK = 4
_LONGEST_WINDOW = 255  # the code grows by BLOCK statements a tap

Work = TypeVar("Work")


@dataclass(frozen=True)
class Block(Generic[Work]):
    """Each step is the samples to load, the output that it serves, and its work."""

    steps: list[tuple[list[int], int, Work]]
    outputs: int = BLOCK


def fits_blocked(window: int) -> bool:
    return window <= _LONGEST_WINDOW


def check_blocked(window: int) -> None:
    if not fits_blocked(window):
        raise ParameterError(
            "scheme",
            f"scheme 'blocked' takes a window of at most {_LONGEST_WINDOW}; leave the scheme to the planner",
        )


def plan_block(steps: Iterable[tuple[Sequence[int], int, Work]]) -> Block[Work]:
    """`steps` name all the samples that they use."""
    loaded: set[int] = set()
    planned = []
    for samples, output, work in steps:
        planned.append((sorted(set(samples) - loaded), output, work))
        loaded.update(samples)
    return Block(planned)


def plan_pairs(numerators: Sequence[int]) -> Block[tuple[int, str]]:
    """For a dual 16-bit multiply-add: each work is a pair's first sample, and its two factors in one word."""
    window = len(numerators)
    pairs = [(start, numerators[start], numerators[start + 1]) for start in range(0, window - 1, 2)]
    # Padding an odd window at its end would read past the data.
    pairs += [(window - 2, 0, numerators[-1])] * (window % 2)
    block = plan_block(
        ([start + output], output, (start + output, f"0x{high & 0xFFFF:04X}{low & 0xFFFF:04X}u"))
        for start, low, high in pairs
        for output in range(PAIRED_BLOCK)
    )
    return Block(block.steps, PAIRED_BLOCK)
