"""The Lanczos recurrence, run on every column of a block at once.

Nothing is reorthogonalised. Quadrature does not need it: in floating point, the coefficients are
the exact ones of a measure whose atoms lie within rounding of the true atoms (Greenbaum, 1989).
"""

import numpy as np

from gpunet.backends import Array
from gpunet.krylov.operator import Operator


class Lanczos:
    """A run that can be continued. It takes over the block `start`.

    With orthonormal rows `locked`, it runs on the operator restricted to their complement. With a
    `store` of shape (m, n, width), it leaves its first m vectors there, not normalised.
    """

    def __init__(
        self, A: Operator, start: Array, locked: Array | None = None, store: Array | None = None
    ) -> None:
        self.A, self.steps = A, 0
        self._locked = locked if locked is not None and len(locked) else None
        self._store: Array = A.xp.empty(0) if store is None else store
        if self._locked is not None:
            A.backend.deflate(locked, start)
        if len(self._store):
            self._store[0] = start
        self.vector, self._behind = start, A.backend.block(*start.shape)
        self._scales = A.xp.zeros((3, start.shape[1]))
        self._alphas: list[Array] = []
        self._norms = [A.xp.sqrt(A.backend.update(self._behind, start, self._scales[0]))]

    def advance(self, steps: int = 1) -> None:
        A, xp, scales = self.A, self.A.xp, self._scales
        for _ in range(steps):
            # Vectors are stored as they come. The next product applies their norms.
            norm = self._norms[-1]
            scales[2] = -norm * scales[0]
            scales[0] = 1 / xp.where(norm > 0, norm, np.inf)  # a column that has ended stays zero
            out = self._next_block()
            alpha = A.product(self.vector, self._behind, out, scales) * scales[0]
            if self._locked is not None and len(self._locked) == 1:
                A.backend.deflate(self._locked, out)
            squares = A.backend.update(self.vector, out, -alpha * scales[0])
            if self._locked is not None and len(self._locked) > 1:
                # Last, or what leaks into locked directions grows once the rest is negative.
                A.backend.deflate(self._locked, out)
                squares = A.backend.update(self.vector, out, scales[1])
            self._norms.append(xp.sqrt(squares))
            self._alphas.append(alpha)
            self._behind, self.vector = self.vector, out
            self.steps += 1

    def _next_block(self) -> Array:
        if self.steps + 1 < len(self._store):
            return self._store[self.steps + 1]
        if self.steps <= len(self._store) and len(self._store):  # `behind` is a stored vector
            return self.A.backend.block(*self.vector.shape)
        return self._behind

    def coefficients(self) -> tuple[Array, Array]:
        """alpha and beta, steps × width, on the device."""
        return self.A.xp.array(self._alphas), self.A.xp.array(self._norms[1:])

    def on_host(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """alpha, beta and the norms of the starting columns, in one transfer."""
        both = self.A.backend.to_host(self.A.xp.array(self._alphas + self._norms))
        return both[: self.steps], both[self.steps + 1 :], both[self.steps]
