"""Bounds on bᵀL⁺b from potentials x, whatever solver gave them.

With the residual r = b − Lx,

    bᵀL⁺b = bᵀx + xᵀr + rᵀL⁺r.

The last term is not negative, and no more than the energy of sending r along a spanning tree
(Thomson's principle; see Doyle and Snell, 1984). So no eigenvalue needs to be known.
"""

import math
from functools import cached_property

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.electrical.circuit import Circuit, Grounded, ground
from gpunet.backends import Csr, Floats, Integers, entries, host_backend
from gpunet.errors import TooLargeError
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.multilevel import Level
from gpunet.linalg.rounding import UNIT_ROUNDOFF
from gpunet.linalg.solvers import solve

BLOCK_STEPS = 200  # after which a column is left to the multilevel solver
STEPS_PER_TEST = 4
# A squared residual of this share of rtol is tried first, as a tree's detours magnify it.
FIRST_SHARE = 1e-5
TIGHTER = 1e-5
TRIES = 4
MAX_MULTILEVEL_STEPS = 1000
TREE_LIKE = 1e6  # with conductances so far apart, the strongest tree is the better preconditioner


class Solver:
    """Potentials by a factorisation if there is one, and else by iteration.

    Attributes:
        potentials: Those behind the last bounds.
    """

    def __init__(self, circuit: Circuit, grounded: Grounded | None = None) -> None:
        self._circuit = circuit
        self._backend = circuit.backend
        self._xp = xp = circuit.xp
        self._grounded = grounded
        self._degrees = circuit.degrees[:, None]
        self._scales = 1 / xp.sqrt(xp.where(self._degrees > 0, self._degrees, 1.0))
        weights = circuit.A.data
        self._is_tree_like = weights is not None and bool(TREE_LIKE * weights.min() < 1)
        self._blocks_converge = True

    def forms(self, B: Floats, rtol: float, errors: Floats | float = 0.0) -> Interval:
        """For each column of a block. The true currents are within `errors` of its entries."""
        with np.errstate(all="ignore"):  # what has gone astray or overflowed gives no bound
            return self._forms(B, rtol, errors)

    def _forms(self, B: Floats, rtol: float, errors: Floats | float) -> Interval:
        xp = self._xp
        width = B.shape[1]
        found = Interval(xp.zeros(width), xp.where(xp.abs(B).max(axis=0) > 0, np.inf, 0.0))
        self.potentials = X = self._backend.block(*B.shape)
        errors = xp.broadcast_to(xp.asarray(errors), B.shape)
        if self._grounded is not None:
            X += self._grounded.potentials(B)
        elif self._blocks_converge:
            found = self._by_block(B, errors, X, rtol)
        for column in xp.flatnonzero(~found.is_within(rtol)).tolist():
            own = slice(column, column + 1)
            found.tighten(own, self._by_itself(B[:, own].copy(), errors[:, own], X[:, own], rtol))
        return found

    def _by_block(self, B: Floats, errors: Floats, X: Floats, rtol: float) -> Interval:
        """The residual comes from a product, whose rounding goes with the potentials' size."""
        xp = self._xp
        residual = B
        reduction = FIRST_SHARE * rtol
        for _ in range(2):
            X += self._conjugate_gradients(residual, reduction)
            sizes = xp.abs(X)
            residual = B - (self._degrees * X - self._times(X))
            doubt = 2 * self._circuit.rounding * (self._degrees * sizes + self._times(sizes))
            found = self._enclose(B, X, residual, errors + doubt)
            if found.is_within(rtol).all() or not self._blocks_converge:
                break
            reduction = TIGHTER
        return found

    def _by_itself(self, b: Floats, errors: Floats, x: Floats, rtol: float) -> Interval:
        """The residual comes from each edge's own current, which suits any conductances."""
        xp = self._xp
        A = self._circuit.A
        best = Interval.full(xp, 1, lower=0.0)
        for attempt in range(TRIES + 1):
            drops = self._backend.repeat(x[:, 0], entries.row_lengths(A)) - x[A.indices, 0]
            currents = entries.values_of(self._backend, A) * drops
            leaving, moved = (
                entries.row_sums(self._backend, Csr(A.indptr, A.indices, values))[:, None]
                for values in (currents, xp.abs(currents))
            )
            residual = b - leaving
            found = self._enclose(b, x, residual, errors + self._circuit.rounding * moved)
            best = best.intersected(found)
            if attempt == TRIES or best.is_within(rtol).all():
                break
            x += self._correction(residual, by_tree=self._is_tree_like != attempt % 2)
        return best

    def _enclose(self, B: Floats, X: Floats, residual: Floats, doubt: Floats) -> Interval:
        xp = self._xp
        sizes = xp.abs(B) + xp.abs(residual)
        doubt = doubt + 2 * UNIT_ROUNDOFF * sizes
        value = (X * (B + residual)).sum(axis=0)
        error = (xp.abs(X) * (2 * doubt + (len(X) + 4) * UNIT_ROUNDOFF * sizes)).sum(axis=0)
        upper = value + error + self._tree.forms(residual, doubt).upper
        is_sound = xp.isfinite(upper)
        lower = xp.where(is_sound, xp.maximum(value - error, 0.0), 0.0)
        return Interval(lower, xp.where(is_sound, upper * (1 + 4 * UNIT_ROUNDOFF), np.inf))

    def _conjugate_gradients(self, B: Floats, reduction: float) -> Floats:
        """On I − D^(−1/2)·A·D^(−1/2), until each squared residual has fallen by that factor."""
        xp = self._xp
        backend = self._backend
        Y, R, P, Q = (backend.block(*B.shape) for _ in range(4))
        R += self._scales * B
        P += R
        squares = (R * R).sum(axis=0)
        goal = reduction * squares
        laplacian = backend.asarray(np.repeat([[-1.0], [1.0], [0.0]], B.shape[1], axis=1))
        for step in range(1, BLOCK_STEPS + 1):
            curvature = backend.product(self._normalised, P, P, Q, laplacian)
            length = squares / xp.where((squares > goal) & (curvature > 0), curvature, np.inf)
            backend.update(P, Y, length)
            last, squares = squares, backend.update(Q, R, -length)
            P *= (length > 0) * squares / xp.where(last > 0, last, 1.0)
            P += R
            if step % STEPS_PER_TEST == 0:
                progress.pulse()
                if (squares <= goal).all():
                    return self._scales * Y
        self._blocks_converge = False
        return self._scales * Y

    def _correction(self, residual: Floats, *, by_tree: bool) -> Floats:
        """Conjugate gradients, preconditioned by the tree or else by a multilevel cycle."""
        if self._grounded is not None:
            return self._grounded.potentials(residual)
        free, level = self._multilevel
        b = residual[free, 0]

        def in_tree(r: Floats) -> Floats:
            return self._tree.solve_free(r.reshape(-1, 1))[:, 0]

        def size_of(r: Floats) -> float:
            return math.sqrt(
                abs(float((r * (in_tree if by_tree else level.system.jacobi)(r)).sum()))
            )

        correction = self._xp.zeros(residual.shape)
        if (size := size_of(b)) > 0:
            correction[free, 0] = solve(
                level.system,
                b,
                lambda _, r: size_of(r) / size,
                TIGHTER,
                max_steps=MAX_MULTILEVEL_STEPS,
                precondition=in_tree if by_tree else level.cycle,
            ).x
        return correction

    def _times(self, X: Floats) -> Floats:
        out = self._backend.block(*X.shape)
        only_the_product = entries.scales_of_product(self._backend, X.shape[1])
        self._backend.product(self._circuit.A, X, X, out, only_the_product)
        return out

    @cached_property
    def _normalised(self) -> Csr:
        A = self._circuit.A
        scales = self._scales[:, 0]
        values = self._backend.repeat(scales, entries.row_lengths(A)) * scales[A.indices]
        return Csr(A.indptr, A.indices, values if A.data is None else values * A.data)

    @cached_property
    def _multilevel(self) -> tuple[Integers, Level]:
        A = self._circuit.A
        is_free = self._xp.ones(A.n, bool)
        is_free[self._circuit.hubs()] = False
        leaks = entries.times(self._backend, A, 1.0 * ~is_free)[is_free]
        level = Level(Ledger(self._backend), entries.keep_nodes(self._backend, A, is_free), leaks)
        return self._xp.flatnonzero(is_free), level

    @cached_property
    def _tree(self) -> Grounded:
        """The strongest spanning forest. Edges at hubs are preferred, so it is shallow."""
        from scipy.sparse import csgraph

        backend = self._backend
        host = host_backend()
        A = entries.to_backend(host, self._circuit.A)
        degrees = entries.row_lengths(A)
        rows = entries.rows_of(host, A)
        upper = entries.keep_entries(host, A, rows < A.indices)
        rows = entries.rows_of(host, upper)
        values = entries.values_of(host, upper)
        preference = 1 + 1 / (1.0 + np.maximum(degrees[rows], degrees[upper.indices]))
        costs = host.to_sparse(Csr(upper.indptr, upper.indices, preference / values))
        chosen = csgraph.minimum_spanning_tree(costs).tocoo()
        ends = np.sort([chosen.row, chosen.col], axis=0).astype(np.int32)
        places = np.searchsorted(entries.pair_keys(rows, upper.indices), entries.pair_keys(*ends))
        listed = map(backend.asarray, (*ends, values[places]))
        tree = backend.sum_entries(A.n, *listed, mirror=True)
        grounded = ground(backend, tree, self._circuit.hubs(), math.inf)
        if grounded is None:
            raise TooLargeError("A spanning tree does not fit in memory. Raise any memory limit.")
        return grounded
