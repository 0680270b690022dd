"""The top of the spectrum of a non-negative symmetric matrix, learnt step by step.

A Ritz value lies below its eigenvalue, so it bounds nothing from above. The caps here come from
the Lanczos polynomial (see `tridiagonal.cap`), which needs the start's overlap with the eigenvector:

- The Perron vector is non-negative, so its overlap with the constant vector is at least 1/√n. The
  cap on the spectral radius involves no chance.
- The cap on what is left after deflation starts from random vectors. It is wrong only if all of
  them are nearly orthogonal to one eigenvector, and it exposes a missed copy of an eigenvalue.
"""

import math
from collections.abc import Callable

import numpy as np

from gpunet import progress
from gpunet.backends import Array, budget
from gpunet.backends.streams import Stream
from gpunet.krylov import tridiagonal
from gpunet.krylov.lanczos import Lanczos
from gpunet.krylov.operator import Operator

FAILURE = 5e-10  # the chance that any random cap of one Spectrum is wrong
CAP_COLUMNS = 4  # each needs only the fourth root of that chance, and so 40% of the steps
STORED_STEPS = 256  # a longer run is repeated to form its eigenvectors
STORED_BYTES = 6e8
MAX_STEPS = 30_000


class Run:
    """A single-vector Lanczos run, with its Ritz pairs."""

    def __init__(self, A: Operator, start: Array, locked: Array, *, store: bool) -> None:
        self.A, self._start, self._locked = A, start, locked
        room = budget.affordable(A.backend, min(8 * A.n * STORED_STEPS, STORED_BYTES)) * store
        self._store = A.xp.empty((room // (8 * A.n), A.n, 1))
        self.lanczos = Lanczos(A, start.copy(), locked, self._store)

    def step(self, steps: int) -> None:
        self.lanczos.advance(steps)
        alpha, beta, norm = self.lanczos.on_host()
        self.alpha, self.beta = tridiagonal.trimmed(alpha[:, 0], beta[:, 0])
        self._norms = np.concatenate([norm, self.beta[:-1]])

    def advance(self, count: int) -> None:
        """Take a few steps, and find up to `count` Ritz pairs."""
        self.step(max(4, self.lanczos.steps // 10))
        self.values, self.rows = tridiagonal.ritz_pairs(self.alpha, self.beta, count)
        self.residuals = self.beta[-1] * np.abs(self.rows[:, -1])

    def steps_left(self, residual: float) -> float:
        """About how long until the first pair has this residual, judged by its present gap."""
        if self.residuals[0] <= residual:
            return 0
        if len(self.values) < 2 or self.lanczos.steps < 12:
            return 1
        width = self.values[1] - self.alpha.min() + 2 * self.beta.max()
        rate = 2 * math.sqrt((self.values[0] - self.values[1]) / max(width, self.beta.max()))
        return math.log(self.residuals[0] / residual) / rate

    def combine(self, rows: np.ndarray) -> Array:
        """The combinations of the Lanczos vectors that have these coefficients, as rows."""
        A, (count, steps) = self.A, rows.shape
        weights = A.backend.asarray(np.ascontiguousarray(rows / self._norms))
        if steps <= len(self._store) and count > 2:
            return weights @ self._store[:steps, :, 0]
        again = None if steps <= len(self._store) else Lanczos(A, self._start.copy(), self._locked)
        result = A.xp.zeros((count, A.n, 1))
        for step in range(steps):
            if again is not None and step:
                again.advance()
            basis = self._store[step] if again is None else again.vector
            for row in range(count):
                A.backend.update(basis, result[row], weights[row, step : step + 1])
        return result[:, :, 0]


class Spectrum:
    """What is known so far.

    Attributes:
        radius, cap: The spectral radius lies between these.
        values, vectors: Approximate eigenpairs; the vectors are orthonormal rows.
        residual: They are exact for a symmetric matrix within this distance of A.
        rest: A cap on that matrix's other eigenvalues.
    """

    def __init__(
        self,
        A: Operator,
        seed: int | None = 0,
        *,
        vectors: bool = True,
        within: Array | None = None,
    ) -> None:
        """With `within`, a mask of whole components, `radius` and `cap` speak of those alone."""
        self._within = within
        self.A, self._stream = A, Stream(A.backend, seed, "spectrum")
        self.radius, self.cap = 0.0, A.norm * (1 + tridiagonal.PAD + A.rounding)
        self.values, self.vectors = np.empty(0), A.xp.empty((0, A.n))
        self.residual, self.rest = 0.0, self.cap
        self.spent, self._caps, self._store = 0.0, 0, vectors
        self._run: Run | None = None
        self._found_radius = A.matrix.nnz == 0

    def find_radius(
        self, goal: Callable[[float], float] | None = None, max_steps: float = math.inf
    ) -> bool:
        """Continue until the radius is exact to rounding, or its cap is below goal(radius)."""
        while not self._found_radius and (goal is None or self.cap > goal(self.radius)):
            run = self._advance(3)
            self._found_radius = (
                run.residuals[0] <= 1e-9 * self.radius or self.cap <= self.radius * (1 + 1e-11)
            ) and self.cap <= self.radius * (1 + 1e-7)
            if run.lanczos.steps > min(max_steps, MAX_STEPS):
                return self._found_radius
        return True

    def extend(self, steps: float, tolerance: float, most: int = 4) -> int:
        """Try to add up to `most` eigenpairs of residual tolerance·radius. Returns how many.

        Gives up, for now, once the run seems to need more than `steps` steps in all.
        """
        if self.A.matrix.nnz == 0 or len(self.values) == self.A.n:
            return 0
        run = self._run or self._advance(most + 2)
        while left := run.steps_left(tolerance * self.radius):
            if run.lanczos.steps + left > min(steps, MAX_STEPS):
                return 0
            self._advance(most + 2)
        converged = np.append(run.residuals[:most] <= tolerance * self.radius, False)
        return self._lock(run, run.rows[: converged.argmin()], 100 * tolerance * self.radius)

    def gather(self, count: int, tolerance: float) -> int:
        """Add about `count` eigenpairs, the next one among them, whatever that takes."""
        while True:
            run = self._advance(3 * count + 2)
            converged = run.residuals <= tolerance * self.radius
            ended = len(run.alpha) < run.lanczos.steps or run.lanczos.steps > MAX_STEPS
            patient = run.lanczos.steps < 2 * (self.A.n - len(self.values))
            if ended or (converged[0] and (converged.sum() >= count or not patient)):
                converged[0] = True  # if it has not, its measured residual says so
                return self._lock(run, run.rows[converged][:count], 100 * tolerance * self.radius)

    def current_run(self) -> Run:
        """Until a pair is locked it starts from the ones, so it also serves for f(A)·1."""
        if self._run is None:
            start = self._random(1) if len(self.values) else self.A.xp.ones((self.A.n, 1))
            if self._within is not None:
                start[:, 0] *= self._within
            self._run = Run(self.A, start, self.vectors, store=self._store)
        return self._run

    def _advance(self, count: int) -> Run:
        A, before, first = self.A, self.A.spent, not len(self.values)
        progress.report("Finding eigenvalues")
        run = self.current_run()
        run.advance(count)
        if first:
            self.radius = max(float(run.values[0]), 0.0)
            cap = tridiagonal.cap(run.alpha, run.beta, self.radius, 0.99 / math.sqrt(A.n))
            self.cap = self.rest = min(self.cap, cap * (1 + A.rounding))
        self.spent += A.spent - before
        return run

    def _lock(self, run: Run, rows: np.ndarray, allowed: float) -> int:
        """Keep the Ritz pairs whose residual, measured and not estimated, is small."""
        A, xp, before = self.A, self.A.xp, len(self.values)
        self.vectors = xp.concatenate([self.vectors, run.combine(rows)])
        values, self._run, self._found_radius = list(self.values), None, True
        for row in range(before, before + len(rows)):
            kept = len(values)
            self.vectors[kept] = self.vectors[row]
            q = self.vectors[kept].reshape(-1, 1)
            for _ in range(2 if kept else 0):
                A.backend.deflate(self.vectors[:kept], q)
            q /= xp.maximum(xp.sqrt((q * q).sum()), 1e-100)
            image = A.times(q[:, 0])
            value = (image * q[:, 0]).sum()
            squares = A.backend.update(q, image.reshape(-1, 1), -value.reshape(1))[0]
            value, squares = A.backend.to_host(xp.array([value, squares]))
            if kept == before or squares <= allowed**2:
                values.append(value)
                # Up to the factor 2, the change to A that makes all the pairs exact.
                self.residual = math.hypot(self.residual, math.sqrt(squares) * (2 if kept else 1))
                self.residual = math.hypot(self.residual, A.rounding * self.cap)
        self.values, self.vectors = np.array(values), self.vectors[: len(values)]
        return len(values) - before

    def bound_rest(self, enough: Callable[[float, float], bool]) -> None:
        """Lower `rest` until enough(Ritz value, cap) says so."""
        A, before = self.A, self.A.spent
        if len(self.values) == A.n:
            self.rest = float(self.values.min())
            return
        self._caps += 1
        chance = (FAILURE / (self._caps * (self._caps + 1))) ** (1 / CAP_COLUMNS)
        run = Lanczos(A, self._random(CAP_COLUMNS), self.vectors)
        while run.steps < 1000:
            progress.report("Bounding the other eigenvalues")
            run.advance(max(4, run.steps // 6) if run.steps else 12)
            ritz = cap = -math.inf
            alphas, betas, norms = run.on_host()
            for alpha, beta, norm in zip(alphas.T, betas.T, norms, strict=True):
                alpha, beta = tridiagonal.trimmed(alpha, beta)
                value = float(tridiagonal.ritz_pairs(alpha, beta, 1)[0][0])
                # Along any direction, a point of the cube [−1, 1]ⁿ has density at most 1/√2 (Ball).
                overlap = chance / math.sqrt(2) / max(norm, 1)
                ritz, cap = max(ritz, value), max(cap, tridiagonal.cap(alpha, beta, value, overlap))
            self.rest = min(self.rest, cap + A.rounding * self.cap)
            if cap - ritz <= 1e-9 * self.cap or enough(ritz, self.rest):
                break
        self.spent += A.spent - before

    def _random(self, width: int) -> Array:
        block = self.A.backend.block(self.A.n, width)
        words = self._stream.bits(block.size).view(np.int64).reshape(block.shape)
        return self.A.xp.multiply(words, 2.0**-63, out=block)
