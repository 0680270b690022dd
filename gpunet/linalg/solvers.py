"""Linear systems (D − cA)x = b, with a positive diagonal D that dominates the non-negative cA.

Work ends on the true residual, measured as the caller says, since that is what bounds the error.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpunet._support import progress
from gpunet.backends import Array
from gpunet.linalg.operator import Operator

Map = Callable[[Array], Array]
FIRST_ROUND = 64  # steps


class Solution(NamedTuple):
    x: Array
    residual: Array
    error: float


class System:
    def __init__(self, A: Operator, diagonal: Array, factor: float) -> None:
        self.A, self.xp, self.diagonal, self.factor = A, A.xp, diagonal, factor
        self._scales = A.xp.eye(3, 1) * -factor
        self._scales[2] = 1.0

    def times(self, x: Array) -> Array:
        y = (self.diagonal * x).reshape(-1, 1)
        self.A.product(x.reshape(-1, 1), y, y, self._scales)
        return y[:, 0]

    def jacobi(self, r: Array) -> Array:
        return r / self.diagonal

    def dot(self, x: Array, y: Array) -> Array:
        return self.xp.einsum("i,i", x, y)  # BLAS's threads would spin beside the product's

    def ratio(self, above: Array, below: Array) -> Array:
        """0 after a breakdown, with no wait for the device."""
        return above / self.xp.where(self.xp.abs(below) > 1e-300, below, math.inf)


def solve(
    system: System, b: Array, error: Callable[[Array, Array], float], tol: float, *,
    symmetric: bool, max_steps: int, stronger: Callable[[], Map] | None = None,
) -> Solution:  # fmt: skip
    """The best x found, by error(x, residual).

    Rounds of doubling length start from the true residual. If the first is not enough, `stronger`
    builds a better preconditioner.
    """
    best = Solution(system.xp.zeros(len(b)), b, math.inf)
    precondition: Map = system.jacobi
    length, spent, failures = FIRST_ROUND, 0, 0
    x, r = best.x, b
    while best.error > tol and spent < max_steps and failures < 3:
        # BiCGSTAB can fail, as it does on a directed cycle. Jacobi's iteration cannot.
        method = _conjugate_gradients if symmetric else _jacobi if failures % 2 else _bicgstab
        x, r, first = x.copy(), r.copy(), spent
        for _ in method(system, x, r, precondition):
            spent += 1
            if not spent % 2:
                progress.report("Solving")
                if not tol / 2 < error(x, r) < 1e100:
                    break
            if spent - first >= length or spent >= max_steps:
                break
        r = b - system.times(x)
        found = Solution(x, r, error(x, r))
        stalled = not found.error < best.error / 2
        rounding = stalled and spent - first < length and found.error < 1e100
        failures = failures + 1 if rounding else int(stalled and not failures) * (not symmetric)
        if found.error < best.error:
            best = found
        if not (method is _jacobi or symmetric):
            x, r = best.x, best.residual
        if stronger is not None and best.error > tol:
            precondition, stronger = stronger(), None
        length *= 2
    return best


def _conjugate_gradients(system: System, x: Array, r: Array, precondition: Map) -> Iterator[None]:
    """In the flexible form, as a multilevel cycle is not quite linear."""
    p = precondition(r)
    while True:
        image = system.times(p)
        curvature = system.dot(p, image)
        step = system.ratio(system.dot(p, r), curvature)
        x += step * p
        r -= step * image
        yield
        z = precondition(r)
        p *= -system.ratio(system.dot(z, image), curvature)
        p += z


def _jacobi(system: System, x: Array, r: Array, _: Map) -> Iterator[None]:
    while True:
        step = system.jacobi(r)
        x += step
        r -= system.times(step)
        yield


def _bicgstab(system: System, x: Array, r: Array, precondition: Map) -> Iterator[None]:
    # An uneven shadow, as the right-hand side itself is often close to a left eigenvector.
    shadow, p = 1.0 + system.xp.arange(len(r)) * 0.6180339887 % 1 * 8 - 4, r.copy()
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
        previous, rho = rho, system.dot(shadow, r)
        p = r + system.ratio(rho * alpha, previous * omega) * (p - omega * v)
