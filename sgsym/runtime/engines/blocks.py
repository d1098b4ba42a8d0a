"""A sliding weighted sum as matrix products, which is how NumPy reaches the processor's vector units.

A block of outputs is its samples times a small Toeplitz matrix. The matrix's zeros keep a spike's rounding
error inside its own windows, where an FFT would spread it.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from numpy.polynomial.chebyshev import chebvander

from sgsym.runtime.coefficients import newton_series
from sgsym.runtime.plan import Plan
from sgsym.runtime.shapes import Floats

_MOMENTS_FROM, _SAMPLES_A_TERM = 80, 24  # shorter windows measured faster with DirectBlocks
_TILE_ROWS = 48
_ASSEMBLED = 16384  # outputs at a time in the last step of the moment scheme


def toeplitz(coefficients: Floats, block: int) -> Floats:
    """Column o holds the coefficients from row o on."""
    padded = np.concatenate([np.zeros(block - 1), coefficients, np.zeros(block - 1)])
    return as_strided(padded[block - 1 :], (len(coefficients) + block - 1, block), (8, -8), writeable=False)


def sliding_product(flat: Floats, step: int, matrix: Floats, out: Floats) -> None:
    """out[r] = flat[r · step :][: len(matrix)] @ matrix, for contiguous `flat` and `out`.

    BLAS cannot take rows that overlap, so they are dealt into as many phases as it takes to part them.
    """
    depth, width = matrix.shape
    phases = -(-depth // step)
    done = 0
    # Small tiles read memory nearly in order, so fetching overlaps with the arithmetic.
    for rows in (_TILE_ROWS, len(out) % (_TILE_ROWS * phases) // phases):
        if rows and (tiles := (len(out) - done) // (rows * phases)):
            strides = (8 * step * phases * rows, 8 * step, 8 * step * phases, 8)
            dealt = np.ndarray((tiles, phases, rows, depth), np.float64, flat, 8 * step * done, strides)
            target = out[done : done + tiles * rows * phases].reshape(tiles, rows, phases, width)
            np.matmul(dealt, matrix, out=target.swapaxes(1, 2))
            done += tiles * rows * phases
    if done < len(out):
        last = np.ndarray(
            (len(out) - done, 1, depth), np.float64, flat, 8 * step * done, (8 * step, 8 * depth, 8)
        )
        np.matmul(last, matrix, out=out[done:, None])


def _aligned(matrix: Floats) -> Floats:
    """A copy that starts on a cache line; vector loads that straddle two cost a fifth of the speed."""
    spare = np.empty(matrix.size + 8)
    start = -spare.__array_interface__["data"][0] % 64 // 8
    copy = spare[start : start + matrix.size].reshape(matrix.shape)
    copy[...] = matrix
    return copy


class DirectBlocks:
    """For any coefficients; the cost grows with the window. Outputs come in multiples of `block`."""

    def __init__(self, coefficients: Floats) -> None:
        self.block = block = 8 if len(coefficients) <= 20 else 16
        self.matrix = _aligned(toeplitz(coefficients, block))

    def run(self, samples: Floats, out: Floats) -> None:
        sliding_product(samples, self.block, self.matrix, out.reshape(-1, self.block))

    def down(self, rows: Floats) -> Floats:
        """Down the columns of a matrix, as they lie."""
        windows = sliding_window_view(rows, len(self.matrix), axis=0)[:: self.block]
        sums: Floats = self.matrix.T @ windows.swapaxes(1, 2)
        return sums.reshape(-1, rows.shape[1])


class MomentBlocks:
    """For a long window whose coefficients are a polynomial with `terms` terms.

    A block of samples that lies wholly inside a block of outputs' windows acts only through its moments, and
    adds only a polynomial to the outputs. Just the two ragged ends need their samples one by one.
    """

    def __init__(self, coefficients: Floats, terms: int) -> None:
        window = len(coefficients)
        # This balances the ragged ends, 2 · block an output, against the moments, terms² · window / block².
        self.block = block = 8 * max(round((terms**2 * window) ** (1 / 3) / 8), 2, -(-terms // 4))
        self.inside = window // block - 1
        self.basis = np.ascontiguousarray(np.linalg.qr(chebvander(np.linspace(-1, 1, block), terms - 1))[0])
        full = toeplitz(coefficients, block)
        self.coupling = np.concatenate(
            [
                self.basis.T @ full[n * block : (n + 1) * block].copy() @ self.basis
                for n in range(1, self.inside + 1)
            ]
        )
        self.matrix = _aligned(
            np.concatenate([full[:block], self.basis.T, full[(self.inside + 1) * block :]])
        )

    def run(self, samples: Floats, out: Floats) -> None:
        block, terms = self.basis.shape
        blocks, depth = len(out) // block, len(self.matrix)
        moments = samples[block : (blocks + self.inside) * block].reshape(-1, block) @ self.basis
        polynomials = np.empty((blocks, terms))
        sliding_product(moments.ravel(), terms, self.coupling, polynomials)
        left = samples[: blocks * block].reshape(blocks, block)
        shape = (blocks, depth - block - terms)
        right = np.ndarray(shape, np.float64, samples, 8 * (self.inside + 1) * block, (8 * block, 8))
        rows = out.reshape(blocks, block)
        for start in range(0, blocks, step := _ASSEMBLED // block + 1):
            part = slice(start, start + step)
            np.matmul(
                np.concatenate([left[part], polynomials[part], right[part]], axis=1),
                self.matrix,
                out=rows[part],
            )


def moment_terms(plan: Plan) -> int | None:
    """The number of terms of the coefficients' polynomial, if moments are the faster way to apply them."""
    series = newton_series(plan.fit) if plan.window >= _MOMENTS_FROM else None
    return len(series[0]) if series and plan.window >= _SAMPLES_A_TERM * len(series[0]) else None


def blocks_for(plan: Plan) -> DirectBlocks | MomentBlocks:
    terms = plan.part(moment_terms)
    return MomentBlocks(plan.coefficients, terms) if terms else DirectBlocks(plan.coefficients)
