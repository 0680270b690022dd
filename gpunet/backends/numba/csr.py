"""Building a CSR pattern from a list of edges.

Scattering edges straight to their rows misses the cache at every write. So each becomes a key, with
its row in the upper half and its column in the lower. The keys are first dealt into some hundreds
of buckets of adjacent rows, and each bucket is then radix-sorted in the cache.
"""

import numpy as np

from gpunet.backends.contract import Csr, Integers, Words, offset_type
from gpunet.backends.numba.jit import even_cuts, inline, kernel
from gpunet.backends.numba.rows import ONE, ZERO, unsigned
from gpunet.backends.numba.simd import ONE_LANE, prefetch
from gpunet.backends.threads import run_pieces

MAX_BUCKET_BITS = 9
EDGES_PER_BUCKET = 4096  # at least
DIGIT_BITS = 11
DIGIT_MASK = np.uint64(2**DIGIT_BITS - 1)
ROW_SHIFT = np.uint64(32)
COLUMN_MASK = np.uint64(2**32 - 1)
PREFETCH_DISTANCE = np.uint64(16)  # keys
WORTH_A_COPY = 0.7  # if less than this share of the keys are distinct, the rest is given back


def pattern_from_edges(
    n: int, rows: Integers, columns: Integers, *, mirror: bool, loops: bool = False
) -> Csr:
    node_bits = max(n - 1, 0).bit_length()
    bucket_bits = min(MAX_BUCKET_BITS, (len(rows) // EDGES_PER_BUCKET).bit_length())
    row_bits = max(node_bits - bucket_bits, 0)  # those that differ within a bucket
    keys, starts = _into_buckets(n, unsigned(rows), unsigned(columns), mirror, loops, row_bits)

    indices = np.empty(len(keys), np.uint32)
    indptr = np.zeros(n + 1, np.int64)
    lengths = indptr[1:]
    cuts = even_cuts(len(starts) - 1, len(keys))

    def piece(p: int) -> None:
        _sort_buckets(keys, starts, cuts[p], cuts[p + 1], row_bits, node_bits, indices, lengths)

    run_pieces(piece, len(cuts) - 1)
    indptr.cumsum(out=indptr)
    nnz = int(indptr[-1])
    if nnz < len(keys):
        _close_gaps(indices, starts, indptr, row_bits)
        indices = indices[:nnz]
        if nnz < WORTH_A_COPY * len(keys):
            indices = indices.copy()
    return Csr(indptr.astype(offset_type(nnz)), indices.view(np.int32))


def _into_buckets(
    n: int, rows: Integers, columns: Integers, mirror: bool, loops: bool, row_bits: int
) -> tuple[Words, Integers]:
    """The keys by bucket, and where each bucket starts."""
    buckets = (n >> row_bits) + 1
    cuts = even_cuts(len(rows), len(rows))
    pieces = len(cuts) - 1

    def deal(cursors: Integers, keys: Words) -> None:
        def piece(p: int) -> None:
            part = slice(cuts[p], cuts[p + 1])
            _deal(rows[part], columns[part], mirror, loops, row_bits, cursors[p], keys)

        run_pieces(piece, pieces)

    counts = np.zeros((pieces, buckets), np.int64)
    deal(counts, keys=np.empty(0, np.uint64))
    ends = counts.T.cumsum().reshape(buckets, pieces).T  # within a bucket, the pieces go in turn
    starts = np.concatenate([[0], ends[-1]])
    keys = np.empty(starts[-1], np.uint64)
    deal(np.ascontiguousarray(ends - counts), keys)
    return keys, starts


@kernel
def _deal(
    rows: Integers,
    columns: Integers,
    mirror: bool,
    loops: bool,
    row_bits: int,
    cursors: Integers,
    keys: Words,
) -> None:
    """Advance a bucket's cursor for each of its keys, and write them if there is an array."""
    shift = np.uint64(row_bits)
    writes = len(keys) > 0
    for edge in range(len(rows)):
        row = np.uint64(rows[edge])
        column = np.uint64(columns[edge])
        if row == column and not loops:
            continue
        if writes:
            keys[np.uint64(cursors[row >> shift])] = row << ROW_SHIFT | column
        cursors[row >> shift] += 1
        if mirror:
            if writes:
                place = np.uint64(cursors[column >> shift])
                keys[place] = column << ROW_SHIFT | row
                prefetch(keys, place + PREFETCH_DISTANCE, ONE_LANE)
            cursors[column >> shift] += 1


@kernel
def _sort_buckets(
    keys: Words,
    starts: Integers,
    first: int,
    last: int,
    row_bits: int,
    node_bits: int,
    indices: Integers,
    lengths: Integers,
) -> None:
    """Write each bucket's distinct columns from its start on, and count them by row."""
    largest = 0
    for bucket in range(first, last):
        largest = max(largest, starts[bucket + 1] - starts[bucket])
    spare = np.empty(largest, np.uint64)
    counts = np.empty(1 << max(row_bits, DIGIT_BITS), np.uint64)
    row_mask = np.uint64((1 << row_bits) - 1)
    rows_suffice = True  # edges that were drawn in order need only the pass by row

    for bucket in range(first, last):
        source = keys[starts[bucket] : starts[bucket + 1]]
        target = spare[: len(source)]
        if rows_suffice:
            _counting_sort(source, target, ROW_SHIFT, row_mask, counts)
            rows_suffice = _is_sorted(target)
        if not rows_suffice:
            for shift in range(0, node_bits, DIGIT_BITS):
                _counting_sort(source, target, np.uint64(shift), DIGIT_MASK, counts)
                source, target = target, source
            _counting_sort(source, target, ROW_SHIFT, row_mask, counts)

        place = np.uint64(starts[bucket])
        previous = ~ZERO
        for key in target:
            if key != previous:
                indices[place] = key & COLUMN_MASK
                lengths[key >> ROW_SHIFT] += 1
                place += ONE
            previous = key


@inline
def _counting_sort(
    source: Words, target: Words, shift: np.uint64, mask: np.uint64, counts: Words
) -> None:
    """One stable pass, by the digit (key >> shift) & mask."""
    for digit in range(mask + ONE):
        counts[digit] = 0
    for key in source:
        counts[(key >> shift) & mask] += ONE
    start = ZERO
    for digit in range(mask + ONE):
        count = counts[digit]
        counts[digit] = start
        start += count
    for key in source:
        target[counts[(key >> shift) & mask]] = key
        counts[(key >> shift) & mask] += ONE


@inline
def _is_sorted(keys: Words) -> bool:
    place = 1
    while place < len(keys) and keys[place - 1] <= keys[place]:
        place += 1
    return place >= len(keys)


@kernel
def _close_gaps(indices: Integers, starts: Integers, indptr: Integers, row_bits: int) -> None:
    """Move each bucket down over the room that repeats left before it."""
    n = len(indptr) - 1
    for bucket in range(len(starts) - 1):
        first = indptr[min(bucket << row_bits, n)]
        last = indptr[min((bucket + 1) << row_bits, n)]
        gap = np.uint64(starts[bucket] - first)
        for place in range(np.uint64(first), np.uint64(last)):
            indices[place] = indices[place + gap]
