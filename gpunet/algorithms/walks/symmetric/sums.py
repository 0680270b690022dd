"""f(A)v for v ≥ 0 as a sum of walks: where Lanczos gives way when it cannot get there.

Lanczos errs in proportion to f(ρ), and slows down as βρ grows or αρ nears 1. A sum with no negative
term keeps every entry's relative accuracy. There are three ways to take it, tried by price:

- The power series in plain floats, at the speed of a product.
- The power series in wide numbers, where an entry or a weight leaves the range of a float.
- Repeated squaring, on a small component, where the series is too long.

All bounds here are logarithms.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from gpunet.algorithms.walks.symmetric.function import MatrixFunction
from gpunet.backends import Floats, Mask, entries
from gpunet.linalg import series, squaring
from gpunet.linalg.functions import Exponential, Function, Resolvent
from gpunet.linalg.operator import WorkLimitReached
from gpunet.linalg.rounding import LOG_ERROR, UNIT_ROUNDOFF
from gpunet.linalg.series import PartialSum
from gpunet.linalg.wide import Wide, WideMatrix

# From the logarithms of all entries, that of the entry which the tolerance is relative to.
Reference = Callable[[Floats], Floats | float]

MAX_PLAIN_LOG = 500  # a plain series may fail where f(ρ) is beyond exp of this
MIN_PATIENCE = 3e7  # the work that Lanczos always gets before it gives way: some 30 ms


class WalkSums:
    """f(A)v, or with `half` exp(βA/2)v, for a number of vectors v that is known in advance."""

    def __init__(
        self, function: MatrixFunction, radius_bound: float, count: int, *, half: bool = False
    ) -> None:
        self._function = function
        self._A = function.A
        self._radius_bound = radius_bound
        self._vectors_left = count
        self._power = 0.5 if half else 1.0
        self._f = function.f
        if isinstance(self._f, Exponential):
            self._f = Exponential(self._f.beta * self._power)
        self._part: _Components | None = None

    def patience(self) -> float:
        """The work after which Lanczos should give way: a share of what the sums would take.

        So little is lost if they are needed after all.
        """
        prices = [
            self._series_price(),
            self._squaring_price(self._f, self._radius_bound, self._A.n),
        ]
        return max(min(prices) / 2, MIN_PATIENCE)

    def enclose(self, v: Floats, reference: Reference, rtol: float) -> tuple[Floats, Floats]:
        """Bounds on every entry, within rtol of its own value or of the reference, if possible."""
        xp = self._A.xp
        lower = xp.full(self._A.n, -np.inf)
        upper = xp.full(self._A.n, np.inf)
        log_rtol = math.log(max(rtol / 16, UNIT_ROUNDOFF / 4))
        latest: dict[str, PartialSum] = {}
        with suppress(WorkLimitReached):
            for method, partial_sum in self._partial_sums(v):
                latest[method] = partial_sum
                size = xp.maximum(partial_sum.total, reference(partial_sum.total))
                if (partial_sum.remainder <= size + log_rtol).all():
                    break
        for total, remainder, rounding in latest.values():
            margin = rounding + LOG_ERROR * (1 + xp.abs(xp.where(total > -np.inf, total, 0.0)))
            lower = xp.maximum(lower, total - margin)
            # The remainder is tiny, so a factor e is a cheap cover for its own rounding.
            upper = xp.minimum(upper, xp.logaddexp(total + margin, remainder + rounding + 1))
        self._vectors_left = max(self._vectors_left - 1, 1)
        return lower, upper

    def _partial_sums(self, v: Floats) -> Iterator[tuple[str, PartialSum]]:
        """Ever better sums, each with the name of the method that gave it."""
        A = self._A
        plain_price = self._plain_price()
        if plain_price < self._squaring_price(self._f, self._radius_bound, A.n):
            before = A.matvecs
            max_terms = self._max_terms()
            for partial_sum in series.partial_sums(A, self._f, self._radius_bound, v, max_terms):
                yield "plain", partial_sum
            if A.matvecs - before >= max_terms:  # then it was not underflow that stopped it
                return

        within = self._function.reach(v > 0)
        if self._part is None or not (self._part.nodes == within).all():
            self._part = _Components(self._function, within, self._radius_bound, self._power)
        for partial_sum in self._wide_sums(self._part, v[within]):
            yield "wide", self._part.in_whole_graph(partial_sum)

    def _wide_sums(self, part: "_Components", v: Floats) -> Iterator[PartialSum]:
        A = self._A
        B = part.matrix
        series_price = self._terms(part.f, part.radius_bound) * self._vectors_left
        series_price *= series.wide_term_cost(len(B.columns), B.n)
        squaring_price = self._squaring_price(part.f, part.radius_bound, B.n)
        if part.dense is None and squaring_price < series_price:
            A.charge(B.n * squaring.product_count(part.f, part.radius_bound, B.n), squaring_price)
            part.dense = squaring.dense_function(part.f, B.dense_on_host(), part.radius_bound)

        if part.dense is not None:
            weights = A.backend.to_host(v)
            support = np.flatnonzero(weights)
            column = part.dense.matrix[:, support] @ Wide.of(np, weights[support, None])
            rounding = part.dense.rounding + (B.n + 2) * UNIT_ROUNDOFF
            yield PartialSum(A.backend.asarray(column.log()[:, 0]), -math.inf, rounding)
        elif series_price < math.inf:
            yield from series.wide_partial_sums(
                A, B, part.f, part.radius_bound, v, self._max_terms()
            )

    def _max_terms(self) -> int:
        limit = self._function.options.max_steps or series.MAX_TERMS
        return int(min(limit, self._A.matvecs_left))

    def _terms(self, f: Function, radius_bound: float) -> float:
        """About how many terms a series takes; inf if it would give no upper bound in time."""
        terms = f.series_length(radius_bound)
        can_end = radius_bound * f.term_ratio(max(self._max_terms(), 1)) < 1
        return terms if can_end and terms <= series.MAX_TERMS else math.inf

    def _plain_price(self) -> float:
        if not self._function.is_exact:
            return math.inf
        return self._vectors_left * self._terms(self._f, self._radius_bound) * self._A.cost(1)

    def _series_price(self) -> float:
        price = self._plain_price()
        if self._f.log(self._radius_bound) > MAX_PLAIN_LOG:
            price *= 1 + series.wide_term_cost(self._A.matrix.nnz, self._A.n) / self._A.cost(1)
        return price

    def _squaring_price(self, f: Function, radius_bound: float, n: int) -> float:
        """A product of matrices counts as n products with a vector. It has no steps to limit."""
        if self._part is not None and self._part.dense is not None and self._part.matrix.n == n:
            return 0.0
        products = squaring.product_count(f, radius_bound, n)
        if n * products > self._A.matvecs_left or self._function.options.max_steps is not None:
            return math.inf
        return products * squaring.product_cost(n)


class _Components:
    """Some whole components, with the matrix B = βA or αA formed from the weights as given.

    Attributes:
        nodes: Their mask.
        f: The function of B, whose scale is 1.
        dense: f(B), once it has been formed.
    """

    def __init__(
        self, function: MatrixFunction, nodes: Mask, radius_bound: float, power: float
    ) -> None:
        self.nodes = nodes
        self.dense: squaring.DenseFunction | None = None
        self._function = function
        backend = function.A.backend
        pattern = function.graph.matrix(weighted=function.options.weighted)
        if not nodes.all():
            pattern = entries.keep_nodes(backend, pattern, nodes)
        numerator, denominator = function.scale
        mantissa, exponent = math.frexp(denominator)
        values = Wide.of(backend.xp, entries.values_of(backend, pattern))
        values = values.scaled(numerator).scaled(power / mantissa, -exponent)
        self.matrix = WideMatrix(backend, pattern, values)

        # Under a stand-in for a large β, the bound on the whole graph says nothing of B.
        is_exponential = isinstance(function.f, Exponential)
        self.f: Function = Exponential(1.0) if is_exponential else Resolvent(1.0)
        scale = function.f.term_ratio(1) * power
        self._given_bound = math.inf if function.is_extrapolated else scale * radius_bound

    @cached_property
    def radius_bound(self) -> float:
        """At least ρ(B): the bound that was given, or else the largest row sum."""
        xp = self._function.xp
        row_sums = self.matrix @ Wide.of(xp, xp.ones(self.matrix.n))
        largest = math.exp(min(float(row_sums.log().max()), MAX_PLAIN_LOG))
        is_in_range = largest < math.exp(MAX_PLAIN_LOG)
        return min(self._given_bound, largest * (1 + 1e-6) + 1e-300 if is_in_range else math.inf)

    def in_whole_graph(self, partial_sum: PartialSum) -> PartialSum:
        xp = self._function.xp
        total = xp.full(len(self.nodes), -np.inf)
        remainder = xp.full(len(self.nodes), -np.inf)
        total[self.nodes] = partial_sum.total
        remainder[self.nodes] = partial_sum.remainder
        return PartialSum(total, remainder, partial_sum.rounding)
