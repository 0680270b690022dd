"""The two ways in which bounds are held, and the way from each to `Bounds`, rounded outwards.

Walks can overflow a float, so their bounds are logarithms. Other measures keep plain values, which
may be negative, and which stay exact: exp(log 17) is not 17. Only `certificates.py` may use
them to make `Bounds`.
"""

import math
import sys
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from gpunet.backends import Floats
from gpunet.graph.bounds import Bounds
from gpunet.linalg.interval import Interval
from gpunet.linalg.rounding import LOG_ERROR, log_of, rounded_outwards

LARGEST_FLOAT = sys.float_info.max


@dataclass(frozen=True)
class Logarithms:
    """Of values that are not negative."""

    def outwards(self, bounds: Interval) -> Interval:
        """With room for the last roundings of whoever computed them."""
        return rounded_outwards(np, bounds)

    def between(self, bounds: Interval) -> Floats:
        """An estimate in each interval."""
        return estimate_between(np, bounds)

    def highest_tie(self, lower: Floats, rtol: float) -> Floats:
        """The greatest that is within rtol of each."""
        return lower + math.log1p(rtol)

    def as_bounds(self, bounds: Interval, value: Floats, *, converged: bool) -> Bounds:
        """The intervals as users get them."""
        return from_logs(np, bounds, value, converged=converged)


@dataclass(frozen=True)
class Plain:
    """Values of either sign, in a unit that is a power of 2. The methods are `Logarithms`'."""

    unit: float = 1.0

    def outwards(self, bounds: Interval) -> Interval:
        """They were rounded outwards as they were formed."""
        return bounds

    def between(self, bounds: Interval) -> Floats:
        """The middle, or the point nearest to 0 where an end is infinite."""
        lower, upper = bounds
        is_finite = np.isfinite(lower) & np.isfinite(upper)
        with np.errstate(invalid="ignore"):
            return np.where(is_finite, lower / 2 + upper / 2, 0.0).clip(lower, upper)

    def highest_tie(self, lower: Floats, rtol: float) -> Floats:
        """The greatest that is within rtol of each."""
        with np.errstate(over="ignore"):
            return np.minimum(lower * np.where(lower < 0, 1 - rtol, 1 + rtol), LARGEST_FLOAT)

    def as_bounds(self, bounds: Interval, value: Floats, *, converged: bool) -> Bounds:
        """The intervals as users get them."""
        log_unit = np.full(len(value), math.log(self.unit))
        ends = (value, 0), (bounds.lower, -1), (bounds.upper, 1)
        plain = [self._times_unit(x, outwards) for x, outwards in ends]
        logs = [signed_exp(x, log_unit, outwards)[1] for x, outwards in ends]
        return Bounds(plain[0], plain[1], plain[2], logs[0], logs[1], logs[2], converged)

    def _times_unit(self, x: Floats, outwards: int) -> Floats:
        """The product is exact, unless it leaves the normal floats."""
        with np.errstate(over="ignore"):
            product = x * self.unit
            is_rounded = product / self.unit != x
        if outwards == 0:
            return product
        return np.where(is_rounded, np.nextafter(product, outwards * np.inf), product)


ValueScale = Logarithms | Plain
LOGARITHMS = Logarithms()


def estimate_between(xp: ModuleType, logs: Interval) -> Floats:
    """Between two logs. Where they are far apart, the Gauss rule below is the better guess."""
    lower, upper = logs
    nearest_upper = xp.minimum(upper, lower + 1)
    return xp.where(upper < lower + 1, lower / 2 + nearest_upper / 2, lower)


def from_logs(
    xp: ModuleType, logs: Interval, value: Floats, *, converged: bool, confidence: float = 1.0
) -> Bounds:
    """From logarithms that have been rounded outwards."""
    plain = _exp(xp, value, 0), _exp(xp, logs.lower, -1), _exp(xp, logs.upper, 1)
    return Bounds(*plain, value, logs.lower, logs.upper, converged, confidence=confidence)


def _exp(xp: ModuleType, logs: Floats, outwards: int) -> Floats:
    """The exponential, rounded down for −1 and up for 1. Libraries err by a float; this steps two.

    So a lower bound that overflows is the largest float, and an upper bound that underflows is
    still above zero.
    """
    with np.errstate(over="ignore"):
        result = xp.exp(logs)
        if outwards == 0:
            return result
        target = np.inf if outwards > 0 else 0.0
        stepped = xp.nextafter(xp.nextafter(result, target), target)
    if outwards < 0:
        stepped = xp.where(result == np.inf, LARGEST_FLOAT, stepped)
    is_exact = (logs == 0) | (logs == -np.inf)
    return xp.where(is_exact, result, stepped)


def signed_exp(x: Floats, log_unit: Floats, outwards: int) -> tuple[Floats, Floats]:
    """x·exp(log_unit) and its logarithm, which is NaN below 0, rounded towards `outwards`."""
    log_size = log_of(np, np.abs(x))
    growth = outwards * np.sign(x)  # 1 where rounding outwards makes the size larger
    with np.errstate(invalid="ignore", over="ignore"):
        margin = LOG_ERROR * (np.abs(log_size) + np.abs(log_unit))
        logs = log_size + log_unit + np.where(margin < np.inf, growth * margin, 0.0)
    logs = np.where(x == 0, -np.inf, logs)
    sizes = np.select(
        [growth > 0, growth < 0], [_exp(np, logs, 1), _exp(np, logs, -1)], _exp(np, logs, 0)
    )
    return np.where(x < 0, -sizes, sizes), np.where(x < 0, np.nan, logs)
