"""Powers and logarithms with the same bits on every machine, so that a seed fixes a graph.

Libraries differ in the last bit of `pow` and `log`. These use only what IEEE 754 fixes.
"""

import decimal
import math
from typing import Any

import numpy as np

from gpunet.backends import Array
from gpunet.backends.numpy.random import minus_log

LOG_2 = 0.6931471805599453


def log(n: float) -> float:
    return float(decimal.Context(prec=30).ln(decimal.Decimal(n))) if n else 0.0


def rate(p: float) -> float:
    """−log(1 − p)."""
    exact = decimal.Context(prec=400 if p < 1e-20 else 50)
    return math.inf if p >= 1 else -float(exact.ln(exact.subtract(1, decimal.Decimal(p))))


def exp(xp: Any, x: Array) -> Array:
    x = x.clip(-760, 700)
    twos = xp.rint(x / LOG_2)
    rest, series = x - twos * LOG_2, 1.0
    for degree in range(14, 0, -1):
        series = 1 + series * rest * (1 / degree)
    return xp.ldexp(series, twos.astype(np.int32))


def power(xp: Any, x: Array, exponent: float) -> Array:
    """x to the given power, for x from 0 to 1."""
    size = xp.where(x < 1, minus_log(*xp.frexp(x)), 0.0)
    return xp.where(x > 0, exp(xp, -exponent * size), 0.0)


def falling(count: int, exponent: float) -> np.ndarray:
    """Proportional to k^−exponent for k = 1, ..., count; the largest is 1."""
    k = np.arange(1.0, count + 1)
    return power(np, 1 / k if exponent >= 0 else k / count, abs(exponent))
