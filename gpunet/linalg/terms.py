"""The terms of the power series of f(B)v, for B and v without negative entries.

    t_0 = v,    t_k = r_k·B·t_{k−1},    where r_k = f.term_ratio(k) never rises with k.

No term is negative, so nothing cancels, and each step errs by a share of each entry. Only underflow
can lose more. `plain_terms` keeps track of that, and in `wide_terms` there is none.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import Floats, Mask
from gpunet.backends.contract import OF_PRODUCT, OF_Z
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator
from gpunet.linalg.rounding import FLOOR, TERMS_PER_CHECK, UNIT_ROUNDOFF
from gpunet.linalg.wide import Wide, WideMatrix

# The work in one wide term, in the unit of `costs.py`.
WIDE_CALL_COST = 80_000
WIDE_ENTRY_COST = 15

EXCESS_PER_FLOOR = 4  # underflow may round up too, and the series of the floors is itself rounded


class Terms(NamedTuple):
    """The logarithms of the sum of the terms before t_k, and at least that of t_k."""

    k: int
    total: Interval
    term: Floats


def products_per_term(A: Operator) -> int:
    """Those that `plain_terms` takes."""
    return 1 if A.is_symmetric else 2


def plain_terms(
    A: Operator,
    f: Function,
    factor: float,
    radius_bound: float,
    v: Floats,
    within: Mask,
    max_terms: int,
    share: float,
) -> Iterator[Terms]:
    """For B = factor·A, at the speed of a product. They end once more would teach nothing.

    A term that underflows now can matter later. So each step adds FLOOR, which puts the series
    above the true one, and a series of those floors alone bounds by how much.

    Args:
        A: Neither its norm nor 1 times the factor is above MAX_GROWTH.
        f: The function, with the scale 1.
        factor: From A to B.
        radius_bound: At least that of B within the mask.
        v: The vector.
        within: Whole components that hold v.
        max_terms: The most to take.
        share: Until the term is below this share of the sum, only the last one is given.
    """
    xp = A.xp
    floors = xp.where(within, FLOOR, 0.0).reshape(-1, 1)
    exponent = math.frexp(float(v.max()))[1]  # the terms are in units of 2^exponent
    raised = _Series(A, factor, xp.ldexp(v, np.int32(-exponent)).reshape(-1, 1) + floors, floors)
    of_floors: _Series | _Lengths = _Lengths(A, radius_bound)
    if not A.is_symmetric:  # then the radius does not bound how fast a length grows
        of_floors = _Series(A, factor, floors.copy(), floors)
    total = excess = Wide.of(xp, xp.zeros(1))
    log_largest = -math.inf

    for first in range(0, max_terms, TERMS_PER_CHECK):
        progress.report("Summing walks")
        k = min(first + TERMS_PER_CHECK, max_terms)
        ratios = [f.term_ratio(step + 1) for step in range(first, k)]
        log_largest = max(log_largest, math.log(raised.largest) + exponent * math.log(2))
        total += Wide.of(xp, raised.sum_and_advance(ratios), exponent)
        excess += Wide.of(xp, EXCESS_PER_FLOOR * of_floors.sum_and_advance(ratios), exponent)

        is_last = k == max_terms or 2 * EXCESS_PER_FLOOR * of_floors.largest > raised.largest
        log_term = math.log(raised.largest) + exponent * math.log(2)
        if is_last or log_term <= log_largest + math.log(share * k):
            terms = Terms(k, _less_excess(total, excess), Wide.of(xp, raised.term, exponent).log())
            yield terms
            if is_last or (terms.term <= terms.total.upper + math.log(UNIT_ROUNDOFF / k**2)).all():
                return
        shift = math.frexp(raised.largest)[1]
        exponent += shift
        raised.rescale(2.0**-shift)
        of_floors.rescale(2.0**-shift)


def wide_terms(
    ledger: Ledger, B: WideMatrix, f: Function, v: Floats, max_terms: int
) -> Iterator[Terms]:
    """With an exponent for each entry, so that none leaves the range of a float."""
    total = term = Wide.of(B.backend.xp, v)
    for k in range(1, max_terms + 1):
        ledger.charge(1, wide_term_cost(B.nnz, B.n))
        term = (B @ term).scaled(f.term_ratio(k))
        if k % TERMS_PER_CHECK == 0 or k == max_terms:
            progress.report("Summing walks")
            log_total = total.log()
            yield Terms(k, Interval(log_total, log_total), term.log())
        total = total + term


def wide_term_cost(nnz: float, n: int) -> float:
    """The work in one term of `wide_terms`."""
    return WIDE_CALL_COST + WIDE_ENTRY_COST * (nnz + 4 * n)


class _Series:
    """The recurrence t ← r·factor·A·t + floors.

    Attributes:
        largest: The largest entry of the term.
    """

    def __init__(self, A: Operator, factor: float, start: Floats, floors: Floats) -> None:
        self._A = A
        self._factor = factor
        self._column = start
        self._floors = floors
        self.largest = float(start.max())

    @property
    def term(self) -> Floats:
        return self._column[:, 0]

    def sum_and_advance(self, ratios: list[float]) -> Floats:
        """Take a step for each ratio. Returns the sum of the terms that the steps began from."""
        A = self._A
        total = A.backend.block(A.n, 1)
        spare = A.backend.block(A.n, 1)
        one = A.xp.ones(1)
        scales = np.zeros((len(ratios), 3, 1))
        scales[:, OF_PRODUCT, 0] = self._factor * np.array(ratios)
        scales[:, OF_Z] = 1.0
        for step_scales in A.backend.asarray(scales):
            A.backend.update(self._column, total, one)
            A.product(self._column, self._floors, spare, step_scales)
            self._column, spare = spare, self._column
        self.largest = float(self._column.max())
        return total[:, 0]

    def rescale(self, factor: float) -> None:
        self._column *= factor
        self.largest *= factor


class _Lengths:
    """For a symmetric matrix, bounds on the lengths of the series of floors, with no product."""

    def __init__(self, A: Operator, radius_bound: float) -> None:
        self._xp = A.xp
        self._radius_bound = radius_bound
        self._floor = FLOOR * math.sqrt(A.n)
        self.largest = self._floor

    def sum_and_advance(self, ratios: list[float]) -> Floats:
        total = 0.0
        for ratio in ratios:
            total += self.largest
            self.largest = ratio * self._radius_bound * self.largest + self._floor
        return self._xp.full(1, total)

    def rescale(self, factor: float) -> None:
        self.largest *= factor


def _less_excess(total: Wide, excess: Wide) -> Interval:
    """The logarithms of total − excess, and of the total."""
    xp = total.xp
    log_total = total.log()
    exponent = xp.maximum(total.exponent, excess.exponent)
    rest = xp.maximum(total.in_units_of(exponent) - excess.in_units_of(exponent), 0.0)
    return Interval(xp.minimum(Wide.of(xp, rest, exponent).log(), log_total), log_total)
