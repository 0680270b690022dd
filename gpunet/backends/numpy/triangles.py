"""The masked product (L·L)∘L, by SciPy's products on blocks of rows."""

import itertools
from collections.abc import Iterator

import numpy as np

from gpunet._support import progress
from gpunet.backends import budget, entries, selection
from gpunet.backends.contract import Csr, Floats, Integers, SparseArray
from gpunet.backends.numpy.arrays import ranges, to_sparse

MAX_ENTRIES = 2**22  # of a product held at once
BYTES_PER_ENTRY = 32
LOOKUPS_AT_A_TIME = 2**18


def orient(A: Csr) -> Csr:
    return entries.orient_by_degree(selection.load("numpy"), A)


def masked_product(L: Csr) -> Integers:
    matrix = to_sparse(L)
    counts = np.zeros(L.n)
    # In a triangle u → v → w, L·L has the entry (u, w), and Lᵀ·L has (v, w).
    for u, w, triangles in _masked_blocks(matrix, matrix):
        np.add.at(counts, u, triangles)
        np.add.at(counts, w, triangles)
    for v, _, triangles in _masked_blocks(matrix.T.tocsr(), matrix):
        np.add.at(counts, v, triangles)
    return counts.astype(np.int64)


def _masked_blocks(
    left: SparseArray, L: SparseArray
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """The rows, columns and values of (left·L)∘L, a block at a time."""
    room = budget.affordable_items(selection.load("numpy"), MAX_ENTRIES, BYTES_PER_ENTRY)
    block_of_row = np.cumsum(left @ np.diff(L.indptr)) // room
    cuts = [0, *(np.flatnonzero(np.diff(block_of_row)) + 1), L.shape[0]]
    for first, last in itertools.pairwise(cuts):
        progress.pulse()
        found = (left[first:last] @ L).multiply(L[first:last]).tocoo()
        yield found.row + first, found.col, found.data


def row_products(A: Csr) -> Floats:
    lengths = np.diff(A.indptr)
    rows = np.repeat(np.arange(A.n), lengths)
    keys = entries.pair_keys(rows, A.indices)
    values = np.ones(A.nnz) if A.data is None else A.data
    # The columns of the shorter row are sought in the longer.
    is_own_shorter = lengths[rows] <= lengths[A.indices]
    shorter = np.where(is_own_shorter, rows, A.indices)
    longer = np.where(is_own_shorter, A.indices, rows)
    lookups = np.cumsum(lengths[shorter], dtype=np.int64)
    cuts = np.flatnonzero(np.diff(lookups // LOOKUPS_AT_A_TIME)) + 1
    products = np.zeros(A.nnz)
    for part in np.split(np.arange(A.nnz), cuts):
        progress.pulse()
        counts = lengths[shorter[part]]
        owners = part.repeat(counts)
        sought = ranges(A.indptr[shorter[part]], counts)
        wanted = entries.pair_keys(longer[owners], A.indices[sought])
        found = np.searchsorted(keys, wanted).clip(0, A.nnz - 1)
        np.add.at(products, owners, (keys[found] == wanted) * values[sought] * values[found])
    return products
