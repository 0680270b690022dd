"""Building and inspecting CSR matrices."""

import numpy as np
from scipy import sparse

from gpunet.backends.contract import Csr, MatrixProperties
from gpunet.backends.numpy.arrays import from_scipy, to_sparse


def properties(A: Csr) -> MatrixProperties:
    rows = np.repeat(np.arange(A.n, dtype=np.int32), np.diff(A.indptr))
    in_range = A.nnz == 0 or (A.indices.min() >= 0 and A.indices.max() < A.n)
    if not in_range or ((np.diff(A.indices) <= 0) & (np.diff(rows) == 0)).any():
        return MatrixProperties(False, 0, False, False)
    T = to_sparse(A).T.tocsr()
    pattern = np.array_equal(T.indptr, A.indptr) and np.array_equal(T.indices, A.indices)
    weights = pattern and (A.data is None or np.array_equal(T.data, A.data))
    return MatrixProperties(True, int((rows == A.indices).sum()), pattern, weights)


def pattern_from_edges(
    n: int, rows: np.ndarray, columns: np.ndarray, *, mirror: bool, loops: bool = False
) -> Csr:
    if not loops:
        proper = rows != columns
        rows, columns = rows[proper], columns[proper]
    if mirror:
        rows, columns = np.concatenate([rows, columns]), np.concatenate([columns, rows])
    present = np.ones(len(rows), dtype=bool)
    return from_scipy(sparse.csr_array((present, (rows, columns)), shape=(n, n)), weights=False)


def sum_entries(n: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> Csr:
    return from_scipy(sparse.csr_array((values, (rows, columns)), shape=(n, n)), weights=True)


def diagonal_minus(
    diagonal: np.ndarray, left: np.ndarray, A: Csr, right: np.ndarray, out: Csr
) -> None:
    rows, loops = np.repeat(np.arange(A.n), np.diff(A.indptr)), np.flatnonzero(diagonal)
    values = -(left[rows] * right[A.indices]) * (1.0 if A.data is None else A.data)
    places = np.searchsorted(rows * A.n + A.indices, loops * (A.n + 1))
    out.indices[:] = np.insert(A.indices, places, loops)
    np.copyto(out.data, np.insert(values, places, diagonal[loops]))  # type: ignore[arg-type]
