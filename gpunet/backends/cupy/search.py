"""Breadth-first search and Brandes's dependencies: one launch for a batch, however deep the graph."""

import cupy
import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import FEWEST_PATHS, MOST_PATHS, SHRINK, Array, Csr
from gpunet.backends.cupy.launch import OFFSETS, THREADS, Kernel, offsets_of

_search = Kernel("search.cu", "search", OFFSETS)
_dependencies = Kernel("brandes.cu", "dependencies", OFFSETS)

MOST_BLOCKS = 512  # about as many as a large card holds at once


def search(
    A: Csr, transposed: Csr, sources: Array, powers: Array, distances: Array | None
) -> Array:
    count, sums = len(sources), cupy.zeros((4 + len(powers), len(sources)))
    blocks = _blocks(-(-count // 64), 24 * A.n)
    _search(
        blocks * THREADS, A.n, A.indptr, A.indices, transposed.indptr, transposed.indices, count,
        sources.astype(np.int64), len(powers), powers, cupy.empty(2 * A.n * blocks, np.uint64),
        cupy.empty(2 * A.n * blocks, np.int32), sums, np.bool_(distances is not None),
        cupy.empty(0, np.float32) if distances is None else distances, of=(offsets_of(A),),
    )  # fmt: skip
    return sums


def dependencies(A: Csr, transposed: Csr, sources: Array) -> Array:
    blocks = _blocks(len(sources), 32 * A.n)
    totals = cupy.zeros((blocks, A.n))
    _dependencies(
        blocks * THREADS, A.n, A.indptr, A.indices, transposed.indptr, transposed.indices,
        len(sources), sources.astype(np.int64), MOST_PATHS, FEWEST_PATHS, SHRINK,
        cupy.empty(4 * (A.n + 2) * blocks, np.int32), cupy.empty(A.n * blocks), totals,
        of=(offsets_of(A),),
    )  # fmt: skip
    return totals.sum(axis=0)


def _blocks(wanted: int, each: int) -> int:
    """A power of two where memory is short, so that small changes in it leave the sums alone."""
    wanted = min(wanted, MOST_BLOCKS)
    room = budget.affordable_items(selection.load("cupy"), wanted, each, 0.5)
    return wanted if room >= wanted else 1 << room.bit_length() - 1
