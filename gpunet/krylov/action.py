"""f(A)v from one Lanczos run, with a bound on the length of its error.

The approximation V·f(T)e₁ solves the equation that defines f(A)v up to a residual along the next
Lanczos vector. f carries that residual forward no faster than it does at the cap on the spectrum.
None of this needs the vectors to stay orthogonal. All values are in units of f(cap)·‖v‖.
"""

import math

import numpy as np

from gpunet import progress
from gpunet.backends import Array
from gpunet.krylov import quadrature
from gpunet.krylov.functions import Function
from gpunet.krylov.spectrum import Run

MAX_STEPS = 3000  # T's eigenvectors are a dense matrix of this order


class Action:
    """For the start v of a run, which may be under way."""

    def __init__(self, run: Run, f: Function, cap: float) -> None:
        self._run, self.f, self.cap = run, f, cap
        self.rounding = quadrature.allowance(f, cap, 0, run.A.rounding)
        self.truncation, self.length, self.steps = math.inf, 0.0, 0

    @property
    def error(self) -> float:
        return self.truncation + self.rounding + 2.0**-49 * self.steps

    @property
    def exhausted(self) -> bool:
        """Whether more steps would be of no use."""
        return self.truncation <= self.rounding / 4 or self.steps >= min(
            self.f.max_steps, MAX_STEPS
        )

    def advance(self) -> None:
        from scipy.linalg import eigh_tridiagonal

        progress.report("Summing walks")
        run = self._run
        run.step(min(self.steps + max(4, self.steps // 6), self.f.max_steps) - run.lanczos.steps)
        self.steps = run.lanczos.steps
        theta, S = eigh_tridiagonal(run.alpha, run.beta[:-1])
        self._weights = S @ (np.exp(self.f.log(theta) - self.f.log(self.cap)) * S[0])
        self.length = float(np.linalg.norm(self._weights))
        residual = run.beta[-1] * S[-1] * S[0]
        parts = self.f.residual_weights(theta, self.cap)
        self.truncation = sum(float(np.linalg.norm(part @ residual)) for part in parts)

    def vector(self) -> Array:
        return self._run.combine(self._weights[None])[0]
