"""f(B)v as a sum of walks, for B and v without negative entries. All bounds here are logarithms.

It takes some ten times the products of a Lanczos run, but needs no symmetry, and every entry keeps
its digits however small it is beside f(ρ). There are three ways to take it, tried by price:

- The power series in plain floats, over any operator.
- The same in wide numbers, where an entry or a weight leaves the range of a float.
- Repeated squaring, on a small component, where the series is too long.

Three rules bound all that grows from the term t_k, entry by entry. docs/proofs.md derives them.

- If t_k ≤ η·(t_0 + ... + t_{k−1}), it is at most ηk times the whole sum.
- If B is symmetric, it is shorter than a geometric series in the spectral radius.
- It is at most max(t_k)·f(B)1. This needs no walk to have arrived yet, so it suits a deep graph.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from types import ModuleType

import numpy as np

from gpunet.backends import Floats, Mask
from gpunet.linalg import squaring
from gpunet.linalg.abilities import WithEntries
from gpunet.linalg.functions import Function
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import Operator
from gpunet.linalg.rounding import LOG_ERROR, MAX_GROWTH, TERM_ARITHMETIC, UNIT_ROUNDOFF
from gpunet.linalg.terms import Terms, plain_terms, products_per_term, wide_term_cost, wide_terms
from gpunet.linalg.wide import Scale, Wide, WideMatrix

# From the logarithms of all entries, that of the entry which the tolerance is relative to.
Reference = Callable[[Floats], Floats | float]
Enclosures = Iterator[tuple[Interval, float]]  # bounds but for rounding, and what that may add

MAX_TERMS = 50_000
ROUGH_RADIUS = 4  # without symmetry, a series may be so many times shorter than its radius says
MAX_PLAIN_LOG = 500  # a plain series may fail where f(ρ) is beyond exp of this
TERMS_BEFORE_ROW_SUMS = 16  # a shorter series ends sooner than that of f(B)1 would
ROW_SUMS_RTOL = 0.5
LEAST_SHARE = 1e-12  # of the sum: a term below it may be below the allowance for rounding
LOG_OF_ZERO = -1e300  # where two logarithms are subtracted


class WalkSums:
    """f(B)v for B = scale·unit·A, and for a number of vectors v that is known in advance.

    Args:
        A: Without negative entries. Only one that lists them can have wide numbers or be squared.
        f: The function, with the scale 1.
        scale: β or α.
        radius_bound: At least that of B, on the components that the vectors touch. It may be inf.
        count: How many vectors there will be.
        max_terms: The most terms of a series.
        most_squared: The most nodes whose matrix may be squared.

    Attributes:
        allowance: The part of the last intervals' widths that is there for rounding.
    """

    def __init__(
        self,
        A: Operator,
        f: Function,
        scale: Scale,
        radius_bound: float,
        count: int = 1,
        *,
        max_terms: int = MAX_TERMS,
        most_squared: int = squaring.MAX_NODES,
    ) -> None:
        self._A = A
        self._f = f
        self._scale = scale
        self._radius_bound = radius_bound
        self._vectors_left = count
        self._max_terms = min(max_terms, MAX_TERMS)
        self._most_squared = most_squared if isinstance(A, WithEntries) else 0
        self._part: _Part | None = None
        self.allowance = 0.0

    def price(self) -> float:
        """About the work for all the vectors that are left; inf if no way would end."""
        A = self._A
        series_price = self._plain_price()
        if series_price < math.inf and self._f.log(self._radius_bound) > MAX_PLAIN_LOG:
            series_price *= 1 + wide_term_cost(A.size, 0) / A.cost(1)
        return min(series_price, self._squaring_price(self._radius_bound, A.n))

    def enclose(
        self, v: Floats, rtol: float, reference: Reference | None = None, only: int | None = None
    ) -> Interval:
        """Bounds on every entry, within rtol of its own value or of the reference, if possible.

        With `only`, the other entries may stay wide.
        """
        xp = self._A.xp
        within = self._A.reach(v > 0)
        known = Interval(xp.full(len(v), -np.inf), xp.where(within, np.inf, -np.inf))
        best = known
        share = max(rtol, LEAST_SHARE) if only is None else 1.0
        with suppress(WorkLimitReached):
            for found, rounding in self._enclosures(v, within, share):
                lower, upper = found.intersected(known)
                margins = [rounding + LOG_ERROR * (1 + _size_of(xp, x)) for x in (lower, upper)]
                best = best.intersected(Interval(lower - margins[0], upper + margins[1]))
                self.allowance = 4 * float(margins[1].max())
                size = lower if reference is None else xp.maximum(lower, reference(lower))
                slack = math.log(max(rtol / 8, rounding / 4))
                is_narrow = upper <= xp.logaddexp(lower, size + slack)
                if is_narrow.all() if only is None else is_narrow[only]:
                    break
        self._vectors_left = max(self._vectors_left - 1, 1)
        return best

    def _enclosures(self, v: Floats, within: Mask, share: float) -> Enclosures:
        """Ever better ones, by each way in turn."""
        A = self._A
        if self._plain_price() < self._squaring_price(self._radius_bound, A.n):
            max_terms = self._terms_allowed(products_per_term(A))
            factor = self._scale.times(A.unit)
            series = plain_terms(
                A, self._f, factor, self._radius_bound, v, within, max_terms, share
            )
            for terms in series:
                yield self._with_tail(terms, v, self._radius_bound)
                if terms.k == max_terms:  # then it was not underflow that stopped it
                    return
        if isinstance(A, WithEntries):
            if self._part is None or not (self._part.nodes == within).all():
                self._part = _Part(A, within, self._scale, self._radius_bound)
            yield from self._in_wide_numbers(self._part, v)

    def _in_wide_numbers(self, part: "_Part", v: Floats) -> Enclosures:
        ledger = self._A.ledger
        B = part.matrix
        series_price = self._series_price(part.radius_bound, wide_term_cost(B.nnz, B.n))
        squaring_price = self._squaring_price(part.radius_bound, B.n)
        if part.dense is None and squaring_price < series_price:
            ledger.charge(B.n * squaring_products(self._f, part.radius_bound, B.n), squaring_price)
            part.dense = self._f.of_dense(B.dense_on_host(), part.radius_bound)

        if part.dense is not None:
            weights = ledger.backend.to_host(v[part.nodes])
            support = np.flatnonzero(weights)
            column = part.dense.matrix[:, support] @ Wide.of(np, weights[support, None])
            logs = part.among_all(ledger.backend.asarray(column.log()[:, 0]))
            yield Interval(logs, logs), part.dense.rounding + (B.n + 2) * UNIT_ROUNDOFF
        elif series_price < math.inf:
            series = wide_terms(ledger, B, self._f, v[part.nodes], self._terms_allowed(1))
            for k, total, term in series:
                terms = Terms(k, total.map(part.among_all), part.among_all(term))
                yield self._with_tail(terms, v, part.radius_bound)

    def _with_tail(self, terms: Terms, v: Floats, radius_bound: float) -> tuple[Interval, float]:
        """The least that the three rules give. Factors of 2 cover the rounding of the term."""
        A = self._A
        xp = A.xp
        k, (lower, total), term = terms
        log_largest = float(term.max()) + math.log(2)
        upper = xp.full(A.n, np.inf)

        log_growth = float((term - xp.maximum(total, LOG_OF_ZERO)).max()) + math.log(2 * k)
        if log_growth < -math.log(2):  # then g/(1 − g) ≤ 2g
            upper = total + math.log1p(2 * math.exp(log_growth))

        ratio = radius_bound * self._f.term_ratio(k + 1)
        if A.is_symmetric and ratio < 1:
            tail = log_largest + math.log(math.sqrt(A.n) / (1 - ratio))
            upper = xp.minimum(upper, xp.logaddexp(total, tail))

        is_long = k > TERMS_BEFORE_ROW_SUMS and log_largest > -math.inf
        if not A.is_symmetric and is_long and not (v == 1).all():
            upper = xp.minimum(upper, xp.logaddexp(total, log_largest + self._log_row_sums))
        return Interval(lower, upper), (k + 1) * (A.product_rounding + TERM_ARITHMETIC)

    @cached_property
    def _log_row_sums(self) -> Floats:
        """At least those of f(B)."""
        return self.enclose(self._A.xp.ones(self._A.n), ROW_SUMS_RTOL).upper

    def _terms_allowed(self, products_each: int) -> int:
        return int(min(self._max_terms, self._A.ledger.matvecs_left / products_each))

    def _series_price(self, radius_bound: float, term_cost: float) -> float:
        """It is inf if the series would give no upper bound in time."""
        terms = self._f.series_length(radius_bound)
        if self._A.is_symmetric:
            has_tail = radius_bound * self._f.term_ratio(max(self._terms_allowed(1), 1)) < 1
            can_end = has_tail and terms <= MAX_TERMS
        else:
            can_end = terms <= ROUGH_RADIUS * MAX_TERMS
        return self._vectors_left * terms * term_cost if can_end else math.inf

    def _plain_price(self) -> float:
        A = self._A
        if self._scale.times(A.unit) * max(A.norm, 1) > MAX_GROWTH:
            return math.inf
        return self._series_price(self._radius_bound, products_per_term(A) * A.cost(1))

    def _squaring_price(self, radius_bound: float, n: int) -> float:
        """A product of matrices counts as n products with a vector."""
        if self._part is not None and self._part.dense is not None and self._part.matrix.n == n:
            return 0.0
        products = squaring_products(self._f, radius_bound, n)
        if n > self._most_squared or n * products > self._A.ledger.matvecs_left:
            return math.inf
        return products * squaring.product_cost(n)


def squaring_products(f: Function, radius_bound: float, n: int) -> float:
    """About how many products of n × n matrices give f(B); inf if no digit would be left."""
    squarings = math.log2(f.series_length(radius_bound) + n)
    return f.dense_products(squarings) if squarings <= squaring.MAX_SQUARINGS else math.inf


class _Part:
    """Some whole components, with B in wide numbers, formed from the entries as they were given.

    Attributes:
        nodes: Their mask.
        radius_bound: At least that of B there.
        dense: f(B), once it has been formed.
    """

    def __init__(self, A: WithEntries, nodes: Mask, scale: Scale, radius_bound: float) -> None:
        self._xp = xp = A.xp
        self.nodes = nodes
        self.dense: squaring.DenseFunction | None = None
        given = A.restricted(nodes).entries
        self.matrix = WideMatrix(A.backend, given, scale)

        # A light component may have far less than the bound that was given: its largest row sum.
        log_norm = float((self.matrix @ Wide.of(xp, xp.ones(given.n))).log().max())
        norm = math.exp(log_norm) * (1 + 1e-6) + 1e-300 if log_norm < MAX_PLAIN_LOG else math.inf
        self.radius_bound = min(radius_bound, norm)

    def among_all(self, logs: Floats) -> Floats:
        """With the logarithm of 0 for every other node."""
        spread = self._xp.full(len(self.nodes), -np.inf)
        spread[self.nodes] = logs
        return spread


def _size_of(xp: ModuleType, logs: Floats) -> Floats:
    return xp.where(xp.isfinite(logs), xp.abs(logs), 0.0)
