"""What floating point may do to a bound, and the arithmetic on logarithms that allows for it.

Sums of non-negative terms get their worst-case error. A Lanczos step gets a model: it errs as if A
had changed by the share `Operator.rounding` of each entry, and by `NEGLIGIBLE` in norm.
"""

import math
from types import ModuleType

import numpy as np

from gpunet.backends import Floats
from gpunet.backends.contract import MAX_ROUNDINGS
from gpunet.backends.sums import long_sum

UNIT_ROUNDOFF = 2.0**-53
SMALLEST_FLOAT = math.ulp(0.0)

# Against a matrix whose largest entry is 1. The square of a smaller norm may underflow, so a
# Lanczos run ends there, and every bound allows for a change of this size in A.
NEGLIGIBLE = 1e-140

# The error of exp, of log, and of a few sums of their results, relative to the logarithm.
LOG_ERROR = 8 * UNIT_ROUNDOFF


def sum_rounding(terms: int) -> float:
    """The most that a backend's sum of so many products errs, against the sum of their sizes."""
    return min(terms, MAX_ROUNDINGS) * UNIT_ROUNDOFF


def log_sum_rounding(terms: int) -> float:
    """The most that `log_sum` errs, beside the share `LOG_ERROR` of its result."""
    return sum_rounding(terms) + LOG_ERROR * math.log2(2 * terms)


def log_of(xp: ModuleType, x: Floats) -> Floats:
    """Log x, and −inf wherever x is not positive. NaN stays NaN."""
    return xp.where(x <= 0, -np.inf, xp.log(xp.maximum(x, SMALLEST_FLOAT)))


def log_sum(xp: ModuleType, logs: Floats) -> Floats:
    """Log Σ exp(logs) along the first axis, which must not be empty."""
    largest = logs.max(axis=0)
    shift = xp.where(xp.isfinite(largest), largest, 0.0)
    with np.errstate(over="ignore"):  # only beside an infinite term
        return log_of(xp, long_sum(xp, xp.exp(logs - shift))) + shift


def rounded_down(xp: ModuleType, logs: Floats) -> Floats:
    """Below any number that these logarithms may be the rounded form of. 0 and ±inf are exact."""
    return logs * xp.where(logs > 0, 1 - LOG_ERROR, 1 + LOG_ERROR)


def rounded_up(xp: ModuleType, logs: Floats) -> Floats:
    """The counterpart of `rounded_down`."""
    with np.errstate(over="ignore"):
        return logs * xp.where(logs > 0, 1 + LOG_ERROR, 1 - LOG_ERROR)
