"""Lanczos from single nodes, on the ball that each has reached.

s steps from a node touch only its s-hop ball. The ball's members are numbered as they are met, and
its rows are copied once under those numbers, so later steps run on a small matrix in the cache.
"""

import threading

import numpy as np

from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba.jit import kernel, unsigned
from gpunet.backends.numba.simd import prefetch
from gpunet.backends.threads import run_pieces

ONE = np.uint64(1)


def local_lanczos(A: Csr, nodes: Array, steps: int, limit: int) -> tuple[Array, ...]:
    count, limit = len(nodes), min(limit, A.nnz)
    alpha, beta = np.zeros((2, steps, count))
    done, visited = np.zeros((2, count), dtype=np.int64)
    matrix, nodes = (unsigned(A.indptr), unsigned(A.indices), A.data), nodes.astype(np.int64)
    size = max(1, min(count // 16, 4096, 2**29 // (steps * limit + 1)))  # short even at the limit
    mine = threading.local()

    def piece(p: int) -> None:
        if not hasattr(mine, "scratch"):
            ball = min(limit, A.n) + 2
            numbers = [np.zeros(length, np.uint32) for length in (A.n, ball, ball + 1, limit)]
            mine.scratch = (*numbers, np.zeros((3, ball)))
        first, last = p * size, min(p * size + size, count)
        _balls(*matrix, nodes, first, last, limit, *mine.scratch, alpha, beta, done, visited)

    run_pieces(piece, -(-count // size))
    return alpha, beta, done, visited


@kernel
def _balls(
    indptr: Array, indices: Array, data: Array, nodes: Array, first: int, last: int, limit: int,
    number: Array, members: Array, starts: Array, columns: Array, vectors: Array,
    alpha: Array, beta: Array, done: Array, visited: Array,
) -> None:  # fmt: skip
    for which in range(first, last):
        # Members are numbered from 1, so that a zeroed `number` means "not met".
        v, w, behind = vectors[0], vectors[1], vectors[2]
        members[1], number[nodes[which]], starts[1] = nodes[which], 1, 0
        v[1], behind[1] = 1.0, 0.0
        copied, size, norm = 1, 2, 0.0
        for step in range(len(alpha)):
            entries = np.int64(starts[copied])
            for u in range(copied, size):
                row = np.uint64(members[u])
                entries += np.int64(indptr[row + ONE] - indptr[row])
                prefetch(indices, indptr[row], (0,))
            if entries > limit:
                break
            support, grown = size, np.uint64(size)
            for u in range(copied, support):
                row, to = np.uint64(members[u]), np.uint64(starts[u])
                for at in range(np.uint64(indptr[row]), np.uint64(indptr[row + ONE])):
                    # Without a branch: whether a neighbour is new cannot be predicted.
                    neighbour = indices[at]
                    known = np.uint64(number[neighbour])
                    members[grown] = neighbour
                    new = np.uint64(known == 0)
                    columns[to] = number[neighbour] = known + new * grown
                    grown += new
                    to += ONE
                starts[u + 1] = to
            copied, size = support, np.int64(grown)
            for u in range(1, support):
                w[u] = -norm * behind[u]
            for u in range(support, size):
                w[u] = v[u] = 0.0
            for u in range(1, support):
                x = v[u]
                if x == 0.0:
                    continue
                shift = np.uint64(indptr[members[u]]) - np.uint64(starts[u])
                for at in range(np.uint64(starts[u]), np.uint64(starts[u + 1])):
                    w[columns[at]] += x if data is None else x * data[at + shift]
            diagonal = squares = 0.0
            for u in range(1, support):
                diagonal += w[u] * v[u]
            for u in range(1, size):
                w[u] -= diagonal * v[u]
                squares += w[u] * w[u]
            norm = np.sqrt(squares)
            inverse = 1.0 / norm if norm > 0.0 else 0.0
            for u in range(1, size):
                w[u] *= inverse
            alpha[step, which], beta[step, which] = diagonal, norm
            done[which] += 1
            visited[which] += entries
            behind, v, w = v, w, behind
        for u in range(1, size):
            number[members[u]] = 0
