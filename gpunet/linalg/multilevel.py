"""A preconditioner for Laplacian systems on graphs with long distances, such as roads.

Plain Krylov methods need about as many steps as the graph is wide. Here each node merges with its
most strongly tied neighbour, again and again, and a cycle corrects on each smaller graph in turn.
Two conjugate-gradient steps at each level keep the cycle as good on many levels as on two.
"""

import numpy as np

from gpunet.backends import Array, Csr, entries
from gpunet.backends.streams import Stream
from gpunet.linalg.operator import Operator
from gpunet.linalg.solvers import System

COARSEST = 200  # nodes, solved densely
DAMPING = 0.7  # of Jacobi's iteration as a smoother


class Level:
    """For D − A, where A is symmetric and has no loops, and D is A's row sums plus `excess`."""

    def __init__(self, A: Operator, excess: Array) -> None:
        backend, xp, matrix = A.backend, A.xp, A.matrix
        diagonal = entries.row_sums(backend, matrix) + excess
        self.system = System(A, diagonal, 1.0)
        self._smoother = DAMPING / xp.where(diagonal > 0, diagonal, np.inf)
        self._inverse = self._coarse = None
        if A.n <= COARSEST:
            dense = np.diag(backend.to_host(diagonal)) - backend.to_host(
                backend.to_sparse(matrix).toarray()
            )
            self._inverse = backend.asarray(np.linalg.pinv(dense, rcond=1e-13, hermitian=True))
            return
        rows, values = entries.rows_of(backend, matrix), entries.values_of(backend, matrix)
        self._ids, self._count = self._aggregates(rows, values)
        if self._count > 0.9 * A.n:  # little is left but isolated nodes, which the smoother solves
            return
        nodes = xp.arange(A.n, dtype=np.int32)
        self._members = backend.pattern_from_edges(A.n, self._ids, nodes, mirror=False, loops=True)
        i, j = self._ids[rows], self._ids[matrix.indices]
        between = xp.flatnonzero(i != j)
        coarse = backend.sum_entries(self._count, i[between], j[between], values[between])
        self._coarse = Level(Operator(backend, coarse), self._restrict(excess))

    def cycle(self, r: Array) -> Array:
        """About the solution for the right-hand side r."""
        if self._inverse is not None:
            return self._inverse @ r
        x = self._smoother * r
        if (coarse := self._coarse) is not None:
            twice = 2.2 * coarse.system.A.size < self.system.A.size  # or the work would pile up
            x += coarse._solve(self._restrict(r - self.system.times(x)), twice)[self._ids]
        return x + self._smoother * (r - self.system.times(x))

    def _solve(self, r: Array, twice: bool) -> Array:
        system, p = self.system, self.cycle(r)
        if self._inverse is not None:
            return p
        image = system.times(p)
        curvature = system.dot(p, image)
        step = system.ratio(system.dot(p, r), curvature)
        if not twice:
            return step * p
        r = r - step * image
        q = self.cycle(r)
        q -= system.ratio(system.dot(q, image), curvature) * p
        return step * p + system.ratio(system.dot(q, r), system.dot(q, system.times(q))) * q

    def _restrict(self, x: Array) -> Array:
        return entries.times(self.system.A.backend, self._members, x)[: self._count]

    def _aggregates(self, rows: Array, values: Array) -> tuple[Array, int]:
        A, diagonal = self.system.A, self.system.diagonal
        backend, xp, columns = A.backend, A.xp, A.matrix.indices
        luck = Stream(backend, 0, "aggregates").uniform(A.n)
        strength = values / xp.minimum(diagonal[rows], diagonal[columns])
        strength *= 1 + (luck[rows] + luck[columns]) % 1 / 4
        strongest = xp.zeros(A.n)
        xp.maximum.at(strongest, rows, strength)
        ties = entries.keep_entries(
            backend, Csr(A.matrix.indptr, columns), strength == strongest[rows]
        )
        roots = backend.components(ties, strong=False)
        numbers = xp.cumsum(roots == xp.arange(A.n))
        return (numbers[roots] - 1).astype(np.int32), int(numbers[-1])
