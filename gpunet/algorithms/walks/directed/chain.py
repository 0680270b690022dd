"""The chances of return of a Markov chain P, summed with the weights c_k·θᵏ of f(θ).

Every later Pᵏ[i, i] lies between the least and the greatest entry of the column Pᵏeᵢ, which ends
the sum as soon as the chain has mixed. All bounds are logarithms.
"""

import math

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats, Integers, entries
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval, Narrowed
from gpunet.linalg.operator import Operator
from gpunet.linalg.rounding import LOG_ERROR, RATIO_LOSS, TERM_ARITHMETIC, log_of, log_sum

STEPS_PER_CHECK = 8
AT_ROUNDING = 8  # an interval within so many allowances is as narrow as it gets


class ChainRun:
    """The powers of P on one block, and the sums at the places where its columns started.

    Args:
        P: The chain, whose rows sum to at most 1.
        f: The function, with the scale 1.
        radii: For each start, bounds on its component's radius. θ is the upper one.
        block: The first columns, which are taken over.
        starts: The row and the column of each 1 in it.
    """

    def __init__(
        self,
        P: Operator,
        f: Function,
        radii: Interval,
        block: Floats,
        starts: tuple[Integers, Integers],
    ) -> None:
        self._P = P
        self._f = f
        self._xp = xp = P.xp
        self._block = block
        self._spare = P.backend.block(*block.shape)
        self._only_the_product = entries.scales_of_product(P.backend, block.shape[1])
        self._columns = starts[1]
        self._starts = starts[0] * block.shape[1] + starts[1]
        self._radii = xp.stack(radii)
        self._log_radii = xp.log(xp.maximum(self._radii, 1e-300))
        self._step_rounding = P.product_rounding + TERM_ARITHMETIC
        self._steps = 0
        self._total = xp.zeros(len(radii.upper))  # Σ c_k·θᵏ·Pᵏ[i, i] so far
        self._weights = xp.zeros((2, len(radii.upper)))  # Σ c_k·θᵏ, at each bound on the radius

    def until(self, width: float, max_steps: int) -> Narrowed:
        """Go on while any interval is wide, and can be narrowed."""
        xp = self._xp
        if not xp.isfinite(self._radii).all():
            return Narrowed(Interval(self._total, self._total + np.inf), self._total < 0)
        while True:
            progress.pulse()
            self._advance(min(STEPS_PER_CHECK, max_steps - self._steps))
            bounds, margin, lost = self._bounds()
            is_narrow = bounds.upper - bounds.lower <= xp.maximum(width / 2, AT_ROUNDING * margin)
            is_hopeless = lost > bounds.upper - math.log(4)
            cannot_go_on = self._P.ledger.matvecs_left < STEPS_PER_CHECK * self._block.shape[1]
            if (is_narrow | is_hopeless).all() or self._steps >= max_steps or cannot_go_on:
                return Narrowed(bounds, is_narrow)

    def _advance(self, steps: int) -> None:
        xp = self._xp
        backend = self._P.backend
        returns = xp.empty((steps, len(self._starts)))
        for step in range(steps):
            self._P.product(self._block, self._block, self._spare, self._only_the_product)
            self._block, self._spare = self._spare, self._block
            xp.take(self._block.reshape(-1), self._starts, out=returns[step])

        powers = np.arange(self._steps + 1, self._steps + steps + 1)
        coefficients = backend.asarray(self._f.log_coefficients(powers))[:, None, None]
        weights = coefficients + backend.asarray(powers)[:, None, None] * self._log_radii
        terms = weights[:, 1] + log_of(xp, returns)
        self._total = xp.logaddexp(self._total, log_sum(xp, terms))
        self._weights = xp.logaddexp(self._weights, log_sum(xp, weights))
        self._steps += steps

    def _bounds(self) -> tuple[Interval, Floats, Floats]:
        """The bounds, the allowance for rounding, and what underflow may have lost."""
        xp = self._xp
        k = self._steps
        log_f = self._f.log(self._radii, xp)
        # A term that is not negligible has a logarithm within the range of the sum's.
        size = k * (xp.maximum(self._log_radii[1], 0.0) + math.log(k + 1) + 2) + log_f[1] + 64
        margin = k * self._step_rounding + LOG_ERROR * (size + k / STEPS_PER_CHECK * log_f[1])

        # The weight of the later terms is f(θ) less that of the earlier, or a geometric series.
        share_left = -xp.expm1(self._weights - log_f)
        most_left = log_f[1] + xp.log(xp.maximum(share_left[1], 0.0) + margin)
        least_left = log_f[0] + log_of(xp, share_left[0] - margin)
        ratio = self._radii[1] * self._f.term_ratio(k + 2)
        following = self._f.log_coefficients(np.array([k + 1]))[0] + (k + 1) * self._log_radii[1]
        geometric = following - xp.log1p(-xp.minimum(ratio, 1 - 1e-12)) + math.log(2)
        most_left = xp.where(ratio < 1 - 1e-12, xp.minimum(most_left, geometric), most_left)

        loss = k * RATIO_LOSS
        least, greatest = (x[self._columns] for x in _extremes(self._block))
        lost = math.log(loss) + log_f[1]
        below = xp.logaddexp(self._total, least_left + log_of(xp, least))
        above = xp.logaddexp(self._total, most_left + log_of(xp, greatest))
        lower = below + log_of(xp, -xp.expm1(xp.minimum(lost - below, 0.0)))
        return Interval(lower, xp.logaddexp(above, lost)).widened(2 * margin), margin, lost


def _extremes(block: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest entry of each column. NumPy is slow on such short rows."""
    n, width = block.shape
    rows_together = 64
    whole = n - n % rows_together
    if whole == 0:
        return block.min(axis=0), block.max(axis=0)
    folded = block[:whole].reshape(-1, rows_together * width)
    least = folded.min(axis=0).reshape(-1, width)
    greatest = folded.max(axis=0).reshape(-1, width)
    rest = n - whole
    least[:rest] = least[:rest].clip(None, block[whole:])
    greatest[:rest] = greatest[:rest].clip(block[whole:], None)
    return least.min(axis=0), greatest.max(axis=0)
