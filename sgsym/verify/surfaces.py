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

    def place(self, index: int) -> list[int]:
        rows, columns = self.shape
        return [index // columns - rows // 2, index % columns - columns // 2]


def surface(shape: tuple[int, int], degree: int, derivs: tuple[int, int]) -> Surface:
    k = kernel_nd(shape, degree, derivs)
    flat = tuple(flat_numerators(k))
    return Surface(len(flat), degree, sum(derivs), k.offset[0], None, flat, k.denominator, (), shape, derivs)


@lru_cache(maxsize=32)
def surfaces(shape: tuple[int, int]) -> list[Surface]:
    """The centred kernels of a grid. Each degree of the other parity repeats the one below it."""
    return [
        surface(shape, degree, (down, deriv - down))
        for deriv in range(_HIGHEST_DERIV + 1)
        for degree in range(deriv, min(min(shape) - 1, _HIGHEST_DEGREE) + 1, 2)
        for down in range(deriv + 1)
    ]
