"""Weak components by union-find, and strong ones by spreading labels both ways."""

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Array, Csr
from gpunet.backends.cupy.arrays import repeat, running_totals
from gpunet.backends.cupy.launch import OFFSETS, Kernel, offsets_of
from gpunet.backends.cupy.random import random_bits

_unite = Kernel("components.cu", "unite", OFFSETS)
_find_roots = Kernel("components.cu", "find_roots")


def components(A: Csr, *, strong: bool) -> Array:
    A = _within_strong_components(A) if strong else A
    parent, roots = cupy.arange(A.n, dtype=np.int32), cupy.empty(A.n, np.int32)
    _unite(A.nnz, A.n, A.indptr, A.indices, parent, of=(offsets_of(A),))
    _find_roots(A.n, A.n, parent, roots)
    return roots


def _within_strong_components(A: Csr) -> Csr:
    """Nodes of one strong component share their least ancestor and their least descendant.

    So arcs between nodes that differ are dropped, until none is left. Under a random numbering,
    each round cuts a long chain of components at many places.
    """
    numbers = cupy.argsort(random_bits((0, 0), 0, A.n)).astype(np.int32)
    rows = repeat(cupy.arange(A.n, dtype=np.int32), A.indptr[1:] - A.indptr[:-1])
    tails, heads, kept = numbers[rows], numbers[A.indices], cupy.arange(A.nnz)
    while len(kept):
        before, after = _least_to_reach(A.n, tails, heads), _least_to_reach(A.n, heads, tails)
        same = cupy.flatnonzero((before[tails] == before[heads]) & (after[tails] == after[heads]))
        if len(same) == len(kept):
            break
        tails, heads, kept = tails[same], heads[same], kept[same]
    marks = cupy.zeros(A.nnz, dtype=bool)
    marks[kept] = True
    return Csr(running_totals(marks)[A.indptr].astype(A.indptr.dtype), A.indices[kept])


def _least_to_reach(n: int, tails: Array, heads: Array) -> Array:
    least = cupy.arange(n, dtype=np.int32)
    while True:
        progress.report("Finding strong components")
        for _ in range(8):  # rounds to a synchronisation
            previous = least.copy()
            cupy.minimum.at(least, heads, previous[tails])
            least = least[least]
        if (least == previous).all():
            return least
