"""A Lanczos run from one vector, with its Ritz pairs and the combinations of its vectors."""

import math

import numpy as np

from gpunet.backends import Floats
from gpunet.linalg.costs import CALL_COST
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import Operator

# A longer or larger run is repeated from there on, to combine its vectors.
STORED_STEPS = 4096
STORED_BYTES = 6e8
USUAL_STEPS = 48  # are stored on a graph of any size, if the budget allows

STEPS_TO_JUDGE_GAP = 12
LOOK_COST = 800_000  # of finding the Ritz pairs, in the unit of `costs.py`
MANY_PAIRS = 16  # which take longer to find than the steps between two looks
RATE_STEPS = 3  # over which the rate of convergence is judged
SHARE_OF_NEEDED = 0.8  # less than all, as that rate tends to rise


def steps_per_look(A: Operator, width: int) -> int:
    """The steps that cost as much as a look at their Ritz values, or as many as may be of use."""
    kernel_time = A.time_for(width) - CALL_COST
    return int(min(LOOK_COST / (kernel_time + 1), 2 * STEPS_TO_JUDGE_GAP, A.n / 8))


class RitzRun:
    """A run from the column `start`, in the complement of the rows `locked`.

    Attributes:
        T: The tridiagonal matrix, up to any breakdown.
        values: The largest Ritz values, in falling order, as of the last `find_pairs`.
        vectors: Their eigenvectors of T, as rows.
        residuals: What the recurrence says of their residuals.
    """

    def __init__(
        self, A: Operator, start: Floats, locked: Floats | None = None, *, store: bool = True
    ) -> None:
        self.A = A
        fitting = max(STORED_BYTES // (8 * A.n), USUAL_STEPS)
        stored_steps = int(min(STORED_STEPS, fitting)) if store else 1
        self.lanczos = Lanczos(A, start.copy(), locked, stored_steps)
        self.values: Floats = np.empty(0)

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
        return self.T.size <= len(self.lanczos.store)

    def advance(self, steps: int) -> None:
        """Take so many steps, and bring `T` up to date."""
        self.lanczos.advance(steps)
        [self.T], self._start_norm = self.lanczos.tridiagonals()

    def find_pairs(self, count: int, residual: float = math.inf, least_steps: float = 0) -> None:
        """Take some steps towards this relative residual, and find up to `count` Ritz pairs."""
        for_many = self.steps // 4 if count > MANY_PAIRS else 0
        self.advance(max(self._stride(residual), int(least_steps), for_many))
        self.values, self.vectors = self.T.ritz_pairs(count)
        self.residuals = self.T.off_diagonal[-1] * np.abs(self.vectors[:, -1])

    def _stride(self, residual: float) -> int:
        """Most of the steps that the first pair seems to need, and enough to repay a look."""
        A = self.A
        least = max(steps_per_look(A, 1), 2, self.steps // 10, A.steps_per_wait())
        if not len(self.values):
            return int(max(least, STEPS_TO_JUDGE_GAP / 2))
        # The entries of the eigenvector of T fall at about the rate of its residual.
        earlier, latest = np.abs(self.vectors[0, -RATE_STEPS - 1 :][[0, -1]]).tolist()
        goal = residual * abs(float(self.values[0]))  # NaN for inf·0, which fails the test below
        if not (earlier > latest > 0 and self.residuals[0] > goal > 0):
            return int(least)
        needed = math.log(self.residuals[0] / goal) * RATE_STEPS / math.log(earlier / latest)
        return math.ceil(
            max(
                min(needed, least),
                min(SHARE_OF_NEEDED * needed, self.steps),
                A.steps_per_wait(),
            )
        )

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
        norms = np.concatenate([self._start_norm, self.T.off_diagonal[: steps - 1]])
        weights = A.backend.asarray(np.ascontiguousarray(coefficients / norms))
        stored = min(steps, len(self.lanczos.store))
        first_weights = A.xp.ascontiguousarray(weights[:, :stored])
        result = A.backend.combine(first_weights, self.lanczos.store[:stored, :, 0])
        later = self.lanczos.unstored_vectors(steps) if stored < steps else ()
        for step, vector in enumerate(later, stored):
            for row in range(count):
                A.backend.update(vector, result[row].reshape(-1, 1), weights[row, step : step + 1])
        return result
