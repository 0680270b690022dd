"""Gaussian elimination of a Laplacian with leaks to the ground, without a subtraction.

Eliminating a node joins each pair of its neighbours by c·c′/d, where the pivot d is the sum of its
conductances and its leak (Kron reduction). As no pivot is found by subtracting, conductances may
span any range (Grassmann, Taksar and Heyman, 1985). Each round takes an independent set of nodes of
low degree, whose fill is known before it is formed. The core that is left is dense, on the host.

A round changes each conductance of what is left by a small share δ, and so each quadratic form of
the inverse by no more (Rayleigh's monotonicity). The inverse of the factors is a sum of products
of non-negative numbers. Both errors have their worst case here.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends import Backend, Csr, Floats, Integers, Mask, blas, budget, entries
from gpunet.backends.streams import Stream
from gpunet.linalg.rounding import UNIT_ROUNDOFF

# Work is in the unit of `costs.py`. These are rough, and only choose the method.
PAIR_COST = 100  # two neighbours of an eliminated node, with their part in the inverse
ENTRY_COST = 30  # an entry that a round carries on
ROUND_COST = 5e5
DENSE_COST = 0.04  # times the cube of the core's size

MAX_CORE = 6000
CORE_BYTES = 24  # for each of its entries
BYTES_PER_PAIR = 80
MAX_PAIRS_PER_ROUND = 2**23
LOW_SHARE = 0.4  # a round takes its nodes from this share of the lowest degrees
PANEL = 64  # rows of the core


class Round(NamedTuple):
    """One step from a graph to a smaller one. All is in the numbering of the larger."""

    nodes: Integers  # each node's first number
    gone: Integers
    kept: Integers
    pivots: Floats  # of those that are gone
    shares: Csr  # their rows of conductances over the pivot; the other rows are empty
    transposed: Csr


def factorise(
    backend: Backend, A: Csr, leaks: Floats, max_work: float, largest_core: int = MAX_CORE
) -> "Factors | None":
    """Of diag(A·1 + leaks) − A, unless that is predicted to take more work or memory than allowed.

    A is symmetric and has no loops, and each of its components has a leak.
    """
    nodes = backend.xp.arange(A.n)
    tie_breakers = Stream(backend, 0, "elimination").permutation(A.n)
    rounds: list[Round] = []
    rounding = 0.0
    stored = 0
    while True:
        progress.report(f"Eliminating: {A.n:,} nodes left")
        is_gone, pairs = _independent_nodes(backend, A, tie_breakers[nodes])
        price = ROUND_COST + ENTRY_COST * A.nnz + PAIR_COST * pairs
        dense_price = DENSE_COST * A.n**3
        saving = dense_price - DENSE_COST * (A.n - int(is_gone.sum())) ** 3
        core_fits = A.n <= largest_core and _fits(backend, CORE_BYTES * A.n**2)
        if core_fits and saving <= price:
            return (
                Factors(backend, rounds, nodes, A, leaks, rounding)
                if dense_price <= max_work
                else None
            )

        # No later node is likely to be cheaper than one of the mean degree is now.
        still_to_come = max(A.n - largest_core, 0) * PAIR_COST * (A.nnz / A.n) ** 2
        size = BYTES_PER_PAIR * (stored + A.nnz + pairs)
        if max(price, still_to_come) > max_work or not _fits(backend, size):
            return None
        max_work -= price
        rounding += 4 * (backend.longest_row(A) + 4) * UNIT_ROUNDOFF
        step, A, leaks = _eliminate(backend, nodes, A, leaks, is_gone)
        rounds.append(step)
        stored += step.shares.nnz
        nodes = nodes[step.kept]


def _fits(backend: Backend, size: float) -> bool:
    return budget.affordable(backend, size, share=0.5) >= int(size)


def _independent_nodes(backend: Backend, A: Csr, tie_breakers: Integers) -> tuple[Mask, int]:
    """Nodes of low degree that come before all their neighbours, and their pairs of neighbours."""
    xp = backend.xp
    degrees = entries.row_lengths(A)
    if A.n == 0:
        return degrees > 0, 0
    ranks = entries.pair_keys(degrees, tie_breakers)
    is_earlier = ranks[A.indices] < backend.repeat(ranks, degrees)
    earlier = entries.offsets(backend, is_earlier)[A.indptr]
    low = -backend.kth_largest(-1.0 * degrees, math.ceil(LOW_SHARE * A.n))
    is_chosen = (earlier[1:] == earlier[:-1]) & (degrees <= low + 1)
    pairs = xp.where(is_chosen, degrees * degrees, 0)
    is_chosen &= xp.cumsum(pairs) - pairs < MAX_PAIRS_PER_ROUND
    return is_chosen, int((pairs * is_chosen).sum())


def _pairs_in_rows(backend: Backend, A: Csr) -> tuple[Integers, Integers]:
    """The places of each ordered pair of entries that share a row, in the order of the first."""
    xp = backend.xp
    rows = entries.rows_of(backend, A)
    counts = entries.row_lengths(A)[rows]
    first = backend.repeat(xp.arange(A.nnz), counts)
    shifts = A.indptr[rows] - entries.offsets(backend, counts)[:-1]
    return first, xp.arange(len(first)) + shifts[first]


def _eliminate(
    backend: Backend, nodes: Integers, A: Csr, leaks: Floats, is_gone: Mask
) -> tuple[Round, Csr, Floats]:
    """The round, and the conductances and leaks that are left."""
    xp = backend.xp
    rows = entries.rows_of(backend, A)
    values = entries.values_of(backend, A)
    own = entries.keep_entries(backend, Csr(A.indptr, A.indices, values), is_gone[rows])
    conductances = entries.values_of(backend, own)
    pivots = entries.row_sums(backend, own) + leaks
    own_shares = conductances / backend.repeat(pivots, entries.row_lengths(own))
    shares = Csr(own.indptr, own.indices, own_shares)
    transposed = entries.transpose(backend, shares)

    first, second = _pairs_in_rows(backend, own)
    first, second = backend.select(first < second, first, second)
    stays = (rows < A.indices) & ~is_gone[rows] & ~is_gone[A.indices]
    tails, heads, kept = backend.select(stays, rows, A.indices, values)
    number = (xp.cumsum(~is_gone) - 1).astype(np.int32)
    reduced = backend.sum_entries(
        A.n - int(is_gone.sum()),
        number[xp.concatenate([tails, own.indices[first]])],
        number[xp.concatenate([heads, own.indices[second]])],
        xp.concatenate([kept, conductances[first] * own_shares[second]]),
        mirror=True,
    )
    new_leaks = leaks + entries.times(backend, transposed, leaks)
    gone, left = xp.flatnonzero(is_gone), xp.flatnonzero(~is_gone)
    return Round(nodes, gone, left, pivots[gone], shares, transposed), reduced, new_leaks[left]


@blas.on_all_cores()
def _factorise_core(C: Floats, leaks: Floats) -> tuple[Floats, Floats]:
    """The inverse of the unit upper factor, and the pivots. Each row is updated only once."""
    from scipy.linalg import lapack

    n = len(C)
    P = np.column_stack([np.triu(C, 1), leaks])  # each row becomes its shares
    pivots = np.empty(n)
    for first in range(0, n, PANEL):
        progress.report("Factorising the core", first, n)
        panel = slice(first, min(first + PANEL, n))
        P[panel, first:] += (P[:first, panel].T * pivots[:first]) @ P[:first, first:]
        for k in range(panel.start, panel.stop):
            row = P[k, k + 1 :]
            row += (P[first:k, k] * pivots[first:k]) @ P[first:k, k + 1 :]
            pivots[k] = row.sum()
            row /= pivots[k]
    upper = np.triu(-P[:, :n], 1)
    np.fill_diagonal(upper, 1.0)
    return (lapack.dtrtri(upper.T, lower=1, unitdiag=1, overwrite_c=1)[0].T if n else upper), pivots


class Factors:
    """The factors, and what they give of the inverse Z.

    Attributes:
        backward_error: The share by which a quadratic form of Z may differ from the factors' own.
        rounding: The share by which a sum of non-negative terms from the factors may be off.
    """

    def __init__(
        self,
        backend: Backend,
        rounds: list[Round],
        core: Integers,
        A: Csr,
        leaks: Floats,
        rounding: float,
    ) -> None:
        self._backend = backend
        self._xp = backend.xp
        self._rounds = rounds
        self._core = core
        self.n = len(rounds[0].nodes) if rounds else len(core)
        # Row k of the core comes from k rows before it, by a sum of at most n terms.
        in_core = (A.n + 8) ** 2 * UNIT_ROUNDOFF
        self.backward_error = rounding + 3 * in_core
        self.rounding = 2 * (rounding + in_core)
        conductances = np.zeros((A.n, A.n))
        listed = entries.rows_of(backend, A), A.indices, entries.values_of(backend, A), leaks
        rows, columns, values, own_leaks = backend.fetch(*listed)
        conductances[rows, columns] = values
        inverse, pivots = _factorise_core(conductances, own_leaks)
        inverse /= np.sqrt(pivots)
        self._root = backend.asarray(inverse)  # the core's part of Z is this times its transpose

    def solve(self, B: Floats) -> Floats:
        """ZB, for a block."""
        own_rows, rest = self._forward(B)
        X = self._root @ (self._root.T @ rest)
        for step, own in zip(reversed(self._rounds), reversed(own_rows), strict=True):
            larger = self._backend.block(len(step.nodes), B.shape[1])
            larger[step.kept] = X
            larger[step.gone] = own / step.pivots[:, None]
            X = self._plus_product(step.shares, larger)
        return X

    def norms(self, B: Floats) -> Floats:
        """√(bᵀZb) for each column, off by at most `rounding` times the same for |b|."""
        own_rows, rest = self._forward(B)
        squares = ((self._root.T @ rest) ** 2).sum(axis=0)
        for step, own in zip(self._rounds, own_rows, strict=True):
            squares += (own * (own / step.pivots[:, None])).sum(axis=0)
        return self._xp.sqrt(squares)

    @cached_property
    def selected(self) -> "SelectedInverse":
        """Z on the diagonal and wherever the factors have an entry."""
        return SelectedInverse(self._backend, self.n, self._rounds, self._core, self._root)

    def _forward(self, B: Floats) -> tuple[list[Floats], Floats]:
        """Each round passes its nodes' currents on to their neighbours."""
        own_rows = []
        for step in self._rounds:
            own_rows.append(B[step.gone])
            B = self._plus_product(step.transposed, B)[step.kept]
        return own_rows, B

    def _plus_product(self, A: Csr, X: Floats) -> Floats:
        X = self._xp.ascontiguousarray(X)
        out = self._backend.block(*X.shape)
        scales = self._backend.asarray(np.repeat([[1.0], [1.0], [0.0]], X.shape[1], axis=1))
        self._backend.product(A, X, X, out, scales)
        return out


