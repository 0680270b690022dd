"""The top of the spectrum of a non-negative symmetric matrix, learnt step by step.

A Ritz value lies below its eigenvalue, so it bounds nothing from above. Upper bounds come from
`Tridiagonal.eigenvalue_bound`, which needs the start's overlap with the eigenvector:

- The Perron vector is non-negative (Perron–Frobenius), so its overlap with the constant vector is
  at least 1/√n. The bound on the spectral radius involves no chance.
- The bound on what is left after deflation starts from random vectors. It is wrong only if all of
  them are nearly orthogonal to one eigenvector, and it exposes a missed copy of an eigenvalue.
"""

import math
from collections.abc import Callable
from types import ModuleType

import numpy as np

from gpunet._support import progress
from gpunet.backends import Backend, Floats, Mask, budget, spans
from gpunet.backends.streams import Stream
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import FLOAT_BYTES, LEAST_BYTES_PER_NODE, Operator
from gpunet.linalg.ritz import STEPS_TO_JUDGE_GAP, RitzRun, steps_per_look
from gpunet.linalg.rounding import CLEARANCE, FAILURE_CHANCE, LEAST_BOUND, UNIT_ROUNDOFF
from gpunet.linalg.tridiagonal import EigenvalueBound, Tridiagonal

RANDOM_STARTS = 4  # each needs only the fourth root of the chance, and so 40% of the steps
CHEAP_PAIRS = 4
MAX_STEPS = 30_000
LEAST_RANDOM_STEPS = 8  # before the first look; the real networks need 10 to 24
MAX_RANDOM_STEPS = 1000
STEPS_TO_COUNT = 32

# The radius counts as found once its residual and its bound are this close, relatively: the error
# of a Ritz value goes with the square of its residual.
RADIUS_RESIDUAL = 1e-9
RADIUS_GAP = 1e-7
SMALL_MATRIX = 20_000  # up to this work in a product, the bound is taken all the way to rounding

MEASURED_RESIDUAL_SLACK = 100  # how far a measured residual may exceed what the recurrence says

PairTest = Callable[[float, float], bool]  # of a Ritz value and its residual


