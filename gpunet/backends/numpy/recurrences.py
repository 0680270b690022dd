"""Recurrences on many small tridiagonal matrices.

Each array has one matrix in each column, so that a step is one operation on a whole row.
"""

import numpy as np

from gpunet.backends.contract import Floats


def pivots(diagonal: Floats, squares: Floats) -> Floats:
    d = diagonal.copy()
    with np.errstate(over="ignore"):
        for row in range(len(d)):
            if row > 0:
                d[row] -= squares[row - 1] / d[row - 1]
            d[row] = np.where(d[row] > 0, d[row], np.nan)
    return d


def exponential_series(a: Floats, b: Floats, degree: int) -> Floats:
    x = np.zeros(a.shape)
    for k in range(degree + 1, 0, -1):
        # x ← e₁ + Tx/k, by Horner's rule
        y = a * x
        y[1:] += b * x[:-1]
        y[:-1] += b * x[1:]
        y *= 1 / k
        y[0] += 1
        x = y
    return x
