"""Lanczos on sparse vectors, one for each row of a SciPy matrix."""

import numpy as np
from scipy import sparse

from gpunet.backends import budget, selection
from gpunet.backends.contract import Csr
from gpunet.backends.numpy.arrays import as_scipy

MAX_ENTRIES = 2**23  # of the vectors held at once: some 500 MB with the temporaries


def local_lanczos(A: Csr, nodes: np.ndarray, steps: int, limit: int) -> tuple[np.ndarray, ...]:
    count, degrees = len(nodes), np.diff(A.indptr).astype(np.int64)
    alpha, beta = np.zeros((2, steps, count))
    done, visited = np.zeros((2, count), dtype=np.int64)
    V = sparse.csr_array((np.ones(count), nodes, np.arange(count + 1)), shape=(count, A.n))
    behind = sparse.csr_array(V.shape)  # beta times the previous vector
    for step in range(steps):
        entries = np.diff(np.concatenate([[0], np.cumsum(degrees[V.indices])])[V.indptr])
        going = (entries <= limit) & (done == step)
        if not going.any():
            break
        if (
            np.minimum(entries[going], A.n).sum()
            > budget.affordable_items(selection.load("numpy"), MAX_ENTRIES, 64)
            and count > 1
        ):
            halves = [local_lanczos(A, half, steps, limit) for half in np.array_split(nodes, 2)]
            return tuple(np.concatenate(pair, axis=-1) for pair in zip(*halves, strict=True))
        done += going
        visited += going * entries
        V = _scale_rows(going, V)
        W = V @ as_scipy(A) - _scale_rows(going, behind)
        alpha[step] = W.multiply(V).sum(axis=1)
        W = W - _scale_rows(alpha[step], V)
        beta[step] = np.sqrt(sparse.csr_array((W.data**2, W.indices, W.indptr), V.shape).sum(1))
        behind = _scale_rows(beta[step], V)
        V = _scale_rows(1 / np.where(beta[step] > 0, beta[step], np.inf), W)
    return alpha, beta, done, visited


def _scale_rows(factors: np.ndarray, V: sparse.csr_array) -> sparse.csr_array:
    scaled = V.copy()
    scaled.data *= np.repeat(factors, np.diff(V.indptr))
    scaled.eliminate_zeros()
    return scaled
