"""The stated limits. Each keeps one derivation within seconds, and is checked before any work is done."""

from sgsym.core.errors import ParameterError

MAX_WINDOW = 1_000_001
MAX_DEGREE = 200
MAX_FORMULA_DEGREE = 30
MAX_SYMBOLIC_OFFSET_DEGREE = 16
MAX_MATRIX_DEGREE = 40
MAX_AXES = 8
MAX_DESIGNED_DEGREE = 20
MAX_ANALYZED_WINDOW = 20_001
MAX_ANALYZED_COMPOSITION = 1001
MAX_COVARIANCE = 2000
MAX_EXACT_COVARIANCE = 200
MAX_VERIFIED_WINDOW = 1001
MAX_SWEEP = 5000
MAX_PASSES = 1000
MAX_EMITTED_WINDOW = 2001
MAX_EMITTED_DEGREE = 40
MAX_NAME_LENGTH = 48
MAX_TABLE_FILTERS = 10_000
MAX_TABLE_CELLS = 2_000_000
MAX_DECIMALS = 100
# Python refuses to print an integer of more than 4,300 digits, which is 14,284 bits.
MAX_NUMBER_BITS = 14_000
MAX_TAPER_BITS = 10**9
MAX_WORK = 10**10
MAX_PRODUCT_BITS = 20_000_000


def check_cost(count: int, degree: int, number_bits: int, remedy: str = "lower degree or window") -> None:
    """Refuses `count` coefficients of about `number_bits` bits, each of which takes degree + 1 steps."""
    if number_bits > MAX_NUMBER_BITS:
        raise ParameterError(
            "degree",
            f"the exact coefficients would have about {number_bits:,} bits each, and the limit is "
            f"{MAX_NUMBER_BITS:,}; {remedy}",
        )
    work = count * (degree + 1) * number_bits
    if work > MAX_WORK:
        raise ParameterError(
            "window",
            f"window and degree are too large together: {count:,} coefficients of about {number_bits:,} bits "
            f"at degree {degree} cost {work:.1e} bit operations, and the limit is {MAX_WORK:.0e}; {remedy}",
        )
