"""Lanczos on sparse vectors, one for each row of a SciPy matrix."""

import numpy as np
from scipy import sparse

from gpunet.backends import budget, selection
from gpunet.backends.contract import Array, Csr, Integers, LocalRuns, SparseArray
from gpunet.backends.entries import sums_of_runs
from gpunet.backends.numpy.arrays import as_scipy, has_room_as_scipy, ranges

MAX_ENTRIES = 2**23  # of the vectors held at once
BYTES_PER_ENTRY = 64  # with the temporaries


def local_lanczos(A: Csr, nodes: Integers, steps: int, limit: int) -> LocalRuns:
    count = len(nodes)
    degrees = np.diff(A.indptr).astype(np.int64)
    alpha = np.zeros((steps, count))
    beta = np.zeros((steps, count))
    steps_taken = np.zeros(count, dtype=np.int64)
    visited = np.zeros(count, dtype=np.int64)
    V = sparse.csr_array((np.ones(count), nodes, np.arange(count + 1)), shape=(count, A.n))
    behind = sparse.csr_array(V.shape)  # β_{k−1} v_{k−1}

    for step in range(steps):
        entries_so_far = np.concatenate([[0], np.cumsum(degrees[V.indices])])
        entries = np.diff(entries_so_far[V.indptr])  # that each run's step would visit
        is_running = (entries <= limit) & (steps_taken == step)
        if not is_running.any():
            break
        room = budget.affordable_items(selection.load("numpy"), MAX_ENTRIES, BYTES_PER_ENTRY)
        held = np.minimum(entries, A.n) if has_room_as_scipy(A) else entries
        if held[is_running].sum() > room and count > 1:
            return _in_halves(A, nodes, steps, limit)
        steps_taken += is_running
        visited += is_running * entries

        # β_k v_{k+1} = A v_k − β_{k−1} v_{k−1} − α_k v_k
        V = _scale_rows(is_running, V)
        W = _times(V, A) - _scale_rows(is_running, behind)
        alpha[step] = _row_sums(W.multiply(V))
        W = W - _scale_rows(alpha[step], V)
        squares = sparse.csr_array((W.data**2, W.indices, W.indptr), V.shape)
        beta[step] = np.sqrt(_row_sums(squares))
        behind = _scale_rows(beta[step], V)
        V = _scale_rows(1 / np.where(beta[step] > 0, beta[step], np.inf), W)
    return LocalRuns(alpha, beta, steps_taken, visited)


def _times(V: SparseArray, A: Csr) -> SparseArray:
    """VA. Of a matrix that there is no room to copy, SciPy gets only the rows that are needed."""
    if has_room_as_scipy(A):
        return V @ as_scipy(A)
    rows, renumbered = np.unique(V.indices, return_inverse=True)
    counts = A.indptr[rows + 1] - A.indptr[rows]
    places = ranges(A.indptr[rows], counts)
    data = np.ones(len(places)) if A.data is None else A.data[places]
    part = data, A.indices[places], np.append(0, counts.cumsum())
    narrow = sparse.csr_array((V.data, renumbered, V.indptr), shape=(V.shape[0], len(rows)))
    return narrow @ sparse.csr_array(part, shape=(len(rows), A.n))


def _in_halves(A: Csr, nodes: Integers, steps: int, limit: int) -> LocalRuns:
    first, second = (local_lanczos(A, half, steps, limit) for half in np.array_split(nodes, 2))
    return LocalRuns._make(np.hstack(pair) for pair in zip(first, second, strict=True))


def _row_sums(V: SparseArray) -> Array:
    return sums_of_runs(selection.load("numpy"), V.data, np.diff(V.indptr))


def _scale_rows(factors: Array, V: SparseArray) -> SparseArray:
    scaled = V.copy()
    scaled.data *= np.repeat(factors, np.diff(V.indptr))
    scaled.eliminate_zeros()
    return scaled
