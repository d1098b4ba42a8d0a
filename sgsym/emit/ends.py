"""The edge rule "fit" as two small tables, in place of a window × window matrix.

An end window x is reduced to its moments, M_k = Σ_i projection[k][i] x_i, one for each orthogonal polynomial
that survives the derivative. The output that belongs to its sample j is Σ_k evaluation[j][k] M_k.
"""

from dataclasses import dataclass
from fractions import Fraction

from sgsym.exact.gram import window_basis
from sgsym.fitting.basis import basis_factors, evaluate, lowest_terms
from sgsym.fitting.edges import align


@dataclass(frozen=True)
class EndFit:
    projection: list[list[int]]
    evaluation: list[list[Fraction]]

    def balanced(self) -> tuple[list[list[Fraction]], list[list[Fraction]]]:
        """Both tables for floating point, scaled so that no moment exceeds the largest sample."""
        sizes = [sum(map(abs, row)) for row in self.projection]
        return (
            [
                [Fraction(entry, size) for entry in row]
                for row, size in zip(self.projection, sizes, strict=True)
            ],
            [[entry * size for entry, size in zip(row, sizes, strict=True)] for row in self.evaluation],
        )


def end_fit(
    window: int, degree: int, deriv: int, offset: Fraction, weights: tuple[int, ...] | None, gain: Fraction
) -> EndFit:
    points = range(1 - window, window, 2)
    basis = window_basis(window, degree, weights, offset)
    projection, contents = [], []
    for polynomial in basis.polynomials:
        row = [w * evaluate(polynomial, u) for u, w in zip(points, weights or (1,) * window, strict=True)]
        reduced, _ = lowest_terms(row, 0)
        projection.append(reduced)
        contents.append(max(map(abs, row)) // max(map(abs, reduced)))
    alignment = align(window, offset)
    evaluation = []
    for sample in range(window):
        factors, denominator = basis_factors(basis, deriv, alignment.offset_at(sample))
        evaluation.append(
            [gain * Fraction(f * c, denominator) for f, c in zip(factors, contents, strict=True)]
        )
    return EndFit(projection[deriv:], [row[deriv:] for row in evaluation])
