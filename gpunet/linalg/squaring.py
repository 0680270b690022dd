"""f(B) of a small non-negative matrix, by repeated squaring in `Wide` numbers.

Every entry keeps its relative accuracy, and the work grows only with the logarithm of βρ or of
1/(1 − αρ). So this reaches what the power series would need millions of terms for. It is dense,
runs on the host, and is for components of at most `MAX_NODES` nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import blas
from gpunet.linalg.exponentials import TAYLOR_DEGREE, taylor_polynomial
from gpunet.linalg.rounding import UNIT_ROUNDOFF
from gpunet.linalg.wide import Wide

MAX_NODES = 512  # each matrix then takes 4 MB
MAX_SQUARINGS = 48  # each doubles the rounding error, so more would leave no digit
PLAIN_RANGE = 900  # binary orders below 1, which leaves room for the factorials

# The work in one wide product, in the unit of `costs.py`.
CALL_COST = 150_000
ENTRY_COST = 80
MULTIPLY_COST = 0.15


class DenseFunction(NamedTuple):
    """f(B), whose entries' logarithms are off by at most `rounding`."""

    matrix: Wide
    rounding: float


def product_cost(n: int) -> float:
    """The work in one product of wide matrices of this order."""
    return CALL_COST + ENTRY_COST * n**2 + MULTIPLY_COST * n**3


@blas.on_all_cores()
def exponential(B: Wide, radius_bound: float) -> DenseFunction:
    """(Taylor polynomial of B/N)ᴺ.

    With C = n − 1 + ρ(B) and degree m, it falls short of exp(B) by a share of at most
    C·(C/N)ᵐ/(m + 1)! in every entry (Shao, Gao and Xue, 2014). Here N ≥ C, so that is below N units
    of roundoff.
    """
    n = len(B.mantissa)
    squarings = math.ceil(math.log2(n + radius_bound))
    E = _taylor_polynomial(B.scaled(1.0, -squarings))
    for done in range(squarings):
        progress.report("Squaring a small matrix", done, squarings)
        E = E @ E
    # A walk has some N steps, each with the error of one product, and the squarings add N more.
    # The factor 2 on top covers the few walks that are longer.
    return DenseFunction(E, 4 * 2.0**squarings * _product_rounding(n))


def _taylor_polynomial(B: Wide) -> Wide:
    """By Horner's rule, with ρ(B) ≤ 1. Plain floats do if no term can leave their range."""
    least_exponent = np.min(B.exponent, where=B.mantissa > 0, initial=0)
    if least_exponent * TAYLOR_DEGREE > -PLAIN_RANGE and B.exponent.max() <= 1:
        plain = B.in_units_of(np.zeros(1))
        return Wide.of(np, taylor_polynomial(np, plain[None])[0])
    identity = Wide.of(np, np.eye(len(B.mantissa)))
    E = identity
    for degree in range(TAYLOR_DEGREE, 0, -1):
        E = identity + B.scaled(1 / degree) @ E
    return E


@blas.on_all_cores()
def resolvent(B: Wide) -> DenseFunction | None:
    """(I + B)(I + B²)(I + B⁴)...

    Let S be the sum of the first N powers, and P = Bᴺ. If PS ≤ ηS in every entry, then the whole
    sum (I + P + P² + ...)S is at most S/(1 − η). The same η weighs the rounding error of P, which
    is that of N products.
    """
    n = len(B.mantissa)
    total = Wide.of(np, np.eye(n))
    power = B
    rounding = 0.0
    for squarings in range(MAX_SQUARINGS):
        progress.report("Squaring a small matrix")
        added = power @ total
        log_shares = added.log() - np.where(added.mantissa > 0, total.log(), 0.0)
        share = math.exp(min(float(log_shares.max()), 0.0))
        if share < UNIT_ROUNDOFF:
            return DenseFunction(total, rounding + 4 * UNIT_ROUNDOFF)
        rounding += (1 + 2.0 ** (squarings + 1) * share) * _product_rounding(n)
        total = total + added
        power = power @ power
    return None


def _product_rounding(n: int) -> float:
    return (n + 8) * UNIT_ROUNDOFF
