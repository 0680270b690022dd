"""A sparse matrix whose products are taken by workers, each on its share of the rows.

A row is added up whole, by one worker's `Backend.product`, and every sum down a column is taken
here. So it rounds as a `CsrOperator` does. For its other abilities it reads the matrix where that
lies, which for a stored graph is on the disk.
"""

from functools import cached_property

import numpy as np

from gpunet.backends import Backend, Csr, Floats, entries, splitting
from gpunet.backends.contract import LanczosState, Rows, offset_type
from gpunet.backends.parts import parts_of
from gpunet.backends.splitting import TakeRows
from gpunet.backends.sums import column_dots
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.two_sided import TwoSidedOperator


class SplitOperator(CsrOperator):
    """It is used within `splitting.split_over`."""

    def multiply(self, X: Floats) -> Floats:
        """AX."""
        out = self.backend.block(*X.shape)
        self._by_rows(X, out.__setitem__)
        return out

    @cached_property
    def unit(self) -> float:
        """The workers divide by it, so that a product needs no copy of the weights here."""
        return entries.largest_of(self.backend, self._given) if self._is_scaled else 1.0

    @cached_property
    def norm(self) -> float:
        """The largest sum of the sizes of a row's entries."""
        if self._given.data is None or not self._is_scaled or not self.n:
            return super().norm
        return float(self.multiply(self.xp.ones((self.n, 1))).max())

    def _by_rows(self, X: Floats, take: TakeRows) -> None:
        """AX, part by part, so that it needs no block of its own."""
        workers = splitting.workers()
        assert workers is not None
        backend = self.backend
        parts = parts_of(backend, self._given, self.unit, is_symmetric=self.is_symmetric)
        workers.multiply(parts, backend.to_host(X), lambda rows, x: take(rows, backend.asarray(x)))

    def _product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        def add_other_terms(rows: slice, image: Floats) -> None:
            identity = _identity(self.backend, len(image))
            self.backend.product(identity, X[rows], Z[rows], out[rows], scales, image)

        self._by_rows(X, add_other_terms)
        return column_dots(self.xp, X, out)

    def _lanczos_steps(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        Operator._lanczos_steps(self, state, first, coefficients)


class SplitTwoSidedOperator(TwoSidedOperator, SplitOperator):
    """The workers hold its two blocks, which are a stored graph's own arrays."""

    def __init__(self, ledger: Ledger, A: Csr, transposed: Csr) -> None:
        super().__init__(ledger, A, transposed)
        self._halves = [
            SplitOperator(ledger, block, is_symmetric=A is transposed, is_scaled=True)
            for block in (A, transposed)
        ]

    @property
    def _kind(self) -> type[CsrOperator]:
        return SplitOperator

    def _by_rows(self, X: Floats, take: TakeRows) -> None:
        n = self._half
        self._rows_of_side(0, X[n:], take)
        self._rows_of_side(1, X[:n], lambda rows, x: take(slice(n + rows.start, n + rows.stop), x))

    def _rows_of_side(self, side: int, other_side: Floats, take: TakeRows) -> None:
        if other_side.any():
            self._halves[side]._by_rows(other_side, take)
        else:  # a run from one side stays on one side at a time
            take(slice(0, self._half), other_side)

    def _alternate(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        self._lanczos_steps(state, first, coefficients)

    def _block_product(self, side: int, v: Floats, w: Floats, scales: Floats) -> None:
        self._halves[side]._product(v, w, w, scales)


def split_or(local: type[CsrOperator]) -> type[CsrOperator]:
    """The kind of operator for a matrix of many products."""
    return local if splitting.workers() is None else SplitOperator


def two_sided_kind() -> type[TwoSidedOperator]:
    """The same for a matrix with two sides."""
    return TwoSidedOperator if splitting.workers() is None else SplitTwoSidedOperator


def _identity(backend: Backend, n: int) -> Rows:
    numbers = backend.xp.arange(n + 1, dtype=np.int32)
    return Rows(numbers.astype(offset_type(n), copy=False), numbers[:-1])
