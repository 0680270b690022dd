"""Linear systems (D − cA)x = b, with a positive diagonal D that dominates the non-negative cA.

Work ends on the true residual, measured as the caller says, since that is what bounds the error.
The methods are those of Saad (2003).
"""

import enum
import itertools
import math
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats
from gpunet.backends.contract import returns_only
from gpunet.linalg.operator import Operator

Preconditioner = Callable[[Floats], Floats]
ErrorMeasure = Callable[[Floats, Floats], float]  # of an approximation and its residual

MAX_STEPS = 100_000
FIRST_ROUND = 64  # steps
STEPS_PER_TEST = 2
LONG_ROWS = 24  # entries, from which a test costs little beside a step
TESTS_PER_WAIT = 3  # one here is worth so many of a Lanczos run, whose steps gain less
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
        self.fused = A.backend.fused
        self.diagonal = diagonal
        self._scales = A.backend.asarray(np.array([[-factor], [0.0], [1.0]]))

    def subtract_product(self, x: Floats, z: Floats, out: Floats) -> Floats:
        """Set out = z − cAx. Returns xᵀout."""
        X, Z, result = (vector.reshape(-1, 1) for vector in (x, z, out))
        return self.A.product(X, Z, result, self._scales)[0]

    def times(self, x: Floats) -> Floats:
        """(D − cA)x."""
        y = self.diagonal * x
        self.subtract_product(x, y, out=y)
        return y

    def times_jacobi(self, r: Floats, x: Floats) -> Floats:
        """The same for x = D⁻¹r."""
        y = self.xp.empty(len(r))
        self.subtract_product(x, r, out=y)
        return y

    def jacobi(self, r: Floats) -> Floats:
        """D⁻¹r."""
        return r / self.diagonal

    def dot(self, x: Floats, y: Floats) -> Floats:
        """xᵀy."""
        return self.fused(_dot, x, y)


def ratio(xp: ModuleType, numerator: Floats, denominator: Floats) -> Floats:
    """Their quotient, or 0 after a breakdown."""
    is_safe = xp.abs(denominator) > LEAST_DIVISOR
    return numerator / xp.where(is_safe, denominator, math.inf)


@returns_only("maxima")
def largest_size(xp: ModuleType, x: Floats) -> Floats:
    """The maximum norm, for `Backend.fused`."""
    return xp.abs(x).max()


@returns_only("sums")
def _dot(xp: ModuleType, x: Floats, y: Floats) -> Floats:
    """Not by BLAS, whose threads would spin beside the product's."""
    return xp.einsum("i,i", x, y)


