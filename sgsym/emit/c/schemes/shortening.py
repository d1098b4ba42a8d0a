"""Taps with fewer bits, for a caller who permits an error."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from sgsym.core.rounding import nearest_integer
from sgsym.emit.c import program as p
from sgsym.emit.c.schemes import values as v
from sgsym.emit.c.schemes.operands import Operands
from sgsym.emit.c.schemes.outputs import exact_taps, lowest_taps
from sgsym.emit.request import FilterRequest


def worst_error(taps: p.Taps) -> Fraction:
    """Of an output, from the exact result and from that result rounded; in hundredths, rounded up."""
    if not taps.error:
        return Fraction(1, 2)
    return Fraction(ceil(100 * max(taps.error + Fraction(1, 2), Fraction(floor(taps.error) + 1))), 100)


def _rounded(numerators: list[int], divisor: int) -> list[int] | None:
    """The quotients, rounded so as to keep their total and their symmetry."""
    rounded = [nearest_integer(Fraction(n, divisor)) for n in numerators]
    missing, last = sum(numerators) // divisor - sum(rounded), len(numerators) - 1
    mirrored = numerators == numerators[::-1]
    groups = [{n, last - n} for n in range(last // 2 + 1)] if mirrored else [{n} for n in range(last + 1)]
    sign = 1 if missing > 0 else -1
    # Those that were rounded furthest the other way give least by changing.
    groups.sort(key=lambda group: sign * (rounded[min(group)] * divisor - numerators[min(group)]))
    for group in groups:
        if len(group) <= abs(missing) and (len(group) == 2 or missing % 2 or not mirrored):
            missing -= sign * len(group)
            for place in group:
                rounded[place] += sign
    return None if missing or not any(rounded) else rounded


def _in_fixed_point(request: FilterRequest, operands: Operands) -> Iterator[p.Taps]:
    """Ever finer, until they are as long as the exact taps. A constant input comes out exactly from each."""
    exact = exact_taps(request)
    largest = max(map(abs, exact.numerators))
    if request.axes[0].deriv:
        unit = Fraction(2) ** (
            ceil(largest * exact.unit).bit_length()
            if exact.unit * largest > 1
            else -floor(1 / (exact.unit * largest)).bit_length() + 1
        )
    else:
        unit = abs(request.scale)
    while (unit := unit / 2) > exact.unit:
        factor, divisor = (exact.unit / unit).as_integer_ratio()
        numerators = [numerator * factor for numerator in exact.numerators]
        if rounded := _rounded(numerators, divisor):
            slips = [
                whole * divisor - numerator for whole, numerator in zip(rounded, numerators, strict=True)
            ]
            yield lowest_taps(rounded, unit, operands.sum_range(slips).magnitude * unit / divisor)


def shorter_taps(request: FilterRequest, operands: Operands, allowed: Fraction) -> tuple[p.Taps, p.Taps]:
    """Within the error: the finest taps of 16 bits with a sum of 32, and the coarsest. Failing that, exact ones."""
    permitted: list[p.Taps] = []
    for taps in _in_fixed_point(request, operands):
        short = v.fits(v.hull(taps.numerators), 16) and v.fits(operands.sum_range(taps.numerators), 32)
        if permitted and not short:
            break
        permitted += [taps] * (worst_error(taps) <= allowed)
    permitted = permitted or [exact_taps(request)]
    return min(permitted, key=lambda taps: taps.error), permitted[0]
