"""Cores by peeling. The host waits once for each core number, and for each wide round."""

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Array, Csr
from gpunet.backends.cupy.launch import OFFSETS, THREADS, Kernel, offsets_of

_peel = Kernel("cores.cu", "peel", OFFSETS)

NARROW = 4 * THREADS  # nodes in a round that one block takes by itself


def peel(A: Csr) -> tuple[Array, Array]:
    degrees, left = (
        (A.indptr[1:] - A.indptr[:-1]).astype(np.int32),
        cupy.arange(A.n, dtype=np.int32),
    )
    cores, rounds, queue = (cupy.full(A.n, -1, np.int32) for _ in range(3))
    state, head, count = cupy.zeros(3, np.int32), 0, 0
    while head < A.n:
        left = left[rounds[left] < 0]
        k, first = int(degrees[left].min()), head
        going = left[degrees[left] == k]
        state[1] = tail = head + len(going)
        queue[head:tail] = going
        while head < tail:
            progress.pulse()
            _peel(
                THREADS if tail - head <= NARROW else tail - head, A.indptr, A.indices, k, head, tail,
                count, NARROW, degrees, rounds, queue, state, of=(offsets_of(A),),
            )  # fmt: skip
            head, tail, count = state.tolist()
        cores[queue[first:head]] = k
    return cores, rounds
