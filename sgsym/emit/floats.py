"""A floating-point filter with its constants rounded: all that a back end needs beside its templates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sgsym.core.errors import ParameterError
from sgsym.core.rounding import BinaryFormat, float_literal, nearest_float, significant_text
from sgsym.core.sequences import in_parts
from sgsym.emit.request import FilterRequest
from sgsym.emit.taps import fold, sum_pieces

_TERMS_A_STATEMENT = 64  # compilers recurse on the length of an expression


@dataclass(frozen=True)
class FloatType:
    binary: BinaryFormat
    suffix: str = ""

    def literal(self, value: Fraction) -> str:
        """`value` correctly rounded, unless the type cannot hold it to full precision."""
        if value and not 2.0**self.binary.min_exponent <= abs(nearest_float(value, self.binary)) < float(
            "inf"
        ):
            raise ParameterError(
                "type",
                f"the constant {significant_text(value, 3)} is outside the range of the floating-point type; "
                "use a wider type, or give delta, scale and cval in other units",
            )
        return float_literal(value, self.binary) + self.suffix

    def table(self, rows: Sequence[Sequence[Fraction]]) -> list[list[str]]:
        return [list(map(self.literal, row)) for row in rows]


@dataclass(frozen=True)
class EndTables:
    projection: list[list[str]]
    evaluation: list[list[str]]


def statements(request: FilterRequest, real: FloatType, sample: Callable[..., str]) -> list[list[str]]:
    """The weighted sum in parts to be added up, each in pieces. `sample` takes one index an axis."""
    length = request.axes[-1].window

    def at(index: int) -> str:
        return sample(index) if len(request.axes) == 1 else sample(*divmod(index, length))

    parts = in_parts(fold(request.coefficients), _TERMS_A_STATEMENT)
    return [sum_pieces(terms, real.literal, at) for terms in parts]


def end_tables(request: FilterRequest, real: FloatType) -> list[EndTables]:
    """One pair of tables an axis; none unless the rule is "fit"."""
    if request.edges != "fit":
        return []
    scales = (request.scale, Fraction(1))
    fits = (axis.end_fit(scale).balanced() for axis, scale in zip(request.axes, scales, strict=False))
    return [EndTables(real.table(projection), real.table(evaluation)) for projection, evaluation in fits]
