"""Powers and logarithms with the same bits on every machine, so that a seed fixes a graph.

Libraries differ in the last bit of `pow` and `log`. These use only what IEEE 754 fixes.
"""

import decimal
import math
from types import ModuleType

import numpy as np

from gpunet.backends import Floats
from gpunet.backends.numpy.random import LOG_2, minus_log

# Outside these, exp is 0 or is about to overflow.
LEAST_LOG = -760
LARGEST_LOG = 700
TAYLOR_DEGREE = 14


def log(x: float) -> float:
    """The natural logarithm, and 0 for 0."""
    return float(decimal.Context(prec=30).ln(decimal.Decimal(x))) if x else 0.0


def minus_log_of_complement(p: float) -> float:
    """−log(1 − p)."""
    if p >= 1:
        return math.inf
    context = decimal.Context(prec=400 if p < 1e-20 else 50)  # digits enough for 1 − p
    return -float(context.ln(context.subtract(1, decimal.Decimal(p))))


def exp(xp: ModuleType, x: Floats) -> Floats:
    """2^k times Taylor's series of what is left of x."""
    x = x.clip(LEAST_LOG, LARGEST_LOG)
    k = xp.rint(x / LOG_2)
    rest = x - k * LOG_2
    series = 1.0
    for degree in range(TAYLOR_DEGREE, 0, -1):
        series = 1 + series * rest * (1 / degree)
    return xp.ldexp(series, k.astype(np.int32))


def power(xp: ModuleType, x: Floats, exponent: float) -> Floats:
    """The given power of each x from 0 to 1."""
    minus_log_x = xp.where(x < 1, minus_log(*xp.frexp(x)), 0.0)
    return xp.where(x > 0, exp(xp, -exponent * minus_log_x), 0.0)


def power_law_weights(count: int, exponent: float) -> Floats:
    """Proportional to k^−exponent for k = 1, ..., count; the largest is 1."""
    k = np.arange(1.0, count + 1)
    return power(np, 1 / k if exponent >= 0 else k / count, abs(exponent))
