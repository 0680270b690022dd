"""Connected components, by SciPy."""

import numpy as np
from scipy import sparse

from gpunet.backends import entries, selection
from gpunet.backends.contract import Csr, Integers, SparseArray
from gpunet.backends.numpy.arrays import has_room_as_scipy, to_sparse


def components(A: Csr, *, strong: bool) -> Integers:
    if strong:  # SciPy then reads only the pattern, and copies nothing
        ones = np.broadcast_to(1.0, A.nnz)
        return _least_nodes(to_sparse(Csr(A.indptr, A.indices, ones)), "strong")
    if has_room_as_scipy(A):
        return _least_nodes(to_sparse(A), "weak")
    least: Integers = np.arange(A.n, dtype=np.int32)
    for rows, columns, ones in entries.listed(selection.load("numpy"), Csr(A.indptr, A.indices)):
        ends = least[rows], least[columns]
        if (ends[0] != ends[1]).any():
            least = _least_nodes(sparse.csr_array((ones, ends), (A.n, A.n)), "weak")[least]
    return least


def _least_nodes(matrix: SparseArray, connection: str) -> Integers:
    from scipy.sparse.csgraph import connected_components

    n = matrix.shape[0]
    count, ids = connected_components(matrix, connection=connection)
    least_node = np.full(count, n, dtype=np.int32)
    np.minimum.at(least_node, ids, np.arange(n, dtype=np.int32))
    return least_node[ids]
