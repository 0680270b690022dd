"""The symmetric matrix [[0, A], [Aᵀ, 0]], whose walks go along and against arcs in turn.

A Lanczos run from one side stays on one side at a time, so each step needs only half the entries.
"""

from functools import cached_property

import numpy as np

from gpunet.backends import Backend, Csr, Floats, Integers, entries, spans
from gpunet.backends.contract import BETA, OF_X, LanczosState, offset_type
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import LanczosSteps, axis_block, end_step
from gpunet.linalg.operators.csr import CsrOperator


class TwoSidedOperator(CsrOperator):
    """Of A and its transpose, over their largest entry. The first side has the rows of A."""

    steps_per_degree = 2

    def __init__(self, ledger: Ledger, A: Csr, transposed: Csr) -> None:
        backend = ledger.backend
        both = entries.kept(backend, A, "two-sided", lambda: two_sided(backend, A, transposed))
        super().__init__(ledger, both, is_symmetric=True, is_scaled=True, has_loops=False)
        self._half = A.n
        self._upper_columns = A.indices

    def axes(self, nodes: Integers) -> Floats:
        """For nodes of the first side. The block holds that side alone."""
        return axis_block(self.backend, self._half, nodes)

    def positive_start(self) -> Floats:
        """The ones of the first side, where half of the Perron vector lies."""
        start = self.xp.ones((self.n, 1))
        start[self._half :] = 0
        return start

    def lanczos_from(self, start: Floats, locked: Floats) -> LanczosSteps:
        """The cheapest steps that suit the start."""
        if len(start) < self.n:
            return self._bidiagonalise
        if len(locked) or start[self._half :].any():
            return self._lanczos_steps
        return self._alternate

    @property
    def _kind(self) -> type[CsrOperator]:
        return CsrOperator

    def _alternate(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        for step in range(len(coefficients)):
            k = first + step
            rows = self._sides[(k + 1) % 2]
            self.backend.lanczos_steps(rows, state, k, coefficients[step : step + 1])

    def _bidiagonalise(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        """Golub and Kahan's method: each vector holds only its own side, and every α is 0."""
        backend = self.backend
        for k, alpha_and_beta in enumerate(coefficients, first):
            v = state.vector(k)
            w = state.vector(k + 1)
            self._block_product((k + 1) % 2, v, w, state.scales)
            end_step(backend, state, backend.update(v, w, state.scales[OF_X]), alpha_and_beta[BETA])

    def _block_product(self, side: int, v: Floats, w: Floats, scales: Floats) -> None:
        self.backend.product(self._blocks[side], v, w, w, scales)

    @cached_property
    def _sides(self) -> tuple[Csr, Csr]:
        """The matrix with the rows of the first side alone, and with those of the second."""
        A = self._matrix
        half = A.nnz // 2

        def part(indptr: Integers, places: slice) -> Csr:
            return Csr(indptr, A.indices[places], None if A.data is None else A.data[places])

        first = part(self.xp.minimum(A.indptr, half), slice(half))
        second = part(self.xp.maximum(A.indptr, half) - half, slice(half, None))
        return first, second

    @cached_property
    def _blocks(self) -> tuple[Csr, Csr]:
        """The two that are not zero."""
        half = self._half
        first, second = self._sides
        upper = Csr(first.indptr[: half + 1], self._upper_columns, first.data)
        return upper, Csr(second.indptr[half:], second.indices, second.data)


def two_sided(backend: Backend, A: Csr, transposed: Csr) -> Csr:
    """[[0, A], [Aᵀ, 0]]."""
    xp = backend.xp
    kind = offset_type(2 * A.nnz)
    indptr = xp.concatenate([A.indptr[:-1].astype(kind), transposed.indptr.astype(kind)])
    indptr[A.n :] += A.nnz
    shifted = spans.elementwise(backend, lambda columns: columns + np.int32(A.n), A.indices)
    indices = spans.concatenate(backend, [shifted, transposed.indices])
    if A.data is None or transposed.data is None:
        return Csr(indptr, indices)
    return Csr(indptr, indices, spans.concatenate(backend, [A.data, transposed.data]))
