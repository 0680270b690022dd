"""Breadth-first search from one source, which has nothing to share: a plain queue beats the bits.

It switches direction as the batched search does (Beamer, Asanović and Patterson, 2012).
"""

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import kernel, unsigned
from gpunet.backends.numba.simd import prefetch

ONE, NEAR = np.uint64(1), np.uint64(4)
EAGER = 12  # a pull ends at its first hit, so it reads about this share of the entries


def lone_search(
    A: Csr, transposed: Csr, source: int, powers: Array, distances: Array | None
) -> Array:
    queue, sizes, marks = (
        np.empty(A.n, np.uint32),
        np.empty(A.n + 1, np.uint32),
        np.zeros(A.n, np.uint8),
    )
    queue[0], marks[source], state = source, 2, np.array([0, 0, 1, A.nnz])
    matrices = [unsigned(x) for B in (A, transposed) for x in (B.indptr, B.indices)]
    row = np.empty(A.n, np.float32) if distances is None else distances[0]
    while _levels(*matrices, queue, marks, sizes, row, state, jit.BETWEEN_PAUSES):
        progress.pulse()
    return _sums(sizes[1 : state[0]], powers)


@kernel
def _sums(sizes: Array, powers: Array) -> Array:
    sums = np.zeros((4 + len(powers), 1))
    for level, size in enumerate(sizes, 1):
        for row, term in enumerate((1.0 * size, 1.0 * level * size, 1.0, size / level)):
            sums[row, 0] += term
        for row, power in enumerate(powers, 4):
            sums[row, 0] += level * np.float64(size) ** power
    return sums


@kernel
def _levels(
    indptr: Array, indices: Array, in_indptr: Array, in_indices: Array, queue: Array, marks: Array,
    sizes: Array, distances: Array, state: Array, pause: int,
) -> bool:  # fmt: skip
    """Some more levels; false at the end. A node is marked 1 when found, and 2 from the next level."""
    level, head, tail, unread = state[0], np.uint64(state[1]), np.uint64(state[2]), state[3]
    work = 0
    while head < tail and work < pause:
        level, end, ahead = level + 1, tail, 0
        for place in range(head, end):
            node = np.uint64(queue[place])
            ahead += np.int64(indptr[node + ONE] - indptr[node])
            marks[node], distances[node] = 2, level - 1
        work, unread = work + 4 * ahead + 16, unread - ahead
        if EAGER * ahead > unread + 4 * len(marks):
            for node in range(np.uint64(len(marks))):
                if not marks[node]:
                    for at in range(np.uint64(in_indptr[node]), np.uint64(in_indptr[node + ONE])):
                        if marks[in_indices[at]] == 2:
                            marks[node], queue[tail], tail = 1, node, tail + ONE
                            break
        else:
            for place in range(head, end):
                prefetch(indices, indptr[queue[min(place + NEAR, end - ONE)]], (0,))
                node = np.uint64(queue[place])
                for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
                    other = indices[at]
                    if not marks[other]:
                        prefetch(indptr, other, (0,))
                        marks[other], queue[tail], tail = 1, other, tail + ONE
        head, sizes[level] = end, tail - end
    state[0], state[1], state[2], state[3] = level, head, tail, unread
    return bool(head < tail)
