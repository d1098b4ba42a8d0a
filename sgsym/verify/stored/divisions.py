"""Which of the numbers that a row is scaled by is its norm. The others are gains and sample spacings."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod

from sgsym.verify.cells import Cell, worked_out
from sgsym.verify.stored.forms import Division

_NEAR = 10  # within a tenth of the right norm


def _reciprocal(factor: Cell, scale: int | Fraction | None = None) -> Cell | None:
    """The norm that `* 0.0285714` stands for: `scale`, if the factor is that rounded."""
    rounded = scale and abs(Fraction(1, scale) - factor.value) <= max(factor.unit / 2, factor.value / 2**23)
    norm = worked_out(scale if scale and rounded else Fraction(round(1 / factor.value)), factor.start)
    if norm and norm.value == scale and not rounded:
        norm = worked_out(1 / factor.value, factor.start)
    if norm:
        norm.parts = norm.copy(), factor
    return norm


def _small_factors(division: Division) -> list[Cell]:
    return [cell for cell in division.factors if cell.kind == "decimal" and 1e-30 < cell.approximate <= 0.5]


def likeliest_norm(division: Division, scale: int | Fraction | None = None) -> Cell | None:
    """Its greatest whole divisor, or else whatever makes it smaller."""
    divisors = [cell for cell in division.divisors if cell.approximate != 1 or len(division.divisors) == 1]
    if divisors:
        return max(divisors, key=lambda cell: (cell.kind == "integer", cell.approximate))
    return next((_reciprocal(factor, scale) for factor in _small_factors(division)), None)


def _readings(division: Division, scale: int | Fraction) -> Iterator[Cell | None]:
    yield from division.divisors
    yield from (_reciprocal(factor, scale) for factor in _small_factors(division))
    if written := division.divisors + division.factors:
        bottom = prod((cell.value for cell in division.divisors), start=Fraction(1))
        yield worked_out(bottom, written[0].start)
        yield worked_out(bottom / prod(cell.value for cell in division.factors), written[0].start)


def right_norm(division: Division, scale: int | Fraction) -> Cell | None:
    """The part of the division, or the whole of it, that is the scale."""
    return next((cell for cell in _readings(division, scale) if cell and cell.value == scale), None)


def is_misprint_of(cell: Cell, scale: int | Fraction) -> bool:
    """Whether it is near the scale, or one slip of the hand from it: a digit changed, added, lost or swapped."""
    if abs(cell.approximate - scale) * _NEAR <= scale:
        return True
    found, right = str(cell.exact), str(scale)
    shorter, longer = sorted((found, right), key=len)
    if len(shorter) < len(longer):
        return any(longer[:n] + longer[n + 1 :] == shorter for n in range(len(longer)))
    differing = sum(a != b for a, b in zip(found, right, strict=True))
    return differing == 1 or (differing == 2 and sorted(found) == sorted(right))


def wrong_norm(division: Division, scale: int | Fraction, deriv: int) -> Cell | None:
    """The norm of a division that has no right one. None where a spacing or an unknown may make up for it."""
    slips = (cell for cell in division.divisors if is_misprint_of(cell, scale))
    norm = next(slips, None) or likeliest_norm(division, scale)
    excused = norm and (division.unknown or (deriv and (norm.kind != "integer" or norm.parts)))
    return None if norm and excused and not is_misprint_of(norm, scale) else norm
