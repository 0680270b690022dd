"""A preconditioner for Laplacian systems on graphs with long distances, such as roads.

Plain Krylov methods need about as many steps as the graph is wide. Here each node merges with its
most strongly tied neighbour, again and again, and a cycle corrects on each smaller graph in turn.
Two conjugate-gradient steps at each level keep the cycle as good on many levels as on two.
"""

from types import ModuleType

import numpy as np

from gpunet.backends import Csr, Floats, Integers, entries
from gpunet.backends.streams import Stream
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.solvers import System, ratio

Pair = tuple[Floats, Floats]

COARSEST = 200  # nodes, solved densely
SINGULAR = 1e-13  # there, smaller eigenvalues than this share of the largest count as 0
DAMPING = 0.7  # of Jacobi's iteration as a smoother
LEAST_SHRINKING = 0.9  # with more nodes left than this share, there is no coarser level
SHRINKING_FOR_TWO_STEPS = 2.2  # on a larger level, the work of two would pile up
TIE_BREAKING = 0.25  # the most by which a random factor raises a tie's strength


class Level:
    """For D − A, where A is symmetric and has no loops, and D is A's row sums plus `excess`."""

    def __init__(self, ledger: Ledger, A: Csr, excess: Floats) -> None:
        backend = ledger.backend
        xp = backend.xp
        self._matrix = A
        diagonal = entries.row_sums(backend, A) + excess
        self.system = System(CsrOperator(ledger, A, is_symmetric=True), diagonal, 1.0)
        self._smoother = DAMPING / xp.where(diagonal > 0, diagonal, np.inf)
        self._inverse = self._dense_inverse() if A.n <= COARSEST else None
        self._coarse: Level | None = None
        if self._inverse is not None:
            return

        rows = entries.rows_of(backend, A)
        values = entries.values_of(backend, A)
        self._aggregate, self._count = self._aggregates(rows, values)
        if self._count > LEAST_SHRINKING * A.n:  # mostly isolated nodes, which the smoother solves
            return
        nodes = xp.arange(A.n, dtype=np.int32)
        self._members = backend.pattern_from_edges(
            A.n, self._aggregate, nodes, mirror=False, loops=True
        )
        i = self._aggregate[rows]
        j = self._aggregate[A.indices]
        between = xp.flatnonzero(i != j)
        coarse = backend.sum_entries(self._count, i[between], j[between], values[between])
        self._coarse = Level(ledger, coarse, self._restrict(excess))

    def cycle(self, r: Floats) -> Floats:
        """About the solution for the right-hand side r: smooth, correct, and smooth again."""
        if self._inverse is not None:
            return self._inverse @ r
        system = self.system
        x, surplus = system.fused(_first_smoothing, r, self._smoother, system.diagonal)
        system.subtract_product(x, surplus, out=surplus)
        coarse = self._coarse
        if coarse is not None:
            two_steps = SHRINKING_FOR_TWO_STEPS * coarse.system.A.size < system.A.size
            excess = coarse._solve(self._restrict(surplus), two_steps)[self._aggregate]
            surplus = system.fused(_correct, x, excess, r, system.diagonal)
            system.subtract_product(x, surplus, out=surplus)
        system.fused(_smooth, x, surplus, self._smoother)
        return x

    def _solve(self, r: Floats, two_steps: bool) -> Floats:
        """Conjugate gradients, preconditioned by this level's cycle."""
        system = self.system
        p = self.cycle(r)
        if self._inverse is not None:
            return p
        image, p_dot_r = system.fused(_start_image, p, r, system.diagonal)
        curvature = system.subtract_product(p, image, out=image)
        x, r = system.fused(_first_step, p, r, image, p_dot_r, curvature)
        if not two_steps:
            return x
        q = self.cycle(r)
        conjugation = p, system.dot(q, image), curvature
        image, q_dot_r = system.fused(_start_conjugate_image, q, r, system.diagonal, *conjugation)
        system.fused(_second_step, x, q, q_dot_r, system.subtract_product(q, image, out=image))
        return x

    def _restrict(self, x: Floats) -> Floats:
        """The sum over each aggregate."""
        return entries.times(self.system.A.backend, self._members, x)[: self._count]

    def _dense_inverse(self) -> Floats:
        backend = self.system.A.backend
        A = backend.to_host(backend.to_sparse(self._matrix).toarray())
        D = np.diag(backend.to_host(self.system.diagonal))
        return backend.asarray(np.linalg.pinv(D - A, rcond=SINGULAR, hermitian=True))

    def _aggregates(self, rows: Integers, values: Floats) -> tuple[Integers, int]:
        """Each node's component in the graph of strongest ties, and their number."""
        A = self.system.A
        xp = A.xp
        columns = self._matrix.indices
        diagonal = self.system.diagonal
        tie_breaker = Stream(A.backend, 0, "aggregates").uniform(A.n)
        strength = values / xp.minimum(diagonal[rows], diagonal[columns])
        strength *= 1 + (tie_breaker[rows] + tie_breaker[columns]) % 1 * TIE_BREAKING
        strongest = xp.zeros(A.n)
        A.backend.maximum_at(strongest, rows, strength)

        pattern = Csr(self._matrix.indptr, columns)
        ties = entries.keep_entries(A.backend, pattern, strength == strongest[rows])
        ids = entries.ids_from_roots(A.backend, A.backend.components(ties, strong=False))
        return ids.astype(np.int32), int(ids.max()) + 1


# The vector work between products. A surplus is (D − A)x − r, and starts as Dx − r.


def _first_smoothing(xp: ModuleType, r: Floats, smoother: Floats, diagonal: Floats) -> Pair:
    x = smoother * r
    return x, diagonal * x - r


def _correct(xp: ModuleType, x: Floats, excess: Floats, r: Floats, diagonal: Floats) -> Floats:
    x -= excess
    return diagonal * x - r


def _smooth(xp: ModuleType, x: Floats, surplus: Floats, smoother: Floats) -> None:
    x -= smoother * surplus


def _start_image(xp: ModuleType, p: Floats, r: Floats, diagonal: Floats) -> Pair:
    return diagonal * p, xp.einsum("i,i", p, r)


def _first_step(
    xp: ModuleType, p: Floats, r: Floats, image: Floats, p_dot_r: Floats, curvature: Floats
) -> Pair:
    step = ratio(xp, p_dot_r, curvature)
    return step * p, r - step * image


def _start_conjugate_image(
    xp: ModuleType,
    q: Floats,
    r: Floats,
    diagonal: Floats,
    p: Floats,
    q_dot_image: Floats,
    curvature: Floats,
) -> Pair:
    q -= ratio(xp, q_dot_image, curvature) * p
    return _start_image(xp, q, r, diagonal)


def _second_step(xp: ModuleType, x: Floats, q: Floats, q_dot_r: Floats, curvature: Floats) -> None:
    x += ratio(xp, q_dot_r, curvature) * q
