"""A weighted sum as straight-line code: the language-neutral record that every back end lays out."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from sgsym.core.sequences import in_parts

_MOST_FOLDED = 8  # a square's symmetry; more would only make long lines


class Term(NamedTuple):
    """factor · (the samples `added`, less the samples `subtracted`). `factor` is positive."""

    factor: Fraction
    added: tuple[int, ...]
    subtracted: tuple[int, ...]


def fold(coefficients: Sequence[Fraction | int]) -> list[Term]:
    """One term, so one multiplication, for each magnitude. Zero taps are dropped."""
    groups: dict[Fraction, list[int]] = {}
    for index, coefficient in enumerate(coefficients):
        if coefficient:
            groups.setdefault(abs(Fraction(coefficient)), []).append(index)
    return [
        Term(
            factor,
            tuple(index for index in part if coefficients[index] > 0),
            tuple(index for index in part if coefficients[index] < 0),
        )
        for factor, indices in groups.items()
        for part in in_parts(indices, _MOST_FOLDED)
    ]


def sum_pieces(
    terms: Sequence[Term],
    constant: Callable[[Fraction], str],
    sample: Callable[[int], str],
    *,
    bracket: bool = False,
    leading: bool = True,
) -> list[str]:
    """The sum in infix notation, one piece a term, as in ["-3 * (x[0] + x[4])", "+ 17 * x[2]"].

    `bracket` puts each product in brackets; unless `leading`, the first piece has a sign like the others.
    """
    pieces: list[str] = []
    for factor, added, subtracted in terms:
        text = " + ".join(map(sample, added or subtracted))
        if added:
            text += "".join(f" - {sample(index)}" for index in subtracted)
        if len(added) + len(subtracted) > 1:
            text = f"({text})"
        if factor != 1:
            text = f"({constant(factor)} * {text})" if bracket else f"{constant(factor)} * {text}"
        sign = ("" if added else "-") if leading and not pieces else ("+ " if added else "- ")
        pieces.append(sign + text)
    return pieces
