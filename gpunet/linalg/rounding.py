"""What floating point may do to a bound, and the arithmetic on logarithms that allows for it.

**Proofs rest on every constant in this file.** Change one only with its argument in docs/proofs.md.
The numbers that tune speed are in `costs.py` and `algorithms/tuning.py`.

Each sum gets its worst-case error. A Lanczos run is taken to err as if A had changed by the share
`Operator.rounding` of each entry, and by `NEGLIGIBLE` in norm.
"""

import math
from types import ModuleType

import numpy as np

from gpunet.backends import Floats
from gpunet.backends.contract import MAX_ROUNDINGS
from gpunet.backends.sums import long_sum
from gpunet.linalg.interval import Interval

UNIT_ROUNDOFF = 2.0**-53
SMALLEST_FLOAT = math.ulp(0.0)

# Against a matrix whose largest entry is 1. The square of a smaller norm may underflow, so a
# Lanczos run ends there, and every bound allows for a change of this size in A.
NEGLIGIBLE = 1e-140

# The error of exp, of log, and of a few sums of their results, relative to the logarithm.
LOG_ERROR = 8 * UNIT_ROUNDOFF

STEP_ARITHMETIC = 64 * UNIT_ROUNDOFF  # the roundings of a Lanczos step, beside those of its sums
TERM_ARITHMETIC = 16 * UNIT_ROUNDOFF  # the same of a term of a series, or of a row of T in a rule
LONGEST_LOCAL_SUM = 2**15  # terms; a local step adds them one by one

# Keeps a bound above a Ritz value that rounding carried past its eigenvalue; against the norm of T.
CLEARANCE = 2e-12
POLE_CLEARANCE = 1e-10  # of αρ from 1
# No bound on a spectrum is lower. Beside a largest entry of 1, its square is far from underflow.
LEAST_BOUND = 1e-40
FAILURE_CHANCE = 5e-10  # that any bound from random vectors is wrong, in one call

# A term of a plain series is scaled to below 1 at every check, and grows by at most MAX_GROWTH in a
# step. So underflow changes an entry by far less than FLOOR, which each step adds.
TERMS_PER_CHECK = 8
MAX_GROWTH = 2.0**30
FLOOR = 2.0**-760

# No entry of a Perron vector falls by more than GREATEST_FALL in a step, or lies below LEAST_ENTRY
# when it is measured. Underflow then moves a ratio by less than RATIO_LOSS.
GREATEST_FALL = 2.0**-30
LEAST_ENTRY = 2.0**-250
RATIO_LOSS = 2.0**-700


def sum_rounding(terms: int) -> float:
    """The most that a backend's sum of so many products errs, against the sum of their sizes."""
    return min(terms, MAX_ROUNDINGS) * UNIT_ROUNDOFF


def step_rounding(product_rounding: float, n: int) -> float:
    """That of a Lanczos step: its product, and its two sums down a column of n, for α and β²."""
    return STEP_ARITHMETIC + product_rounding + 2 * sum_rounding(n)


def log_of(xp: ModuleType, x: Floats) -> Floats:
    """Log x, and −inf wherever x is not positive. NaN stays NaN."""
    return xp.where(x <= 0, -np.inf, xp.log(xp.maximum(x, SMALLEST_FLOAT)))


def log_sum(xp: ModuleType, logs: Floats) -> Floats:
    """Log Σ exp(logs) along the first axis, which must not be empty."""
    largest = logs.max(axis=0)
    shift = xp.where(xp.isfinite(largest), largest, 0.0)
    with np.errstate(over="ignore"):  # only beside an infinite term
        return log_of(xp, long_sum(xp, xp.exp(logs - shift))) + shift


def log_total(xp: ModuleType, terms: Interval[Floats]) -> Interval[Floats]:
    """From bounds on the logarithms of some terms, bounds on that of their sum."""
    if not len(terms.lower):
        return Interval(xp.full((), -np.inf), xp.full((), -np.inf))
    margin = sum_rounding(len(terms.lower)) + LOG_ERROR * math.log2(2 * len(terms.lower))
    return rounded_outwards(xp, terms.map(lambda logs: log_sum(xp, logs)).widened(margin))


def rounded_outwards(xp: ModuleType, logs: Interval[Floats]) -> Interval[Floats]:
    """Around any numbers that these logarithms may be the rounded form of."""
    return Interval(rounded_down(xp, logs.lower), rounded_up(xp, logs.upper))


def rounded_down(xp: ModuleType, logs: Floats) -> Floats:
    """Below any number that these logarithms may be the rounded form of. 0 and ±inf are exact."""
    return logs * xp.where(logs > 0, 1 - LOG_ERROR, 1 + LOG_ERROR)


def rounded_up(xp: ModuleType, logs: Floats) -> Floats:
    """The counterpart of `rounded_down`."""
    with np.errstate(over="ignore"):
        return logs * xp.where(logs > 0, 1 + LOG_ERROR, 1 - LOG_ERROR)
