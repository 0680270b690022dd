"""Both ends of the spectrum of any symmetric operator, from Lanczos runs on random vectors."""

import math

from gpunet._support import progress
from gpunet.backends.streams import Stream
from gpunet.linalg.interval import Interval
from gpunet.linalg.lanczos import Lanczos
from gpunet.linalg.operator import Operator
from gpunet.linalg.spectrum import RANDOM_STARTS, bound_by_chance, random_block

FIRST_STEPS = 16
MAX_STEPS = 10_000


class Extremes:
    """Two intervals that close in on the least and the greatest eigenvalue.

    Attributes:
        proved: Holds every eigenvalue, but for `FAILURE_CHANCE`.
        seen: The Ritz values' range, which the eigenvalues cover up to rounding.
        is_final: Whether more steps would be of no use, or are not allowed.
    """

    def __init__(self, A: Operator, known: Interval[float], seed: int | None) -> None:
        self._A = A
        self._stream = Stream(A.backend, seed, "extremes")
        self._run: Lanczos | None = None
        self.proved = known
        self.seen = Interval(math.inf, -math.inf)
        self.is_final = False

    @property
    def steps(self) -> int:
        """Those taken so far."""
        return self._run.steps if self._run else 0

    def advance(self) -> None:
        """Take some more steps."""
        progress.report("Bounding the spectrum")
        A = self._A
        if self._run is None:
            self._run = Lanczos(A, random_block(A, self._stream, RANDOM_STARTS))
        run = self._run
        run.advance(max(FIRST_STEPS, run.steps // 4))
        matrices, norms = run.tridiagonals()
        negated = [T.negated() for T in matrices]
        noise = A.rounding * A.norm
        greatest, above = bound_by_chance(A.host, matrices, norms, 1 / 2, noise)
        negated_least, below = bound_by_chance(A.host, negated, norms, 1 / 2, noise)

        self.seen = Interval(-negated_least, greatest)
        lower, upper = self.proved
        self.proved = Interval(max(lower, -below.value), min(upper, above.value))
        has_ended = all(T.size < run.steps for T in matrices)
        self.is_final = (above.is_final and below.is_final) or has_ended or run.steps >= MAX_STEPS
