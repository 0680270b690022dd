"""Building a CSR matrix from a list of edges.

Scattering edges straight to their rows misses the cache at every write. So each becomes a key, with
its row in the upper half and its column in the lower. The keys are first dealt into some hundreds
of buckets of adjacent rows, and each bucket is then radix-sorted in the cache. Any values travel
with their keys. Every pass is stable, so repeats are added in the order given, on any number of
threads, and an entry and its mirror image get the very same sum.
"""

import numpy as np

from gpunet.backends.contract import Csr, Floats, Integers, Words, offset_type
from gpunet.backends.numba.jit import even_cuts, inline, kernel
from gpunet.backends.numba.rows import ONE, ZERO, read_only, unsigned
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

Entries = tuple[Words, Floats]  # keys, and their values or an empty array


def pattern_from_edges(
    n: int, rows: Integers, columns: Integers, *, mirror: bool, loops: bool = False
) -> Csr:
    return _build(n, rows, columns, None, mirror, loops)


def sum_entries(
    n: int, rows: Integers, columns: Integers, values: Floats, *, mirror: bool = False
) -> Csr:
    return _build(n, rows, columns, read_only(np.ascontiguousarray(values)), mirror, loops=True)


def _build(
    n: int, rows: Integers, columns: Integers, values: Floats | None, mirror: bool, loops: bool
) -> Csr:
    node_bits = max(n - 1, 0).bit_length()
    bucket_bits = min(MAX_BUCKET_BITS, (len(rows) // EDGES_PER_BUCKET).bit_length())
    row_bits = max(node_bits - bucket_bits, 0)  # those that differ within a bucket
    ends = read_only(unsigned(rows)), read_only(unsigned(columns))
    keys, sums, starts = _into_buckets(n, *ends, values, mirror, loops, row_bits)

    indices = np.empty(len(keys), np.uint32)
    indptr = np.zeros(n + 1, np.int64)
    lengths = indptr[1:]
    cuts = even_cuts(len(starts) - 1, len(keys))

    def piece(p: int) -> None:
        own = starts[cuts[p] : cuts[p + 1] + 1]
        largest = np.diff(own).max(initial=0)
        spare = np.empty(largest, np.uint64), np.empty(0 if sums is None else largest)
        counts = np.empty(1 << max(row_bits, DIGIT_BITS), np.uint64)
        _sort_buckets(keys, sums, own, row_bits, node_bits, spare, counts, indices, lengths)

    run_pieces(piece, len(cuts) - 1)
    indptr.cumsum(out=indptr)
    nnz = int(indptr[-1])
    if nnz < len(keys):
        _close_gaps(indices, sums, starts, indptr, row_bits)
    keep = np.copy if nnz < WORTH_A_COPY * len(keys) else np.asarray
    data = None if sums is None else keep(sums[:nnz])
    return Csr(indptr.astype(offset_type(nnz)), keep(indices[:nnz]).view(np.int32), data)


def _into_buckets(
    n: int,
    rows: Integers,
    columns: Integers,
    values: Floats | None,
    mirror: bool,
    loops: bool,
    row_bits: int,
) -> tuple[Words, Floats | None, Integers]:
    """The keys and any values by bucket, and where each bucket starts."""
    buckets = (n >> row_bits) + 1
    cuts = even_cuts(len(rows), len(rows))
    pieces = len(cuts) - 1

    def deal(cursors: Integers, keys: Words, dealt: Floats | None) -> None:
        def piece(p: int) -> None:
            part = slice(cuts[p], cuts[p + 1])
            edges = rows[part], columns[part], None if values is None else values[part]
            _deal(*edges, mirror, loops, row_bits, cursors[p], keys, dealt)

        run_pieces(piece, pieces)

    def room_for(count: int) -> tuple[Words, Floats | None]:
        return np.empty(count, np.uint64), None if values is None else np.empty(count)

    counts = np.zeros((pieces, buckets), np.int64)
    deal(counts, *room_for(0))
    ends = counts.T.cumsum().reshape(buckets, pieces).T  # within a bucket, the pieces go in turn
    starts = np.concatenate([[0], ends[-1]])
    keys, dealt = room_for(starts[-1])
    deal(np.ascontiguousarray(ends - counts), keys, dealt)
    return keys, dealt, starts


@kernel
def _deal(
    rows: Integers,
    columns: Integers,
    values: Floats | None,
    mirror: bool,
    loops: bool,
    row_bits: int,
    cursors: Integers,
    keys: Words,
    dealt: Floats | None,
) -> None:
    """Advance a bucket's cursor for each of its keys, and write them if there is an array."""
    shift = np.uint64(row_bits)
    writes = len(keys) > 0
    for edge in range(len(rows)):
        row = np.uint64(rows[edge])
        column = np.uint64(columns[edge])
        if row == column and not loops:
            continue
        for _ in range(2 if mirror and row != column else 1):
            place = np.uint64(cursors[row >> shift])
            cursors[row >> shift] += 1
            if writes:
                keys[place] = row << ROW_SHIFT | column
                prefetch(keys, place + PREFETCH_DISTANCE, ONE_LANE)
                if values is not None and dealt is not None:
                    dealt[place] = values[edge]
                    prefetch(dealt, place + PREFETCH_DISTANCE, ONE_LANE)
            row, column = column, row


@kernel
def _sort_buckets(
    keys: Words,
    values: Floats | None,
    starts: Integers,
    row_bits: int,
    node_bits: int,
    spare: Entries,
    counts: Words,
    indices: Integers,
    lengths: Integers,
) -> None:
    """Write each bucket's distinct columns and their sums from its start on, and count by row."""
    spare_keys, spare_values = spare
    row_mask = np.uint64((1 << row_bits) - 1)
    rows_suffice = True  # edges that were drawn in order need only the pass by row

    for bucket in range(len(starts) - 1):
        start = starts[bucket]
        size = starts[bucket + 1] - start
        own_values = spare_values if values is None else values[start : start + size]
        source = keys[start : start + size], own_values
        target = spare_keys[:size], spare_values
        if rows_suffice:
            _counting_sort(source, target, ROW_SHIFT, row_mask, counts)
            rows_suffice = _is_sorted(target[0])
        if not rows_suffice:
            for shift in range(0, node_bits, DIGIT_BITS):
                _counting_sort(source, target, np.uint64(shift), DIGIT_MASK, counts)
                source, target = target, source
            _counting_sort(source, target, ROW_SHIFT, row_mask, counts)

        sorted_keys, sorted_values = target
        place = np.uint64(start)
        previous = ~ZERO
        for entry in range(np.uint64(size)):
            key = sorted_keys[entry]
            if key != previous:
                indices[place] = key & COLUMN_MASK
                lengths[key >> ROW_SHIFT] += 1
                if values is not None:
                    values[place] = sorted_values[entry]
                place += ONE
            elif values is not None:
                values[place - ONE] += sorted_values[entry]
            previous = key


@inline
def _counting_sort(
    source: Entries, target: Entries, shift: np.uint64, mask: np.uint64, counts: Words
) -> None:
    """One stable pass, by the digit (key >> shift) & mask."""
    keys, values = source
    sorted_keys, sorted_values = target
    for digit in range(mask + ONE):
        counts[digit] = 0
    for key in keys:
        counts[(key >> shift) & mask] += ONE
    start = ZERO
    for digit in range(mask + ONE):
        count = counts[digit]
        counts[digit] = start
        start += count
    for entry in range(np.uint64(len(keys))):
        key = keys[entry]
        place = counts[(key >> shift) & mask]
        counts[(key >> shift) & mask] = place + ONE
        sorted_keys[place] = key
        if len(values):
            sorted_values[place] = values[entry]


@inline
def _is_sorted(keys: Words) -> bool:
    place = 1
    while place < len(keys) and keys[place - 1] <= keys[place]:
        place += 1
    return place >= len(keys)


@kernel
def _close_gaps(
    indices: Integers, sums: Floats | None, starts: Integers, indptr: Integers, row_bits: int
) -> None:
    """Move each bucket down over the room that repeats left before it."""
    n = len(indptr) - 1
    for bucket in range(len(starts) - 1):
        first = indptr[min(bucket << row_bits, n)]
        last = indptr[min((bucket + 1) << row_bits, n)]
        gap = np.uint64(starts[bucket] - first)
        for place in range(np.uint64(first), np.uint64(last)):
            indices[place] = indices[place + gap]
            if sums is not None:
                sums[place] = sums[place + gap]
