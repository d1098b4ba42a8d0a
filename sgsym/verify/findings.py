"""From a comparison to a verdict that a person can act on: what is wrong, why, and the right row."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import factorial
from typing import Any

from sgsym.core.rounding import decimal_text, float_literal, json_number, significant_text
from sgsym.exact.kernel import Kernel, json_parameters, varied
from sgsym.verify.cells import Cell
from sgsym.verify.compare import Comparison, Stored, compare, compare_unreversed

_HIGHEST_OTHER_DEGREE = 12


@dataclass(frozen=True)
class Mismatch:
    """`place` is None for the norm. `found` is blank for a missing entry."""

    place: Fraction | None
    found: Cell
    expected: Fraction

    @property
    def cause(self) -> str:
        if self.place is None:
            return "wrong norm"
        if not self.found.text or self.found.lacks_comma:
            return "dropped entry or missing comma"
        if self.found.value * self.expected < 0:
            slack = Fraction(10) ** self.found.last_place / 2 if self.found.kind == "decimal" else 0
            if abs(self.found.value + self.expected) <= slack:
                return "wrong sign"
        return "wrong entry"

    def document(self) -> dict[str, Any]:
        found = self.found
        written = found.approximate if found.kind == "decimal" else json_number(found.value)
        return {
            "i": "norm" if self.place is None else _json_place(self.place),
            "found": written if found.text and not found.lacks_comma else None,
            "expected": json_number(self.expected),
        }


def _json_place(place: Fraction) -> int | float:
    return place.numerator if place.denominator == 1 else float(place)


@dataclass
class Finding:
    """`errors` are the entries as they stand; `remaining`, those still wrong once the halves are turned back.

    `causes` maps each cause's name to its details.
    """

    comparison: Comparison
    errors: list[Mismatch]
    remaining: list[Mismatch]
    causes: dict[str, str] = field(default_factory=dict)

    @property
    def kernel(self) -> Kernel:
        return self.comparison.kernel

    @property
    def ok(self) -> bool:
        return not self.errors and not self.causes

    def corrected(self) -> tuple[list[str], str | None]:
        """The right entries and norm, in the style and, where it can be kept, the scale of the stored ones."""
        comparison, k = self.comparison, self.kernel
        stored = comparison.stored
        spacing = stored.delta**k.deriv
        if stored.kind == "integer":
            multiple = abs(comparison.scale) / k.denominator
            multiple = multiple if multiple.denominator == 1 and multiple else Fraction(1)
            return [str(multiple * n) for n in k.numerators], str(multiple * k.denominator * spacing)
        values = [c * (stored.nominal_scale(k.deriv) or 1) for c in k.coefficients]
        norm = stored.norm.text if stored.norm else None
        if stored.kind == "fraction":
            return list(map(str, values)), norm
        if stored.binary:
            return [float_literal(value, stored.binary) for value in values], norm
        places = -min(cell.last_place for cell in stored.entries if cell.kind == "decimal")
        return [decimal_text(value, places) for value in values], norm

    def document(self) -> dict[str, Any]:
        k = self.kernel
        entries, norm = self.corrected()
        return {
            **json_parameters(k),
            "weights": k.weights and list(k.weights),
            "ok": self.ok,
            "errors": [error.document() for error in self.errors],
            "causes": [{"cause": cause, "detail": detail} for cause, detail in self.causes.items()],
            "corrected": {"entries": entries, "norm": norm},
            "ulps": self.comparison.worst_ulps(),
        }


def _mismatches(comparison: Comparison, entries: tuple[Cell, ...], wrong: list[int]) -> list[Mismatch]:
    k, stored = comparison.kernel, comparison.stored
    places = k.places
    errors = [Mismatch(places[index], entries[index], comparison.expected(index)) for index in wrong]
    if stored.norm and comparison.norm_factor != 1:
        errors.append(Mismatch(None, stored.norm, comparison.scale * stored.delta**k.deriv))
    return errors


def _turned_back(comparison: Comparison, expect_reversed: bool) -> Comparison | None:
    k = comparison.kernel
    if k.offset or k.window < 5 or not (comparison.wrong or expect_reversed):
        return None
    other = compare_unreversed(comparison.stored, k)
    return other if len(other.wrong) + 2 < len(comparison.wrong) or expect_reversed else None


def _with_right_sign(comparison: Comparison) -> Comparison:
    """A row that is negated as a whole has its entries wrong, rather than its norm."""
    k = comparison.kernel
    flipped = {index for index, numerator in enumerate(k.numerators) if numerator}
    wrong = tuple(sorted(flipped | set(comparison.wrong)))
    scale = -comparison.scale
    entries = comparison.stored.entries
    right = {
        index
        for index in wrong
        if entries[index].text and entries[index].value == scale * k.coefficients[index]
    }
    return Comparison(comparison.stored, k, scale, tuple(index for index in wrong if index not in right))


def other_degree(stored: Stored, k: Kernel) -> int | None:
    """The degree whose filter the row is, without a fault."""
    for degree in range(k.deriv, min(k.window, _HIGHEST_OTHER_DEGREE + 1)):
        other = varied(k, degree=degree)
        if other.numerators != k.numerators and compare(stored, other).clean:
            return degree
    return None


def _scale_cause(comparison: Comparison) -> tuple[str, str]:
    factor, deriv = comparison.norm_factor, comparison.kernel.deriv
    if factor * factorial(deriv) == 1:
        return (
            "d! left out",
            f"this is the polynomial's coefficient; the derivative is {factorial(deriv)} times it",
        )
    size = str(factor) if max(factor.as_integer_ratio()) < 1000 else significant_text(factor, 6)
    advice = "; if that is the sample spacing, give --delta" if deriv and not comparison.stored.norm else ""
    return "wrong norm", f"the filter's output is {size} times the right one{advice}"


def judge(stored: Stored, k: Kernel, *, expect_reversed: bool = False, signed: bool = True) -> Finding:
    """`expect_reversed` says that the rest of the table has its halves reversed.

    `signed` is false where nothing fixes the sign, as for bare integers.
    """
    direct = compare(stored, k)
    turned = _turned_back(direct, expect_reversed)
    comparison = turned or direct
    causes: dict[str, str] = {}
    if signed and comparison.scale < 0 and (comparison.norm_factor < 0 or not comparison.stored.norm):
        comparison = _with_right_sign(comparison)
        causes["wrong sign"] = "the whole row is negated" + (", or in the other order" if k.deriv % 2 else "")

    entries = comparison.stored.entries
    wrong = sorted({*comparison.wrong, *(index for index, cell in enumerate(entries) if cell.lacks_comma)})
    errors = remaining = _mismatches(comparison, entries, wrong)
    if turned:
        causes["halves reversed"] = "each half runs from the centre to the edge in place of the other way"
        written = direct.stored.entries
        slack = [Fraction(10) ** cell.last_place / 2 if cell.kind == "decimal" else 0 for cell in written]
        misplaced = [
            index
            for index, cell in enumerate(written)
            if not cell.text or abs(cell.value - comparison.expected(index)) > slack[index]
        ]
        errors = _mismatches(comparison, written, misplaced)

    if comparison.norm_factor != 1:
        causes.update([_scale_cause(comparison)])
    if comparison.approximation:
        worst = max(abs(entries[index].value - comparison.expected(index)) for index in comparison.wrong)
        off = significant_text(worst / abs(comparison.scale), 2)
        causes["rounded approximation"] = f"the coefficients are off by up to {off}"
    elif 2 * len(wrong) > k.window and not turned and (degree := other_degree(stored, k)) is not None:
        causes = {"another degree than stated": f"these are the coefficients of degree {degree}"}
    else:
        for error in remaining:
            if error.place is not None:
                causes.setdefault(error.cause, "")
    return Finding(comparison, errors, remaining, causes)
