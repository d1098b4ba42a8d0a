"""Two-dimensional kernels laid out flat, so that they are compared like any row."""

from dataclasses import dataclass
from functools import lru_cache

from sgsym.exact.kernel import Kernel
from sgsym.exact.nd import flat_numerators, kernel_nd

_HIGHEST_DEGREE, _HIGHEST_DERIV = 5, 2


@dataclass(frozen=True, repr=False)
class Surface(Kernel):
    """`window` counts all samples and `deriv` is the total order: read backwards, it mirrors as a row does."""

    shape: tuple[int, int] = (1, 1)
    derivs: tuple[int, int] = (0, 0)
    separable: bool = False  # `degree` bounds each axis, and not the total

    def json_axes(self) -> dict[str, object]:
        degree = [self.degree] * 2 if self.separable else self.degree
        return {"window": [*self.shape], "degree": degree, "deriv": [*self.derivs], "offset": [0, 0]}

    def place(self, index: int) -> list[int]:
        rows, columns = self.shape
        return [index // columns - rows // 2, index % columns - columns // 2]


def surface(shape: tuple[int, int], degree: int, derivs: tuple[int, int], separable: bool = False) -> Surface:
    k = kernel_nd(shape, (degree, degree) if separable else degree, derivs)
    flat = tuple(flat_numerators(k))
    as_a_row = len(flat), degree, sum(derivs), k.offset[0], None, flat, k.denominator, ()
    return Surface(*as_a_row, shape, derivs, separable)


@lru_cache(maxsize=32)
def surfaces(shape: tuple[int, int]) -> list[Surface]:
    """The centred kernels of a grid, each under the lowest degree that gives it, and by total degree first."""
    derivs = [(down, deriv - down) for deriv in range(_HIGHEST_DERIV + 1) for down in range(deriv + 1)]
    highest = min(min(shape) - 1, _HIGHEST_DEGREE)
    # Each total degree of the other parity repeats the one below it.
    total = [surface(shape, degree, d) for d in derivs for degree in range(sum(d), highest + 1, 2)]
    products = [
        surface(shape, degree, d, True)
        for d in derivs
        for degree in range(2, min(min(shape) - 2, highest) + 1)
    ]
    distinct: dict[tuple[int, ...], Surface] = {}
    for k in total + products:
        distinct.setdefault(k.numerators, k)
    return list(distinct.values())
