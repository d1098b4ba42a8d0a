"""A quick screen in floats: which filters could a run of numbers be? It only proposes; `compare` decides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgsym.exact.kernel import Kernel, kernel
from sgsym.verify.cells import Cell, kind_of
from sgsym.verify.compare import NOISE, halves_reversed
from sgsym.verify.stored.candidates import MAX_FOUND_WINDOW
from sgsym.verify.stored.layouts import FORMS, MOST_DROPPED, Form, Layout, windows_for

HIGHEST_DEGREE, HIGHEST_DERIV = 10, 6
# Fewer filters are looked for off centre, or with entries dropped.
_COMMON_DEGREE, _COMMON_DERIV, _EVERY_OFFSET_WINDOW = 5, 2, 25
_SMOOTH_FROM, _LEAST_AGREEMENT = 40, 0.4  # a row so long must be smooth, and agree in about half its entries
_PROPOSALS = 4  # for each run: each costs an exact comparison
_BATCH = 200_000  # comparisons at a time, to stay in the cache
_EXACT = 2e-5  # what float32 can tell of a logarithm
_ROUNDING = 0.6  # of the last place: half, and a margin
_FOR_EXACTNESS, _FOR_A_MISS, _FOR_DROPPING = 2.0, 2.0, 3.0  # bits, roughly as the score gives and takes them

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]


@lru_cache(maxsize=4096)
def known_kernel(window: int, degree: int, deriv: int, doubled_offset: int) -> Kernel:
    return kernel(window, degree, deriv, offset=Fraction(doubled_offset, 2))


class Shape(NamedTuple):
    """`offset` is doubled, to be whole."""

    window: int
    degree: int
    deriv: int
    offset: int
    form: Form

    @property
    def kernel(self) -> Kernel:
        return known_kernel(self.window, self.degree, self.deriv, self.offset)


class Run(NamedTuple):
    """Coefficients to be looked up. Proposals need `floor` bits."""

    cells: Sequence[Cell]
    norm: float
    floor: float

    @property
    def is_rounded(self) -> bool:
        return kind_of(self.cells) == "decimal"


def rarity(window: int, degree: int, deriv: int, doubled_offset: float, form: Form) -> float:
    """How many bits less likely this filter is, in real tables, than a centred quadratic stored in full."""
    return (
        0.7 * max(degree - 4, 0)
        + 0.5 * max(deriv - 2, 0)
        + 3 * (window % 2 == 0)
        + (0 if not doubled_offset else 2 if abs(doubled_offset) == window - 1 else 3)
        + 1.5 * (form != "full")
    )


@lru_cache(maxsize=256)
def _filters(window: int) -> tuple[list[tuple[int, int, int]], Doubles]:
    """Each filter's degree, deriv and doubled offset, and its coefficients, from the Gram recurrence."""
    top = min(window - 1, HIGHEST_DEGREE)
    points = np.append(np.arange(window) - (window - 1) / 2, 0.0)
    steps = [np.sqrt(k * k * (window**2 - k * k) / (16 * k * k - 4)) for k in range(top + 1)]
    basis = np.zeros(
        (top + 2, HIGHEST_DERIV + 1, window + 1)
    )  # by degree, deriv and point; the last is zeros
    basis[0, 0] = window**-0.5
    orders = np.arange(1, HIGHEST_DERIV + 1)[:, None]
    for k in range(top):
        basis[k + 1] = points * basis[k] - steps[k] * basis[k - 1]
        basis[k + 1, 1:] += orders * basis[k, :-1]
        basis[k + 1] /= steps[k + 1]
    # At the centre, each degree of the other parity repeats the one below it.
    wanted = [(p, d, window) for d in range(HIGHEST_DERIV + 1) for p in range(d, top + 1, 2)]
    wanted += [
        (p, d, sample)
        for p in range(1, min(top, _COMMON_DEGREE) + 1)
        for d in range(min(p - 1, _COMMON_DERIV) + 1)
        for sample in (range(window) if window <= _EVERY_OFFSET_WINDOW else (0, window - 1))
        if points[sample]
    ]
    degrees, derivs, samples = np.array(wanted).T
    terms = basis[:, derivs, samples].T * (np.arange(top + 2) <= degrees[:, None])
    rows = terms @ basis[:, 0, :window]
    rows[np.abs(rows) < 1e-10 * np.abs(rows).max(axis=1, keepdims=True)] = 0
    return [(p, d, round(2 * points[sample])) for p, d, sample in wanted], rows


@lru_cache(maxsize=512)
def _stored(window: int, form: Form) -> list[tuple[Shape, Doubles]]:
    """The window's filters as that form holds them, without zeros at the ends."""
    parameters, rows = _filters(window)
    shapes = [Shape(window, *each, form) for each in parameters if form == "full" or not each[2]]
    rows = rows[: len(shapes)]
    if form == "full" and window % 2:
        turned = [n for n, shape in enumerate(shapes) if not shape.offset and 1 < shape.degree <= 6]
        orders = [halves_reversed(range(window), deriv) for deriv in (0, 1)]
        rows = np.vstack([rows, *(rows[n, orders[shapes[n].deriv % 2]] for n in turned)])
        shapes += [shapes[n] for n in turned]
    rows = rows[:, Layout(form=form).indices(window)]
    starts, stops = (rows != 0).argmax(axis=1), rows.shape[1] - (rows[:, ::-1] != 0).argmax(axis=1)
    return [(s, row[a:b]) for s, row, a, b in zip(shapes, rows, starts.tolist(), stops.tolist(), strict=True)]


