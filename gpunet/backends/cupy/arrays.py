"""Arrays in device memory."""

from contextlib import AbstractContextManager

import cupy
import cupyx
import numpy as np
from numpy.typing import ArrayLike

from gpunet._support import progress
from gpunet.backends import selection
from gpunet.backends.contract import Array, Backend, Csr, Floats, SparseArray

MAX_STAGED_BYTES = 2**24  # pinned memory is scarce
UPLOAD_BYTES = 2**28  # at a time, between which Ctrl-C is heard


def this_backend() -> Backend:
    """For the operations that every backend shares."""
    return selection.load("cupy")


def current_card() -> int:
    return cupy.cuda.runtime.getDevice()


def on_card(card: int) -> AbstractContextManager[object]:
    """Make this card the current one for the block."""
    return cupy.cuda.Device(card)


def asarray(x: ArrayLike) -> Array:
    card = selection.card_of(x)
    if card == current_card():
        return x  # type: ignore[return-value]
    # From another card it goes through the host, which needs no peer access and orders the streams.
    on_host = np.asarray(selection.asnumpy(x), order="C")
    return cupy.asarray(on_host) if on_host.nbytes <= MAX_STAGED_BYTES else _upload(on_host)


def _upload(x: Array) -> Array:
    """`cupy.asarray` would pin the whole size, rounded up to a power of two, and keep it."""
    values = x.astype(x.dtype.newbyteorder("="), copy=False).reshape(-1)
    out = cupy.empty(len(values), values.dtype)
    size = UPLOAD_BYTES // values.itemsize
    for first in range(0, len(values), size):
        progress.pulse()
        out[first : first + size].set(values[first : first + size])
    return out.reshape(x.shape)


def to_host(x: Array) -> Array:
    return selection.asnumpy(x)


def fetch(*arrays: Array) -> list[Array]:
    if sum(x.nbytes for x in arrays) > MAX_STAGED_BYTES:
        return [to_host(x) for x in arrays]
    staged = [cupyx.empty_pinned(x.shape, x.dtype) for x in arrays]
    for x, out in zip(arrays, staged, strict=True):
        x.get(out=out, blocking=False)  # type: ignore[attr-defined]
    cupy.cuda.get_current_stream().synchronize()
    return [out.copy() for out in staged]


def block(n: int, width: int) -> Floats:
    return cupy.zeros((n, width))


def to_sparse(A: Csr) -> SparseArray:
    from cupyx.scipy import sparse

    data = cupy.ones(A.nnz) if A.data is None else A.data
    matrix = sparse.csr_array((data, A.indices, A.indptr), shape=(A.n, A.n))
    matrix.has_canonical_format = True
    return matrix
