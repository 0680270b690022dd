"""Cores by peeling. The host waits once for each core number, and for each wide round."""

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends import entries
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.cupy.launch import OFFSETS, THREADS, Kernel, offsets_of

NARROW_ROUND = 4 * THREADS  # nodes that one block takes by itself
UNPEELED = -1

# The slots of the kernel's state, as in cores.cu.
HEAD = 0
TAIL = 1
ROUND = 2

_peel = Kernel("cores.cu", "peel", OFFSETS)


def peel(A: Csr) -> tuple[Integers, Integers]:
    degrees = entries.row_lengths(A).astype(np.int32)
    cores = cupy.empty(A.n, np.int32)
    rounds = cupy.full(A.n, UNPEELED, np.int32)
    queue = cupy.empty(A.n, np.int32)
    state = cupy.zeros(len((HEAD, TAIL, ROUND)), np.int32)
    remaining = cupy.arange(A.n, dtype=np.int32)
    head = 0
    current_round = 0
    while head < A.n:
        remaining = remaining[rounds[remaining] == UNPEELED]
        k = int(degrees[remaining].min())
        of_degree_k = remaining[degrees[remaining] == k]
        first = head
        tail = head + len(of_degree_k)
        queue[head:tail] = of_degree_k
        state[TAIL] = tail
        while head < tail:
            progress.pulse()
            _peel(
                A.indptr,
                A.indices,
                k,
                head,
                tail,
                current_round,
                NARROW_ROUND,
                degrees,
                rounds,
                queue,
                state,
                threads=THREADS if tail - head <= NARROW_ROUND else tail - head,
                template=(offsets_of(A),),
            )
            head, tail, current_round = state.tolist()
        cores[queue[first:head]] = k
    return cores, rounds