class SelectedInverse:
    """Z[v, a] = Σ share(v, b)·Z[b, a] over v's neighbours b, from the last round to the first.

    Those neighbours are all joined, so no other entry is needed (Takahashi, Fagan and Chin, 1973).

    Attributes:
        diagonal: That of Z.
    """

    def __init__(
        self, backend: Backend, n: int, rounds: list[Round], core: Integers, root: Floats
    ) -> None:
        self._backend = backend
        self._xp = xp = backend.xp
        with blas.on_all_cores():
            self._dense = root @ root.T
        order = xp.concatenate([step.nodes[step.gone] for step in rounds] + [core])
        self._ranks = xp.empty(n, np.int64)
        self._ranks[order] = xp.arange(n)
        self._eliminated = n - len(core)
        keys = [self._keys_of(step) for step in rounds]
        self._keys = xp.concatenate([*keys, xp.full(1, np.iinfo(np.int64).max)])
        self._values = xp.zeros(len(self._keys))
        self.diagonal = xp.empty(n)
        self.diagonal[core] = self._dense.diagonal()

        end = len(self._keys) - 1
        for done, step in enumerate(reversed(rounds)):
            progress.report("Inverting", done, len(rounds))
            self._values[end - step.shares.nnz : end] = self._invert(step)
            end -= step.shares.nnz

    def at(self, first: Integers, second: Integers) -> Floats:
        """These entries of Z, with NaN for those that are not selected."""
        xp = self._xp
        low = xp.minimum(self._ranks[first], self._ranks[second])
        later = xp.where(self._ranks[first] == low, second, first)
        wanted = entries.pair_keys(low, later)
        places = xp.searchsorted(self._keys, wanted)
        found = xp.where(self._keys[places] == wanted, self._values[places], math.nan)
        in_core = xp.flatnonzero(low >= self._eliminated)
        rows, columns = (self._ranks[x[in_core]] - self._eliminated for x in (first, second))
        found[in_core] = self._dense[rows, columns]
        return xp.where(first == second, self.diagonal[first], found)

    def _keys_of(self, step: Round) -> Integers:
        owners = step.nodes[entries.rows_of(self._backend, step.shares)]
        return entries.pair_keys(self._ranks[owners], step.nodes[step.shares.indices])

    def _invert(self, step: Round) -> Floats:
        """Z at the round's entries. It also fills in the diagonal."""
        backend = self._backend
        P = step.shares
        shares = entries.values_of(backend, P)
        neighbours = step.nodes[P.indices]
        first, second = _pairs_in_rows(backend, P)
        terms = shares[second] * self.at(neighbours[first], neighbours[second])
        counts = entries.row_lengths(P)[entries.rows_of(backend, P)]
        found = entries.sums_of_runs(backend, terms, counts)
        around = entries.sums_of_runs(backend, shares * found, entries.row_lengths(P))
        self.diagonal[step.nodes[step.gone]] = 1 / step.pivots + around[step.gone]
        return found
