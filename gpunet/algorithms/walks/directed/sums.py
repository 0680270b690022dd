"""f(B)v on a directed graph, for v ≥ 0, as a sum of walks. All bounds here are logarithms.

The terms are t_0 = v and t_k = r_k·B·t_{k−1}, and the ratios r never rise. Without symmetry the
spectrum does not bound what follows t_k, but two rules do, entry by entry:

- If t_k ≤ η·(t_0 + ... + t_{k−1}), then all that grows from t_k is at most ηk times the whole sum.
- It is at most max(t_k)·f(B)1. This needs no walk to have arrived yet, so it suits a deep graph.

The sum is taken in plain floats, then in wide numbers if underflow leaves it in doubt, or on few
nodes by squaring.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from types import ModuleType
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.walks.directed.function import DirectedFunction
from gpunet.backends import Csr, Floats, Mask, entries
from gpunet.linalg import series, squaring
from gpunet.linalg.operator import CALL_COST, WorkLimitReached, work_of
from gpunet.linalg.rounding import LOG_ERROR, UNIT_ROUNDOFF
from gpunet.linalg.series import TERMS_PER_CHECK
from gpunet.linalg.wide import Wide, WideMatrix

# From the logarithms of all entries, that of the entry which the tolerance is relative to.
Reference = Callable[[Floats], Floats | float]

# Between two checks a plain term starts below 1, and grows by at most the first factor in a step.
# So underflow changes an entry by far less than the second, which each step adds or takes away.
MAX_GROWTH = 2.0**30
FLOOR = 2.0**-760

FEW_TERMS = 64  # are tried even where squaring is cheaper, if the series looks so short
ROUGH = 0.5  # the relative width to which f(B)1 is taken, for the second rule


class Terms(NamedTuple):
    """The sum of the terms before t_k, from below and from above, and t_k from above."""

    k: int
    total_below: Floats
    total_above: Floats
    term: Floats


class DirectedSums:
    """Sums of walks on some nodes of the graph. Vectors have an entry for each of those alone.

    Args:
        matrix: The graph's matrix as given, or its transpose.
        within: The nodes.
        count: How many vectors there will be.

    Attributes:
        last_allowance: The part of the last intervals' widths that is there for rounding.
    """

    def __init__(
        self,
        function: DirectedFunction,
        matrix: Csr,
        within: Mask,
        count: int = 1,
        max_terms: int = series.MAX_TERMS,
    ) -> None:
        self._function = function
        self._f = function.f
        self._A = function.A
        self._backend = function.A.backend
        self._xp = function.xp
        self._matrix = matrix if within.all() else entries.keep_nodes(self._backend, matrix, within)
        self._radius_bound = function.radius_bound(within)
        self._count = count
        self._max_terms = min(function.options.max_steps or max_terms, series.MAX_TERMS)
        self.last_allowance = 0.0
        self._longest_row = self._backend.longest_row(self._matrix)
        self._dense: squaring.DenseFunction | None = None

    def enclose(
        self, v: Floats, rtol: float, reference: Reference | None = None, only: int | None = None
    ) -> tuple[Floats, Floats]:
        """Bounds on every entry, within rtol of its own value or of the reference, if possible.

        With `only`, the other entries may stay wide.
        """
        xp = self._xp
        lower = xp.full(len(v), -np.inf)
        upper = xp.full(len(v), np.inf)
        with suppress(WorkLimitReached):
            for below, above, rounding in self._enclosures(v):
                margin = rounding + LOG_ERROR * xp.abs(xp.where(xp.isfinite(above), above, 0.0))
                lower = xp.maximum(lower, _less(xp, below, rounding))
                upper = xp.minimum(upper, above + margin)
                self.last_allowance = 4 * float(margin.max())
                size = below if reference is None else xp.maximum(below, reference(below))
                slack = math.log(max(rtol / 8, rounding / 4))
                is_narrow = above <= xp.logaddexp(below, size + slack)
                if is_narrow.all() if only is None else is_narrow[only]:
                    break
        return lower, upper

    def _enclosures(self, v: Floats) -> Iterator[tuple[Floats, Floats, float]]:
        """Ever better bounds but for rounding, and what that may move them by."""
        is_long = self._f.series_length(self._radius_bound) > FEW_TERMS
        if is_long and self._squaring_price < self._series_price(work_of(self._matrix) + CALL_COST):
            yield from self._by_squaring(v)
        if self._f.series_length(self._radius_bound) > 4 * series.MAX_TERMS:
            return

        is_ones = bool((v == 1).all())
        terms = None
        for terms in self._plain_terms(v):
            yield self._with_tail(terms, is_ones=is_ones)
        if terms is not None and terms.k >= self._max_terms:
            return
        wide_cost = series.wide_term_cost(self._matrix.nnz, self._matrix.n)
        if self._squaring_price < self._series_price(wide_cost):
            yield from self._by_squaring(v)
        for terms in self._wide_terms(v):
            yield self._with_tail(terms, is_ones=is_ones)

    def _with_tail(self, terms: Terms, *, is_ones: bool) -> tuple[Floats, Floats, float]:
        xp = self._xp
        progress.report("Summing walks")
        k, below, total, term = terms
        rounding = (k + 1) * (self._longest_row + 16) * UNIT_ROUNDOFF
        # The factors 2 cover the rounding of the term, and g/(1 − g) ≤ 2g.
        is_zero = term == -np.inf
        log_shares = xp.where(is_zero, -np.inf, xp.where(is_zero, 0.0, term) - _finite(xp, total))
        log_growth = float(log_shares.max()) + math.log(2 * k)
        above = xp.full(len(total), np.inf)
        if log_growth < -math.log(2):
            above = total + math.log1p(2 * math.exp(log_growth))
        if not is_ones and k > FEW_TERMS / 4 and not is_zero.all():
            tail = float(term.max()) + math.log(2) + self._row_sums
            above = xp.minimum(above, xp.logaddexp(total, tail))
        return below, above, rounding

    @cached_property
    def _row_sums(self) -> Floats:
        """At least f(B)1."""
        return self.enclose(self._xp.ones(self._matrix.n), ROUGH)[1]

    def _plain_terms(self, v: Floats) -> Iterator[Terms]:
        """Two series, above and below all that underflow can do. They end once the two differ."""
        xp = self._xp
        matrix, scale = self.plain_matrix
        if scale * self._longest_row > MAX_GROWTH:
            return
        above, below = v.copy(), v.copy()
        total_above = total_below = Wide.of(xp, xp.zeros(len(v)))
        exponent = 0
        for first in range(0, self._max_terms, TERMS_PER_CHECK):
            last = min(first + TERMS_PER_CHECK, self._max_terms)
            sum_above, sum_below = xp.zeros((2, len(v)))
            for k in range(first + 1, last + 1):
                self._A.charge(2, 2 * (work_of(matrix) + CALL_COST))
                images = (entries.times(self._backend, matrix, x) for x in (above, below))
                ratio = scale * self._f.term_ratio(k)
                state = above, below, sum_above, sum_below
                above, below = self._backend.fused(_next_terms, *state, *images, ratio)
            total_above += Wide.of(xp, sum_above, exponent)
            total_below += Wide.of(xp, sum_below, exponent)
            log_above = total_above.log()
            log_term = Wide.of(xp, above, exponent).log()
            yield Terms(last, total_below.log(), log_above, log_term)

            is_spent = (log_term < log_above + math.log(UNIT_ROUNDOFF / last**2)).all()
            if is_spent or below.max() < above.max() / 2:
                return
            shift = math.frexp(float(above.max()))[1]
            exponent += shift
            above *= 2.0**-shift
            below *= 2.0**-shift

    def _wide_terms(self, v: Floats) -> Iterator[Terms]:
        B = self._wide_matrix
        total = term = Wide.of(self._xp, v)
        for k in range(1, self._max_terms + 1):
            self._A.charge(1, series.wide_term_cost(len(B.columns), B.n))
            term = (B @ term).scaled(self._f.term_ratio(k))
            if k % TERMS_PER_CHECK == 0 or k == self._max_terms:
                log_total = total.log()
                yield Terms(k, log_total, log_total, term.log())
            total = total + term

    def _by_squaring(self, v: Floats) -> Iterator[tuple[Floats, Floats, float]]:
        n = self._matrix.n
        if self._dense is None:
            products = squaring.product_count(self._f, self._radius_bound, n)
            self._A.charge(n * products, self._squaring_price)
            B = self._wide_matrix.dense_on_host()
            self._dense = squaring.dense_function(self._f, B, self._radius_bound)
        if self._dense is not None:
            weights = self._backend.to_host(v)
            support = np.flatnonzero(weights)
            column = self._dense.matrix[:, support] @ Wide.of(np, weights[support, None])
            logs = self._backend.asarray(column.log()[:, 0])
            yield logs, logs, self._dense.rounding + (n + 2) * UNIT_ROUNDOFF

    @cached_property
    def _wide_matrix(self) -> WideMatrix:
        values = Wide.of(self._xp, entries.values_of(self._backend, self._matrix))
        return WideMatrix(self._backend, self._matrix, self._function.scaled(values))

    @cached_property
    def plain_matrix(self) -> tuple[Csr, float]:
        """B over its largest entry, and that entry."""
        A = self._matrix
        numerator, denominator = self._function.scale
        if A.data is None or A.nnz == 0:
            return A, numerator / denominator
        largest = float(A.data.max())
        scale = self._function.scaled(Wide.of(np, np.array([largest])))
        with np.errstate(over="ignore"):
            plain = np.ldexp(scale.mantissa[0], int(scale.exponent[0]))
        return Csr(A.indptr, A.indices, A.data / largest), float(plain)

    def _series_price(self, term_cost: float) -> float:
        terms = self._f.series_length(self._radius_bound)
        return self._count * terms * term_cost if terms <= series.MAX_TERMS else math.inf

    @property
    def _squaring_price(self) -> float:
        n = self._matrix.n
        if self._dense is not None:
            return 0.0
        products = squaring.product_count(self._f, self._radius_bound, n)
        if n * products > self._A.matvecs_left or self._function.options.max_steps is not None:
            return math.inf
        return products * squaring.product_cost(n)


def _next_terms(
    xp: ModuleType,
    above: Floats,
    below: Floats,
    sum_above: Floats,
    sum_below: Floats,
    image_above: Floats,
    image_below: Floats,
    ratio: float,
) -> tuple[Floats, Floats]:
    sum_above += above
    sum_below += below
    return ratio * image_above + FLOOR, xp.maximum(ratio * image_below - FLOOR, 0.0)


def _finite(xp: ModuleType, logs: Floats) -> Floats:
    """With a number far below any other for the logarithm of 0."""
    return xp.maximum(logs, -1e300)


def _less(xp: ModuleType, logs: Floats, rounding: float) -> Floats:
    return logs - rounding - LOG_ERROR * xp.abs(xp.where(logs > -np.inf, logs, 0.0))