def solve(
    system: System,
    b: Floats,
    error_of: ErrorMeasure,
    tol: float,
    *,
    max_steps: int,
    precondition: Preconditioner | None = None,
    stronger: Callable[[], Preconditioner] | None = None,
    is_enough: Callable[[Solution], bool] = lambda _: False,
) -> Solution:
    """The best solution found. Rounds of doubling length each start from a true residual.

    If the first round is not enough, `stronger` builds a better preconditioner than the first,
    which is Jacobi's by default. Only a symmetric system uses those. Work ends before `tol` once a
    solution `is_enough` for the caller.
    """
    symmetric = system.A.is_symmetric
    best = latest = Solution(system.xp.broadcast_to(system.xp.zeros(1), len(b)), b, math.inf)
    round_length = FIRST_ROUND
    steps = 0
    failures = 0
    least_stride = STEPS_PER_TEST if system.A.size < LONG_ROWS * len(b) else 1
    steps_per_test = max(least_stride, system.A.steps_per_wait() // TESTS_PER_WAIT)
    method: Callable[[System, Floats, Floats, Preconditioner | None], Iterator[None]]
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
            if steps % steps_per_test == 0:
                progress.report("Solving")
                error = error_of(x, r)
                if not tol / 2 < error < DIVERGED or is_enough(Solution(x, r, error)):
                    break
            if steps == max_steps:
                break
        r = b - system.times(x)
        latest = Solution(x, r, error_of(x, r))
        if latest.error > tol and is_enough(latest):
            return latest

        outcome = _outcome(latest, best, ended_early=steps - first_step < round_length)
        if outcome is Outcome.AT_ROUNDING_LEVEL or (symmetric and not latest.error < DIVERGED):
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
        round_length = min(2 * round_length, max_steps)
    return best if best.error < math.inf else best._replace(x=best.x.copy())


def _outcome(latest: Solution, best: Solution, *, ended_early: bool) -> Outcome:
    if latest.error < best.error / 2:
        return Outcome.IMPROVED
    if ended_early and latest.error < DIVERGED:
        return Outcome.AT_ROUNDING_LEVEL
    return Outcome.STALLED


# Each method updates x and its residual r in place, and yields after every step. Without a
# preconditioner it uses Jacobi's. The work between two products is fused.


def _conjugate_gradients(
    system: System, x: Floats, r: Floats, precondition: Preconditioner | None
) -> Iterator[None]:
    """In the flexible form, as a multilevel cycle is not quite linear.

    The product is with z, and the direction's image follows by a recurrence. So all of a step's
    vector work is one pass.
    """
    diagonal = system.diagonal
    p, image = system.xp.zeros((2, len(r)))
    z = (precondition or system.jacobi)(r)
    z_dot_r = system.dot(z, r)
    curvature = z_dot_image = system.xp.zeros(())
    w = system.xp.empty(len(r))
    while True:
        diagonal_z = r if precondition is None else diagonal * z
        z_dot_w = system.subtract_product(z, diagonal_z, out=w)
        dots = z_dot_r, z_dot_w, z_dot_image, curvature
        z_dot_r, z_dot_image, curvature = system.fused(
            _descend, x, r, z, w, p, image, diagonal, *dots
        )
        yield
        if precondition is not None:
            z = precondition(r)
            z_dot_r, z_dot_image = system.fused(_two_dots, z, r, image)


@returns_only("sums")
def _descend(
    xp: ModuleType,
    x: Floats,
    r: Floats,
    z: Floats,
    w: Floats,
    p: Floats,
    image: Floats,
    diagonal: Floats,
    z_dot_r: Floats,
    z_dot_w: Floats,
    z_dot_image: Floats,
    last_curvature: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The direction p is z, whose image is w, made conjugate to the last. z becomes D⁻¹r."""
    beta = -ratio(xp, z_dot_image, last_curvature)
    p *= beta
    p += z
    image *= beta
    image += w
    step = ratio(xp, z_dot_r, z_dot_w + beta * z_dot_image)
    x += step * p
    r -= step * image
    xp.divide(r, diagonal, out=z)
    return _dot(xp, z, r), _dot(xp, z, image), _dot(xp, p, image)


def _jacobi(system: System, x: Floats, r: Floats, _: Preconditioner | None) -> Iterator[None]:
    while True:
        step = system.jacobi(r)
        system.fused(_move, x, r, step, system.times_jacobi(r, step))
        yield


@returns_only("nothing")
def _move(xp: ModuleType, x: Floats, r: Floats, step: Floats, image: Floats) -> None:
    x += step
    r -= image


def _bicgstab(system: System, x: Floats, r: Floats, _: Preconditioner | None) -> Iterator[None]:
    fused = system.fused
    diagonal = system.diagonal
    # An uneven shadow residual, as the right-hand side is often close to a left eigenvector.
    evenly_spread = system.xp.arange(len(r)) * GOLDEN_RATIO % 1
    shadow = 1.0 + evenly_spread * 8 - 4
    p = r.copy()
    y = system.jacobi(p)
    rho = system.dot(shadow, r)
    while True:
        v = system.times_jacobi(p, y)
        sigma = system.dot(shadow, v)
        z = fused(_half_step, x, r, y, v, diagonal, rho, sigma)
        t = system.times_jacobi(r, z)
        t_dot_r, t_dot_t = fused(_two_dots, t, r, t)
        next_rho = fused(_stabilise, x, r, p, z, t, v, shadow, t_dot_r, t_dot_t)
        yield
        y = fused(_next_direction, p, r, diagonal, next_rho, sigma, t_dot_r, t_dot_t)
        rho = next_rho


def _half_step(
    xp: ModuleType,
    x: Floats,
    r: Floats,
    y: Floats,
    v: Floats,
    diagonal: Floats,
    rho: Floats,
    sigma: Floats,
) -> Floats:
    alpha = ratio(xp, rho, sigma)
    x += alpha * y
    r -= alpha * v
    return r / diagonal


@returns_only("sums")
def _two_dots(xp: ModuleType, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    return _dot(xp, x, y), _dot(xp, x, z)


@returns_only("sums")
def _stabilise(
    xp: ModuleType,
    x: Floats,
    r: Floats,
    p: Floats,
    z: Floats,
    t: Floats,
    v: Floats,
    shadow: Floats,
    t_dot_r: Floats,
    t_dot_t: Floats,
) -> Floats:
    """The step along z that leaves the least residual. Returns the next ρ."""
    omega = ratio(xp, t_dot_r, t_dot_t)
    x += omega * z
    r -= omega * t
    p -= omega * v
    return _dot(xp, shadow, r)


def _next_direction(
    xp: ModuleType,
    p: Floats,
    r: Floats,
    diagonal: Floats,
    rho: Floats,
    sigma: Floats,
    t_dot_r: Floats,
    t_dot_t: Floats,
) -> Floats:
    """β = (ρ/ρ′)(α/ω) for the last ρ′, and α/ρ′ = 1/σ."""
    p *= ratio(xp, rho, sigma * ratio(xp, t_dot_r, t_dot_t))
    p += r
    return p / diagonal
