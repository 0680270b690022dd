"""The Lanczos recurrence, run on every column of a block at once.

    β_k v_{k+1} = A v_k − α_k v_k − β_{k−1} v_{k−1},    α_k = v_kᵀA v_k

The α are the `diagonal` of a tridiagonal matrix T, and the β its `off_diagonal`. Nothing is
reorthogonalised. Quadrature does not need it: in floating point, the coefficients are the exact
ones of a measure whose atoms lie within rounding of the true atoms (Greenbaum, 1989).
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends import Floats, Integers
from gpunet.linalg.operator import Operator, WorkLimitReached
from gpunet.linalg.rounding import NEGLIGIBLE

# The rows of the `scales` of a product: out = a·AX + b·X + c·Z.
OF_PRODUCT, OF_X, OF_Z = range(3)

# With locked vectors a run ends at this norm already. What is left of a shorter vector after
# deflation may be the rounding error of that, and lie along the locked vectors again.
NEGLIGIBLE_AFTER_DEFLATION = 1e-20


class Coefficients(NamedTuple):
    """The matrices T of many runs, a column for each. A run with fewer `steps` ends in zeros."""

    diagonal: Floats
    off_diagonal: Floats
    steps: Integers

    def columns(self, which: slice | Integers) -> "Coefficients":
        """Only these runs."""
        return Coefficients(self.diagonal[:, which], self.off_diagonal[:, which], self.steps[which])

    def first(self, steps: int) -> "Coefficients":
        """The runs as they were after so many steps."""
        taken = self.steps.clip(0, steps)
        return Coefficients(self.diagonal[:steps], self.off_diagonal[:steps], taken)


class Lanczos:
    """A run that can be continued.

    Args:
        A: A symmetric operator.
        start: A block of starting vectors, which is taken over.
        locked: Orthonormal rows. The run is on the operator restricted to their complement.
        store: Of shape (m, n, width). The first m vectors are left there, not normalised.
    """

    def __init__(
        self, A: Operator, start: Floats, locked: Floats | None = None, store: Floats | None = None
    ) -> None:
        self.A = A
        self.steps = 0
        self.width = start.shape[1]
        self._locked = A.xp.empty((0, A.n)) if locked is None else locked
        self._store = A.xp.empty(0) if store is None else store
        self.least_norm = NEGLIGIBLE_AFTER_DEFLATION if len(self._locked) else NEGLIGIBLE
        if len(self._locked):
            A.backend.deflate(self._locked, start)
            A.backend.deflate(self._locked, start)  # the first may have left little but its error
        if len(self._store):
            self._store[0] = start
        self.vector = start
        self._previous = A.backend.block(*start.shape)
        self._scales = A.xp.zeros((3, self.width))
        self._diagonal: list[Floats] = []
        self._norms = [A.xp.sqrt(self._squared_norms(start))]

    def advance(self, steps: int = 1) -> None:
        """Take as many of these steps as the limit on products allows, and raise if none."""
        affordable = int(min(steps, self.A.matvecs_left / self.width))
        if steps > 0 and affordable <= 0:
            raise WorkLimitReached
        for _ in range(affordable):
            self._step()

    def coefficients(self) -> Coefficients:
        """The matrices T, on the device."""
        xp = self.A.xp
        steps = xp.full(self.width, self.steps)
        return Coefficients(xp.array(self._diagonal), xp.array(self._norms[1:]), steps)

    def on_host(self) -> tuple[Coefficients, Floats]:
        """The matrices T and the norms of the starting vectors, in one transfer."""
        rows = self.A.backend.to_host(self.A.xp.array(self._diagonal + self._norms))
        steps = np.full(self.width, self.steps)
        return Coefficients(rows[: self.steps], rows[self.steps + 1 :], steps), rows[self.steps]

    def _step(self) -> None:
        A = self.A
        scales = self._scales
        following = self._next_block()

        # Vectors are stored as they come, and their norms are applied here. A run that has ended
        # stays zero.
        norm = self._norms[-1]
        scales[OF_Z] = -norm * scales[OF_PRODUCT]
        scales[OF_PRODUCT] = 1 / A.xp.where(norm > self.least_norm, norm, np.inf)
        inverse_norm = scales[OF_PRODUCT]

        # w = A v_k − β_{k−1} v_{k−1} and α_k = v_kᵀw, in one pass over A.
        alpha = A.product(self.vector, self._previous, following, scales) * inverse_norm

        # w −= α_k v_k and β_k² = wᵀw, in one pass over w.
        squares = A.backend.update(self.vector, following, -alpha * inverse_norm)
        if len(self._locked):
            # Last, or what has leaked into the locked directions grows by α/β at every step.
            A.backend.deflate(self._locked, following)
            squares = self._squared_norms(following)

        self._diagonal.append(alpha)
        self._norms.append(A.xp.sqrt(squares))
        self._previous, self.vector = self.vector, following
        self.steps += 1

    def _squared_norms(self, block: Floats) -> Floats:
        zeros = self._scales[OF_X]
        return self.A.backend.update(self._previous, block, zeros)

    def _next_block(self) -> Floats:
        if self.steps + 1 < len(self._store):
            return self._store[self.steps + 1]
        previous_is_stored = len(self._store) > 0 and self.steps <= len(self._store)
        if previous_is_stored:
            return self.A.backend.block(*self.vector.shape)
        return self._previous
