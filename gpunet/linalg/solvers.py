"""Linear systems (D − cA)x = b, with a positive diagonal D that dominates the non-negative cA.

Work ends on the true residual, measured as the caller says, since that is what bounds the error.
The methods are those of Saad (2003).
"""

import enum
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpunet._support import progress
from gpunet.backends import Floats
from gpunet.linalg.operator import Operator

Preconditioner = Callable[[Floats], Floats]
ErrorMeasure = Callable[[Floats, Floats], float]  # of an approximation and its residual

MAX_STEPS = 100_000
FIRST_ROUND = 64  # steps
STEPS_PER_TEST = 2
MAX_FAILURES = 3  # rounds in a row
DIVERGED = 1e100
LEAST_DIVISOR = 1e-300
GOLDEN_RATIO = 0.6180339887


class Solution(NamedTuple):
    """An approximation, its true residual, and the caller's measure of its error."""

    x: Floats
    residual: Floats
    error: float


class Outcome(enum.Enum):
    """What a round of steps came to."""

    IMPROVED = enum.auto()  # it halved the error
    STALLED = enum.auto()  # it did not, and ran out of steps or diverged
    AT_ROUNDING_LEVEL = enum.auto()  # its own residual converged, but the true one did not follow


class System:
    """The matrix D − cA. Its scalars stay on the device, so that a step never waits."""

    def __init__(self, A: Operator, diagonal: Floats, factor: float) -> None:
        self.A = A
        self.xp = A.xp
        self.diagonal = diagonal
        self._scales = A.xp.eye(3, 1) * -factor  # −c·Ax + 0·x + 1·Dx
        self._scales[2] = 1.0

    def times(self, x: Floats) -> Floats:
        """(D − cA)x."""
        y = (self.diagonal * x).reshape(-1, 1)
        self.A.product(x.reshape(-1, 1), y, y, self._scales)
        return y[:, 0]

    def jacobi(self, r: Floats) -> Floats:
        """D⁻¹r."""
        return r / self.diagonal

    def dot(self, x: Floats, y: Floats) -> Floats:
        """xᵀy, but not by BLAS, whose threads would spin beside the product's."""
        return self.xp.einsum("i,i", x, y)

    def ratio(self, numerator: Floats, denominator: Floats) -> Floats:
        """Their quotient, or 0 after a breakdown."""
        is_safe = self.xp.abs(denominator) > LEAST_DIVISOR
        return numerator / self.xp.where(is_safe, denominator, math.inf)


def solve(
    system: System,
    b: Floats,
    error_of: ErrorMeasure,
    tol: float,
    *,
    symmetric: bool,
    max_steps: int,
    stronger: Callable[[], Preconditioner] | None = None,
) -> Solution:
    """The best solution found. Rounds of doubling length each start from a true residual.

    If the first round is not enough, `stronger` builds a better preconditioner than Jacobi's.
    """
    best = latest = Solution(system.xp.zeros(len(b)), b, math.inf)
    precondition: Preconditioner = system.jacobi
    round_length = FIRST_ROUND
    steps = 0
    failures = 0
    while best.error > tol and steps < max_steps and failures < MAX_FAILURES:
        if symmetric:
            method = _conjugate_gradients
        elif failures == 1:
            method = _jacobi  # BiCGSTAB can break down, as on a directed cycle; Jacobi cannot.
        else:
            method = _bicgstab

        x = latest.x.copy()
        r = latest.residual.copy()
        first_step = steps
        for _ in itertools.islice(method(system, x, r, precondition), round_length):
            steps += 1
            if steps % STEPS_PER_TEST == 0:
                progress.report("Solving")
                if not tol / 2 < error_of(x, r) < DIVERGED:
                    break
            if steps == max_steps:
                break
        r = b - system.times(x)
        latest = Solution(x, r, error_of(x, r))

        outcome = _outcome(latest, best, ended_early=steps - first_step < round_length)
        if outcome is Outcome.AT_ROUNDING_LEVEL:
            failures += 1
        elif outcome is Outcome.STALLED and not symmetric and failures == 0:
            failures = 1
        else:
            failures = 0

        if latest.error < best.error:
            best = latest
        if method is _bicgstab:  # it may have gone far astray, as the others cannot
            latest = best
        if stronger is not None and best.error > tol:
            precondition = stronger()
            stronger = None
        round_length *= 2
    return best


def _outcome(latest: Solution, best: Solution, *, ended_early: bool) -> Outcome:
    if latest.error < best.error / 2:
        return Outcome.IMPROVED
    if ended_early and latest.error < DIVERGED:
        return Outcome.AT_ROUNDING_LEVEL
    return Outcome.STALLED


# Each method updates x and its residual r in place, and yields after every step.


def _conjugate_gradients(
    system: System, x: Floats, r: Floats, precondition: Preconditioner
) -> Iterator[None]:
    """In the flexible form, as a multilevel cycle is not quite linear."""
    p = precondition(r)
    while True:
        image = system.times(p)
        curvature = system.dot(p, image)
        step = system.ratio(system.dot(p, r), curvature)
        x += step * p
        r -= step * image
        yield
        # The next direction is z, made conjugate to this one.
        z = precondition(r)
        p *= -system.ratio(system.dot(z, image), curvature)
        p += z


def _jacobi(system: System, x: Floats, r: Floats, precondition: Preconditioner) -> Iterator[None]:
    while True:
        step = system.jacobi(r)
        x += step
        r -= system.times(step)
        yield


def _bicgstab(system: System, x: Floats, r: Floats, precondition: Preconditioner) -> Iterator[None]:
    # An uneven shadow residual, as the right-hand side is often close to a left eigenvector.
    evenly_spread = system.xp.arange(len(r)) * GOLDEN_RATIO % 1
    shadow = 1.0 + evenly_spread * 8 - 4
    p = r.copy()
    rho = system.dot(shadow, r)
    while True:
        y = precondition(p)
        v = system.times(y)
        alpha = system.ratio(rho, system.dot(shadow, v))
        r -= alpha * v
        z = precondition(r)
        t = system.times(z)
        omega = system.ratio(system.dot(t, r), system.dot(t, t))
        x += alpha * y + omega * z
        r -= omega * t
        yield
        previous_rho = rho
        rho = system.dot(shadow, r)
        beta = system.ratio(rho * alpha, previous_rho * omega)
        p = r + beta * (p - omega * v)
