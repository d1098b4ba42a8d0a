"""Sets one call's outputs beside the exact ones."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log10
from typing import NamedTuple

import numpy as np

from sgsym.verify.running.contract import UNFILTERED_EDGES, Contract
from sgsym.verify.running.exact_outputs import FixedPoint, exact_outputs
from sgsym.verify.running.kernels import AnyKernel, Array, reach_of, shape_of, taps_of
from sgsym.verify.running.probes import Probe
from sgsym.verify.running.subject import Output

GROSS = 1e-3  # of Σ|C_i| · max|y|: a smaller error may be lost precision, and a larger one is another filter
SLIGHT = 1e-6  # of the same: only rounding errs by less
INTERIOR = "interior"
_DOUBLE_ROUNDOFF = 2.0**-53
_EXACT_AS_FLOAT = 1e-14  # of the same: what comparing whole numbers through floats may add


class Reading(NamedTuple):
    """The filter that the outputs are held to."""

    kernel: AnyKernel
    fixed: FixedPoint | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """One call."""

    probe: Probe
    contract: Contract
    output: Output
    compared: dict[tuple[Reading, str], "Comparison"] = field(default_factory=dict, repr=False)

    @property
    def has_ends(self) -> bool:
        """Whether there are outputs to judge beyond those of full windows."""
        return self.contract.edges != "valid" and self.output.values.shape == self.probe.samples.shape

    @property
    def is_idle(self) -> bool:
        """Whether it gave its input back, or only zeros, as code does that declines a call."""
        return np.array_equal(self.output.values, self.probe.samples) or not self.output.values.any()


def parts_of(k: AnyKernel, shape: tuple[int, ...]) -> dict[str, Array]:
    """Masks of the outputs that are judged apart: the interior, and each end that has any or the border."""
    reach = reach_of(k)
    inside = np.pad(np.ones(np.subtract(shape, shape_of(k)) + 1, bool), reach)
    if len(shape) > 1:
        ends = {"border": ~inside}
    else:
        first = np.arange(shape[0]) < reach[0][0]
        ends = {"first": first, "last": ~inside & ~first}
    return {INTERIOR: inside} | {name: mask for name, mask in ends.items() if mask.any()}


def digits_of(relative: float) -> float:
    return round(-log10(min(max(relative, _DOUBLE_ROUNDOFF), 1.0)), 1) + 0.0


def apart(first: float, second: float) -> tuple[str, str]:
    """Two different numbers, to six digits or as many more as tell them apart."""
    pairs = [(f"{first:.{digits}g}", f"{second:.{digits}g}") for digits in range(6, 18)]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[-1])


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays in the probe's shape. `sizes` are Σ|C_i| · max|y|. `parts` are those that were compared."""

    run: Run
    found: Array
    expected: Array
    sizes: Array
    parts: dict[str, Array]

    @cached_property
    def errors(self) -> Array:
        errors = np.nan_to_num(np.abs(self.found - self.expected), nan=np.inf, posinf=np.inf)
        return np.where(np.isnan(self.found) & np.isnan(self.expected), 0.0, errors)

    @cached_property
    def allowed(self) -> Array:
        dtype = self.run.output.dtype
        allowed = self.run.contract.allowed(dtype)
        return allowed * self.sizes if dtype.kind == "f" else allowed + _EXACT_AS_FLOAT * self.sizes

    @cached_property
    def noise(self) -> Array:
        """What the tolerance and the printing of the outputs can account for."""
        printing = self.run.output.printing
        if printing is None:
            return self.allowed
        noise: Array = self.allowed + np.nan_to_num(_in_full(printing, self.parts[INTERIOR]))
        return noise

    @cached_property
    def gross(self) -> Array:
        """An error above this is not lost precision."""
        limit: Array = self.noise + GROSS * self.sizes
        return limit

    @property
    def is_saturated(self) -> Array:
        """Where the found or the exact output is at a limit of an integer type."""
        at_limits = [
            saturated(v + step, self.run.output) != v + step
            for v in (self.found, self.expected)
            for step in (-1, 1)
        ]
        mask: Array = np.logical_or.reduce(at_limits)
        return mask

    def inside(self, values: Array) -> Array:
        """Those of the full windows."""
        kept: Array = values[self.parts[INTERIOR]]
        return kept

    def mask(self, part: str | None) -> Array:
        """None stands for all parts together."""
        return self.parts[part] if part else np.logical_or.reduce(list(self.parts.values()))

    def wrong(self, part: str | None = None) -> Array:
        mask: Array = (self.errors > self.allowed) & self.mask(part)
        return mask

    def holds(self, part: str | None = None) -> bool:
        return not self.wrong(part).any()

    def grossly_wrong(self, part: str | None = None) -> Array:
        mask: Array = (self.errors > self.gross) & self.mask(part)
        return mask

    def nearly_holds(self, part: str | None = None) -> bool:
        return not self.grossly_wrong(part).any()

    def relative(self, part: str | None = None) -> float:
        return float((self.errors / np.maximum(self.sizes, np.finfo(float).tiny))[self.mask(part)].max())

    def worst(self, part: str | None = None) -> tuple[float, tuple[int, ...]]:
        """The greatest error in units of the tolerance, and its place."""
        excess = np.where(self.mask(part), self.errors / np.maximum(self.allowed, np.finfo(float).tiny), -1)
        place = tuple(map(int, np.unravel_index(np.argmax(excess), excess.shape)))
        return float(excess[place]), place

    def discrepancy(self, part: str | None = None) -> str:
        _, place = self.worst(part)
        found, expected = apart(self.found[place], self.expected[place])
        return f"on {self.run.probe.name}, output {', '.join(map(str, place))} is {found} for {expected}"


