"""Breadth-first search from 512 sources at once: each has one bit of every node's cache line.

A small frontier pushes its bits to its neighbours. Once it is large, each unfinished node pulls
instead, and stops as soon as it has every bit. A level's size for each source comes from counters
that are sliced by bit, so that one vector operation counts for all sources.
"""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import inline, kernel, unsigned
from gpunet.backends.numba.simd import any_set, load, lowest_bit, prefetch, splat, store
from gpunet.backends.numpy.arrays import block
from gpunet.backends.threads import each, num_threads

ZERO, ONE, FOUR, AHEAD = (np.uint64(x) for x in (0, 1, 4, 16))
TABLE = 256  # levels smaller than this take their powers from a table


def search(
    A: Csr, transposed: Csr, sources: Array, powers: Array, distances: Array | None
) -> Array:
    n, count, backend = A.n, len(sources), selection.load("numba")
    wide = (128 + 12) * n * num_threads()
    words = 8 if count > 128 and budget.affordable(backend, wide, 0.5) >= wide else 1
    pieces = -(-count // (64 * words))
    sums, mine = np.zeros((pieces, 4 + len(powers), 64 * words)), threading.local()
    matrices = [unsigned(x) for B in (A, transposed) for x in (B.indptr, B.indices)]
    with np.errstate(over="ignore"):
        table = np.maximum(np.arange(TABLE), 1.0) ** powers[:, None]
    table[:, 0] = 0

    def piece(p: int) -> Iterator[None]:
        part = slice(64 * words * p, 64 * words * (p + 1))
        if not hasattr(mine, "bits"):
            mine.bits = [block(n, words).view(np.uint64) for _ in range(2)]
            mine.lists = np.zeros((3, n + 1), np.uint32)
        else:
            mine.bits[0][:] = mine.bits[1][:] = mine.lists[2] = 0
        rows = np.empty((0, 0), np.float32) if distances is None else distances[part]
        state, own = np.zeros(4, np.int64), sources[part].astype(np.int64)
        given = (*matrices, own, *mine.bits, mine.lists, state, powers, table, sums[p], rows)
        while _levels(*given, jit.BETWEEN_PAUSES, (0,) * words):
            yield

    each(piece, pieces, budget.affordable_items(backend, num_threads(), (16 * words + 12) * n, 0.5))
    return sums.transpose(1, 0, 2).reshape(sums.shape[1], -1)[:, :count]


@kernel
def _levels(
    indptr: Array, indices: Array, in_indptr: Array, in_indices: Array, sources: Array,
    seen: Array, soon: Array, lists: Array, state: Array, powers: Array, table: Array, sums: Array,
    distances: Array, pause: int, lanes: Any,
) -> bool:  # fmt: skip
    """Some more levels; false at the end. `soon` is `seen` with the next level's bits added."""
    n, count, stamps = len(seen), len(sources), lists[2]
    level, size, ahead, unfinished = state
    everyone = np.zeros(len(lanes), np.uint64)
    for lane in range(count):
        bit, node = ONE << np.uint64(lane & 63), sources[lane]
        everyone[lane >> 6] |= bit
        if not level:
            lists[0, size] = node
            size += not any_set(load(seen, node, lanes))
            seen[node, lane >> 6] = soon[node, lane >> 6] = seen[node, lane >> 6] | bit
            ahead, unfinished = ahead + np.int64(indptr[node + 1] - indptr[node]), len(indices)
    full, nothing = load(everyone, 0, lanes), splat(ZERO, lanes)
    planes, sizes = np.zeros((36, len(lanes)), np.uint64), np.zeros(64 * len(lanes), np.int64)
    eager, work = 12 if count == 1 else 3, 0  # a lone source's pull ends at the first hit
    while size and work < pause:
        frontier, reached = lists[level & 1], lists[~level & 1]
        level += 1
        if eager * ahead > unfinished + 2 * n:
            work, size = (
                work + unfinished + n,
                _pull(in_indptr, in_indices, seen, soon, full, reached, lanes),
            )
        else:
            work += 3 * ahead + 64
            size = _push(
                indptr, indices, seen, soon, frontier[:size], reached, stamps, level, lanes
            )

        ahead, depth = 0, 1
        while size >> depth:
            depth += 1
        for first in range(0, size, 15):
            ones = twos = fours = eights = nothing
            for at in range(first, min(first + 15, size)):
                node = np.uint64(reached[at])
                bits = load(soon, node, lanes)
                new = bits ^ load(seen, node, lanes)
                if len(distances):
                    _record(soon[node], seen[node], node, level, distances)
                store(seen, node, bits)
                ahead += np.int64(indptr[node + ONE] - indptr[node])
                unfinished -= np.int64(in_indptr[node + ONE] - in_indptr[node]) * (
                    not any_set(bits ^ full)
                )
                ones, new = ones ^ new, ones & new
                twos, new = twos ^ new, twos & new
                fours, eights = fours ^ new, eights ^ (fours & new)
            carry = nothing
            for plane in range(depth):
                held = load(planes, plane, lanes)
                store(planes, plane, held ^ ones ^ carry)
                carry = (held & ones) | (carry & (held ^ ones))
                ones, twos, fours, eights = twos, fours, eights, nothing
        _reduce(planes[:depth], sizes[:count], level, powers, table, sums)
    state[0], state[1], state[2], state[3] = level, size, ahead, unfinished
    return size > 0


@inline
def _push(
    indptr: Array, indices: Array, seen: Array, soon: Array, frontier: Array, reached: Array,
    stamps: Array, level: int, lanes: Any,
) -> int:  # fmt: skip
    size = ZERO
    for place in range(len(frontier)):
        node = np.uint64(frontier[place])
        prefetch(indices, indptr[frontier[min(place + 4, len(frontier) - 1)]], (0,))
        bits = load(seen, node, lanes)
        for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
            # Without a branch: whether a neighbour gains a bit cannot be predicted.
            other = indices[at]
            held, stamp = load(soon, other, lanes), stamps[other]
            store(soon, other, held | bits)
            gains = any_set((held | bits) ^ held)
            reached[size] = other
            size += np.uint64(gains & (stamp != level))
            stamps[other] = max(stamp, np.uint32(level * gains))
    return np.int64(size)  # type: ignore[return-value]


@inline
def _pull(
    indptr: Array, indices: Array, seen: Array, soon: Array, full: Any, reached: Array, lanes: Any
) -> int:
    size, final = ZERO, np.uint64(len(indices) - 1)
    for node in range(np.uint64(len(seen))):
        bits = held = load(seen, node, lanes)
        at, end = np.uint64(indptr[node]), np.uint64(indptr[node + ONE])
        while at < end and any_set(bits ^ full):
            for step in range(FOUR):  # past the row's end, its last entry is read again
                if len(lanes) > 1:
                    prefetch(seen, indices[min(at + step + AHEAD, final)], lanes)
                bits = bits | load(seen, indices[min(at + step, end - ONE)], lanes)
            at += FOUR
        store(soon, node, bits)
        reached[size] = node
        size += np.uint64(any_set(bits ^ held))
    return np.int64(size)  # type: ignore[return-value]


@inline
def _record(after: Array, before: Array, node: Any, level: int, distances: Array) -> None:
    for word in range(len(after)):
        new = after[word] ^ before[word]
        while new:
            distances[64 * word + lowest_bit(new), node] = level
            new &= new - ONE


@inline
def _reduce(
    planes: Array, sizes: Array, level: int, powers: Array, table: Array, sums: Array
) -> None:
    """Add one level to each source's sums, and clear the counters."""
    for lane in range(len(sizes)):
        sizes[lane] = 0
    for plane in range(len(planes)):
        for word in range(planes.shape[1]):
            bits, planes[plane, word] = np.int64(planes[plane, word]), 0
            for bit in range(min(64, len(sizes) - 64 * word) if bits else 0):
                sizes[np.uint64(64 * word + bit)] += (bits >> bit & 1) << plane
    for lane in range(len(sizes)):
        size = np.float64(sizes[lane])
        sums[0, lane] += size
        sums[1, lane] += level * size
        sums[2, lane] += size > 0
        sums[3, lane] += size / level
    for row in range(len(powers)):
        for lane in range(len(sizes)):
            size, power = sizes[lane], powers[row]
            sums[4 + row, lane] += level * (table[row, size] if size < TABLE else size**power)
