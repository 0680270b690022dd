"""The trace of a symmetric matrix B, from zᵀBz for vectors z of random signs."""

import math

from gpunet.backends import Floats
from gpunet.backends.streams import Stream
from gpunet.linalg.interval import Interval
from gpunet.linalg.operator import BLOCK_WIDTH, Operator
from gpunet.linalg.rounding import TERM_ARITHMETIC

ROUNDS = 30  # each takes at least half of what is left of the excess


def random_signs(A: Operator, stream: Stream) -> Floats:
    """A whole block of such vectors."""
    signs = A.backend.block(A.n, BLOCK_WIDTH)
    signs += 2 * stream.below(2, signs.size).reshape(signs.shape) - 1
    return signs


def trace_from_sample(
    mean: Interval[float], probes: int, risk: float, *, norm: float, most: float
) -> Interval[float]:
    """Bounds that fail with at most this risk, from bounds on the mean of so many probes.

    B has no negative eigenvalue. As ‖B‖_F² ≤ ‖B‖·tr B, the mean misses tr B by more than e with a
    chance of at most 2·exp(−probes·e²/(8‖B‖(tr B + e))) (Cortinovis and Kressner, 2022). Solved for
    tr B, each round turns one upper bound into a better one. `most` is the first.
    """
    c = 4 * norm * math.log(2 / risk) / probes
    for _ in range(ROUNDS):
        most = min(most, max(mean.upper, 0.0) + c + math.sqrt(c * c + 2 * c * most))
    least = max(mean.lower, 0.0)
    return Interval(max(least - math.sqrt(2 * c * least), 0.0), most)


def trace_between(
    mean: Interval[float], probes: int, risk: float, n: int, eigenvalues: Interval[float]
) -> Interval[float]:
    """The same for any B of order n, through both B − least and greatest − B.

    A probe misses the traces of all three by the same amount, and the theorem sees only the entries
    off the diagonal. So the two intervals fail together, and need not share the risk.
    """
    least, greatest = eigenvalues
    norm = greatest - least
    rounding = TERM_ARITHMETIC * n * max(-least, greatest)
    lower, upper = mean.widened(rounding)
    shifted = Interval(lower - n * least, upper - n * least)
    mirrored = Interval(n * greatest - upper, n * greatest - lower)
    above, below = (
        trace_from_sample(of_B, probes, risk, norm=norm, most=n * norm)
        for of_B in (shifted, mirrored)
    )
    lower = max(n * least + above.lower, n * greatest - below.upper)
    upper = min(n * least + above.upper, n * greatest - below.lower)
    return Interval(lower, upper).widened(rounding)
