"""Weak components by union-find with path halving. Strong ones are left to SciPy."""

import numpy as np

from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba.jit import inline, kernel, row_cuts, unsigned
from gpunet.backends.numpy.components import components as by_scipy


def components(A: Csr, *, strong: bool) -> Array:
    if strong:
        return by_scipy(A, strong=True)
    parent, cuts = np.arange(A.n, dtype=np.uint32), row_cuts(A)
    for piece in range(len(cuts) - 1):
        _unite(unsigned(A.indptr), unsigned(A.indices), cuts[piece], cuts[piece + 1], parent)
    _flatten(parent)
    return parent.view(np.int32)


@inline
def _root(parent: Array, node: Array) -> Array:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _unite(indptr: Array, indices: Array, first: int, last: int, parent: Array) -> None:
    for row in range(first, last):
        mine = _root(parent, np.uint32(row))
        for at in range(indptr[row], indptr[row + 1]):
            if parent[indices[at]] != mine:
                other = _root(parent, indices[at])
                parent[max(mine, other)] = min(mine, other)
                mine = min(mine, other)


@kernel
def _flatten(parent: Array) -> None:
    for node in range(len(parent)):  # a parent precedes its children
        parent[node] = parent[parent[node]]
