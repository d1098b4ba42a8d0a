"""A quick screen: which known filters could a run of numbers be? It only proposes; `compare` decides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from sgsym.exact.kernel import Kernel, kernel
from sgsym.verify.cells import Cell
from sgsym.verify.compare import halves_reversed
from sgsym.verify.stored.layouts import FORMS, Form, Frame, Layout, padding
from sgsym.verify.stored.rows import MAX_FOUND_WINDOW

HIGHEST_DEGREE, HIGHEST_DERIV = 10, 6
_OFF_CENTRE_DEGREE, _OFF_CENTRE_DERIV, _EVERY_OFFSET_WINDOW = 5, 2, 25
_SMOOTH_FROM = 40
_PROPOSALS = 4
_BATCH = 400_000  # comparisons at a time, to stay in the cache

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Shape:
    kernel: Kernel
    form: Form


def rarity(k: Kernel, form: Form) -> float:
    """How many bits less likely this filter is, in real tables, than a centred quadratic stored in full."""
    at_end = abs(2 * k.offset) == k.window - 1
    return (
        0.7 * max(k.degree - 4, 0)
        + 0.5 * max(k.deriv - 2, 0)
        + 3 * (k.window % 2 == 0)
        + (0 if not k.offset else 2 if at_end else 3)
        + 1.5 * (form != "full")
    )


def is_plain(k: Kernel) -> bool:
    """Constants, ramps and signed binomials are filters, but stand in all sorts of code for other reasons."""
    n = k.numerators
    straight = all(a - 2 * b + c == 0 for a, b, c in zip(n, n[1:], n[2:], strict=False))
    return straight or k.deriv == k.window - 1 or sum(map(bool, n)) == 1


@lru_cache(maxsize=256)
def _kernels(window: int, off_centre: bool) -> list[Kernel]:
    if off_centre:
        samples = range(window) if window <= _EVERY_OFFSET_WINDOW else (0, window - 1)
        offsets = [t for sample in samples if (t := sample - Fraction(window - 1, 2))]
        return [
            kernel(window, degree, deriv, offset=offset)
            for degree in range(1, min(window - 1, _OFF_CENTRE_DEGREE) + 1)
            for deriv in range(min(degree - 1, _OFF_CENTRE_DERIV) + 1)
            for offset in offsets
        ]
    # At the centre, each degree of the other parity repeats the one below it.
    return [
        kernel(window, degree, deriv)
        for deriv in range(HIGHEST_DERIV + 1)
        for degree in range(deriv, min(window - 1, HIGHEST_DEGREE) + 1, 2)
    ]


def _stored_forms(length: int) -> Iterator[tuple[Shape, list[int]]]:
    """Every shape whose stored numerators, without zeros at the ends, number `length`."""
    for form in FORMS:
        windows = range(length, length + 3) if form == "full" else range(2 * length - 1, 2 * length + 4)
        for window in windows:
            if not 3 <= window <= MAX_FOUND_WINDOW:
                continue
            indices = Layout(Frame(), form).indices(window)
            for k in _kernels(window, False) + (_kernels(window, True) if form == "full" else []):
                orders = [k.numerators]
                if form == "full" and window % 2 and not k.offset and 1 < k.degree <= 6:
                    orders.append(halves_reversed(k.numerators, k.deriv))
                for numerators in orders:
                    stored = [numerators[index] for index in indices]
                    start, stop = padding(list(map(bool, stored)))
                    if stop - start == length:
                        yield Shape(k, form), stored[start:stop]


class _Catalogue:
    """The magnitudes of the shapes of one length, as logarithms: one row an entry, one column a shape."""

    def __init__(self, length: int) -> None:
        found = list(_stored_forms(length))
        self.shapes = [shape for shape, _ in found]
        numerators = np.array([stored for _, stored in found], dtype=float).reshape(len(found), length).T
        self.numerators = _logarithms(numerators)
        self.coefficients = _logarithms(
            numerators / [float(shape.kernel.denominator) for shape in self.shapes]
        )
        self.rarity = np.array([rarity(shape.kernel, shape.form) for shape in self.shapes], dtype=np.float32)
        self.straight = np.array(
            [is_plain(s.kernel) and s.kernel.degree < 2 for s in self.shapes], dtype=bool
        )
        self.centred = np.array([not shape.kernel.offset for shape in self.shapes], dtype=bool)


_catalogue = lru_cache(maxsize=128)(_Catalogue)


def _logarithms(values: NDArray[np.float64]) -> Floats:
    with np.errstate(divide="ignore"):
        return np.ascontiguousarray(np.where(values == 0, np.nan, np.log(np.abs(values))), dtype=np.float32)


def _agreement(values: Floats, slack: Floats, bits: Floats, tables: Sequence[Floats], least: float) -> Floats:
    """For each run and shape, the bits of the values that agree with some table; 0 if under `least` do."""
    agree = np.abs(values[:, :, None] - tables[0]) <= slack[:, :, None]
    for table in tables[1:]:
        agree |= np.abs(values[:, :, None] - table) <= slack[:, :, None]
    weights = np.stack([bits, np.ones_like(bits)], axis=1)
    totals = weights @ agree.astype(np.float32)
    comparable = np.isfinite(values).sum(axis=1, keepdims=True)
    return np.where(totals[:, 1] >= least * comparable, totals[:, 0], np.float32(0))


def _unit(cell: Cell) -> float:
    return (
        1e-3 * abs(cell.approximate) + 1e-300
        if cell.kind == "fraction"
        else 10.0 ** min(max(cell.last_place, -300), 300)
    )


def _scores(runs: Sequence[Sequence[Cell]], decimal: bool, catalogue: _Catalogue, dropped: bool) -> Floats:
    values = np.array([[cell.approximate for cell in run] for run in runs])
    units = np.array([list(map(_unit, run)) for run in runs]) if decimal else 1.0
    with np.errstate(divide="ignore", over="ignore"):
        rounding = np.clip(0.6 * units / np.abs(values), 1e-5, 1).astype(np.float32)
    bits = np.log2(1 + 1 / rounding)
    exact = np.full_like(rounding, 1e-5)
    logarithms = _logarithms(values)
    columns = catalogue.centred if dropped else slice(None)

    def aligned(table: Floats) -> list[Floats]:
        return [table[:-1, columns], table[1:, columns]] if dropped else [table[:, columns]]

    # Entry by entry at the usual scale, then as ratios of neighbours at any scale.
    usual = catalogue.coefficients if decimal else catalogue.numerators
    best = _agreement(
        logarithms, rounding if decimal else exact, bits, aligned(usual), 0.7 if dropped else 0.39
    )
    steps, table = np.diff(logarithms), aligned(np.diff(catalogue.numerators, axis=0))
    loose = rounding[:, 1:] + rounding[:, :-1]
    most = np.where(
        np.abs(steps) <= loose, np.float32(1.5), np.float32(np.inf)
    )  # equal neighbours are common
    ratios = _agreement(steps, loose, np.clip(-np.log2(loose), 0, most), table, 0.7)
    np.maximum(best, ratios, out=best)
    if not decimal:
        pair_bits = np.minimum(np.minimum(bits[:, 1:], bits[:, :-1]), most)
        np.maximum(
            best, _agreement(steps, 2 * exact[:, 1:], pair_bits, table, 0.6 if dropped else 0.33), out=best
        )
    scores = np.full((len(runs), len(catalogue.shapes)), -np.inf, dtype=np.float32)
    scores[:, columns] = np.where(best > 0, best - catalogue.rarity[columns] - 4 * dropped, -np.inf)
    # Repeated values agree with a constant's ratios, and say nothing unless the whole run is straight.
    slack = 2 * np.median(units, axis=1, keepdims=True) if decimal else 0
    bent = (np.abs(np.diff(values, 2)) > slack).sum(axis=1) > 0.6 * values.shape[1]
    mixed = (np.diff(np.sign(values)) != 0).sum(axis=1) > 3
    scores[np.ix_(bent | mixed, catalogue.straight)] = -np.inf
    return scores


def is_idle_ramp(run: Sequence[Cell], norms: Sequence[float]) -> bool:
    """Whether the run is mostly constant or linear, at a scale that none of `norms` makes a filter of.

    Such runs are everywhere, and agree with the simplest filters at length.
    """
    values = [cell.approximate for cell in run]
    count = len(values)
    steps = [after - before for before, after in pairwise(values)]
    if count < 3 or 2 * sum(abs(b - a) <= 1e-9 * abs(a) for a, b in pairwise(steps)) < count - 2:
        return False
    total, slope = sum(values), abs(median_low(steps))
    gains = [total, 2 * total - values[0], *(slope * m * (m * m - 1) / 12 for m in (count, 2 * count + 1))]
    return not any(abs(gain - norm) <= 0.15 * norm for gain in gains for norm in norms)


def _could_be_polynomial(run: Sequence[Cell]) -> bool:
    values = np.array([cell.approximate for cell in run])
    return bool(np.median(np.abs(np.diff(values, 2))) <= 0.5 * np.median(np.abs(values)))


def propose(runs: Sequence[Sequence[Cell]], floors: Sequence[float]) -> list[list[Shape]]:
    """For each run, the few shapes that agree with it best, and by at least its floor of bits."""
    proposals: list[list[Shape]] = [[] for _ in runs]
    groups: dict[tuple[int, bool], list[int]] = defaultdict(list)
    for number, run in enumerate(runs):
        if 2 <= len(run) <= MAX_FOUND_WINDOW and (len(run) < _SMOOTH_FROM or _could_be_polynomial(run)):
            groups[len(run), any(cell.kind != "integer" for cell in run)].append(number)
    for (length, decimal), numbers in groups.items():
        for dropped in (False, True) if length > 2 else (False,):
            catalogue = _catalogue(length + dropped)
            step = max(_BATCH // (length * len(catalogue.shapes) + 1), 1)
            for start in range(0, len(numbers) * bool(catalogue.shapes), step):
                batch = numbers[start : start + step]
                scores = _scores([runs[number] for number in batch], decimal, catalogue, dropped)
                for position in np.flatnonzero(scores.max(axis=1) >= [floors[number] for number in batch]):
                    number, row = batch[position], scores[position]
                    ranked = np.argsort(-row, kind="stable")[:_PROPOSALS]
                    proposals[number] += [catalogue.shapes[n] for n in ranked if row[n] >= floors[number]]
    return proposals
