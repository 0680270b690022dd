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
from gpunet.linalg.ledger import Ledger
from gpunet.linalg.operator import Operator
from gpunet.linalg.operators.csr import CsrOperator
from gpunet.linalg.operators.two_sided import TwoSidedOperator

BLOCKS_IN_TRANSIT = 2  # what the workers multiply, and what they give back


class SplitOperator(CsrOperator):
    """It is used within `splitting.split_over`."""

    blocks_of_a_run = Operator.blocks_of_a_run + BLOCKS_IN_TRANSIT

    def multiply(self, X: Floats) -> Floats:
        """AX."""
        out = self.backend.block(*X.shape)
        out[...] = self._image(X)
        return out

    @cached_property
    def unit(self) -> float:
        """The workers divide by it, so that no copy of the weights is made here."""
        return entries.largest_of(self.backend, self._given) if self._is_scaled else 1.0

    @cached_property
    def norm(self) -> float:
        """The largest sum of the sizes of a row's entries."""
        if self._given.data is None or not self._is_scaled or not self.n:
            return super().norm
        return float(self._image(self.xp.ones((self.n, 1))).max())

    def _image(self, X: Floats) -> Floats:
        """AX, until the next product."""
        workers = splitting.workers()
        assert workers is not None
        backend = self.backend
        parts = parts_of(backend, self._given, self.unit, is_symmetric=self.is_symmetric)
        return backend.asarray(workers.multiply(parts, backend.to_host(X)))

    def _product(self, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
        return self.backend.product(self._identity, X, Z, out, scales, self._image(X))

    def _lanczos_steps(self, state: LanczosState, first: int, coefficients: Floats) -> None:
        Operator._lanczos_steps(self, state, first, coefficients)

    @cached_property
    def _identity(self) -> Rows:
        return _identity(self.backend, self.n)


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

    def _image(self, X: Floats) -> Floats:
        image = self.backend.block(*X.shape)
        first, second = slice(self._half), slice(self._half, None)
        for half, rows, columns in zip(self._halves, (first, second), (second, first), strict=True):
            if X[columns].any():  # a run from one side stays on one side at a time
                image[rows] = half._image(X[columns])
        return image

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
    """With it, the backend's product adds the other terms to an image, and takes the sums."""
    numbers = backend.xp.arange(n + 1, dtype=np.int32)
    return Rows(numbers.astype(offset_type(n), copy=False), numbers[:-1])
