"""The Lanczos recurrence, run on every column of a block at once.

    β_k v_{k+1} = A v_k − α_k v_k − β_{k−1} v_{k−1},    α_k = v_kᵀA v_k

The α are the `diagonal` of a tridiagonal matrix T, and the β its `off_diagonal`. Nothing is
reorthogonalised. Quadrature does not need it: in floating point, the coefficients are the exact
ones of a measure whose atoms lie within rounding of the true atoms (Greenbaum, 1989).
"""

from collections.abc import Iterator
from types import ModuleType

import numpy as np

from gpunet.backends import Floats, budget
from gpunet.backends.contract import ALPHA, BETA, OF_PRODUCT, OF_X, OF_Z, LanczosState
from gpunet.backends.repeating import repeatable
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import Operator, follow_norms
from gpunet.linalg.rounding import NEGLIGIBLE
from gpunet.linalg.tridiagonal import Coefficients, Tridiagonal

FIRST_CAPACITY = 64  # steps

# The allocator recycles arrays up to this size, where a larger one has to fault in fresh pages,
# which can take as long as the steps. So a store starts no larger, if it then holds enough steps.
RECYCLED_BYTES = 31 * 2**20
LEAST_FIRST_STORE = 32
FIRST_STORE = 256  # steps, at most
VECTORS_BESIDE_STORE = 12  # that a job needs anyway, for which a memory limit must leave room

# With locked vectors a run ends at this norm already. What is left of a shorter vector after
# deflation may be the rounding error of that, and lie along the locked vectors again.
NEGLIGIBLE_AFTER_DEFLATION = 1e-20


class Lanczos:
    """A run that can be continued.

    Args:
        A: A symmetric operator.
        start: A block of starting vectors, which is taken over.
        locked: Orthonormal rows. The run is on the operator restricted to their complement.
        most_stored: Up to so many of the first vectors are kept, not normalised, if they fit.
            If any is wanted, the start always is.
    """

    def __init__(
        self, A: Operator, start: Floats, locked: Floats | None = None, most_stored: int = 0
    ) -> None:
        self.A = A
        self.steps = 0
        self.width = start.shape[1]
        locked = A.xp.empty((0, A.n)) if locked is None else locked
        self._most_stored = most_stored
        few = RECYCLED_BYTES // max(start.nbytes, 1)
        first = few if few >= LEAST_FIRST_STORE and not A.backend.on_device else FIRST_STORE
        store = self._new_store(min(first, FIRST_STORE), start, locked.nbytes)
        self.least_norm = NEGLIGIBLE_AFTER_DEFLATION if len(locked) else NEGLIGIBLE
        # A vector that is made again must be the very one that its coefficients belong to.
        self._take_steps = repeatable(A.lanczos_from(start, locked))
        if len(locked):
            A.backend.deflate(locked, start)
            A.backend.deflate(locked, start)  # the first may have left little but its error
        if len(store):
            store[0] = start
        scales = A.xp.zeros((3, self.width))
        previous = A.backend.block(*start.shape)
        self._state = LanczosState(store, start, previous, scales, locked, self.least_norm)

        # Row k has α and β of step k. Row 0 has only the norms of the starts, in the place of β.
        self._history = A.xp.zeros((FIRST_CAPACITY, 2, self.width))
        squares = A.backend.update(previous, start, scales[OF_X])
        A.backend.fused(
            _begin, squares, self.least_norm, self._history[0, BETA], scales[OF_PRODUCT]
        )

    @property
    def vector(self) -> Floats:
        """The latest, not normalised."""
        return self._state.vector(self.steps)

    @property
    def store(self) -> Floats:
        """The stored vectors, and room for more."""
        return self._state.store

    def advance(self, steps: int = 1) -> None:
        """Take as many of these steps as the limit on products allows, and raise if none."""
        affordable = int(min(steps, self.A.ledger.matvecs_left / self.width))
        if steps > 0 and affordable <= 0:
            raise WorkLimitReached
        if affordable <= 0:
            return
        rows = self.steps + 1 + affordable
        if rows > len(self._history):
            longer = self.A.xp.zeros((2 * rows, 2, self.width))
            longer[: len(self._history)] = self._history
            self._history = longer
        self._grow_store(rows)
        self.A.charge(self.width, affordable)
        self._take_steps(self._state, self.steps, self._history[self.steps + 1 : rows])
        self.steps += affordable

    def unstored_vectors(self, count: int) -> Iterator[Floats]:
        """Those of the first so many vectors that the store lacks, by taking their steps again."""
        A = self.A
        store = self.store
        norms = self._history[:, BETA]
        scales = A.xp.zeros((3, self.width))
        for norm in norms[max(len(store) - 2, 0) : len(store)]:
            A.backend.fused(follow_norms, norm, self.least_norm, scales[OF_PRODUCT], scales[OF_Z])
        even, odd = (A.backend.block(*store.shape[1:]) for _ in range(2))
        state = self._state._replace(even=even, odd=odd, scales=scales)
        for k in range(len(store), count):
            A.charge(self.width)
            self._take_steps(state, k - 1, A.xp.zeros((1, 2, self.width)))
            yield state.vector(k)

    def coefficients(self) -> Coefficients:
        """The matrices T, on the device."""
        return self._coefficients_in(self.A.xp, self._history)

    def on_host(self) -> tuple[Coefficients, Floats]:
        """The matrices T and the norms of the starting vectors, in one transfer."""
        history = self.A.backend.to_host(self._history[: self.steps + 1])
        return self._coefficients_in(np, history), history[0, BETA]

    def tridiagonals(self) -> tuple[list[Tridiagonal], Floats]:
        """The same with each T by itself, up to any breakdown."""
        history = self.A.backend.to_host(self._history[: self.steps + 1])
        matrices = [
            Tridiagonal.of_run(self.A.host, run[ALPHA], run[BETA], self.least_norm)
            for run in history[1:].T
        ]
        return matrices, history[0, BETA]

    def _coefficients_in(self, xp: ModuleType, history: Floats) -> Coefficients:
        taken = history[1 : self.steps + 1]
        steps = xp.full(self.width, self.steps)
        return Coefficients(taken[:, ALPHA].copy(), taken[:, BETA].copy(), steps)

    def _new_store(self, steps: int, block: Floats, held: int) -> Floats:
        """`held` is the bytes of the locked vectors, and of any store that it replaces."""
        wanted = min(steps, self._most_stored)
        size = max(block.nbytes, 1)
        rest_of_limit = (1 - self.A.store_share) * (budget.planned() or 0)
        reserved = max(VECTORS_BESIDE_STORE * size, rest_of_limit) + held
        fitting = budget.spare(self.A.backend, wanted * size, reserved) // size
        fitting = max(fitting, min(wanted, 1))
        if fitting < wanted:
            self._most_stored = fitting
        return self.A.xp.empty((fitting, *block.shape))

    def _grow_store(self, needed: int) -> None:
        """While it still has every vector."""
        store = self._state.store
        if self.steps < len(store) < min(needed, self._most_stored):
            held = store.nbytes + self._state.locked.nbytes
            larger = self._new_store(max(4 * len(store), needed), self.vector, held)
            if len(larger) > len(store):
                larger[: self.steps + 1] = store[: self.steps + 1]
                self._state = self._state._replace(store=larger)


def _begin(
    xp: ModuleType, squares: Floats, least_norm: float, norms: Floats, inverses: Floats
) -> None:
    xp.sqrt(squares, out=norms)
    inverses += 1 / xp.where(norms > least_norm, norms, np.inf)
