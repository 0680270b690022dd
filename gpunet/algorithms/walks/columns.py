"""One product f(A)v, and the measure that is made of it."""

import math
from abc import ABC, abstractmethod

import numpy as np

from gpunet.algorithms.walks.function import ScaledFunction
from gpunet.backends import Floats
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import LOG_ERROR, log_of, log_total, rounded_outwards
from gpunet.linalg.series import Reference


class Column(ABC):
    """f(A)v for the source's axis vector v, or, without a source, f(A)1 over its own sum.

    Attributes:
        v: The vector.
        length: Its length.
        reached: The mask of the nodes that a walk from v can reach.
        steps: The Lanczos steps taken so far.
    """

    def __init__(self, f_of_A: ScaledFunction, source: int | None) -> None:
        xp = f_of_A.xp
        n = f_of_A.A.n
        self.f_of_A = f_of_A
        self.source = source
        self.steps = 0
        self.reached = xp.ones(n, dtype=bool)
        if source is None:
            self.v = xp.ones(n)
            self.length = math.sqrt(n)
            self._log_divisor = Interval(0.0, math.inf)  # the sum is at least 1
        else:
            self.v = xp.zeros(n)
            self.v[source] = 1.0
            self.length = 1.0
            self._log_divisor = Interval(0.0, 0.0)

    @abstractmethod
    def log_bounds(self, reference: Reference, rtol: float) -> tuple[Interval, Floats]:
        """Bounds on the measure, within rtol of the reference where possible, and its values."""

    def as_measure(self, logs: Interval) -> Interval:
        """From bounds on log f(A)v to bounds on the logarithm of the measure."""
        xp = self.f_of_A.xp
        logs = Interval(xp.maximum(logs.lower, log_of(xp, self.v)), logs.upper)  # the empty walk
        if self.source is None:
            lower, upper = rounded_outwards(xp, logs)
            least, greatest = self._log_divisor.stretched(LOG_ERROR)
            logs = Interval(lower - greatest, xp.minimum(upper - least, 0.0))
        return logs.map(lambda ends: xp.where(self.reached, ends, -np.inf))

    def _tighten_divisor(self, total: Interval) -> None:
        least, greatest = self._log_divisor
        self._log_divisor = Interval(
            max(least, float(total.lower)), min(greatest, float(total.upper))
        )

    def _divide_by_sum_of(self, logs: Interval) -> None:
        """Without a source, bounds on all entries also bound the divisor."""
        if self.source is None:
            self._tighten_divisor(log_total(self.f_of_A.xp, logs))
