"""f(A)v by its power series, for non-negative A and v.

It takes some ten times the products of a Lanczos run. But no term is negative, so every entry keeps
its relative accuracy, however small it is beside f of the spectral radius. The terms are

    t_0 = v,    t_k = r_k·A·t_{k−1},    where r_k = f.term_ratio(k) never rises with k.

A sum of d non-negative products errs by at most (d + 1) units of roundoff (Higham, 2002, section
3.1), so `rounding` here is a worst case and not a model.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats
from gpunet.backends.contract import OF_PRODUCT
from gpunet.linalg.functions import Function
from gpunet.linalg.operator import Operator
from gpunet.linalg.rounding import UNIT_ROUNDOFF, log_of
from gpunet.linalg.wide import Wide, WideMatrix

MAX_TERMS = 50_000
TERMS_PER_CHECK = 8

# What one term may lose to underflow, in length, against the largest entry of the sum at the last
# check. An entry of A or of the term may be lost whole, and terms grow between checks.
LOSS_PER_TERM = 1e-240

# The work in one wide term, in the unit of `Operator.work`.
WIDE_CALL_COST = 80_000
WIDE_ENTRY_COST = 15


class PartialSum(NamedTuple):
    """Entry by entry, f(A)v lies between the total and the total plus the remainder.

    Both are logarithms, and may be off by `rounding`.
    """

    total: Floats
    remainder: Floats | float
    rounding: float


def partial_sums(
    A: Operator, f: Function, radius_bound: float, v: Floats, max_terms: int
) -> Iterator[PartialSum]:
    """Ever better sums in plain floats. They end once underflow is all that is left in doubt.

    A term that is lost to underflow now can matter later, so what may have been lost is carried
    forward at the rate at which any term can grow. It can also round up, hence the lower bound
    gives it away too.
    """
    xp = A.xp
    exponent = math.frexp(float(v.max()))[1]  # the sums are in units of 2^exponent
    term = A.backend.block(A.n, 1)
    term[:, 0] = xp.ldexp(v, np.int32(-exponent))
    total = term.copy()
    spare = A.backend.block(A.n, 1)
    scales = xp.zeros((3, 1))
    one = xp.ones(1)
    term_loss = total_loss = LOSS_PER_TERM

    for k in range(1, max_terms + 1):
        scales[OF_PRODUCT].fill(f.term_ratio(k))
        A.product(term, spare, spare, scales)
        term, spare = spare, term
        A.backend.update(term, total, one)
        term_loss = term_loss * radius_bound * f.term_ratio(k) + LOSS_PER_TERM
        total_loss += term_loss
        if k % TERMS_PER_CHECK and k < max_terms:
            continue

        progress.report("Summing walks")
        shift = math.frexp(float(total.max()))[1]
        exponent += shift
        total *= 2.0**-shift
        term *= 2.0**-shift
        term_loss *= 2.0**-shift
        total_loss *= 2.0**-shift
        if total_loss > 1:
            return
        ratio = radius_bound * f.term_ratio(k + 1)
        if ratio < 1:
            # The later terms are shorter than a geometric series. Squares of so small a term could
            # underflow, so its length is taken from its largest entry.
            length = float(term.max()) * math.sqrt(A.n)
            tail = (length + term_loss) * ratio / (1 - ratio)
            log_unit = exponent * math.log(2)
            yield PartialSum(
                log_of(xp, total[:, 0] - total_loss) + log_unit,
                math.log(tail + 2 * total_loss) + log_unit,
                _rounding(k, A.longest_row),
            )
            if length <= term_loss:
                return


def wide_partial_sums(
    A: Operator, B: WideMatrix, f: Function, radius_bound: float, v: Floats, max_terms: int
) -> Iterator[PartialSum]:
    """Ever better sums of f(B)v, in which nothing underflows. `A` is charged for the products.

    The remainder has two bounds. One is the geometric series of `partial_sums`. The other needs no
    bound on the spectrum: if t_k ≤ η·(t_0 + ... + t_{k−1}) in every entry, then, as the ratios r
    never rise, all that grows from t_k is at most ηk·f(B)v.
    """
    xp = A.xp
    total = term = Wide.of(xp, v)
    for k in range(1, max_terms + 1):
        A.charge(1, wide_term_cost(len(B.columns), B.n))
        term = (B @ term).scaled(f.term_ratio(k))
        if k % TERMS_PER_CHECK == 0 or k == max_terms:
            progress.report("Summing walks")
            if (ratio := radius_bound * f.term_ratio(k + 1)) < 1:
                yield _with_remainder(total, term, k, ratio, _rounding(k, A.longest_row))
        total = total + term


def wide_term_cost(nnz: int, n: int) -> float:
    """The work in one term of `wide_partial_sums`."""
    return WIDE_CALL_COST + WIDE_ENTRY_COST * (nnz + 4 * n)


def _with_remainder(total: Wide, term: Wide, k: int, ratio: float, rounding: float) -> PartialSum:
    """The sum of the terms before `term`, which is t_k, with the lesser bound on the rest."""
    xp = total.xp
    log_total = total.log()
    log_term = term.log()
    # The factors 2 cover the rounding of the term.
    remainder = float(log_term.max()) + math.log(2 * math.sqrt(len(log_term)) / (1 - ratio))
    log_shares = log_term - xp.where(term.mantissa > 0, log_total, 0.0)
    log_growth = float(log_shares.max()) + math.log(2 * k)
    if log_growth < -math.log(2):  # then g/(1 − g) ≤ 2g
        entrywise = log_total + (log_growth + math.log(2))
        return PartialSum(log_total, xp.minimum(entrywise, remainder), rounding)
    return PartialSum(log_total, remainder, rounding)


def _rounding(terms: int, longest_row: int) -> float:
    return (terms + 1) * (longest_row + 8) * UNIT_ROUNDOFF
