"""Arrays in device memory."""

import cupy
import numpy as np
from numpy.typing import ArrayLike

from gpunet.backends import selection
from gpunet.backends.contract import Array, Backend, Csr, Floats, Integers, SparseArray


def this_backend() -> Backend:
    """For the operations that every backend shares."""
    return selection.load("cupy")


def asarray(x: ArrayLike) -> Array:
    if selection.is_on_device(x):
        return x  # type: ignore[return-value]
    return cupy.asarray(np.asarray(x, order="C"))


def to_host(x: Array) -> Array:
    return cupy.asnumpy(x)


def free_memory() -> int:
    """What the card has free, and what CuPy's pool holds unused, within the pool's limit."""
    pool = cupy.get_default_memory_pool()
    free_on_card, _ = cupy.cuda.runtime.memGetInfo()
    free = free_on_card + pool.free_bytes()
    if pool.get_limit():
        free = min(free, pool.get_limit() - pool.used_bytes())
    return int(free)


def block(n: int, width: int) -> Floats:
    return cupy.zeros((n, width))


def repeat(values: Array, counts: Integers) -> Array:
    ends = cupy.cumsum(counts)
    places = cupy.arange(int(ends[-1]) if len(ends) else 0)
    return values[cupy.searchsorted(ends, places, side="right")]


def to_sparse(A: Csr) -> SparseArray:
    from cupyx.scipy import sparse

    data = cupy.ones(A.nnz) if A.data is None else A.data
    matrix = sparse.csr_array((data, A.indices, A.indptr), shape=(A.n, A.n))
    matrix.has_canonical_format = True
    return matrix
