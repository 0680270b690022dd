"""Arrays in host memory, for both CPU backends."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gpunet.backends.contract import Array, Csr, Floats, Integers, SparseArray, offset_type
from gpunet.backends.selection import asnumpy

CACHE_LINE = 64  # bytes
FLOAT_BYTES = 8


def asarray(x: ArrayLike) -> Array:
    return asnumpy(x)


def to_host(x: Array) -> Array:
    return asnumpy(x)


def repeat(values: Array, counts: Integers) -> Array:
    return np.repeat(values, counts)


def block(n: int, width: int) -> Floats:
    padded = np.zeros(n * width + CACHE_LINE // FLOAT_BYTES)
    bytes_to_next_line = -padded.ctypes.data % CACHE_LINE
    first = bytes_to_next_line // FLOAT_BYTES
    return padded[first : first + n * width].reshape(n, width)


def to_sparse(A: Csr) -> SparseArray:
    data = np.ones(A.nnz) if A.data is None else A.data
    matrix = sparse.csr_array((data, A.indices, A.indptr), shape=(A.n, A.n))
    matrix.has_canonical_format = True
    return matrix


def as_scipy(A: Csr) -> SparseArray:
    """The SciPy form of A, made once."""
    if "scipy" not in A.cache:
        A.cache["scipy"] = to_sparse(A)
    return A.cache["scipy"]


def from_scipy(matrix: SparseArray, *, weights: bool) -> Csr:
    indptr = matrix.indptr.astype(offset_type(matrix.nnz), copy=False)
    indices = matrix.indices.astype(np.int32, copy=False)
    return Csr(indptr, indices, matrix.data if weights else None)


def ranges(begins: Integers, counts: Integers) -> Integers:
    """The numbers begin, ..., begin + count − 1 for each pair, in one array."""
    listed_before = counts.cumsum() - counts
    return (begins - listed_before).repeat(counts) + np.arange(counts.sum())


def entries_in_rows(A: Csr, rows: Integers) -> tuple[Integers, Integers]:
    """The row and the column of each entry in these rows."""
    begins = A.indptr[rows]
    counts = A.indptr[rows + 1] - begins
    return rows.repeat(counts), A.indices[ranges(begins, counts)]
