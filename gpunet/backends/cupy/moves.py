"""One sweep of moves between communities: three launches for each batch, and no wait."""

import itertools

import cupy
import numpy as np

from gpunet.backends import entries
from gpunet.backends.contract import Csr, Integers, Partition, Sweep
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

_choose_moves = Kernel("moves.cu", "choose_moves", OFFSETS, FLAGS)
_apply_moves = Kernel("moves.cu", "apply_moves")
_wake_neighbours = Kernel("moves.cu", "wake_neighbours", OFFSETS)


def move_nodes(A: Csr, partition: Partition, sweep: Sweep) -> None:
    labels, totals, degrees, is_active = partition
    tables = cupy.empty(2 * A.nnz, np.int32), cupy.empty(2 * A.nnz, np.uint64)
    is_refining = np.bool_(sweep.bounds is not None)
    bounds = labels if sweep.bounds is None else sweep.bounds
    rules = is_refining, bounds, sweep.turns, sweep.scale, sweep.salt
    targets = cupy.empty(len(sweep.nodes), np.int32)
    for first, last in itertools.pairwise(sweep.starts.tolist()):
        count = last - first
        nodes = sweep.nodes[first:last]
        _choose_moves(
            A.indptr,
            A.indices,
            weights_of(A),
            count,
            nodes,
            labels,
            totals,
            degrees,
            *rules,
            *tables,
            is_active,
            targets,
            threads=WARP * count,
            template=(offsets_of(A), is_weighted(A)),
        )
        _apply_moves(count, nodes, targets, degrees, labels, totals.view(np.uint64), threads=count)
        arguments = A.indptr, A.indices, count, nodes, targets, labels, is_active
        _wake_neighbours(*arguments, threads=WARP * count, template=(offsets_of(A),))


def merge_nodes(A: Csr, groups: Integers, count: int) -> Csr:
    return entries.merge_nodes(this_backend(), A, groups, count)
