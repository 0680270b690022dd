"""SciPy's product, with long rows cut into pieces: it adds a row's terms one after another."""

import numpy as np
from scipy import sparse

from gpunet.backends.contract import TERMS_PER_PIECE, Csr, Floats, Integers, SparseArray
from gpunet.backends.numpy.arrays import (
    as_scipy,
    has_room_as_scipy,
    ranges,
    rows_as_scipy,
    slabs_of,
)
from gpunet.backends.sums import PIECES_PER_GROUP


class Piecewise:
    """A matrix whose rows are added `size` entries at a time. It shares the matrix's values."""

    def __init__(self, matrix: SparseArray, size: int = TERMS_PER_PIECE) -> None:
        self._pieces = matrix
        self._adder: Piecewise | None = None
        lengths = np.diff(matrix.indptr)
        self._long_rows = np.flatnonzero(lengths > size)
        if not len(self._long_rows):
            return

        counts = np.maximum(-(-lengths // size), 1)
        self._first_pieces = counts.cumsum() - counts
        begins = matrix.indptr[:-1].repeat(counts) + size * ranges(np.zeros_like(counts), counts)
        indptr = np.append(begins, matrix.nnz).astype(matrix.indptr.dtype)
        shape = len(begins), matrix.shape[1]
        self._pieces = sparse.csr_array((matrix.data, matrix.indices, indptr), shape)
        runs = self._first_pieces[self._long_rows], counts[self._long_rows]
        self._adder = Piecewise(_adder_of(*runs, columns=len(begins)), PIECES_PER_GROUP)

    def __matmul__(self, X: Floats) -> Floats:
        by_piece = self._pieces @ X
        if self._adder is None:
            return by_piece
        by_row = by_piece.take(self._first_pieces, axis=0)
        by_row[self._long_rows] = self._adder @ by_piece
        return by_row


def times(A: Csr, X: Floats) -> Floats:
    """AX."""
    if "piecewise" not in A.cache and has_room_as_scipy(A):
        A.cache["piecewise"] = Piecewise(
            as_scipy(A) if len(X) == A.n else rows_as_scipy(A, slice(0, A.n), len(X))
        )
    if "piecewise" in A.cache:
        return A.cache["piecewise"] @ X
    product = np.empty((A.n, X.shape[1]))
    for rows in slabs_of(A):
        product[rows] = Piecewise(rows_as_scipy(A, rows, len(X))) @ X
    return product


def _adder_of(firsts: Integers, counts: Integers, columns: int) -> SparseArray:
    """The matrix whose rows each add up so many entries of a vector, from a first one on."""
    indices = ranges(firsts, counts)
    indptr = np.append(0, counts.cumsum())
    return sparse.csr_array((np.ones(len(indices)), indices, indptr), (len(counts), columns))
