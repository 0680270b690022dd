"""Breadth-first search from 512 sources at once: each has one bit of every node's cache line.

A small frontier pushes its bits to its neighbours. Once it is large, each unfinished node pulls
instead, and stops as soon as it has every bit. On a mesh the frontiers pass as one thick band, and
only the band pulls. A level's size for each source comes from counters that are sliced by bit, so
that one vector operation counts for all sources.
"""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import inline, kernel, unsigned
from gpunet.backends.numba.lone_search import lone_search
from gpunet.backends.numba.simd import any_set, load, lowest_bit, prefetch, splat, store
from gpunet.backends.numpy.arrays import block
from gpunet.backends.threads import num_threads, run_pieces

ZERO, ONE, FOUR, AHEAD = (np.uint64(x) for x in (0, 1, 4, 16))
PUSH = 3  # an entry pushed, against one pulled
TABLE = 256  # levels smaller than this take their powers from a table


def search(
    A: Csr, transposed: Csr, sources: Array, powers: Array, distances: Array | None
) -> Array:
    if len(sources) == 1:
        return lone_search(A, transposed, int(sources[0]), powers, distances)
    n, count, backend = A.n, len(sources), selection.load("numba")
    wide = (128 + 20) * n * num_threads()
    words = 8 if count > 128 and budget.affordable(backend, wide, 0.5) >= wide else 1
    pieces = -(-count // (64 * words))
    sums, mine = np.zeros((pieces, 4 + len(powers), 64 * words)), threading.local()
    matrices = [unsigned(x) for B in (A, transposed) for x in (B.indptr, B.indices)]
    table = np.zeros((len(powers), TABLE))
    for row, power in zip(table, powers, strict=True):
        with np.errstate(over="ignore"):
            row[1:] = np.arange(1.0, TABLE) ** power

    def piece(p: int) -> Iterator[None]:
        part = slice(64 * words * p, 64 * words * (p + 1))
        if not hasattr(mine, "bits"):
            mine.bits = block(2 * n, words).view(np.uint64)
            mine.lists, mine.marks = np.empty((4, n + 1), np.uint32), np.zeros(n, np.uint8)
        else:
            mine.bits[:] = mine.marks[:] = 0
        rows = np.empty((0, 0), np.float32) if distances is None else distances[part]
        state, own = np.zeros(8, np.int64), sources[part].astype(np.int64)
        scratch = mine.bits[:n], mine.bits[n:], mine.lists, mine.marks, state
        given = (*matrices, own, *scratch, powers, table, sums[p], rows, jit.BETWEEN_PAUSES)
        while _levels(*given, (0,) * words):
            yield

    threads = min(pieces, num_threads())
    most = budget.affordable_items(backend, threads, (16 * words + 20) * n, 0.5)
    run_pieces(piece, pieces, most, watch=A.nnz > jit.LONG_LEVEL)
    return sums.transpose(1, 0, 2).reshape(sums.shape[1], -1)[:, :count]


@kernel
def _levels(
    indptr: Array, indices: Array, in_indptr: Array, in_indices: Array, sources: Array,
    seen: Array, soon: Array, lists: Array, in_band: Array, state: Array, powers: Array,
    table: Array, sums: Array, distances: Array, pause: int, lanes: Any,
) -> bool:  # fmt: skip
    """Some more levels; false at the end. `soon` is `seen` with the next level's bits added."""
    n, count, band, touched = len(seen), len(sources), lists[2], lists[3]
    # In entries: of the frontier, of the nodes that lack a bit, and of those that have none.
    level, size, ahead, unfinished, untouched, width, met, banded = state
    everyone = np.zeros(len(lanes), np.uint64)
    for lane in range(count):
        bit, node = ONE << np.uint64(lane & 63), sources[lane]
        everyone[lane >> 6] |= bit
        if not level:
            if not any_set(load(seen, node, lanes)):
                lists[0, size] = touched[size] = band[size] = node
                size, in_band[node] = size + 1, 1
                ahead += np.int64(indptr[node + 1] - indptr[node])
            seen[node, lane >> 6] = soon[node, lane >> 6] = seen[node, lane >> 6] | bit
            unfinished, untouched, width, met = len(indices), len(indices) - ahead, size, size
    full, nothing = load(everyone, 0, lanes), splat(ZERO, lanes)
    planes, sizes = np.zeros((36, len(lanes)), np.uint64), np.zeros(64 * len(lanes), np.int64)
    work, newcomers = 0, size
    while size and work < pause:
        frontier, reached = lists[level & 1], lists[~level & 1]
        level += 1
        if PUSH * ahead > unfinished + 2 * n:
            work += unfinished + n
            size = _pull(in_indptr, in_indices, seen, soon, full, band[:0], reached, lanes)[0]
        elif 4 * newcomers < size and unfinished - untouched < PUSH * ahead:
            work += 3 * ahead + 64
            width, banded = _widen(indptr, indices, touched[banded:met], band, width, in_band), met
            size, width = _pull(
                in_indptr, in_indices, seen, soon, full, band[:width], reached, lanes
            )
        else:
            work += 3 * ahead + 64
            size = _push(indptr, indices, seen, soon, frontier[:size], reached, lanes)

        ahead, depth, newcomers = 0, 1, -met
        while size >> depth:
            depth += 1
        for first in range(0, size, 15):
            ones = twos = fours = eights = nothing
            for at in range(np.uint64(first), np.uint64(min(first + 15, size))):
                node = np.uint64(reached[at])
                bits, held = load(soon, node, lanes), load(seen, node, lanes)
                new, degree = bits ^ held, np.int64(in_indptr[node + ONE] - in_indptr[node])
                ahead += np.int64(indptr[node + ONE] - indptr[node])
                unfinished -= degree * (not any_set(bits ^ full))
                for word in range(len(lanes) if len(distances) else 0):
                    rest = soon[node, word] ^ seen[node, word]
                    while rest:
                        distances[np.uint64(64 * word + lowest_bit(rest)), node] = level
                        rest &= rest - ONE
                if not any_set(held):
                    touched[np.uint64(met)], met, untouched = node, met + 1, untouched - degree
                store(seen, node, bits)
                ones, new = ones ^ new, ones & new
                twos, new = twos ^ new, twos & new
                fours, eights = fours ^ new, eights ^ (fours & new)
            carry = nothing
            for plane in range(depth):
                held = load(planes, plane, lanes)
                store(planes, plane, held ^ ones ^ carry)
                carry = (held & ones) | (carry & (held ^ ones))
                ones, twos, fours, eights = twos, fours, eights, nothing
                if plane > 2 and not any_set(carry):
                    break
        newcomers += met
        _reduce(planes[:depth], sizes[:count], level, powers, table, sums)
    for at, value in enumerate((level, size, ahead, unfinished, untouched, width, met, banded)):
        state[at] = value
    return size > 0


@inline
def _push(
    indptr: Array, indices: Array, seen: Array, soon: Array, frontier: Array, reached: Array,
    lanes: Any,
) -> Any:  # fmt: skip
    size, final = ZERO, np.uint64(len(frontier) - 1)
    for place in range(np.uint64(len(frontier))):
        node = np.uint64(frontier[place])
        prefetch(indices, indptr[frontier[min(place + FOUR, final)]], (0,))
        bits = load(seen, node, lanes)
        for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
            other = indices[at]
            held = load(soon, other, lanes)
            if any_set((held | bits) ^ held):
                first = not any_set(held ^ load(seen, other, lanes))
                store(soon, other, held | bits)
                if first:
                    prefetch(indptr, other, (0,))
                    reached[size], size = other, size + ONE
    return np.int64(size)


@inline
def _pull(
    indptr: Array, indices: Array, seen: Array, soon: Array, full: Any, band: Array, reached: Array,
    lanes: Any,
) -> Any:  # fmt: skip
    """For the band, which loses its finished nodes, or else for all. Returns the two new sizes."""
    size, width, final = ZERO, ZERO, np.uint64(len(indices) - 1)
    for place in range(np.uint64(len(band) or len(seen))):
        node = np.uint64(band[place]) if len(band) else place
        bits = held = load(seen, node, lanes)
        at, end = np.uint64(indptr[node]), np.uint64(indptr[node + ONE])
        while at < end and any_set(bits ^ full):
            for step in range(FOUR):  # past the row's end, its last entry is read again
                if len(lanes) > 1 and not len(band):
                    prefetch(seen, indices[min(at + step + AHEAD, final)], lanes)
                bits = bits | load(seen, indices[min(at + step, end - ONE)], lanes)
            at += FOUR
        if any_set(bits ^ held):
            store(soon, node, bits)
            reached[size], size = node, size + ONE
        if len(band) and any_set(bits ^ full):
            band[width], width = node, width + ONE
    return np.int64(size), np.int64(width)


@inline
def _widen(
    indptr: Array, indices: Array, nodes: Array, band: Array, width: int, in_band: Array
) -> int:
    """Add the neighbours of nodes that have been reached. No node joins the band twice."""
    for node in nodes:
        for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
            if not in_band[indices[at]]:
                band[width], width, in_band[indices[at]] = indices[at], width + 1, 1
    return width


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