class Spectrum:
    """What is known so far.

    Args:
        A: A non-negative symmetric operator whose largest entry is 1.
        seed: Fixes the random starts.
        vectors: Whether eigenvectors will be wanted, so that Lanczos vectors are worth storing.
        within: A mask of whole components, of which alone `radius` and `radius_bound` then speak.

    Attributes:
        radius: At most the spectral radius, up to rounding.
        radius_bound: At least the spectral radius.
        mean_row_sum: The first Rayleigh quotient of the run from the ones.
        values: Approximate eigenvalues.
        vectors: Their eigenvectors, as orthonormal rows.
        residuals: At least the length of Aq − λq, for each pair.
        rest_bound: At least every eigenvalue of A in the complement of those vectors.
    """

    def __init__(
        self, A: Operator, seed: int | None = 0, *, vectors: bool = True, within: Mask | None = None
    ) -> None:
        self.A = A
        self.radius = 0.0
        self.mean_row_sum = 0.0
        self.radius_bound = max(A.norm * (1 + CLEARANCE + A.rounding), LEAST_BOUND)
        self.values: Floats = np.empty(0)
        self.vectors: Floats = A.xp.empty((0, A.n))
        self.residuals: list[float] = []
        self.rest_bound = self.radius_bound
        self._within = within
        self._stores_vectors = vectors
        self._stream = Stream(A.backend, seed, "spectrum")
        self._run: RitzRun | None = None
        self._random_bounds = 0
        self._radius_is_found = A.norm == 0
        self._bound_is_final = A.norm == 0

    @property
    def backward_error(self) -> float:
        """The eigenpairs are exact for a symmetric matrix within this distance of A.

        For the residuals R = AQ − QΛ, that matrix is A − RQᵀ − QRᵀ + Q(QᵀR)Qᵀ. It equals A in the
        complement of Q, so `rest_bound` bounds its other eigenvalues.
        """
        return math.hypot(*self.residuals) * (1 if len(self.values) == 1 else 2)

    def find_radius(self, max_steps: float = math.inf) -> bool:
        """Continue until the radius is exact to rounding. Returns whether it got there."""
        return self._advance_until(lambda: self._radius_is_found, max_steps, RADIUS_RESIDUAL)

    def bound_radius(self, goal: Callable[[float], float], max_steps: float = math.inf) -> None:
        """Continue until `radius_bound` is at most goal(radius), or as low as it can get."""
        self._advance_until(lambda: self.radius_bound <= goal(self.radius), max_steps)

    def first_look(self, max_steps: float) -> None:
        """Take enough steps to judge the gap behind the first Ritz value of the current run."""
        if self._run is None or not len(self._run.values):
            self._advance(CHEAP_PAIRS + 2, least_steps=min(STEPS_TO_JUDGE_GAP, max_steps))

    def forget_pairs(self) -> None:
        """Start again from the ones, so as to find more exact pairs."""
        if len(self.values):
            self.values = self.values[:0]
            self.vectors = self.vectors[:0]
            self.rest_bound = self.radius_bound
            self.residuals = []
            self._run = None

    def end_run(self) -> None:
        """Free the vectors of the current run, as nothing more will be asked."""
        self._run = None

    def converge(self, max_steps: float, tolerance: float) -> bool:
        """Continue until the next pair has the residual tolerance·radius. Returns whether it has.

        Gives up, for now, once the run seems to need more than `max_steps` steps in all.
        """
        if self.A.norm == 0 or len(self.values) == self.A.n:
            return False
        run = self._run or self._advance(CHEAP_PAIRS + 2, tolerance)
        while steps_left := run.steps_until(tolerance * self.radius):
            if run.steps + steps_left > min(max_steps, MAX_STEPS):
                return False
            self._advance(CHEAP_PAIRS + 2, tolerance)
        return True

    def add_cheap_pairs(
        self,
        max_steps: float,
        tolerance: float,
        most: int = CHEAP_PAIRS,
        helps_if_rough: PairTest | None = None,
    ) -> int:
        """Try to `converge`, and add up to `most` eigenpairs. Returns how many.

        After those within the tolerance come any that pass `helps_if_rough`.
        """
        if not self.converge(max_steps, tolerance):
            return 0
        run = self.current_run()
        most = 1 + min(most - 1, self._spare_vectors(most))
        count = 1
        for value, residual in zip(run.values[1:most], run.residuals[1:most], strict=True):
            helps = helps_if_rough is not None and helps_if_rough(value, residual)
            if not (helps or residual <= tolerance * self.radius):
                break
            count += 1
        return self._lock(run, run.vectors[:count], tolerance, helps_if_rough)

    def add_pairs(self, count: int, tolerance: float) -> int:
        """Add about `count` eigenpairs, the next one among them, whatever that takes."""
        while True:
            run = self._advance(3 * count + 2)
            converged = run.residuals <= tolerance * self.radius
            dimension = self.A.n - len(self.values)
            is_long = run.steps >= 2 * dimension
            has_enough = converged[0] and (converged.sum() >= count or is_long)
            if has_enough or run.has_ended or run.steps > min(MAX_STEPS, 20 * dimension + 100):
                converged[0] = True  # if it has not, its measured residual says so
                return self._lock(run, run.vectors[converged][:count], tolerance)

    def bound_rest(self, enough: Callable[[float, float], bool]) -> None:
        """Lower `rest_bound` until enough(largest Ritz value, bound) says so."""
        A = self.A
        if len(self.values) == A.n:
            self.rest_bound = float(self.values.min())
            return
        # The chances 1/(j(j + 1)) of the bounds j = 1, 2, ... add up to 1.
        self._random_bounds += 1
        share = 1 / (self._random_bounds * (self._random_bounds + 1))

        run = Lanczos(A, self._random_block(RANDOM_STARTS), self.vectors)
        free_steps = min(steps_per_look(A, RANDOM_STARTS), LEAST_RANDOM_STEPS)
        least_steps = LEAST_RANDOM_STEPS + free_steps if free_steps else LEAST_RANDOM_STEPS // 2
        first_steps = max(least_steps, A.steps_per_wait(RANDOM_STARTS))
        stride = max(2 if free_steps else 1, free_steps, A.steps_per_wait(RANDOM_STARTS))
        while run.steps < MAX_RANDOM_STEPS:
            progress.report("Bounding the other eigenvalues")
            run.advance(max(stride, run.steps // 8) if run.steps else first_steps)
            ritz_value, bound = bound_by_chance(A.host, *run.tridiagonals(), share, self._noise)
            self.rest_bound = min(self.rest_bound, bound.value)
            if bound.is_final or enough(ritz_value, self.rest_bound):
                return

    def count_above(self, x: float) -> float:
        """About the least number of unknown eigenvalues above x, from one random run.

        The Gauss weights beyond the first node above x add up to less than the measure there.
        """
        run = Lanczos(self.A, self._random_block(1), self.vectors)
        run.advance(STEPS_TO_COUNT)
        [T], _ = run.tridiagonals()
        nodes, vectors = T.eigenpairs()
        weights = vectors[0] ** 2
        return self.A.n * float(weights[nodes > x][1:].sum())

    def current_run(self) -> RitzRun:
        """Until a pair is locked it starts from the ones, so it also serves for f(A)·1."""
        if self._run is None:
            start = self._random_block(1) if len(self.values) else self.A.positive_start()
            if self._within is not None:
                start[:, 0] *= self._within
            self._run = RitzRun(self.A, start, self.vectors, store=self._stores_vectors)
        return self._run

    @property
    def _noise(self) -> float:
        """The rounding error of a run. It goes with A, however small the Ritz values are."""
        return self.A.rounding * self.radius_bound

    def _spare_vectors(self, wanted: int) -> int:
        """The further eigenvectors that would fit. Each is copied once."""
        size = 2 * FLOAT_BYTES * self.A.n
        if wanted * size <= budget.LEAST_WORKING_BYTES:
            return wanted
        return budget.spare(self.A.backend, wanted * size, LEAST_BYTES_PER_NODE * self.A.n) // size

    def _advance_until(
        self, is_done: Callable[[], bool], max_steps: float, residual: float = math.inf
    ) -> bool:
        while not (is_done() or self._bound_is_final):
            if self._run is not None and self._run.steps >= min(max_steps, MAX_STEPS):
                return False
            self._advance(3, residual)
        return True

    def _advance(self, pairs: int, residual: float = math.inf, least_steps: float = 0) -> RitzRun:
        progress.report("Finding eigenvalues")
        run = self.current_run()
        run.find_pairs(pairs, residual, least_steps)
        if not len(self.values):
            self._update_radius(run)
        return run

    def _update_radius(self, run: RitzRun) -> None:
        ritz_value = max(float(run.values[0]), 0.0)
        self.radius = max(self.radius, ritz_value)
        self.mean_row_sum = float(run.T.diagonal[0])
        overlap = 0.99 / math.sqrt(self.A.n)
        bound = run.T.eigenvalue_bound(self.A.host, ritz_value, overlap, self._noise)
        was_loose = self.radius_bound > 2 * max(bound.value, LEAST_BOUND)  # and so was the noise
        value = max(bound.value * (1 + self.A.rounding), LEAST_BOUND)
        self.radius_bound = min(self.radius_bound, value)
        self.rest_bound = self.radius_bound
        self._bound_is_final = (bound.is_final or run.has_ended) and not was_loose
        self._radius_is_found = (
            self.A.size > SMALL_MATRIX
            and run.residuals[0] <= RADIUS_RESIDUAL * self.radius
            and self.radius_bound <= self.radius * (1 + RADIUS_GAP)
        )

    def _lock(
        self,
        run: RitzRun,
        coefficients: Floats,
        tolerance: float,
        helps_if_rough: PairTest | None = None,
    ) -> int:
        """Keep the first Ritz pair, and those others whose measured residual is small enough."""
        known = len(self.values)
        vectors = run.combine(coefficients)
        if known:
            vectors = self.A.xp.concatenate([self.vectors, vectors])
        values = list(self.values)
        residuals = list(self.residuals)
        small = MEASURED_RESIDUAL_SLACK * tolerance * self.radius
        for row in range(known, len(vectors)):
            kept = len(values)
            if kept < row:
                vectors[kept] = vectors[row]
            pair = self._measured_pair(vectors[kept], vectors[:kept])
            if pair is None:
                continue
            value, residual = pair
            helps = helps_if_rough is not None and helps_if_rough(value, residual)
            if kept == known or residual <= small or helps:
                values.append(value)
                residuals.append(residual + self._noise)

        # Only now, so that a limit on work cannot leave the pairs and their errors apart.
        self.values = np.array(values)
        self.vectors = vectors[: len(values)]
        self.residuals = residuals
        self._run = None
        self._bound_is_final = True
        return len(values) - known

    def _measured_pair(self, vector: Floats, locked: Floats) -> tuple[float, float] | None:
        """Orthonormalise a Ritz vector in place. Returns its Rayleigh quotient and its residual.

        Returns None if too little is left of it for that, as of a second copy of a locked vector.
        """
        A = self.A
        fused = A.backend.fused
        q = vector.reshape(-1, 1)
        if len(locked):
            A.backend.deflate(locked, q)
        no_change = A.xp.zeros(1)
        fused(_normalise, vector, A.backend.update(q, q, no_change)[0])
        if len(locked):  # twice is enough, unless the second pass also takes much away (Kahan)
            A.backend.deflate(locked, q)
        square = A.backend.update(q, q, no_change)[0]
        if len(locked):
            fused(_normalise, vector, square)
        image = A.times(vector)
        value = fused(_sum_of_products, image, vector)  # its error shows in the residual
        residual_square = fused(_residual_square, image, vector, value)
        square, value, residual_square = A.backend.fetch(square, value, residual_square)
        residual = math.sqrt(residual_square * (1 + A.n * UNIT_ROUNDOFF))
        return (float(value), residual) if math.sqrt(square) > 0.5 else None

    def _random_block(self, width: int) -> Floats:
        return random_block(self.A, self._stream, width)


def random_block(A: Operator, stream: Stream, width: int) -> Floats:
    """Columns that are uniform in the cube [−1, 1]ⁿ."""
    block = A.backend.block(A.n, width)
    values = block.reshape(-1)
    for span in spans.spans_of(A.backend, len(values)):
        words = stream.bits(span.stop - span.start).view(np.int64)
        A.xp.multiply(words, 2.0**-63, out=values[span])
    return block


def bound_by_chance(
    host: Backend, runs: list[Tridiagonal], norms: Floats, share: float, noise: float
) -> tuple[float, EigenvalueBound]:
    """The largest Ritz value of runs from a `random_block`, and a bound on every eigenvalue.

    The chance that the bound is wrong, at any step of these runs, is this share of FAILURE_CHANCE.
    """
    chance = (FAILURE_CHANCE * share) ** (1 / len(runs))
    ritz_values = []
    highest = EigenvalueBound(-math.inf, False)
    for T, norm in zip(runs, norms, strict=True):
        ritz_values.append(T.largest_ritz_value(host))
        # Along any direction, a point of the cube [−1, 1]ⁿ has density at most 1/√2 (Ball, 1986).
        # So the overlap is smaller than this only with that chance.
        overlap = chance / math.sqrt(2) / max(norm, 1)
        bound = T.eigenvalue_bound(host, ritz_values[-1], overlap, noise, highest.value)
        highest = max(highest, bound)
    return max(ritz_values), highest._replace(value=highest.value + noise)


def _sum_of_products(xp: ModuleType, x: Floats, y: Floats) -> Floats:
    return (x * y).sum()


def _normalise(xp: ModuleType, x: Floats, square: Floats) -> None:
    x /= xp.maximum(xp.sqrt(square), LEAST_BOUND)


def _residual_square(xp: ModuleType, image: Floats, x: Floats, value: Floats) -> Floats:
    image -= value * x
    return xp.einsum("i,i", image, image)
