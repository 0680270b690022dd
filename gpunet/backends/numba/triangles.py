"""The masked product (L·L)∘L, without L·L: a row is marked, and its neighbours' rows are tested.

Edges point to the node of greater degree, so no row of L is longer than √(2m), even at a hub. Each
triangle u → v → w is found once, from u, and counted at all three nodes.
"""

from collections.abc import Iterator

import numpy as np

from gpunet.backends.contract import Csr, Integers, offset_type
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import kernel, row_cuts, unrolled_kernel
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, prefetch
from gpunet.backends.threads import once_per_thread, run_pieces

HALF_WORD = np.uint64(32)
EDGE_COST = 8  # against an entry of a product, in cutting pieces
NEIGHBOUR_COST = 14  # of turning to a neighbour's row, in entries

# How far ahead an entry is when its column's offset is fetched, and when that row is.
OFFSET_DISTANCE = np.uint64(14)
ROW_DISTANCE = np.uint64(6)
NEXT_LINE = np.uint64(14)  # entries into that row


def orient(A: Csr) -> Csr:
    degrees = np.diff(A.indptr)
    fits_16_bits = degrees.max(initial=0) < 2**16
    degrees = degrees.astype(np.uint16 if fits_16_bits else np.uint32)  # for the cache
    pattern = pattern_of(A)
    kept = np.empty(A.nnz, np.uint32)
    indptr = np.zeros(A.n + 1, np.int64)
    lengths = indptr[1:]
    cuts = row_cuts(A)

    def piece(p: int) -> None:
        _keep_upward(pattern, degrees, cuts[p], cuts[p + 1], kept, lengths)

    run_pieces(piece, len(cuts) - 1)
    indptr.cumsum(out=indptr)
    runs = zip(A.indptr[cuts[:-1]], np.diff(indptr[cuts]), strict=True)
    indices = np.concatenate([kept[start : start + size] for start, size in runs])
    return Csr(indptr.astype(offset_type(len(indices))), indices.view(np.int32))


@unrolled_kernel
def _keep_upward(
    A: Pattern, degrees: Integers, first: int, last: int, kept: Integers, lengths: Integers
) -> None:
    """Write the columns of higher rank than their rows, from where these rows start in A."""
    indptr, indices = A
    place = np.uint64(indptr[first])
    for row in range(np.uint64(first), np.uint64(last)):
        begin = place
        own_rank = np.uint64(degrees[row]) << HALF_WORD | row
        for at in entries_of(indptr, row):
            column = indices[at]
            rank = np.uint64(degrees[column]) << HALF_WORD | column
            kept[place] = column
            place += np.uint64(rank > own_rank)
        lengths[row] = place - begin


def masked_product(L: Csr) -> Integers:
    pattern = pattern_of(L)
    cuts = row_cuts(L, EDGE_COST)
    counts_by_thread = []

    def allocate() -> tuple[Integers, Integers]:
        counts = np.zeros(L.n, np.int64)
        counts_by_thread.append(counts)
        return np.zeros(L.n, np.uint8), counts

    own_space = once_per_thread(allocate)

    def piece(p: int) -> Iterator[None]:
        marks, counts = own_space()
        row, last = cuts[p : p + 2]
        while row < last:
            row = _count_triangles(pattern, marks, counts, row, last, 2 * jit.BETWEEN_PAUSES)
            yield

    run_pieces(piece, len(cuts) - 1)
    total, *others = counts_by_thread
    for counts in others:
        total += counts
    return total


@kernel
def _count_triangles(
    L: Pattern, marks: Integers, counts: Integers, first: int, last: int, pause: int
) -> int:
    """Count from each row until it is time to pause. Returns the row to go on from."""
    indptr, indices = L
    last_entry = np.uint64(max(len(indices) - 1, 0))
    work = 0
    for u in range(first, last):
        if work > pause:
            return u
        for at in entries_of(indptr, u):
            marks[indices[at]] = 1

        at_u = 0
        for at in entries_of(indptr, u):
            prefetch(indptr, indices[min(at + OFFSET_DISTANCE, last_entry)], ONE_LANE)
            row_ahead = np.uint64(indptr[indices[min(at + ROW_DISTANCE, last_entry)]])
            prefetch(indices, row_ahead, ONE_LANE)
            prefetch(indices, row_ahead + NEXT_LINE, ONE_LANE)

            v = indices[at]
            row_of_v = entries_of(indptr, v)
            work += length_of(indptr, v) + NEIGHBOUR_COST
            common = 0
            for place in row_of_v:
                common += marks[indices[place]]
            if common:
                at_u += common
                counts[v] += common
                for place in row_of_v:
                    w = indices[place]
                    is_hit = marks[w]
                    counts[w if is_hit else v] += is_hit  # a miss touches nothing new

        counts[u] += at_u
        for at in entries_of(indptr, u):
            marks[indices[at]] = 0
    return last
