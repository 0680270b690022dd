"""Cores by peeling with a queue. Only the degrees are touched at random, so they stay in the cache."""

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import kernel, unsigned
from gpunet.backends.numba.simd import prefetch

ONE = np.uint64(1)


def peel(A: Csr) -> tuple[Array, Array]:
    degrees, rounds = np.diff(A.indptr).astype(np.int32), np.empty(A.n, np.int32)
    queue, left = np.empty(A.n + 1, np.uint32), np.arange(A.n, dtype=np.uint32)
    state = np.array([-1, 0, 0, 0, -1, A.n])
    while _peel(
        unsigned(A.indptr),
        unsigned(A.indices),
        degrees,
        rounds,
        queue,
        left,
        state,
        jit.BETWEEN_PAUSES,
    ):
        progress.pulse()
    return degrees, rounds


@kernel
def _peel(
    indptr: Array, indices: Array, degrees: Array, rounds: Array, queue: Array, left: Array,
    state: Array, pause: int,
) -> bool:  # fmt: skip
    """Some more nodes; false at the end. No degree is lowered below k, so it ends as the core number."""
    k, head, tail, round_end, count, remaining = state
    work, n = 0, len(degrees)
    while head < n and work < pause:
        while (
            head == tail
        ):  # a node is scanned once for each k up to its core number: linear in all
            k, kept = k + 1, 0
            for at in range(remaining):
                queue[tail] = left[kept] = node = left[at]
                tail += degrees[node] == k
                kept += degrees[node] > k
            remaining = kept
        if head == round_end:
            round_end, count = tail, count + 1
        prefetch(indptr, queue[min(head + 12, tail - 1)], (0,))
        prefetch(indices, indptr[queue[min(head + 6, tail - 1)]], (0,) * 32)
        node, head = np.uint64(queue[head]), head + 1
        rounds[node] = count
        soon = np.uint64(queue[min(head + 1, tail - 1)])
        for at in range(np.uint64(indptr[soon]), np.uint64(indptr[soon + ONE])):
            prefetch(degrees, indices[at], (0,))
        for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
            other = indices[at]
            degree = degrees[other]
            degrees[other] = degree - (degree > k)
            if degree == k + 1:
                prefetch(indptr, other, (0,))
                queue[np.uint64(tail)], tail = other, tail + 1
        work += np.int64(indptr[node + ONE] - indptr[node]) + 4
    state[0], state[1], state[2], state[3], state[4], state[5] = (
        k,
        head,
        tail,
        round_end,
        count,
        remaining,
    )
    return head < n
