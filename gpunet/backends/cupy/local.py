"""Lanczos on balls. Most are small, so many warps try with little room before a few get much."""

import cupy
import numpy as np

from gpunet.backends import budget
from gpunet.backends.contract import Csr, Integers, LocalRuns
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import (
    FLAGS,
    OFFSETS,
    WARP,
    Kernel,
    is_weighted,
    offsets_of,
    weights_of,
)

FIRST_LIMIT = 1024  # entries of a ball
LIMIT_GROWTH = 16
MAX_WARPS = 8192  # about as many as a large card holds at once
MAX_SCRATCH = 2**31  # bytes

_local_lanczos = Kernel("local.cu", "local_lanczos", OFFSETS, FLAGS)


def local_lanczos(A: Csr, nodes: Integers, steps: int, limit: int) -> LocalRuns:
    count = len(nodes)
    nodes = nodes.astype(np.int64)
    runs = LocalRuns(
        diagonal=cupy.zeros((steps, count)),
        off_diagonal=cupy.zeros((steps, count)),
        steps=cupy.zeros(count, np.int64),
        visited=cupy.zeros(count, np.int64),
    )
    limit = min(limit, A.nnz)
    tried_limit = min(FIRST_LIMIT, limit)
    while True:
        _run_unfinished(A, nodes, steps, tried_limit, runs)
        if (runs.steps == steps).all() or tried_limit == limit:
            return runs
        tried_limit = min(tried_limit * LIMIT_GROWTH, limit)


def _run_unfinished(A: Csr, nodes: Integers, steps: int, limit: int, runs: LocalRuns) -> None:
    # One warp's scratch space, as `Ball` in local.cu divides it.
    room = min(limit, A.n) + 2
    slots = 1 << (2 * room).bit_length()
    integers = 2 * slots + 3 * room + 2 * limit
    floats = 3 * room
    bytes_per_warp = 4 * integers + 8 * floats

    wanted = min(bytes_per_warp * min(len(nodes), MAX_WARPS), MAX_SCRATCH)
    warps = max(budget.affordable(this_backend(), wanted) // bytes_per_warp, 1)
    _local_lanczos(
        A.indptr,
        A.indices,
        weights_of(A),
        len(nodes),
        nodes,
        steps,
        limit,
        warps,
        slots,
        room,
        cupy.zeros(warps * integers, np.int32),
        cupy.empty(warps * floats),
        *runs,
        threads=warps * WARP,
        template=(offsets_of(A), is_weighted(A)),
    )
