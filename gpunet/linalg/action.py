"""f(A)v from one Lanczos run, with a bound on the length of its error.

The approximation V·f(T)e₁ solves the equation that defines f(A)v up to a residual along the next
Lanczos vector, and up to rounding. f carries both forward no faster than it grows at the bound on
the spectrum (Duhamel's formula; see Druskin, Greenbaum and Knizhnerman, 1998). None of this needs
the vectors to stay orthogonal, nor a breakdown to be true. Rounding is counted in norm, so it also
covers whatever has underflowed.

All values are in units of f(radius_bound)·‖v‖.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats
from gpunet.linalg import quadrature
from gpunet.linalg.functions import Function
from gpunet.linalg.ritz import RitzRun

MAX_STEPS = 3000  # the eigenvectors of T are a dense matrix of this order


class Action:
    """The vector f(A)v for the start v of a run, which may be under way.

    Attributes:
        length: That of the approximation.
        rounding: The part of `error` that no further step removes.
    """

    def __init__(self, run: RitzRun, f: Function, radius_bound: float) -> None:
        self._run = run
        self._f = f
        self._radius_bound = radius_bound
        self._truncation = math.inf
        self.rounding = quadrature.allowance(f, radius_bound, 0, run.A.rounding)
        self.length = 0.0
        self.steps = 0

    @property
    def error(self) -> float:
        """A bound on the length of the error."""
        return self._truncation + self.rounding + quadrature.STEP_ROUNDING * self.steps

    @property
    def is_exhausted(self) -> bool:
        """Whether more steps would be of no use, or are not allowed."""
        at_rounding = self._truncation <= self.rounding / 4
        return at_rounding or self._run.has_ended or self._steps_allowed() <= 0

    def advance(self) -> None:
        """Take some more steps, and bound the error anew."""
        progress.report("Summing walks")
        run = self._run
        f = self._f
        wanted = self.steps + max(4, self.steps // 6, run.A.costs.steps_per_wait) - run.steps
        run.advance(max(min(wanted, self._steps_allowed()), 0 if run.steps else 1))
        self.steps = run.steps

        theta, S = run.T.eigenpairs()
        f_of_theta = np.exp(f.log(theta) - f.log(self._radius_bound))
        self._coefficients = S @ (f_of_theta * S[0])
        self.length = float(np.linalg.norm(self._coefficients))
        residual = run.T.off_diagonal[-1] * S[-1] * S[0]
        parts = f.residual_weights(theta, self._radius_bound)
        self._truncation = sum(float(np.linalg.norm(W @ residual)) for W in parts)

    def vector(self) -> Floats:
        """The approximation, on the device."""
        return self._run.combine(self._coefficients[None])[0]

    def _steps_allowed(self) -> int:
        run = self._run
        allowed = min(self._f.max_steps, MAX_STEPS) - run.steps
        return int(min(allowed, run.A.matvecs_left))
