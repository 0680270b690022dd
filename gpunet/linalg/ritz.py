"""A Lanczos run from one vector, with its Ritz pairs and the combinations of its vectors."""

import math

import numpy as np

from gpunet.backends import Floats, budget
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import Operator
from gpunet.linalg.tridiagonal import Tridiagonal

# A longer or larger run is repeated to combine its vectors.
STORED_STEPS = 256
STORED_BYTES = 6e8

STEPS_TO_JUDGE_GAP = 12


class RitzRun:
    """A run from the column `start`, in the complement of the rows `locked`.

    Attributes:
        T: The tridiagonal matrix, up to any breakdown.
        values: The largest Ritz values, in falling order, as of the last `find_pairs`.
        vectors: Their eigenvectors of T, as rows.
        residuals: What the recurrence says of their residuals.
    """

    def __init__(self, A: Operator, start: Floats, locked: Floats, *, store: bool) -> None:
        self.A = A
        self._start = start
        self._locked = locked
        vector_bytes = 8 * A.n
        wanted = min(vector_bytes * STORED_STEPS, STORED_BYTES) if store else 0
        stored_steps = budget.affordable(A.backend, wanted) // vector_bytes
        self._store = A.xp.empty((stored_steps, A.n, 1))
        self.lanczos = Lanczos(A, start.copy(), locked, self._store)

    @property
    def steps(self) -> int:
        """The steps taken so far."""
        return self.lanczos.steps

    @property
    def has_ended(self) -> bool:
        """Whether the run has broken down, so that more steps would change nothing."""
        return self.T.size < self.steps

    @property
    def is_stored(self) -> bool:
        """Whether `combine` needs no products."""
        return self.T.size <= len(self._store)

    def advance(self, steps: int) -> None:
        """Take so many steps, and bring `T` up to date."""
        self.lanczos.advance(steps)
        coefficients, start_norm = self.lanczos.on_host()
        whole = Tridiagonal(coefficients.diagonal[:, 0], coefficients.off_diagonal[:, 0])
        self.T = whole.until_breakdown(self.lanczos.least_norm)
        self._norms = np.concatenate([start_norm, self.T.off_diagonal[:-1]])

    def find_pairs(self, count: int) -> None:
        """Take a few steps, and find up to `count` Ritz pairs."""
        self.advance(max(4, self.steps // 10, self.A.costs.steps_per_wait))
        self.values, self.vectors = self.T.ritz_pairs(count)
        self.residuals = self.T.off_diagonal[-1] * np.abs(self.vectors[:, -1])

    def steps_until(self, residual: float) -> float:
        """About how long until the first pair has this residual, by Kaniel and Paige's rate."""
        if self.residuals[0] <= residual or self.has_ended:
            return 0
        if len(self.values) < 2 or self.steps < STEPS_TO_JUDGE_GAP:
            return 1
        coupling = self.T.off_diagonal.max()
        gap = self.values[0] - self.values[1]
        spread = max(self.values[1] - self.T.diagonal.min() + 2 * coupling, coupling)
        rate = 2 * math.sqrt(gap / spread)
        return math.log(self.residuals[0] / residual) / rate

    def combine(self, coefficients: Floats) -> Floats:
        """The combinations of the unit Lanczos vectors that have these coefficients, as rows."""
        A = self.A
        count, steps = coefficients.shape
        weights = A.backend.asarray(np.ascontiguousarray(coefficients / self._norms))
        if self.is_stored:
            return A.backend.combine(weights, self._store[:steps, :, 0])

        repeat = Lanczos(A, self._start.copy(), self._locked)
        result = A.xp.zeros((count, A.n, 1))
        for step in range(steps):
            if step > 0:
                repeat.advance()
            for row in range(count):
                A.backend.update(repeat.vector, result[row], weights[row, step : step + 1])
        return result[:, :, 0]
