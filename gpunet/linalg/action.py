"""f(A)v from one Lanczos run, with a bound on the length of its error.

The start is a combination Σ c_j·y_j of the Ritz vectors, and A·y_j = θ_j·y_j + r_j·q + e_j, for the
next Lanczos vector q and a rounding error e_j. With the divided differences f[λ, θ] of f,

    f(A)v − Σ c_j·f(θ_j)·y_j = (Σ c_j·r_j·f[A, θ_j])·q + Σ c_j·f[A, θ_j]·e_j.

The first sum is one divided difference of a high order, so both are greatest at the edge of the
spectrum. None of this needs the vectors to stay orthogonal, nor a breakdown to be true. Rounding is
counted in norm, so it also covers whatever has underflowed. docs/proofs.md has the derivation;
see also Druskin, Greenbaum and Knizhnerman (1998).

All values are in the unit of the curve, times ‖v‖.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats
from gpunet.backends.sums import inner_products
from gpunet.linalg.curves import Curve
from gpunet.linalg.interval import Interval
from gpunet.linalg.ritz import RitzRun
from gpunet.linalg.rounding import LOG_ERROR, NEGLIGIBLE, TERM_ARITHMETIC, log_of
from gpunet.linalg.tridiagonal import MAX_ORDER


class Action:
    """The vector f(A)v for the start v of a run, which may be under way.

    Args:
        run: With nothing locked.
        curve: f, on an interval that holds every eigenvalue that the run can reach.
        max_steps: The most that the run may take.
        norm: At least that of |A| on what the run can reach. The default is the curve's.

    Attributes:
        length: That of the approximation.
        rounding: The part of `error` that no further step removes.
    """

    def __init__(
        self, run: RitzRun, curve: Curve, max_steps: int = MAX_ORDER, norm: float | None = None
    ) -> None:
        self._run = run
        self._curve = curve
        self._max_steps = min(max_steps, MAX_ORDER)
        share = run.A.product_rounding + TERM_ARITHMETIC
        self._step_error = share * (curve.norm if norm is None else norm) + NEGLIGIBLE
        self._truncation = math.inf
        self.rounding = 0.0
        self.length = 0.0
        self.steps = 0

    @property
    def error(self) -> float:
        """A bound on the length of the error."""
        return self._truncation + self.rounding

    @property
    def is_exhausted(self) -> bool:
        """Whether more steps would be of no use, or are not allowed."""
        at_rounding = self._truncation <= self.rounding / 4
        return at_rounding or self._run.has_ended or self._steps_allowed() <= 0

    def advance(self) -> None:
        """Take some more steps, and bound the error anew."""
        progress.report("Applying a function of the matrix")
        run = self._run
        curve = self._curve
        stride = max(4, self.steps // 6, run.A.steps_per_wait())
        wanted = min(self.steps + stride - run.steps, self._steps_allowed())
        run.advance(max(wanted, 0 if run.steps else 1))
        self.steps = run.steps

        theta, S = run.T.eigenpairs()
        theta = curve.within_spectrum(theta)  # whatever that moves shows in the pairs' errors
        shares = S[0]
        slopes = curve.slopes(theta)
        self._coefficients = S @ (curve.values(theta) * shares)
        self.length = float(np.linalg.norm(self._coefficients))
        self._truncation = abs(float(run.T.off_diagonal[-1] * (shares * S[-1]) @ slopes))

        # The factor 2 is for the first sum, which is a divided difference only for exact pairs.
        pair_errors = (self._step_error * np.abs(S) + np.abs(run.T.times(S) - S * theta)).sum(
            axis=0
        )
        carried = 2 * float((np.abs(shares) * slopes) @ pair_errors)
        self.rounding = carried + run.A.rounding + TERM_ARITHMETIC * self.steps + curve.offset

    def vector(self) -> Floats:
        """The approximation, on the device."""
        return self._run.combine(self._coefficients[None])[0]

    def inner_products(self, U: Floats, weights: Floats, rtol: float) -> tuple[Floats, float]:
        """Uᵀf(A)v for unit vectors, and its error: if possible, within rtol of its largest entry.

        The entries count by their `weights`, of which the largest is 1.
        """
        A = self._run.A
        self.advance()
        largest = math.inf
        while True:
            while not self.is_exhausted and self.error > rtol / 4 * min(largest, self.length):
                self.advance()
            values = A.backend.to_host(inner_products(A.xp, U, self.vector()[:, None]))[:, 0]
            largest = float(np.abs(values * weights).max())
            if self.is_exhausted or self.error <= rtol / 3 * min(largest, self.length):
                return values, self.error + 2 * A.rounding * (self.length + self.error)

    def log_bounds(self, entries: Floats, log_unit: float) -> Interval:
        """From entries of `vector`, bounds on the logarithms of true ones that are not negative."""
        xp = self._run.A.xp
        plain = Interval(entries - self.error, xp.maximum(entries, 0.0) + self.error)
        margin = LOG_ERROR * (abs(log_unit) - math.log(min(self.error, 1)) + 1)
        return plain.map(lambda ends: log_of(xp, ends) + log_unit).widened(margin)

    def _steps_allowed(self) -> int:
        return int(min(self._max_steps - self._run.steps, self._run.A.ledger.matvecs_left))
