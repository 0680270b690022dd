"""A matrix on a backend, with an account of the work spent on it.

Every product passes through `Operator.charge`, so no algorithm can overrun a limit on products.
"""

import math
from functools import cached_property

import numpy as np

from gpunet.backends import Array, Backend, Csr, Floats, Integers, entries, host_backend
from gpunet.backends.contract import WIDTHS, LanczosState, LocalRuns
from gpunet.backends.costs import costs_of
from gpunet.backends.selection import is_on_device
from gpunet.linalg.rounding import UNIT_ROUNDOFF, sum_rounding

BLOCK_WIDTH = max(WIDTHS)

# Work is counted in entries visited by a product with one vector: about a nanosecond each.
# These costs were measured on the numba backend.
ROW_COST = 4
CALL_COST = 20_000  # the Python around one product
BLOCK_COST = {1: 1, 4: 2, 16: 5}  # a block product against a single one, by width
LOCAL_COST = 8  # an entry visited by a local Lanczos step

LONGEST_LOCAL_SUM = 2**15


class WorkLimitReached(Exception):
    """The next product would pass the limit. Whatever was proved before it still holds."""


def work_of(A: Csr) -> int:
    """The work in one product with a vector, without its call."""
    return A.nnz + ROW_COST * A.n


def padded_width(columns: int) -> int:
    """The narrowest block that holds so many columns."""
    return next(width for width in WIDTHS if width >= columns)


class Operator:
    """Products with a square matrix.

    Attributes:
        size: The work in one product, without its call.
        matvecs: The products with one vector so far. A local step counts by its share of entries.
        work: All work so far, which is the same on every backend.
        costs: Those of the backend.
        host: The backend for what is on the host.
        is_two_sided: Whether every entry joins the first half of the nodes to the second.
    """

    def __init__(self, backend: Backend, matrix: Csr, max_matvecs: float = math.inf) -> None:
        self.backend = backend
        self.xp = backend.xp
        self.matrix = matrix
        self.n = matrix.n
        self.size = work_of(matrix)
        self.max_matvecs = max_matvecs
        self.matvecs = 0.0
        self.work = 0.0
        self.costs = costs_of(backend)
        self.host = host_backend() if backend.on_device else backend
        self.is_two_sided = False
        self._kernel_work = 0.0

    @property
    def matvecs_left(self) -> float:
        """The products with one vector that the limit still allows."""
        return self.max_matvecs - self.matvecs

    def backend_of(self, array: Array) -> Backend:
        """`backend` or `host`, whichever holds the array."""
        return self.backend if is_on_device(array) else self.host

    def cost(self, width: int) -> float:
        """The work in one product with a block of this width."""
        return BLOCK_COST[width] * self.size + CALL_COST

    @property
    def time(self) -> float:
        """The work so far, with that of the kernels at this backend's speed."""
        return self.work - (1 - self.costs.entry) * self._kernel_work

    def time_for(self, width: int) -> float:
        """What one product with a block of this width adds to `time`."""
        return self.costs.entry * BLOCK_COST[width] * self.size + CALL_COST

    def charge(self, matvecs: float, work: float) -> None:
        """Account for products that are about to be done, or refuse them."""
        if matvecs > self.matvecs_left:
            raise WorkLimitReached
        self.matvecs += matvecs
        self.work += work

    def product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        """`Backend.product` with this matrix."""
        self._charge_product(X.shape[1])
        return self.backend.product(self.matrix, X, Z, out, scales)

    def lanczos_steps(
        self, state: LanczosState, first: int, coefficients: Floats, side: int | None = None
    ) -> None:
        """`Backend.lanczos_steps` with this matrix, or with only the rows of one side."""
        steps, _, width = coefficients.shape
        self._charge_product(width, steps)
        matrix = self.matrix if side is None else self._sides[side]
        self.backend.lanczos_steps(matrix, state, first, coefficients)

    def half_product(self, side: int, X: Floats, Z: Floats, scales: Floats) -> None:
        """Z = a·AX + c·Z, where Z has only the rows of this side, and X only those of the other."""
        self._charge_product(X.shape[1])
        self.backend.product(self._halves[side], X, Z, Z, scales)

    @cached_property
    def _halves(self) -> tuple[Csr, Csr]:
        """The two blocks that are not zero."""
        half = self.n // 2
        first, second = self._sides
        upper = Csr(first.indptr[: half + 1], first.indices - np.int32(half), first.data)
        return upper, Csr(second.indptr[half:], second.indices, second.data)

    @cached_property
    def _sides(self) -> tuple[Csr, Csr]:
        """The matrix with the rows of the first half alone, and with those of the second."""
        A = self.matrix
        half = A.nnz // 2

        def part(indptr: Integers, places: slice) -> Csr:
            return Csr(indptr, A.indices[places], None if A.data is None else A.data[places])

        first = part(self.xp.minimum(A.indptr, half), slice(half))
        second = part(self.xp.maximum(A.indptr, half) - half, slice(half, None))
        return first, second

    def times(self, x: Floats) -> Floats:
        """The product Ax, for one vector."""
        self._charge_product(1)
        return entries.times(self.backend, self.matrix, x)

    def local_lanczos(
        self, nodes: Integers, steps: int, max_entries: int
    ) -> tuple[Floats, Floats, Integers]:
        """`Backend.local_lanczos`, on balls small enough to keep within the limit on products.

        The results live where the nodes do.
        """
        nnz = max(self.matrix.nnz, 1)
        affordable = self.matvecs_left * nnz / (steps * len(nodes))
        max_entries = int(max(min(max_entries, affordable, self.costs.max_ball), 0))
        if self.longest_row > LONGEST_LOCAL_SUM:  # a local step adds a row in one piece
            max_entries = min(max_entries, LONGEST_LOCAL_SUM)
        runs = self.backend.local_lanczos(
            self.matrix, self.backend.asarray(nodes), steps, max_entries
        )
        if isinstance(nodes, np.ndarray):
            runs = LocalRuns(*self.backend.fetch(*runs))
        total = float(runs.visited.sum())
        self.matvecs += total / nnz
        self.work += LOCAL_COST * total
        self._kernel_work += LOCAL_COST * total
        return runs.diagonal, runs.off_diagonal, runs.steps

    @cached_property
    def longest_row(self) -> int:
        """The most entries in any row."""
        return self.backend.longest_row(self.matrix)

    @cached_property
    def norm(self) -> float:
        """The largest row sum, which no eigenvalue of a non-negative matrix exceeds."""
        if self.matrix.data is None:
            return float(self.longest_row)
        return float(entries.row_sums(self.backend, self.matrix).max())

    @cached_property
    def rounding(self) -> float:
        """The relative error allowed to one step, which sums along a row and down a column.

        Each sum has its worst case. α and β² are those down a column.
        """
        along_row = min(self.longest_row, LONGEST_LOCAL_SUM) * UNIT_ROUNDOFF
        return 64 * UNIT_ROUNDOFF + along_row + 2 * sum_rounding(self.n)

    def _charge_product(self, width: int, count: int = 1) -> None:
        self.charge(count * width, count * self.cost(width))
        self._kernel_work += count * (self.cost(width) - CALL_COST)
