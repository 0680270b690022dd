"""Building and inspecting CSR matrices.

Scattering edges straight to their rows misses the cache at every write. So they are first dealt
into about a thousand buckets of adjacent rows, and each bucket is then radix-sorted in the cache.
"""

import numpy as np

from gpunet.backends.contract import Array, Csr, Survey, offset_type
from gpunet.backends.numba.jit import even_cuts, inline, kernel, row_cuts, unsigned
from gpunet.backends.numba.simd import prefetch
from gpunet.backends.threads import each

BUCKET_BITS = 9
DIGIT_BITS = 11
ONE, HALF, LOW = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)


def survey(A: Csr) -> Survey:
    indptr, indices, cuts = unsigned(A.indptr), unsigned(A.indices), row_cuts(A, 0.25)
    found = np.zeros((len(cuts) - 1, 2), np.int64)
    each(lambda p: _scan(indptr, indices, cuts[p], cuts[p + 1], found[p]), len(found))
    faults, loops = found.sum(axis=0).tolist()
    if faults:
        return Survey(False, 0, False, False)
    cursor, pattern, weights = indptr[:-1].copy(), True, True
    for piece in range(len(found)):
        same = _mirrors(indptr, indices, A.data, cuts[piece], cuts[piece + 1], cursor)
        pattern, weights = pattern and same[0], weights and same[1]
    return Survey(True, loops, pattern, weights)


@kernel
def _scan(indptr: Array, indices: Array, first: int, last: int, found: Array) -> None:
    faults = loops = 0
    for row in range(first, last):
        previous = -1
        for at in range(indptr[row], indptr[row + 1]):
            column = np.int64(indices[at])
            faults += column <= previous
            loops += column == row
            previous = column
        faults += previous >= len(indptr) - 1
    found[0], found[1] = faults, loops


@kernel
def _mirrors(
    indptr: Array, indices: Array, data: Array, first: int, last: int, cursor: Array
) -> tuple[bool, bool]:
    """Rows in order meet the lower entries of later rows in order, if the matrix is symmetric."""
    weights = True
    for row in range(first, last):
        for at in range(cursor[row], indptr[row + 1]):
            column = np.uint64(indices[at])
            twin = cursor[column]
            if column < row or twin >= indptr[column + ONE] or indices[twin] != row:
                return False, False
            if data is not None:
                weights &= data[twin] == data[at]
            cursor[column] += 1
    return True, weights


def pattern_from_edges(
    n: int, rows: Array, columns: Array, *, mirror: bool, loops: bool = False
) -> Csr:
    bits = max(n - 1, 0).bit_length()
    shift = max(bits - min(BUCKET_BITS, (len(rows) >> 12).bit_length()), 0)
    buckets, cuts = (n >> shift) + 1, even_cuts(len(rows), len(rows))
    rows, columns = unsigned(rows), unsigned(columns)

    def deal(p: int, keys: Array) -> None:
        part = slice(cuts[p], cuts[p + 1])
        _deal(rows[part], columns[part], mirror, loops, shift, cursors[p], keys)

    cursors = np.zeros((len(cuts) - 1, buckets), np.int64)
    each(lambda p: deal(p, np.empty(0, np.uint64)), len(cursors))
    ends = cursors.T.cumsum().reshape(buckets, -1).T
    cursors, starts = np.ascontiguousarray(ends - cursors), np.concatenate([[0], ends[-1]])
    keys = np.empty(starts[-1], np.uint64)
    each(lambda p: deal(p, keys), len(cursors))

    indices, lengths = np.empty(len(keys), np.uint32), np.zeros(n + 1, np.int64)
    groups = even_cuts(buckets, len(keys))
    each(
        lambda p: _sort(keys, starts, groups[p], groups[p + 1], shift, bits, indices, lengths[1:]),
        len(groups) - 1,
    )
    indptr = lengths.cumsum(out=lengths)
    if indptr[-1] < len(indices):
        _close_gaps(indices, starts, indptr, shift)
        indices = indices[: indptr[-1]]
        indices = indices.copy() if len(indices) < 0.9 * len(keys) else indices
    return Csr(indptr.astype(offset_type(len(indices))), indices.view(np.int32))


@kernel
def _deal(
    rows: Array, columns: Array, mirror: bool, loops: bool, shift: int, cursor: Array, keys: Array
) -> None:
    """Count the entries of each bucket and, once there is an array for them, write them."""
    down, write = np.uint64(shift), len(keys) > 0
    for edge in range(len(rows)):
        row, column = np.uint64(rows[edge]), np.uint64(columns[edge])
        if row == column and not loops:
            continue
        if write:
            keys[np.uint64(cursor[row >> down])] = row << HALF | column
        cursor[row >> down] += 1
        if mirror:
            if write:
                at = np.uint64(cursor[column >> down])
                keys[at] = column << HALF | row
                prefetch(keys, at + np.uint64(16), (0,))
            cursor[column >> down] += 1


@inline
def _by_digit(source: Array, target: Array, down: Array, mask: Array, counts: Array) -> None:
    """One stable counting pass."""
    for digit in range(mask + ONE):
        counts[digit] = 0
    for key in source:
        counts[(key >> down) & mask] += ONE
    total = np.uint64(0)
    for digit in range(mask + ONE):
        counts[digit], total = total, total + counts[digit]
    for key in source:
        target[counts[(key >> down) & mask]] = key
        counts[(key >> down) & mask] += ONE


@inline
def _is_sorted(keys: Array) -> bool:
    at = 1
    while at < len(keys) and keys[at - 1] <= keys[at]:
        at += 1
    return at >= len(keys)


@kernel
def _sort(
    keys: Array, starts: Array, first: int, last: int, shift: int, bits: int, indices: Array,
    lengths: Array,
) -> None:  # fmt: skip
    largest = 0
    for bucket in range(first, last):
        largest = max(largest, starts[bucket + 1] - starts[bucket])
    spare = np.empty(largest, np.uint64)
    counts = np.empty(1 << max(shift, DIGIT_BITS), np.uint64)
    row_mask, digit_mask = np.uint64((1 << shift) - 1), np.uint64((1 << DIGIT_BITS) - 1)
    ordered = True  # edges drawn in order need only the pass by row
    for bucket in range(first, last):
        source = keys[starts[bucket] : starts[bucket + 1]]
        target = spare[: len(source)]
        if ordered:
            _by_digit(source, target, HALF, row_mask, counts)
            ordered = _is_sorted(target)
        if not ordered:
            for down in range(0, bits, DIGIT_BITS):
                _by_digit(source, target, np.uint64(down), digit_mask, counts)
                source, target = target, source
            _by_digit(source, target, HALF, row_mask, counts)
        to, previous = np.uint64(starts[bucket]), ~np.uint64(0)
        for key in target:
            if key != previous:
                indices[to] = key & LOW
                lengths[key >> HALF] += 1
                to += ONE
            previous = key


@kernel
def _close_gaps(indices: Array, starts: Array, indptr: Array, shift: int) -> None:
    n = len(indptr) - 1
    for bucket in range(len(starts) - 1):
        first, last = indptr[min(bucket << shift, n)], indptr[min((bucket + 1) << shift, n)]
        gap = np.uint64(starts[bucket] - first)
        for to in range(np.uint64(first), np.uint64(last)):
            indices[to] = indices[to + gap]
