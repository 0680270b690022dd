"""For each entry (i, j) of a matrix, the dot product of its rows i and j.

Row i is spread over a dense vector. A far longer row j is searched instead of read, so a hub costs
its neighbours little.
"""

from collections.abc import Iterator

import numpy as np

from gpunet.backends import entries, selection
from gpunet.backends.contract import Csr, Floats, Integers
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import inline, kernel, row_cuts
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.threads import once_per_thread, run_pieces

ENTRY_COST = 16  # against one of a product


def row_products(A: Csr) -> Floats:
    values = entries.values_of(selection.load("numpy"), A)
    products = np.empty(A.nnz)
    cuts = row_cuts(A, ENTRY_COST)
    own_row = once_per_thread(lambda: np.zeros(A.n))

    def piece(p: int) -> Iterator[None]:
        row = cuts[p]
        while row < cuts[p + 1]:
            limits = row, cuts[p + 1], jit.BETWEEN_PAUSES
            row = _row_products(pattern_of(A), values, own_row(), *limits, products)
            yield

    run_pieces(piece, len(cuts) - 1)
    return products


@kernel
def _row_products(
    A: Pattern, values: Floats, dense: Floats, row: int, last: int, pause: int, products: Floats
) -> int:
    """Until it is time to pause. `dense` holds zeros, or the row in hand. Returns the next row."""
    indptr, indices = A
    work = 0
    while row < last and work < pause:
        for at in entries_of(indptr, row):
            dense[indices[at]] = values[at]
        for at in entries_of(indptr, row):
            other = indices[at]
            total = 0.0
            if length_of(indptr, other) <= ENTRY_COST * length_of(indptr, row):
                for theirs in entries_of(indptr, other):
                    total += dense[indices[theirs]] * values[theirs]
            else:
                place = np.int64(indptr[other])
                end = place + length_of(indptr, other)
                for own in entries_of(indptr, row):
                    place = _first_at_least(indices, place, end, indices[own])
                    if place < end and indices[place] == indices[own]:
                        total += values[own] * values[place]
            products[at] = total
            work += min(length_of(indptr, other), ENTRY_COST * length_of(indptr, row)) + 1
        for at in entries_of(indptr, row):
            dense[indices[at]] = 0.0
        row += 1
    return row


@inline
def _first_at_least(rising: Integers, low: int, high: int, wanted: int) -> int:
    """A place from `low` on, or else `high`."""
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low
