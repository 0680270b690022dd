"""Arrays in host memory, for both CPU backends."""

from typing import Any

import numpy as np
from scipy import sparse

from gpunet.backends.contract import Csr, offset_type
from gpunet.backends.selection import asnumpy

CACHE_LINE = 64


def asarray(x: Any) -> np.ndarray:
    return asnumpy(x)


to_host = asarray


def repeat(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.repeat(values, counts)


def block(n: int, width: int) -> np.ndarray:
    padded = np.zeros(n * width + CACHE_LINE // 8)
    skip = -padded.ctypes.data % CACHE_LINE // 8
    return padded[skip : skip + n * width].reshape(n, width)


def to_sparse(A: Csr) -> sparse.csr_array:
    data = np.ones(A.nnz) if A.data is None else A.data
    matrix = sparse.csr_array((data, A.indices, A.indptr), shape=(A.n, A.n))
    matrix.has_canonical_format = True
    return matrix


def as_scipy(A: Csr) -> sparse.csr_array:
    """The SciPy form of A, made once."""
    if "scipy" not in A.cache:
        A.cache["scipy"] = to_sparse(A)
    return A.cache["scipy"]


def from_scipy(matrix: sparse.csr_array, *, weights: bool) -> Csr:
    return Csr(
        matrix.indptr.astype(offset_type(matrix.nnz), copy=False),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data if weights else None,
    )