def _of_length(length: int) -> Iterator[tuple[Shape, Doubles, bool]]:
    """The shapes that have so many entries; and the ends of longer ones, which may have had some dropped."""
    for form in FORMS:
        most = min(MOST_DROPPED[form], length // 2)
        for window in range(max(windows_for(length, form)[0], 3), windows_for(length + most, form)[-1]):
            for shape, row in _stored(window, form) if window <= MAX_FOUND_WINDOW else ():
                common = shape.degree <= _COMMON_DEGREE and shape.deriv <= _COMMON_DERIV
                if len(row) == length:
                    yield shape, row, False
                elif 0 < len(row) - length <= most and common and window % 2 and not shape.offset:
                    yield shape, row[:length], True
                    yield shape, row[-length:], True


def _logarithms(values: Doubles) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(values == 0, np.nan, np.log(np.abs(values))).astype(np.float32)


class _Catalogue:
    """The magnitudes of the shapes of one length, as logarithms: one row an entry, one column a shape."""

    def __init__(self, length: int) -> None:
        found = list(_of_length(length))
        self.shapes = [shape for shape, _, _ in found]
        self.logarithms = _logarithms(np.array([row for _, row, _ in found]).T).copy()
        self.costs = np.array([rarity(*s) + _FOR_DROPPING * dropped for s, _, dropped in found], np.float32)


_catalogue = lru_cache(maxsize=128)(_Catalogue)


def _unit(cell: Cell) -> float:
    return 1e-3 * abs(cell.approximate) if cell.kind == "fraction" else float(min(cell.unit, Fraction(1)))


def _scores(runs: Sequence[Run], catalogue: _Catalogue) -> Floats:
    """For each run and shape, about the bits that the score would give: at the norm, or at one entry's scale."""
    sizes = np.abs([[cell.approximate for cell in run.cells] for run in runs])
    sizes[sizes < NOISE * sizes.max(axis=1, keepdims=True) * [[run.is_rounded] for run in runs]] = 0
    units = np.array([[1.0 if c.kind == "integer" else _unit(c) for c in run.cells] for run in runs])
    with np.errstate(all="ignore"):
        slack = np.clip(np.nan_to_num(_ROUNDING * units / sizes, nan=1), _EXACT, 1).astype(np.float32)
    # A value that comes again says nothing new.
    shares = ((sizes > 0) / (sizes[:, :, None] == sizes[:, None, :]).sum(axis=2)).astype(np.float32)
    bits = np.log2(1 / slack)
    gains, shares = (shares * (bits + _FOR_A_MISS))[:, None, :], shares[:, None, :]
    scales = _logarithms(sizes)[:, :, None] - catalogue.logarithms
    each = np.arange(len(runs))

    def agreement(scale: Floats, loose: Floats, for_exactness: Floats) -> Floats:
        off = np.abs(scales - scale)
        near, exact = (off <= loose[:, :, None]).astype(np.float32), (off <= _EXACT).astype(np.float32)
        return np.asarray(gains @ near + (for_exactness * shares) @ exact)[:, 0]

    norms = _logarithms(np.array([run.norm for run in runs]))[:, None, None]
    for_the_norm = 2 * np.abs(norms) / shares.sum(axis=2, keepdims=True)
    best = agreement(norms, slack, _FOR_EXACTNESS + for_the_norm)
    usual = np.full_like(norms, _FOR_EXACTNESS)
    for anchor in (sizes.argmax(axis=1), 0 * each, 0 * each - 1):
        fitted = agreement(scales[each, anchor][:, None, :], slack + slack[each, anchor][:, None], usual)
        np.maximum(best, fitted - (bits[each, anchor] + _FOR_EXACTNESS)[:, None] / 2, out=best)
    # A few precise entries that agree outweigh many that do not, as where a sine touches a polynomial.
    best[best < _LEAST_AGREEMENT * gains.sum(axis=2) * (sizes.shape[1] >= _SMOOTH_FROM)] = -np.inf
    return np.asarray(best - _FOR_A_MISS * shares.sum(axis=2) - catalogue.costs)


def _could_be_polynomial(run: Run) -> bool:
    """A long filter rises or falls at most steps, and turns no more often than its degree and a few slips allow."""
    steps = np.sign(np.diff([cell.approximate for cell in run.cells]))
    moving = steps[steps != 0]
    return 2 * len(moving) > len(steps) and int(np.count_nonzero(np.diff(moving))) <= 2 * HIGHEST_DEGREE


def propose(runs: Sequence[Run]) -> list[list[Shape]]:
    """For each run, the few shapes that agree with it best."""
    proposals: list[list[Shape]] = [[] for _ in runs]
    by_length: dict[int, list[int]] = defaultdict(list)
    for number, run in enumerate(runs):
        length = len(run.cells)
        if 2 <= length <= MAX_FOUND_WINDOW and (length < _SMOOTH_FROM or _could_be_polynomial(run)):
            by_length[length].append(number)
    for length, numbers in by_length.items():
        catalogue = _catalogue(length)
        step = max(_BATCH // (length * max(len(catalogue.shapes), length)), 1)
        for start in range(0, len(numbers), step):
            batch = numbers[start : start + step]
            scores = _scores([runs[number] for number in batch], catalogue)
            for position in np.flatnonzero(scores.max(axis=1) >= [runs[number].floor for number in batch]):
                number, row = batch[position], scores[position]
                ranked = np.argsort(-row, kind="stable")[:_PROPOSALS]
                shapes = (catalogue.shapes[n] for n in ranked if row[n] >= runs[number].floor)
                proposals[number] = list(dict.fromkeys(shapes))
    return proposals
