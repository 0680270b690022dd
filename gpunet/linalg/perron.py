"""The Perron roots and vectors of a non-negative matrix whose nodes fall into separate groups.

For any positive x, a group's spectral radius lies between the least and the greatest of its ratios
(Ax)[i]/x[i] (Collatz, 1942). So the bounds hold however x was found. Power steps improve it; every
fourth is a geometric mean, which damps a period. Where those are slow, as on a long cycle, and a
factorisation is known to fit, inverse iteration helps (Noda, 1971).

The vector may span any range. Its scales are then moved into the matrix, by a diagonal similarity
of powers of 2, and each group has a unit of its own.
"""

import math
from collections.abc import Callable
from types import ModuleType

import numpy as np
from scipy import sparse

from gpunet._support import progress
from gpunet.backends import Csr, Floats, Integers, Mask, budget, entries, host_backend
from gpunet.linalg.costs import CALL_COST, work_of
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.split import split_or
from gpunet.linalg.rounding import (
    GREATEST_FALL,
    LEAST_ENTRY,
    RATIO_LOSS,
    UNIT_ROUNDOFF,
    sum_rounding,
)
from gpunet.linalg.wide import ZERO_EXPONENT, Wide

STEPS_PER_ROUND = 8
STEPS_PER_MEAN = 4
MAX_STEPS = 30_000
MAX_WORK = 2e10  # some ten seconds, after which a large matrix has had LEAST_STEPS
LEAST_STEPS = 400

STEPS_BEFORE_INVERSE = 96
MAX_FACTOR_ENTRIES = 2e7
FACTOR_CALL_COST = 1e6  # in the unit of `costs.py`, and the next for each entry of the factors
FACTOR_ENTRY_COST = 20
FACTOR_BYTES = 96  # for each entry of the factors, or of the matrix as it is ordered
FACTOR_MEMORY_SHARE = 1 / 2  # of a limit
FACTOR_SHARE = 4  # factorisations may take so many times the work of the power steps


