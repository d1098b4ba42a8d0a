"""The C of the runtime's native engine: one set of kernels, compiled once for each width of vector."""

import hashlib
from collections.abc import Sequence
from itertools import product
from math import comb
from typing import NamedTuple

from sgsym.fitting.edges import EDGE_RULES
from sgsym.io.render import render

_HEADERS = ("engine", "vectors", "lines", "direct", "sliding", "even", "plane", "fits", "windows", "local")
_QUICK_TERMS = 5


class SampleType(NamedTuple):
    """`name` is NumPy's, and `value` is the C for the number that a `word` holds."""

    name: str
    word: str
    size: int
    value: str = "{}"


class Swap(NamedTuple):
    """Two rows of a transposition, and the lanes of both that make the new upper one and the new lower one."""

    upper: int
    lower: int
    kept: list[int]
    moved: list[int]


class Unit(NamedTuple):
    """`features` are what an x86-64 processor needs to run it; a unit without any runs everywhere."""

    name: str
    lanes: int
    features: tuple[str, ...] = ()

    @property
    def _sides(self) -> list[int]:
        return [2**power for power in range(self.lanes.bit_length() - 1)]

    @property
    def folds(self) -> list[list[int]]:
        """Permutations after which every lane has met every other."""
        return [[lane ^ side for lane in range(self.lanes)] for side in self._sides]

    @property
    def swaps(self) -> list[Swap]:
        lanes = range(self.lanes)
        return [
            Swap(
                row,
                row + side,
                [self.lanes + lane - side if lane & side else lane for lane in lanes],
                [self.lanes + lane if lane & side else lane + side for lane in lanes],
            )
            for side in self._sides
            for row in lanes
            if not row & side
        ]


UNITS = (
    Unit("avx512", 8, ("avx512f", "avx512dq", "avx2", "fma")),
    Unit("avx2", 4, ("avx2", "fma")),
    Unit("baseline", 2),
)
_TYPES = (
    SampleType("float64", "double", 8),
    SampleType("float32", "float", 4),
    *(
        SampleType(f"{u}int{bits}", f"{u}int{bits}_t", bits // 8)
        for bits in (8, 16, 32, 64)
        for u in ("", "u")
    ),
    SampleType("bool", "uint8_t", 1, "({} != 0)"),
)
_NAMES = {
    "units": UNITS,
    "types": _TYPES,
    "real_pairs": list(product(("FLOAT64", "FLOAT32"), repeat=2)),
    "edges": (*EDGE_RULES, "valid"),
    "omissions": ("none", "nans", "nonfinite"),
    "group": 4,
    "sliding_terms": 8,
    "sliding_exponent": 128,
    "plane_terms": 32,
    "quick_terms": _QUICK_TERMS,
    "binomials": [[comb(n, k) for k in range(_QUICK_TERMS)] for n in range(_QUICK_TERMS)],
}


def native_files(command: Sequence[str]) -> dict[str, str]:
    """Each file's text by its path under generated/. The digest of all the C ties a build to its source."""

    def sources(digest: str) -> dict[str, str]:
        return {
            **{f"native/{name}.h": render(f"native/{name}.h", command, **_NAMES) for name in _HEADERS},
            **{f"native/{unit.name}.c": render("native/unit.c", command, unit=unit) for unit in UNITS},
            "native/module.c": render("native/module.c", command, digest=digest, **_NAMES),
        }

    digest = hashlib.sha256("".join(sources("").values()).encode()).hexdigest()[:32]
    return {
        **sources(digest),
        "native_interface.py": render("native/interface.py", command, digest=digest, **_NAMES),
    }
