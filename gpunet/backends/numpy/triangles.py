"""The masked product (L·L)∘L, by SciPy's products on blocks of rows."""

import itertools

import numpy as np

from gpunet._support import progress
from gpunet.backends import budget, entries, selection
from gpunet.backends.contract import Csr
from gpunet.backends.numpy.arrays import to_sparse

BLOCK = 2**22  # entries of a product held at once


def orient(A: Csr) -> Csr:
    return entries.orient_by_degree(selection.load("numpy"), A)


def masked_product(oriented: Csr) -> np.ndarray:
    L, counts = to_sparse(oriented), np.zeros(oriented.n)
    degrees = np.diff(L.indptr)
    # In a triangle u → v → w, L·L has the entry (u, w), and Lᵀ·L has (v, w).
    for left, ends_too in ((L, True), (L.T.tocsr(), False)):
        work = np.cumsum(left @ degrees) // budget.affordable_items(
            selection.load("numpy"), BLOCK, 32
        )
        cuts = [0, *(np.flatnonzero(np.diff(work)) + 1), oriented.n]
        for first, last in itertools.pairwise(cuts):
            progress.pulse()
            found = (left[first:last] @ L).multiply(L[first:last]).tocoo()
            np.add.at(counts, found.row + first, found.data)
            if ends_too:
                np.add.at(counts, found.col, found.data)
    return counts.astype(np.int64)
