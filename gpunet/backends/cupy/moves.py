"""One sweep of moves between communities: three or five launches for each batch, and no wait."""

import itertools

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import Csr, Integers, Partition, Sweep
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.csr import sum_whole_entries
from gpunet.backends.cupy.launch import (
    FLAGS,
    OFFSETS,
    THREADS,
    WARP,
    Kernel,
    is_weighted,
    offsets_of,
    weights_of,
)
from gpunet.backends.cupy.long_rows import longest_row

LONGEST_FOR_WARP = 256  # entries, as in moves.cu

_choose_moves = Kernel("moves.cu", "choose_moves", OFFSETS, FLAGS, (WARP, THREADS))
_apply_moves = Kernel("moves.cu", "apply_moves")
_wake_neighbours = Kernel("moves.cu", "wake_neighbours", OFFSETS, (WARP, THREADS))


def move_nodes(A: Csr, partition: Partition, sweep: Sweep) -> None:
    labels, totals, degrees, is_active = partition
    tables = cupy.empty(2 * A.nnz, np.int32), cupy.empty(2 * A.nnz, np.uint64)
    is_refining = np.bool_(sweep.bounds is not None)
    bounds = labels if sweep.bounds is None else sweep.bounds
    rules = is_refining, bounds, sweep.turns, sweep.scale, sweep.salt
    targets = cupy.empty(len(sweep.nodes), np.int32)
    matrix = A.indptr, A.indices, weights_of(A)
    teams = (WARP, THREADS) if longest_row(A) > LONGEST_FOR_WARP else (WARP,)
    for first, last in itertools.pairwise(sweep.starts.tolist()):
        count = last - first
        nodes = sweep.nodes[first:last]
        for team in teams:
            _choose_moves(
                *matrix,
                count,
                nodes,
                labels,
                totals,
                degrees,
                *rules,
                *tables,
                is_active,
                targets,
                threads=team * count,
                template=(offsets_of(A), is_weighted(A), team),
            )
        _apply_moves(count, nodes, targets, degrees, labels, totals.view(np.uint64), threads=count)
        arguments = A.indptr, A.indices, count, nodes, targets, labels, is_active
        for team in teams:
            _wake_neighbours(*arguments, threads=team * count, template=(offsets_of(A), team))


def merge_nodes(A: Csr, groups: Integers, count: int) -> Csr:
    return sum_whole_entries(count, *entries.between_groups(this_backend(), A, groups))
