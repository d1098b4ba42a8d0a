"""From a comparison to a verdict that a person can act on: what is wrong, why, and the right row."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import factorial
from typing import Any, NamedTuple

from sgsym.core.rounding import decimal_text, float_literal, json_number, nearest_integer, significant_text
from sgsym.exact.kernel import Kernel, json_parameters, varied
from sgsym.verify.cells import Cell
from sgsym.verify.compare import Comparison, Stored, compare, compare_unreversed
from sgsym.verify.surfaces import Surface

_HIGHEST_OTHER_DEGREE = 12


def _slack(cell: Cell) -> Fraction | int:
    return cell.unit / 2 if cell.kind == "decimal" else 0


class Mismatch(NamedTuple):
    """`sample` is None for the norm. `found` is blank for a missing entry."""

    kernel: Kernel
    sample: int | None
    found: Cell
    expected: Fraction

    @property
    def place(self) -> Fraction | None:
        return None if self.sample is None else Fraction(2 * self.sample + 1 - self.kernel.window, 2)

    @property
    def cause(self) -> str:
        found = self.found
        if self.sample is None:
            return "wrong norm"
        if not found.text or found.lacks_comma:
            return "dropped entry or missing comma"
        opposite = found.approximate * (1 if self.expected.numerator > 0 else -1) < 0
        if opposite and self.expected and abs(found.value + self.expected) <= _slack(found):
            return "wrong sign"
        return "wrong entry"

    def _json_place(self) -> object:
        if self.sample is None:
            return "norm"
        if isinstance(self.kernel, Surface):
            return self.kernel.place(self.sample)
        doubled = 2 * self.sample + 1 - self.kernel.window
        return doubled / 2 if doubled % 2 else doubled // 2

    def document(self) -> dict[str, Any]:
        found = self.found
        return {
            "i": self._json_place(),
            "found": _as_written(found) if found.text and not found.lacks_comma else None,
            "expected": json_number(self.expected),
        }


def _as_written(cell: Cell) -> int | float | str:
    if cell.kind == "decimal":
        return cell.approximate
    value = cell.exact
    if isinstance(value, int):
        return value
    bottom = cell.parts[1].exact if cell.parts else value.denominator
    return (
        f"{value * bottom}/{bottom}"
        if (value * bottom).denominator == bottom.denominator == 1
        else str(value)
    )


@dataclass
class Finding:
    """`errors` are the entries as they stand; `remaining`, those still wrong once the halves are turned back.

    `causes` maps each cause's name to its details. `asked` is the filter that the row's labels ask for, where
    the row is another.
    """

    comparison: Comparison
    errors: list[Mismatch]
    remaining: list[Mismatch]
    causes: dict[str, str] = field(default_factory=dict)
    asked: Kernel | None = None

    @property
    def kernel(self) -> Kernel:
        return self.comparison.kernel

    @property
    def ok(self) -> bool:
        return not self.errors and not self.causes

    def corrected(self) -> tuple[list[str], str | None]:
        """The right entries and norm, in the style and, where it can be kept, the scale of the stored ones."""
        comparison, k = self.comparison, self.asked or self.kernel
        stored = comparison.stored
        spacing = stored.delta**k.deriv
        if comparison.fixed_point:
            scale = abs(comparison.scale)
            return [str(nearest_integer(scale * c)) for c in k.coefficients], str(scale * spacing)
        if stored.kind == "integer":
            multiple, rest = divmod(abs(comparison.scale), k.denominator)
            multiple = 1 if rest or not multiple else multiple
            return [str(multiple * n) for n in k.numerators], str(multiple * k.denominator * spacing)
        values = [c * (stored.nominal_scale(k.deriv) or 1) for c in k.coefficients]
        norm = stored.norm.text if stored.norm else None
        if stored.kind == "fraction":
            return list(map(str, values)), norm
        if stored.binary:
            return [float_literal(value, stored.binary) for value in values], norm
        places = len(str(min(cell.unit for cell in stored.entries if cell.kind == "decimal").denominator)) - 1
        return [decimal_text(value, places) for value in values], norm

    def document(self) -> dict[str, Any]:
        k = self.kernel
        entries, norm = self.corrected()
        axes = k.json_axes() if isinstance(k, Surface) else {}
        return {
            **json_parameters(k),
            **axes,
            "weights": k.weights and list(k.weights),
            "ok": self.ok,
            "errors": [error.document() for error in self.errors],
            "causes": [{"cause": cause, "detail": detail} for cause, detail in self.causes.items()],
            "corrected": {"entries": entries, "norm": norm},
            "ulps": self.comparison.worst_ulps(),
        }


def _mismatches(comparison: Comparison, entries: Sequence[Cell], wrong: Sequence[int]) -> list[Mismatch]:
    k, stored = comparison.kernel, comparison.stored
    errors = [Mismatch(k, index, entries[index], comparison.expected(index)) for index in wrong]
    if stored.norm and comparison.norm_factor != 1:
        errors.append(Mismatch(k, None, stored.norm, comparison.scale * stored.delta**k.deriv))
    return errors


def _turned_back(comparison: Comparison, expect_reversed: bool) -> Comparison | None:
    k = comparison.kernel
    scrambled = len(comparison.wrong) > 2 and not comparison.approximation
    if k.offset or k.window < 5 or isinstance(k, Surface) or not (scrambled or expect_reversed):
        return None
    other = compare_unreversed(comparison.stored, k)
    return other if len(other.wrong) + 2 < len(comparison.wrong) or expect_reversed else None


def _with_right_sign(comparison: Comparison) -> Comparison:
    """A row that is negated as a whole has its entries wrong, rather than its norm."""
    upright = replace(comparison, scale=-comparison.scale)
    flipped = {index for index, numerator in enumerate(comparison.kernel.numerators) if numerator}
    entries = comparison.stored.entries
    wrong = (
        index
        for index in sorted(flipped | set(comparison.wrong))
        if not entries[index].text or entries[index].value != upright.expected(index)
    )
    return replace(upright, wrong=tuple(wrong), approximation=False)


def _other_degree(stored: Stored, k: Kernel) -> int | None:
    """The degree whose filter the row is, without a fault."""
    degrees = range(k.deriv, min(k.window, _HIGHEST_OTHER_DEGREE + 1))
    for degree in () if isinstance(k, Surface) else degrees:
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


def judge(direct: Comparison, *, expect_reversed: bool = False, signed: bool = True) -> Finding:
    """`expect_reversed` says that the rest of the table has its halves reversed.

    `signed` is false where nothing fixes the sign, as for bare integers.
    """
    k = direct.kernel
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
        misplaced = [
            index
            for index, cell in enumerate(written)
            if not cell.text or abs(cell.value - comparison.expected(index)) > _slack(cell)
        ]
        errors = _mismatches(comparison, written, misplaced)

    if comparison.norm_factor != 1:
        causes.update([_scale_cause(comparison)])
    if comparison.approximation:
        off = significant_text(comparison.worst_error(), 2)
        causes["rounded approximation"] = f"the coefficients are off by up to {off}"
    elif 2 * len(wrong) > k.window and not turned and (degree := _other_degree(direct.stored, k)) is not None:
        causes = {"another degree than stated": f"these are the coefficients of degree {degree}"}
    else:
        for error in remaining:
            if error.sample is not None:
                causes.setdefault(error.cause, "")
    return Finding(comparison, errors, remaining, causes)
