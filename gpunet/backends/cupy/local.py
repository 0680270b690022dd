"""Lanczos on balls. Most are small, so many warps try with little room before a few get much."""

import cupy
import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import Array, Csr
from gpunet.backends.cupy.launch import FLAGS, OFFSETS, WARP, Kernel, offsets_of, weights_of

_local_lanczos = Kernel("local.cu", "local_lanczos", OFFSETS, FLAGS)

FIRST_ROOM, GROWTH = 1024, 16  # in entries
MAX_WARPS = 8192  # about as many as a large card holds at once


def local_lanczos(A: Csr, nodes: Array, steps: int, limit: int) -> tuple[Array, ...]:
    count, limit, nodes = len(nodes), min(limit, A.nnz), nodes.astype(np.int64)
    alpha, beta = cupy.zeros((steps, count)), cupy.zeros((steps, count))
    done, visited = cupy.zeros(count, np.int64), cupy.zeros(count, np.int64)
    entries = min(FIRST_ROOM, limit)
    while True:
        room = min(entries, A.n) + 2
        slots = 1 << (2 * room).bit_length()
        integers, reals = 2 * slots + 3 * room + 2 * entries, 3 * room
        each = 4 * integers + 8 * reals
        wanted = min(each * min(count, MAX_WARPS), 2**31)
        warps = max(budget.affordable(selection.load("cupy"), wanted) // each, 1)
        _local_lanczos(
            warps * WARP, A.indptr, A.indices, weights_of(A), count, nodes, steps, entries, warps,
            slots, room, cupy.zeros(warps * integers, np.int32), cupy.empty(warps * reals), alpha,
            beta, done, visited, of=(offsets_of(A), A.data is not None),
        )  # fmt: skip
        if (done == steps).all() or entries == limit:
            return alpha, beta, done, visited
        entries = min(entries * GROWTH, limit)
