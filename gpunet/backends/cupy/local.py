"""Lanczos on balls. Most are small, so warps try with little room before blocks get much."""

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends import budget
from gpunet.backends.contract import Csr, Integers, LocalRuns
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import (
    FLAGS,
    MAX_LAUNCH_WORK,
    OFFSETS,
    THREADS,
    WARP,
    Kernel,
    blocks_for,
    is_weighted,
    offsets_of,
    weights_of,
)

WARP_LIMIT = 1024  # entries of a ball
LIMIT_GROWTH = 16
MAX_TEAMS = {WARP: 8192, THREADS: 2048}  # about as many as a large card holds at once
MAX_SCRATCH = 2**31  # bytes
ENTRY_COST = 8  # in a hash table, against one of a product

_local_lanczos = Kernel("local.cu", "local_lanczos", OFFSETS, FLAGS, (WARP, THREADS))


def local_lanczos(A: Csr, nodes: Integers, steps: int, limit: int) -> LocalRuns:
    count = len(nodes)
    nodes = cupy.ascontiguousarray(nodes, np.int64)
    runs = LocalRuns(
        diagonal=cupy.zeros((steps, count)),
        off_diagonal=cupy.zeros((steps, count)),
        steps=cupy.zeros(count, np.int64),
        visited=cupy.zeros(count, np.int64),
    )
    limit = min(limit, A.nnz)
    # Few runs cannot fill the card, so each has a block from the start.
    tried_limit = WARP_LIMIT if count > MAX_TEAMS[THREADS] else WARP_LIMIT * LIMIT_GROWTH
    while count:
        is_unfinished = _run_unfinished(A, nodes, steps, min(tried_limit, limit), runs)
        if tried_limit >= limit or not is_unfinished:
            break
        tried_limit *= LIMIT_GROWTH
    return runs


def _run_unfinished(
    A: Csr, nodes: Integers, steps: int, limit: int, runs: LocalRuns
) -> cupy.ndarray:
    """Returns, on the device, whether any run has fallen short."""
    count = len(nodes)
    team_size = WARP if limit <= WARP_LIMIT else THREADS

    # One team's scratch space, as `Ball` in local.cu divides it.
    room = min(limit, A.n) + 2
    slots = 1 << (2 * room).bit_length()
    integers_per_team = 2 * slots + 3 * room + 2 * limit
    floats_per_team = 3 * room
    bytes_per_team = 4 * integers_per_team + 8 * floats_per_team
    wanted = min(count, MAX_TEAMS[team_size], MAX_SCRATCH // bytes_per_team)
    teams = budget.affordable_items(this_backend(), wanted, bytes_per_team)
    teams = min(teams, blocks_for(teams * team_size) * THREADS // team_size)
    integers = cupy.zeros(teams * integers_per_team, np.int32)
    floats = cupy.empty(teams * floats_per_team)

    is_unfinished = cupy.zeros((), bool)
    runs_per_launch = max(MAX_LAUNCH_WORK // (ENTRY_COST * steps * limit + 1), teams)
    for first in range(0, count, runs_per_launch):
        if first:
            cupy.cuda.get_current_stream().synchronize()
            progress.pulse()
        _local_lanczos(
            A.indptr,
            A.indices,
            weights_of(A),
            first,
            min(first + runs_per_launch, count),
            count,
            nodes,
            steps,
            limit,
            teams,
            slots,
            room,
            integers,
            floats,
            is_unfinished,
            *runs,
            threads=teams * team_size,
            template=(offsets_of(A), is_weighted(A), team_size),
        )
    return is_unfinished
