"""Building and inspecting CSR matrices."""

import numpy as np
from scipy import sparse

from gpunet.backends import entries, selection, spans
from gpunet.backends.contract import Array, Csr, Floats, Integers, MatrixProperties
from gpunet.backends.numpy.arrays import from_scipy, has_room_as_scipy, to_sparse


def properties(A: Csr) -> MatrixProperties:
    host = selection.load("numpy")
    loops = 0
    last_key = -1
    for rows, columns, _ in entries.listed(host, A) if A.nnz else ():
        keys = entries.pair_keys(rows, columns)
        is_in_range = columns.min() >= 0 and columns.max() < A.n
        if not is_in_range or keys[0] <= last_key or (keys[1:] <= keys[:-1]).any():
            return MatrixProperties(canonical=False)
        last_key = keys[-1]
        loops += int((rows == columns).sum())

    def are_equal(x: Array, y: Array) -> bool:
        return spans.first_where(host, np.not_equal, x, y) is None

    T = to_sparse(A).T.tocsr() if has_room_as_scipy(A) else entries.transpose(host, A)
    same_pattern = are_equal(T.indptr, A.indptr) and are_equal(T.indices, A.indices)
    same_weights = same_pattern and (A.data is None or T.data is None or are_equal(T.data, A.data))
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