def _in_full(values: Array, inside: Array) -> Array:
    """Outputs of full windows only are put in their places."""
    if values.shape == inside.shape:
        return values
    full = np.full(inside.shape, np.nan)
    full[inside] = values.ravel()
    return full


def _without_repeats(probe: Probe, window: tuple[int, ...]) -> tuple[Array, tuple[Array, ...]]:
    """A periodic probe less the periods that say nothing new, and the index that restores its outputs."""
    kept, index = [], []
    for length, reach in zip(probe.samples.shape, window, strict=True):
        places, period = np.arange(length), probe.period or length
        dropped = max((length - 2 * reach) // period - 1, 0) * period
        kept.append(slice(length - dropped))
        folded = np.where(places < reach, places, reach + (places - reach) % period)
        index.append(np.where(places < length - reach, folded, places - dropped))
    return probe.samples[tuple(kept)], np.ix_(*index)


def _expected(run: Run, reading: Reading, edges: str) -> tuple[Array, Array]:
    """The exact outputs as floats, and each one's Σ|C_i|."""
    k = reading.kernel
    samples, index = _without_repeats(run.probe, shape_of(k))
    rule = "valid" if edges in UNFILTERED_EDGES else edges
    values, sizes = exact_outputs(replace(run.contract, kernel=k), samples, rule, reading.fixed)
    inside = parts_of(k, samples.shape)[INTERIOR]
    expected = _in_full(values.astype(np.float64), inside)
    if edges in UNFILTERED_EDGES:
        repeated = np.pad(values.astype(np.float64), reach_of(k), "edge")
        ends: dict[str, Array | float] = {"copy": samples, "zero": 0.0, "nan": np.nan, "repeat": repeated}
        expected = np.where(inside, expected, ends[edges])
    # A window that is folded onto the data, or shortened, can cancel weights that still round.
    least_size = np.abs(taps_of(k, run.contract.gain)).sum()
    return expected[index], np.fmax(_in_full(sizes, inside), least_size)[index]


def saturated(values: Array, output: Output) -> Array:
    if output.dtype.kind == "f":
        return values
    return np.clip(values, float(np.iinfo(output.dtype).min), float(np.iinfo(output.dtype).max))


def compare(run: Run, reading: Reading, edges: str = "valid") -> Comparison:
    if (reading, edges) not in run.compared:
        expected, sizes = _expected(run, reading, edges)
        parts = parts_of(reading.kernel, run.probe.samples.shape)
        largest = max(run.probe.largest, abs(float(run.contract.cval)) * (edges == "constant"))
        run.compared[reading, edges] = Comparison(
            run,
            _in_full(run.output.values, parts[INTERIOR]),
            saturated(expected, run.output),
            sizes * largest,
            {INTERIOR: parts[INTERIOR]} if edges == "valid" else parts,
        )
    return run.compared[reading, edges]
