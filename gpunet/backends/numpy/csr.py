"""Building and inspecting CSR matrices."""

import numpy as np
from scipy import sparse

from gpunet.backends import entries, selection
from gpunet.backends.contract import Csr, Floats, Integers, MatrixProperties
from gpunet.backends.numpy.arrays import from_scipy, to_sparse


def properties(A: Csr) -> MatrixProperties:
    rows = np.repeat(np.arange(A.n, dtype=np.int32), np.diff(A.indptr))
    is_in_range = A.nnz == 0 or (A.indices.min() >= 0 and A.indices.max() < A.n)
    is_out_of_order = (np.diff(A.indices) <= 0) & (np.diff(rows) == 0)
    if not is_in_range or is_out_of_order.any():
        return MatrixProperties(canonical=False)

    T = to_sparse(A).T.tocsr()
    same_pattern = np.array_equal(T.indptr, A.indptr) and np.array_equal(T.indices, A.indices)
    same_weights = same_pattern and (A.data is None or np.array_equal(T.data, A.data))
    loops = int((rows == A.indices).sum())
    return MatrixProperties(True, loops, same_pattern, same_weights)


def pattern_from_edges(
    n: int, rows: Integers, columns: Integers, *, mirror: bool, loops: bool = False
) -> Csr:
    if not loops:
        is_edge = rows != columns
        rows = rows[is_edge]
        columns = columns[is_edge]
    if mirror:
        rows, columns = np.concatenate([rows, columns]), np.concatenate([columns, rows])
    present = np.ones(len(rows), dtype=bool)
    return from_scipy(sparse.csr_array((present, (rows, columns)), shape=(n, n)), weights=False)


def sum_entries(
    n: int, rows: Integers, columns: Integers, values: Floats, *, mirror: bool = False
) -> Csr:
    if not mirror:
        return from_scipy(sparse.csr_array((values, (rows, columns)), shape=(n, n)), weights=True)
    ends = np.minimum(rows, columns), np.maximum(rows, columns)
    upper = sparse.csr_array((values, ends), shape=(n, n))
    if not upper.data.all():  # SciPy's sum would drop a stored zero
        return entries.sum_both_ways(selection.load("numpy"), n, rows, columns, values)
    lower = upper.T.tocsr()
    loops = rows[rows == columns]
    lower.data[lower.indptr[loops + 1] - 1] = 0  # a row of the lower triangle ends in its loop
    return from_scipy(upper + lower, weights=True)


def diagonal_minus(diagonal: Floats, left: Floats, A: Csr, right: Floats, out: Csr) -> None:
    assert out.data is not None
    rows = np.repeat(np.arange(A.n), np.diff(A.indptr))
    values = -(left[rows] * right[A.indices])
    if A.data is not None:
        values *= A.data
    loops = np.flatnonzero(diagonal)
    places = np.searchsorted(rows * A.n + A.indices, loops * A.n + loops)
    out.indices[:] = np.insert(A.indices, places, loops)
    out.data[:] = np.insert(values, places, diagonal[loops])
