"""A sparse matrix on one backend. It has every ability, and its steps are fused kernels."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpunet.backends import Backend, Csr, Floats, Integers, Mask, budget, entries
from gpunet.backends.contract import LanczosState, LocalRuns
from gpunet.linalg.abilities import WithEntries, WithLocalRuns, WithMoments
from gpunet.linalg.costs import LOCAL_COST, work_of
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.rounding import LONGEST_LOCAL_SUM, UNIT_ROUNDOFF, step_rounding, sum_rounding
from gpunet.linalg.tridiagonal import Coefficients

# The balls of a few threads then fit beside the vectors. Counting the threads would let them
# change a result.
LIMIT_PER_BALL_ENTRY = 512  # bytes
LEAST_BALL = 2**14  # entries


class CsrOperator(WithLocalRuns, WithMoments, WithEntries):
    """A matrix as it is given, or over its largest entry.

    Args:
        ledger: Is charged for its products.
        matrix: In the memory of the ledger's backend.
        is_symmetric: Whether it is its own transpose.
        is_scaled: Whether to divide it by its largest entry. It then has no negative one.
        has_loops: False if its diagonal is known to be empty.
        transpose: Gives its transpose, where that may be at hand already.
    """

    def __init__(
        self,
        ledger: Ledger,
        matrix: Csr,
        *,
        is_symmetric: bool,
        is_scaled: bool = False,
        has_loops: bool = True,
        transpose: Callable[[], Csr] | None = None,
    ) -> None:
        super().__init__(ledger, matrix.n, work_of(matrix), is_symmetric=is_symmetric)
        self._given = matrix
        self._is_scaled = is_scaled
        self._has_loops = has_loops
        self._transpose = transpose

    def multiply(self, X: Floats) -> Floats:
        """AX."""
        return entries.times_block(self.backend, self._matrix, X)

    @property
    def product_rounding(self) -> float:
        """That of a sum along the longest row, and of the division by the unit."""
        return sum_rounding(self._longest_row) + UNIT_ROUNDOFF

    @cached_property
    def rounding(self) -> float:
        """A local step adds a row in one piece, and so errs more than a product does."""
        local_rounding = (min(self._longest_row, LONGEST_LOCAL_SUM) + 1) * UNIT_ROUNDOFF
        return step_rounding(local_rounding, self.n)

    @property
    def unit(self) -> float:
        """The largest entry, if the matrix is divided by it."""
        return self._scaled[1]

    @property
    def transposed(self) -> "CsrOperator":
        """Aᵀ."""
        if self.is_symmetric:
            return self
        if self._transpose is None:
            return self._like(entries.transpose(self.backend, self._given))
        return self._like(self._transpose())

    @cached_property
    def norm(self) -> float:
        """The largest sum of the sizes of a row's entries."""
        A = self._matrix
        if A.data is None or A.nnz == 0:
            return float(self._longest_row)
        if not self._is_scaled:
            A = entries.changed(self.backend, A, self.xp.abs)
        return float(entries.row_sums(self.backend, A).max())

    @property
    def entries(self) -> Csr:
        """The matrix as it was given."""
        return self._given

    def restricted(self, nodes: Mask) -> "CsrOperator":
        """The rows and columns that are marked."""
        if nodes.all():
            return self
        return self._like(entries.keep_nodes(self.backend, self._given, nodes))

    def components(self) -> Integers:
        """For each node, the least node of its weak component."""
        A = self._given
        backend = self.backend
        return entries.kept(backend, A, "roots", lambda: backend.components(A, strong=False))

    def are_twins(self, u: int, v: int) -> bool:
        """Their rows show it only in a symmetric matrix."""
        return self.is_symmetric and entries.are_twins(self.backend, self._given, u, v)

    def moments(self, nodes: Integers) -> tuple[Floats | float, Floats]:
        """A loop's weight, and the sum of the squares of a row."""
        A = self._matrix
        squares = entries.changed(self.backend, A, self.xp.square)
        loops = entries.diagonal(self.backend, A)[nodes] if self._has_loops else 0.0
        return loops, entries.row_sums(self.backend, squares)[nodes]

    @property
    def greatest_degree(self) -> int | None:
        """That of a pattern without loops."""
        return self._longest_row if self._given.data is None and not self._has_loops else None

    def local_runs(self, nodes: Integers, steps: int, max_entries: int) -> Coefficients:
        """`Backend.local_lanczos`."""
        backend = self.backend
        nnz = max(self._given.nnz, 1)
        affordable = self.ledger.matvecs_left * nnz / (steps * len(nodes))
        limit = min(max_entries, affordable, self.ledger.costs.max_ball)
        limit = min(limit, _largest_ball(backend))
        if self._longest_row > LONGEST_LOCAL_SUM:
            limit = min(limit, LONGEST_LOCAL_SUM)
        runs = backend.local_lanczos(
            self._matrix, backend.asarray(nodes), steps, int(max(limit, 0))
        )
        if isinstance(nodes, np.ndarray):
            runs = LocalRuns(*backend.fetch(*runs))
        visited = float(runs.visited.sum())
        self.ledger.record(visited / nnz, kernel_work=LOCAL_COST * visited)
        return Coefficients(runs.diagonal, runs.off_diagonal, runs.steps)

    @cached_property
    def _scaled(self) -> tuple[Csr, float]:
        if self._is_scaled:
            return entries.over_largest(self.backend, self._given)
        return self._given, 1.0

    @property
    def _matrix(self) -> Csr:
        return self._scaled[0]

    @cached_property
    def _longest_row(self) -> int:
        return self.backend.longest_row(self._given)

    @property
    def _kind(self) -> type["CsrOperator"]:
        """That of the operators which are derived from it."""
        return type(self)

    def _like(self, matrix: Csr) -> "CsrOperator":
        return self._kind(
            self.ledger,
            matrix,
            is_symmetric=self.is_symmetric,
            is_scaled=self._is_scaled,
            has_loops=self._has_loops,
        )

    def _product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        return self.backend.product(self._matrix, X, Z, out, scales)

    def _lanczos_steps(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        self.backend.lanczos_steps(self._matrix, state, first, coefficients)


def _largest_ball(backend: Backend) -> float:
    """The entries that a memory limit leaves to a local run on the CPU. A GPU takes fewer runs."""
    if backend.on_device:
        return math.inf
    return max(budget.beyond(0) / LIMIT_PER_BALL_ENTRY, LEAST_BALL)
