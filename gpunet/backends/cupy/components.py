"""Weak components by union-find, and strong ones by spreading labels both ways."""

import cupy
import numpy as np

from gpunet._support import progress
from gpunet.backends import entries
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.cupy.arrays import this_backend
from gpunet.backends.cupy.launch import OFFSETS, Kernel, offsets_of
from gpunet.backends.cupy.random import random_bits

ROUNDS_PER_WAIT = 8

_unite = Kernel("components.cu", "unite", OFFSETS)
_find_roots = Kernel("components.cu", "find_roots")


def components(A: Csr, *, strong: bool) -> Integers:
    if strong:
        A = _within_strong_components(A)
    parent = cupy.arange(A.n, dtype=np.int32)
    roots = cupy.empty(A.n, np.int32)
    _unite(A.n, A.indptr, A.indices, parent, threads=A.nnz, template=(offsets_of(A),))
    _find_roots(A.n, parent, roots, threads=A.n)
    return roots


def _within_strong_components(A: Csr) -> Csr:
    """Nodes of one strong component share their least ancestor and their least descendant.

    So arcs between nodes that differ are dropped, until none is left. Under a random numbering,
    each round cuts a long chain of components at many places.
    """
    numbers = cupy.argsort(random_bits(key=(0, 0), start=0, count=A.n)).astype(np.int32)
    tails = numbers[entries.rows_of(this_backend(), A)]
    heads = numbers[A.indices]
    arcs = cupy.arange(A.nnz)
    while len(arcs):
        ancestor = _least_to_reach(A.n, tails, heads)
        descendant = _least_to_reach(A.n, heads, tails)
        ends_agree = (ancestor[tails] == ancestor[heads]) & (descendant[tails] == descendant[heads])
        kept = cupy.flatnonzero(ends_agree)
        if len(kept) == len(arcs):
            break
        tails = tails[kept]
        heads = heads[kept]
        arcs = arcs[kept]
    is_within = cupy.zeros(A.nnz, dtype=bool)
    is_within[arcs] = True
    return entries.keep_entries(this_backend(), A, is_within)


def _least_to_reach(n: int, tails: Integers, heads: Integers) -> Integers:
    least = cupy.arange(n, dtype=np.int32)
    while True:
        progress.report("Finding strong components")
        for _ in range(ROUNDS_PER_WAIT):
            previous = least.copy()
            cupy.minimum.at(least, heads, previous[tails])
            least = least[least]
        if (least == previous).all():
            return least
