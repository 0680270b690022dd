"""The masked product (L·L)∘L, without L·L: a row is marked, and its neighbours' rows are tested.

Edges point to the node of greater degree, so no row of L is longer than √(2m), even at a hub.
"""

import threading
from collections.abc import Iterator

import numpy as np

from gpunet.backends.contract import Array, Csr, offset_type
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import kernel, row_cuts, unsigned
from gpunet.backends.numba.simd import prefetch
from gpunet.backends.threads import run_pieces

ZERO, ONE, NEAR, FAR = (np.uint64(x) for x in (0, 1, 6, 14))


def orient(A: Csr) -> Csr:
    cuts, lengths = row_cuts(A), np.zeros(A.n + 1, np.int64)
    degrees, kept = np.diff(A.indptr), np.empty(A.nnz, np.uint32)
    degrees = degrees.astype(
        np.uint16 if degrees.max(initial=0) < 2**16 else np.uint32
    )  # for the cache
    given = unsigned(A.indptr), unsigned(A.indices), degrees
    run_pieces(lambda p: _upward(*given, cuts[p], cuts[p + 1], kept, lengths[1:]), len(cuts) - 1)
    indptr = lengths.cumsum(out=lengths)
    starts, sizes = A.indptr[cuts[:-1]], np.diff(indptr[cuts])
    indices = np.concatenate([kept[at : at + size] for at, size in zip(starts, sizes, strict=True)])
    return Csr(indptr.astype(offset_type(len(indices))), indices.view(np.int32))


@kernel
def _upward(
    indptr: Array,
    indices: Array,
    degrees: Array,
    first: int,
    last: int,
    kept: Array,
    lengths: Array,
) -> None:
    to = np.uint64(indptr[first])
    for row in range(np.uint64(first), np.uint64(last)):
        begin, mine = to, np.uint64(degrees[row]) << np.uint64(32) | row
        for at in range(np.uint64(indptr[row]), np.uint64(indptr[row + ONE])):
            kept[to] = other = indices[at]
            to += np.uint64(np.uint64(degrees[other]) << np.uint64(32) | other > mine)
        lengths[row] = to - begin


def masked_product(L: Csr) -> Array:
    cuts, mine, totals = row_cuts(L, 8), threading.local(), [np.zeros(L.n, np.int64)]

    def piece(p: int) -> Iterator[None]:
        if not hasattr(mine, "counts"):
            mine.marks, mine.counts = np.zeros(L.n, np.uint8), np.zeros(L.n, np.int64)
            totals.append(mine.counts)
        row, given = cuts[p], (unsigned(L.indptr), unsigned(L.indices), mine.marks, mine.counts)
        while (row := _count(*given, row, cuts[p + 1], 2 * jit.BETWEEN_PAUSES)) < cuts[p + 1]:
            yield

    run_pieces(piece, len(cuts) - 1)
    for counts in totals[1:]:
        totals[0] += counts
    return totals[0]


@kernel
def _count(
    indptr: Array, indices: Array, marks: Array, counts: Array, first: int, last: int, pause: int
) -> int:
    """Returns the row to go on from."""
    final, work = np.uint64(max(len(indices) - 1, 0)), ZERO
    for u in range(first, last):
        if work > pause:
            return u
        begin, end = np.uint64(indptr[u]), np.uint64(indptr[u + 1])
        for at in range(begin, end):
            marks[indices[at]] = 1
        own = 0
        for at in range(begin, end):
            prefetch(indptr, indices[min(at + FAR, final)], (0,))
            soon = np.uint64(indptr[indices[min(at + NEAR, final)]])
            prefetch(indices, soon, (0,))
            prefetch(indices, soon + FAR, (0,))
            v = np.uint64(indices[at])
            low, high, common = np.uint64(indptr[v]), np.uint64(indptr[v + ONE]), 0
            for place in range(low, high):
                common += marks[indices[place]]
            work += high - low + FAR
            if common:
                own += common
                counts[v] += common
                for place in range(low, high):
                    w, hit = indices[place], marks[indices[place]]
                    counts[w if hit else indices[at]] += hit  # a miss touches nothing new
        counts[u] += own
        for at in range(begin, end):
            marks[indices[at]] = 0
    return last
