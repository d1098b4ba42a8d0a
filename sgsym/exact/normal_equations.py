"""The textbook derivation, a = (JᵀWJ)⁻¹ JᵀW y, solved by SymPy. It shares no algebra with the recurrence."""

from fractions import Fraction

from sympy import QQ, ZZ
from sympy.polys.matrices import DomainMatrix

from sgsym.core.limits import MAX_MATRIX_DEGREE, MAX_WINDOW
from sgsym.core.parameters import whole_number, window_and_degree
from sgsym.exact.gram import check_weighted_cost
from sgsym.fitting.weights import WeightsLike, integer_weights


def fit_matrix(window: int, degree: int, *, weights: WeightsLike = None) -> tuple[tuple[Fraction, ...], ...]:
    """Row d gives the fitted polynomial's coefficient of iᵈ: the kernel of derivative d, without its d!.

    >>> [str(c) for c in fit_matrix(5, 3)[2]]
    ['1/7', '-1/14', '-1/7', '-1/14', '1/7']
    """
    window, degree = window_and_degree(window, whole_number("degree", degree, most=MAX_MATRIX_DEGREE))
    terms = degree + 1
    whole_number("window", window, most=MAX_WINDOW // terms)
    points = range(1 - window, window, 2)
    integers = integer_weights(weights, window) or (1,) * window
    check_weighted_cost(points, integers, degree, offset_bits=0)

    # In u = 2i all entries are whole; row d then needs a factor 2ᵈ.
    vandermonde = DomainMatrix([[ZZ(u**n) for n in range(terms)] for u in points], (window, terms), ZZ)
    weighted = DomainMatrix(
        [[ZZ(w * u**n) for u, w in zip(points, integers, strict=True)] for n in range(terms)],
        (terms, window),
        ZZ,
    )
    solution = (weighted * vandermonde).convert_to(QQ).inv() * weighted.convert_to(QQ)
    return tuple(
        tuple(Fraction(int(entry.numerator) << power, int(entry.denominator)) for entry in row)
        for power, row in enumerate(solution.to_ddm())
    )