class Perron:
    """A positive vector, and the bounds that it gives.

    Args:
        ledger: Is charged for the products.
        matrix: No arc leaves a group, and no row is empty.
        groups: Each node's, numbered from 0.

    Attributes:
        lower: For each group, at most its spectral radius.
        upper: At least that.
        middle: Between the two.
        spread: Each group's greatest ratio over its least, less 1.
    """

    def __init__(self, ledger: Ledger, matrix: Csr, groups: Integers) -> None:
        self.groups = groups
        self.steps = 0
        self._ledger = ledger
        self._backend = ledger.backend
        self._xp = xp = ledger.backend.xp
        self._matrix = matrix
        self._count = int(groups.max()) + 1
        self._exponents = xp.zeros(matrix.n)
        self._units = xp.zeros(self._count)
        self._set_balanced(matrix)
        self._work_since_inverse = 0.0
        self._inverse_price = 0.0
        self._work = 0.0
        longest_row = self._backend.longest_row(matrix)
        self.rounding = sum_rounding(longest_row) + 8 * UNIT_ROUNDOFF
        self._noise = 16 * math.sqrt(longest_row + 1) * UNIT_ROUNDOFF  # only ends the steps
        if matrix.data is not None:
            self._balance()
        self._measure(xp.ones(matrix.n), entries.row_sums(self._backend, self._balanced))

    @property
    def vector(self) -> Wide:
        """The vector x."""
        return Wide.of(self._xp, self._x, self._exponents)

    @property
    def may_be_dominant(self) -> Mask:
        """Which groups are not proved to have a lesser radius than another."""
        exponent = self.upper.exponent.max()
        return self.upper.in_units_of(exponent) >= self.lower.in_units_of(exponent).max()

    @property
    def is_at_rounding(self) -> Mask:
        """Which groups no further step would improve."""
        return self.spread <= self._noise

    def chain(self) -> Csr:
        """The matrix A[i, j]·x[j]/(upper·x[i]), whose rows sum to at most 1."""
        B = self._balanced
        divisors = self._x * self._widened(self._greatest)[self.groups]
        x = self._x
        shares = entries.for_each_entry(
            self._backend, B, lambda rows, columns, values: values * x[columns] / divisors[rows]
        )
        return Csr(B.indptr, B.indices, shares)

    def refine(self, is_enough: Callable[[], Mask], max_steps: float = MAX_STEPS) -> bool:
        """Go on until that holds of each group, or rounding ends it. Returns whether it did."""
        while (is_open := ~(is_enough() | self.is_at_rounding)).any():
            is_long = self._work > MAX_WORK and self.steps >= LEAST_STEPS
            if is_long or self.steps + STEPS_PER_ROUND > min(max_steps, MAX_STEPS):
                return False
            progress.report("Finding the spectral radius")
            self._take_power_steps()
            is_due = FACTOR_SHARE * self._work_since_inverse >= self._inverse_price
            if self.steps >= STEPS_BEFORE_INVERSE and is_due:
                self._take_inverse_step(is_open[self.groups])
        return True

    def _take_power_steps(self) -> None:
        work = STEPS_PER_ROUND * (work_of(self._matrix) + CALL_COST)
        self._ledger.charge(STEPS_PER_ROUND, work)
        self._work += work
        self._work_since_inverse += work
        self.steps += STEPS_PER_ROUND
        x = self._x
        image = self._image
        shrink = (1 / self._greatest)[self.groups]
        for step in range(1, STEPS_PER_ROUND + 1):
            advance = _power_step if step % STEPS_PER_MEAN else _mean_step
            x = self._backend.fused(advance, x, image, shrink)
            if step < STEPS_PER_ROUND:
                image = self._times(x)
        self._take(x)

    def _take_inverse_step(self, nodes: Mask) -> None:
        """Solve (I − B/θ)z = x for θ just above the radius. No pivot is needed, and z ≥ x."""
        from scipy.sparse.linalg import splu

        backend = self._backend
        part = entries.keep_nodes(backend, self._balanced, nodes)
        if not budget.has_room(host_backend(), FACTOR_BYTES * part.nnz, FACTOR_MEMORY_SHARE):
            self._inverse_price = math.inf
            return
        B = host_backend().to_sparse(entries.to_backend(host_backend(), part))
        order, self._inverse_price = _narrow_order(B)
        self._work_since_inverse = 0.0
        if self._inverse_price == math.inf:
            return
        self._ledger.charge(1, self._inverse_price)
        self._work += self._inverse_price

        theta = (self._greatest * (1 + 4 * self.rounding))[self.groups]
        shrink = sparse.diags_array(1 / backend.to_host(theta[nodes]))
        system = (sparse.eye_array(part.n) - shrink @ B).tocsr()[order][:, order]
        z = backend.to_host(self._x[nodes])
        try:
            factors = splu(system.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
        except RuntimeError:  # singular to rounding
            return
        z[order] = np.fmin(np.fmax(factors.solve(z[order]), z[order]), 1 / LEAST_ENTRY)
        x = self._x.copy()
        x[nodes] = backend.asarray(z)
        self._take(x)

    def _take(self, x: Floats) -> None:
        x = x / self._largest_by_group(x)[self.groups]
        if x.min() < LEAST_ENTRY:
            x, exponents = self._xp.frexp(x)
            self._exponents = self._exponents + exponents
            self._balance()
        self._measure(x, self._times(x))

    def _balance(self) -> None:
        """B[i, j] = A[i, j]·2^(e[j] − e[i]), in the unit of its group's largest entry."""
        A = self._matrix
        backend = self._backend

        def shifted(rows: Integers, columns: Integers, values: Floats) -> Wide:
            return Wide.of(self._xp, values, self._exponents[columns] - self._exponents[rows])

        def balanced(rows: Integers, columns: Integers, values: Floats) -> Floats:
            return shifted(rows, columns, values).in_units_of(units[self.groups[rows]])

        units = self._units = self._xp.full(self._count, ZERO_EXPONENT)
        for rows, columns, values in entries.listed(backend, A):
            exponents = shifted(rows, columns, values).exponent
            self._xp.maximum(units, self._largest_by_group(exponents, self.groups[rows]), out=units)
        self._set_balanced(Csr(A.indptr, A.indices, entries.for_each_entry(backend, A, balanced)))

    def _set_balanced(self, B: Csr) -> None:
        self._balanced = B
        self._operator = split_or(CsrOperator)(self._ledger, B, is_symmetric=False)

    def _times(self, x: Floats) -> Floats:
        """Bx. Its caller charges for it."""
        return self._operator.multiply(x.reshape(-1, 1))[:, 0]

    def _measure(self, x: Floats, image: Floats) -> None:
        xp = self._xp
        self._x = x
        self._image = image
        ratios = image / x
        self._greatest = self._largest_by_group(ratios)
        least = -self._largest_by_group(-ratios)
        self.spread = self._greatest / xp.maximum(least, RATIO_LOSS) - 1
        self.upper = Wide.of(xp, self._widened(self._greatest), self._units)
        self.middle = Wide.of(xp, (least + self._greatest) / 2, self._units)
        below = xp.maximum(least * (1 - self.rounding) - RATIO_LOSS, 0.0)
        self.lower = Wide.of(xp, below, self._units)

    def _widened(self, ratios: Floats) -> Floats:
        return ratios * (1 + self.rounding) + RATIO_LOSS

    def _largest_by_group(self, values: Floats, groups: Integers | None = None) -> Floats:
        if self._count == 1:
            return values.max().reshape(1)
        largest = self._xp.full(self._count, ZERO_EXPONENT)
        self._backend.maximum_at(largest, self.groups if groups is None else groups, values)
        return largest


def visits_of(ledger: Ledger, chain: Csr, groups: Integers) -> Perron:
    """Of a chain's transpose, whose vector is the time that its walks spend at each node."""
    transposed = entries.transpose(ledger.backend, chain)
    # An entry that has underflowed is raised, as no row may be empty.
    maximum = ledger.backend.xp.maximum
    raised = entries.changed(ledger.backend, transposed, lambda x: maximum(x, RATIO_LOSS))
    return Perron(ledger, raised, groups)


def _power_step(xp: ModuleType, x: Floats, image: Floats, shrink: Floats) -> Floats:
    return xp.maximum(image * shrink, x * GREATEST_FALL)


def _mean_step(xp: ModuleType, x: Floats, image: Floats, shrink: Floats) -> Floats:
    return xp.sqrt(x * _power_step(xp, x, image, shrink))


def _narrow_order(B: sparse.csr_array) -> tuple[Integers, float]:
    """An order with a narrow envelope, which holds all fill, and the work of factorising in it."""
    from scipy.sparse import csgraph

    n = B.shape[0]
    order = csgraph.reverse_cuthill_mckee(B)
    place = np.argsort(order)
    rows = place[np.repeat(np.arange(n), np.diff(B.indptr))]
    columns = place[B.indices]
    widths = np.zeros(n)
    np.maximum.at(widths, np.maximum(rows, columns), np.abs(rows - columns).astype(float))
    size = n + 2 * widths.sum()
    fits = budget.has_room(host_backend(), FACTOR_BYTES * size, FACTOR_MEMORY_SHARE)
    if size > MAX_FACTOR_ENTRIES or not fits:
        return order, math.inf
    return order, FACTOR_CALL_COST + FACTOR_ENTRY_COST * (size + 10 * n) + widths @ widths
