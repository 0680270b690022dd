"""Arrays in device memory."""

from typing import Any

import cupy
import numpy as np

from gpunet.backends.contract import Array, Csr
from gpunet.backends.selection import is_on_device


def asarray(x: Any) -> Array:
    return x if is_on_device(x) else cupy.asarray(np.asarray(x, order="C"))


def to_host(x: Array) -> np.ndarray:
    return cupy.asnumpy(x)


def free_memory() -> int:
    """What the card has free, and what CuPy's pool holds unused, within the pool's limit."""
    pool = cupy.get_default_memory_pool()
    free = cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
    return int(min(free, pool.get_limit() - pool.used_bytes()) if pool.get_limit() else free)


def block(n: int, width: int) -> Array:
    return cupy.zeros((n, width))


def repeat(values: Array, counts: Array) -> Array:
    ends = cupy.cumsum(counts)
    places = cupy.arange(int(ends[-1]) if len(ends) else 0)
    return values[cupy.searchsorted(ends, places, side="right")]


def running_totals(counts: Array) -> Array:
    """0 and the running totals of `counts`."""
    return cupy.concatenate([cupy.zeros(1, np.int64), cupy.cumsum(counts, dtype=np.int64)])


def to_sparse(A: Csr) -> Any:
    from cupyx.scipy import sparse

    data = cupy.ones(A.nnz) if A.data is None else A.data
    matrix = sparse.csr_array((data, A.indices, A.indptr), shape=(A.n, A.n))
    matrix.has_canonical_format = True
    return matrix
