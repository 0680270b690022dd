"""Recurrences on many small tridiagonal matrices, in the arrays of NumPy or CuPy.

Each array has one matrix in each column, so that a step is one operation on a whole row.
"""

from types import ModuleType

import numpy as np

from gpunet.backends.contract import Floats


def pivots(xp: ModuleType, diagonal: Floats, squares: Floats) -> Floats:
    """`Backend.pivots`."""
    d = diagonal.copy()
    with np.errstate(over="ignore"):
        for row in range(len(d)):
            if row > 0:
                d[row] -= squares[row - 1] / d[row - 1]
            d[row] = xp.where(d[row] > 0, d[row], np.nan)
    return d


def exponential_series(xp: ModuleType, a: Floats, b: Floats, degree: int) -> Floats:
    """`Backend.exponential_series`, by Horner's rule."""
    x = xp.zeros(a.shape)
    for k in range(degree + 1, 0, -1):
        # x ← e₁ + Tx/k
        y = a * x
        y[1:] += b * x[:-1]
        y[:-1] += b * x[1:]
        y *= 1 / k
        y[0] += 1
        x = y
    return x
