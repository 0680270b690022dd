"""Weak components by union-find with path halving.

A root is only ever hooked under a smaller node, so each component ends at its least node.
"""

import itertools

import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba.jit import inline, kernel, row_cuts
from gpunet.backends.numba.rows import Pattern, entries_of, pattern_of
from gpunet.backends.numba.strong import strong_components


def components(A: Csr, *, strong: bool) -> Integers:
    if strong:
        return strong_components(A)
    parent = np.arange(A.n, dtype=np.uint32)
    for first, last in itertools.pairwise(row_cuts(A)):  # in pieces, so that Ctrl-C is seen
        _unite(pattern_of(A), first, last, parent)
    _point_to_roots(parent)
    return parent.view(np.int32)


@inline
def _root(parent: Integers, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _unite(A: Pattern, first: int, last: int, parent: Integers) -> None:
    indptr, indices = A
    for row in range(first, last):
        root = _root(parent, np.uint32(row))
        for at in entries_of(indptr, row):
            if parent[indices[at]] != root:
                other_root = _root(parent, indices[at])
                parent[max(root, other_root)] = min(root, other_root)
                root = min(root, other_root)


@kernel
def _point_to_roots(parent: Integers) -> None:
    for node in range(len(parent)):  # a parent precedes its children
        parent[node] = parent[parent[node]]
