"""Recurrences on many small tridiagonal matrices, 16 of them side by side in vector registers.

In NumPy each step of each would be a call, which costs more than the arithmetic of a whole rule.
"""

import numpy as np

from gpunet.backends.contract import Floats
from gpunet.backends.numba.jit import even_cuts, kernel
from gpunet.backends.numba.simd import lanes_of, load, splat, store
from gpunet.backends.threads import run_pieces

WIDTH = 16
LANES = lanes_of(WIDTH)
TERM_COST = 0.3  # of one entry in one term, in entries of a product


def pivots(diagonal: Floats, squares: Floats) -> Floats:
    d = np.array(diagonal, order="C")
    _eliminate(d, np.ascontiguousarray(squares))
    return d


def exponential_series(a: Floats, b: Floats, degree: int) -> Floats:
    a = np.ascontiguousarray(a)
    b = np.ascontiguousarray(b)
    out = np.empty(a.shape)
    cuts = even_cuts(a.shape[1], TERM_COST * degree * a.size)

    def piece(p: int) -> None:
        diagonal, below, x = np.zeros((3, len(a) + 1, WIDTH))
        _sum_series(a, b, degree, cuts[p], cuts[p + 1], diagonal, below, x, out)

    run_pieces(piece, len(cuts) - 1)
    return out


@kernel
def _eliminate(d: Floats, squares: Floats) -> None:
    for row in range(len(d)):
        for column in range(d.shape[1]):
            pivot = d[row, column]
            if row > 0:
                pivot -= squares[row - 1, column] / d[row - 1, column]
            d[row, column] = pivot if pivot > 0 else np.nan


@kernel
def _sum_series(
    a: Floats,
    b: Floats,
    degree: int,
    first: int,
    last: int,
    diagonal: Floats,
    below: Floats,
    x: Floats,
    out: Floats,
) -> None:
    """The three blocks start as zeros. The last row of x stays so."""
    size = len(a)
    for begin in range(first, last, WIDTH):
        count = min(WIDTH, last - begin)
        for row in range(size):
            for lane in range(count):
                diagonal[row, lane] = a[row, begin + lane]
                below[row, lane] = b[row, begin + lane] if row < size - 1 else 0.0
            store(x, row, splat(0.0, LANES))

        for k in range(degree + 1, 0, -1):
            # x ← e₁ + Tx/k, by Horner's rule
            inverse = splat(1 / k, LANES)
            from_above = splat(0.0, LANES)
            for row in range(size):
                own = load(x, row, LANES)
                y = from_above + load(diagonal, row, LANES) * own
                y += load(below, row, LANES) * load(x, row + 1, LANES)
                from_above = load(below, row, LANES) * own
                store(x, row, y * inverse)
            store(x, 0, load(x, 0, LANES) + splat(1.0, LANES))

        for row in range(size):
            for lane in range(count):
                out[row, begin + lane] = x[row, lane]
