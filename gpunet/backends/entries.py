"""Operations on the entries of a CSR matrix that any backend can do with its arrays."""

import numpy as np

from gpunet.backends.contract import Array, Backend, Csr, offset_type


def row_lengths(A: Csr) -> Array:
    return (A.indptr[1:] - A.indptr[:-1]).astype(np.int64)


def offsets(backend: Backend, counts: Array) -> Array:
    """0 and the running totals of `counts`."""
    result = backend.xp.zeros(len(counts) + 1, dtype=np.int64)
    backend.xp.cumsum(counts, out=result[1:])
    return result


def rows_of(backend: Backend, A: Csr) -> Array:
    """The row of each entry."""
    return backend.repeat(backend.xp.arange(A.n, dtype=np.int32), row_lengths(A))


def values_of(backend: Backend, A: Csr) -> Array:
    return backend.xp.ones(A.nnz) if A.data is None else A.data


def keep_entries(backend: Backend, A: Csr, keep: Array) -> Csr:
    indices = A.indices[keep]
    indptr = offsets(backend, keep)[A.indptr].astype(offset_type(len(indices)))
    return Csr(indptr, indices, None if A.data is None else A.data[keep])


def keep_nodes(backend: Backend, A: Csr, keep: Array) -> Csr:
    """The rows and columns marked in `keep`, in their order."""
    xp = backend.xp
    B = keep_entries(backend, A, backend.repeat(keep, row_lengths(A)) & keep[A.indices])
    position = (xp.cumsum(keep) - 1).astype(np.int32)
    return Csr(xp.concatenate([B.indptr[:-1][keep], B.indptr[-1:]]), position[B.indices], B.data)


def orient_by_degree(backend: Backend, A: Csr) -> Csr:
    """Each edge once, pointing to the node of greater degree, or else of greater index."""
    ranks = row_lengths(A) << 32 | backend.xp.arange(A.n)
    return keep_entries(backend, A, backend.repeat(ranks, row_lengths(A)) < ranks[A.indices])


def transpose(backend: Backend, A: Csr) -> Csr:
    rows = rows_of(backend, A)
    if A.data is None:
        return backend.pattern_from_edges(A.n, A.indices, rows, mirror=False, loops=True)
    return backend.sum_entries(A.n, A.indices, rows, A.data)


def symmetrize(backend: Backend, A: Csr) -> Csr:
    """The larger of A[i, j] and A[j, i], where an absent entry yields to any that is present."""
    xp, rows = backend.xp, rows_of(backend, A)
    union = backend.pattern_from_edges(A.n, rows, A.indices, mirror=True, loops=True)
    if A.data is None:
        return union
    keys = rows_of(backend, union).astype(np.int64) * A.n + union.indices
    data = xp.full(union.nnz, -np.inf)
    for i, j in ((rows, A.indices), (A.indices, rows)):
        at = xp.searchsorted(keys, i.astype(np.int64) * A.n + j)
        data[at] = xp.maximum(data[at], A.data)
    return Csr(union.indptr, union.indices, data)


def times(backend: Backend, A: Csr, x: Array) -> Array:
    """The product of A with one float64 vector."""
    X, out = backend.xp.ascontiguousarray(x).reshape(-1, 1), backend.block(A.n, 1)
    backend.product(A, X, out, out, backend.xp.eye(3, 1))
    return out[:, 0]


def row_sums(backend: Backend, A: Csr) -> Array:
    if A.data is None:
        return row_lengths(A).astype(np.float64)
    return times(backend, A, backend.xp.ones(A.n))


def diagonal(backend: Backend, A: Csr) -> Array:
    loops, result = rows_of(backend, A) == A.indices, backend.xp.zeros(A.n)
    result[A.indices[loops]] = 1.0 if A.data is None else A.data[loops]
    return result


def to_backend(backend: Backend, A: Csr) -> Csr:
    """The matrix in this backend's memory."""
    move = backend.asarray
    return Csr(move(A.indptr), move(A.indices), None if A.data is None else move(A.data))
