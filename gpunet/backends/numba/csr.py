"""Building and inspecting CSR matrices.

Scattering edges straight to their rows misses the cache at every write. So they are first dealt
into about a thousand buckets of adjacent rows, and each bucket is then radix-sorted in the cache.
"""

import secrets

import numpy as np

from gpunet.backends.contract import Array, Csr, MatrixProperties, offset_type
from gpunet.backends.numba.jit import even_cuts, inline, kernel, row_cuts, unsigned
from gpunet.backends.numba.simd import prefetch
from gpunet.backends.threads import run_pieces

BUCKET_BITS = 9
DIGIT_BITS = 11
ONE, HALF, LOW = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)


def properties(A: Csr) -> MatrixProperties:
    """Finding each entry's mirror image would miss the cache, so symmetry is tested by a hash.

    The two triangles must have the same sum under a fresh random key. They do so by accident about
    once in 2⁶⁴ times.
    """
    indptr, indices, cuts = unsigned(A.indptr), unsigned(A.indices), row_cuts(A, 0.5)
    bits = None if A.data is None else A.data.view(np.uint64)
    found, key = np.zeros((len(cuts) - 1, 4), np.uint64), np.uint64(secrets.randbits(64))
    run_pieces(
        lambda p: _scan(indptr, indices, bits, key, cuts[p], cuts[p + 1], found[p]), len(found)
    )
    faults, loops, unpaired, unequal = found.sum(axis=0).tolist()
    if faults:
        return MatrixProperties(False, 0, False, False)
    return MatrixProperties(True, loops, not unpaired, not (unpaired or unequal))


@kernel
def _scan(
    indptr: Array, indices: Array, bits: Array, key: Array, first: int, last: int, found: Array
) -> None:
    faults = loops = 0
    pattern = weights = np.uint64(0)
    for row in range(np.uint64(first), np.uint64(last)):
        previous = -1
        for at in range(np.uint64(indptr[row]), np.uint64(indptr[row + ONE])):
            column = np.uint64(indices[at])
            faults += np.int64(column) <= previous
            loops += column == row
            previous = np.int64(column)
            sign = np.uint64(np.int64(row < column) - np.int64(row > column))
            mark = _mixed((min(row, column) << HALF | max(row, column)) ^ key)
            pattern += sign * mark
            if bits is not None:
                weights += sign * _mixed(_mixed(mark ^ bits[at]))
        faults += previous >= len(indptr) - 1
    found[0], found[1], found[2], found[3] = faults, loops, pattern, weights


@inline
def _mixed(z: Array) -> Array:
    z = (z ^ (z >> HALF)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def diagonal_minus(diagonal: Array, left: Array, A: Csr, right: Array, out: Csr) -> None:
    given, cuts = (unsigned(A.indptr), unsigned(A.indices), A.data), row_cuts(A)
    filled = unsigned(out.indptr), unsigned(out.indices), out.data
    run_pieces(
        lambda p: _fill(diagonal, left, *given, right, *filled, cuts[p], cuts[p + 1]), len(cuts) - 1
    )


@kernel
def _fill(
    diagonal: Array, left: Array, indptr: Array, indices: Array, data: Array, right: Array,
    starts: Array, columns: Array, values: Array, first: int, last: int,
) -> None:  # fmt: skip
    for row in range(np.uint64(first), np.uint64(last)):
        begin, gap = np.uint64(indptr[row]), np.uint64(diagonal[row] != 0)
        shift, middle = np.uint64(starts[row]) - begin, np.uint64(starts[row])
        for at in range(begin, np.uint64(indptr[row + ONE])):
            column = indices[at]
            to = at + shift + gap * np.uint64(column > row)
            middle += np.uint64(column < row)
            columns[to] = column
            values[to] = -(left[row] * right[column]) * (1.0 if data is None else data[at])
        if gap:
            columns[middle], values[middle] = row, diagonal[row]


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
    run_pieces(lambda p: deal(p, np.empty(0, np.uint64)), len(cursors))
    ends = cursors.T.cumsum().reshape(buckets, -1).T
    cursors, starts = np.ascontiguousarray(ends - cursors), np.concatenate([[0], ends[-1]])
    keys = np.empty(starts[-1], np.uint64)
    run_pieces(lambda p: deal(p, keys), len(cursors))

    indices, lengths = np.empty(len(keys), np.uint32), np.zeros(n + 1, np.int64)
    groups = even_cuts(buckets, len(keys))
    run_pieces(
        lambda p: _sort(keys, starts, groups[p], groups[p + 1], shift, bits, indices, lengths[1:]),
        len(groups) - 1,
    )
    indptr = lengths.cumsum(out=lengths)
    if indptr[-1] < len(indices):
        _close_gaps(indices, starts, indptr, shift)
        indices = indices[: indptr[-1]]
        indices = indices.copy() if len(indices) < 0.7 * len(keys) else indices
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
