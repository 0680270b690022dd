"""A matrix on a backend, with an account of the work spent on it."""

from functools import cached_property

import numpy as np

from gpunet.backends import Array, Backend, Csr, entries
from gpunet.backends.contract import WIDTHS

# Costs, in entries visited by a single-vector product. Measured on the numba backend.
ROW_COST = 4
CALL_COST = 40_000  # the Python around one step
BLOCK_COST = {1: 1, 4: 2, 16: 6}  # a block product against a single one


def padded_width(columns: int) -> int:
    return next(width for width in WIDTHS if width >= columns)


class Operator:
    def __init__(self, backend: Backend, matrix: Csr) -> None:
        self.backend, self.xp, self.matrix, self.n = backend, backend.xp, matrix, matrix.n
        self.size = matrix.nnz + ROW_COST * matrix.n
        self.matvecs = 0.0  # products with one vector; a local step counts by its share of entries
        self.spent = 0.0

    def cost(self, width: int) -> float:
        return BLOCK_COST[width] * self.size + CALL_COST

    def product(self, X: Array, Z: Array, out: Array, scales: Array) -> Array:
        self.matvecs += X.shape[1]
        self.spent += self.cost(X.shape[1])
        return self.backend.product(self.matrix, X, Z, out, scales)

    def times(self, x: Array) -> Array:
        self.matvecs += 1
        self.spent += self.cost(1)
        return entries.times(self.backend, self.matrix, x)

    @cached_property
    def longest_row(self) -> int:
        return int(entries.lengths(self.matrix).max()) if self.n else 0

    @cached_property
    def norm(self) -> float:
        """The largest row sum, which no eigenvalue of a non-negative matrix exceeds."""
        if self.matrix.data is None:
            return float(self.longest_row)
        return float(entries.row_sums(self.backend, self.matrix).max())

    @cached_property
    def rounding(self) -> float:
        """The relative error allowed to one step, which sums along a row and down a column."""
        return 2.0**-53 * (64 + float(np.sqrt(self.n)) + self.longest_row / 4)
