"""Brandes's dependencies for eight sources at once: each has one lane of every node's cache line.

A level is stored only when it is whole. So the sum over *all* of a node's neighbours holds just
those one level away, and the inner loop needs no test.
"""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import FEWEST_PATHS, MOST_PATHS, SHRINK, Array, Csr
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import inline, kernel, unsigned
from gpunet.backends.numba.simd import lane_sum, load, prefetch, splat, store
from gpunet.backends.numpy.arrays import block
from gpunet.backends.threads import num_threads, run_pieces

LANES = (0,) * 8
ZERO, ONE, AHEAD = (np.uint64(x) for x in (0, 1, 8))
MASKS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.float64)
PIECES = 32  # each has a total of its own, so that the sum does not depend on the threads
BYTES = 280  # for each node and thread


def dependencies(A: Csr, transposed: Csr, sources: Array) -> Array:
    n, size = A.n, 8 * -(-len(sources) // (8 * PIECES)) or 8
    totals, mine = np.zeros((-(-len(sources) // size), n)), threading.local()
    ahead, behind = ([unsigned(B.indptr), unsigned(B.indices)] for B in (A, transposed))

    def piece(p: int) -> Iterator[None]:
        if not hasattr(mine, "blocks"):
            mine.blocks, mine.marks = [block(n, 8) for _ in range(3)], np.zeros((2, n), np.uint8)
            # Each node of each level with its lanes, where the levels start, and which lanes shrank.
            kinds = (8 * n, np.uint32), (8 * n, np.uint8), (n, np.int64), (n, np.uint8)
            mine.levels = [np.empty(length + 9, kind) for length, kind in kinds]
        paths, shares, spare = mine.blocks
        for first in range(p * size, min(p * size + size, len(sources)), 8):
            own, state = (
                sources[first : first + 8].astype(np.int64),
                np.array([0, jit.BETWEEN_PAUSES]),
            )
            while _forward(*ahead, *behind, own, paths, spare, *mine.marks, *mine.levels, state):
                yield
            while _backward(
                *ahead, paths, shares, spare, *mine.marks, *mine.levels, state, totals[p]
            ):
                yield
            yield

    most = budget.affordable_items(selection.load("numba"), num_threads(), BYTES * n, 0.5)
    run_pieces(piece, len(totals), most, watch=A.nnz > jit.LONG_LEVEL)
    return totals.sum(axis=0)


@inline
def _around(indptr: Array, indices: Array, X: Array, node: Any) -> Any:
    total, final = splat(0.0, LANES), np.uint64(len(indices) - 1)
    for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
        prefetch(X, indices[min(at + AHEAD, final)], LANES)
        total += load(X, indices[at], LANES)
    return total


@kernel
def _forward(
    indptr: Array, indices: Array, in_indptr: Array, in_indices: Array, sources: Array,
    paths: Array, spare: Array, seen: Array, soon: Array, nodes: Array, masks: Array, starts: Array,
    shrunk: Array, state: Array,
) -> bool:  # fmt: skip
    """Count the shortest paths for some more levels; false at the end."""
    level, work, held = state[0], 0, np.empty(8)
    if not level:
        starts[0], starts[1], shrunk[0] = 0, len(sources), 0
        for lane, node in enumerate(sources):
            nodes[lane], masks[lane], paths[node, lane] = node, 1 << lane, 1.0
            seen[node] = soon[node] = seen[node] | 1 << lane
    while starts[level + 1] > starts[level] and work < state[1]:
        first = end = np.uint64(starts[level + 1])
        for place in range(starts[level], starts[level + 1]):
            node, bits = np.uint64(nodes[place]), masks[place]
            for at in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
                other = indices[at]
                before, nodes[end] = soon[other], other
                end += np.uint64((before == seen[other]) & (before | bits != before))
                soon[other] = before | bits
            work += 2 * np.int64(indptr[node + ONE] - indptr[node]) + 8
        _in_order(nodes[first:end], seen, soon)
        factor, total = _factor(shrunk[level]), splat(0.0, LANES)
        for place in range(first, end):
            node = np.uint64(nodes[place])
            masks[place], seen[node] = soon[node] ^ seen[node], soon[node]
            new = _around(in_indptr, in_indices, paths, node) * (
                factor * load(MASKS, masks[place], LANES)
            )
            store(spare, place - first, new)
            total += new
        for place in range(first, end):
            store(
                paths,
                nodes[place],
                load(paths, nodes[place], LANES) + load(spare, place - first, LANES),
            )
        level += 1
        starts[level + 1], shrunk[level] = end, 0
        store(held, 0, total)
        for lane in range(8):
            shrunk[level] |= (held[lane] > MOST_PATHS) << lane
    state[0] = level
    return starts[level + 1] > starts[level]


@inline
def _in_order(level: Array, seen: Array, soon: Array) -> None:
    """List a large level again by node, so that the matrix is read from front to back."""
    if 16 * len(level) > len(seen):
        size = 0
        for node in range(len(seen)):
            if size < len(level):
                level[size] = node
            size += soon[node] != seen[node]


@inline
def _factor(shrunk: Any) -> Any:
    return load(MASKS, shrunk, LANES) * splat(SHRINK, LANES) + load(MASKS, 255 - shrunk, LANES)


@kernel
def _backward(
    indptr: Array, indices: Array, paths: Array, shares: Array, spare: Array, seen: Array,
    soon: Array, nodes: Array, masks: Array, starts: Array, shrunk: Array, state: Array, total: Array,
) -> bool:  # fmt: skip
    """Add up the dependencies for some more levels. At the end, clear all that was used."""
    level, work, one = state[0], 0, splat(1.0, LANES)
    while level > 1 and work < state[1]:
        level -= 1
        first, end, factor = (
            np.uint64(starts[level]),
            np.uint64(starts[level + 1]),
            _factor(shrunk[level]),
        )
        for place in range(first, end):
            node, mask = np.uint64(nodes[place]), load(MASKS, masks[place], LANES)
            count = load(paths, node, LANES) * mask
            dependency = count * factor * _around(indptr, indices, shares, node)
            inverse = mask / (count + load(MASKS, 255 - masks[place], LANES))
            total[node] += lane_sum(dependency) if lane_sum(inverse) < 1 / FEWEST_PATHS else np.nan
            store(spare, place - first, (one + dependency) * inverse)
            work += np.int64(indptr[node + ONE] - indptr[node]) + 8
        for place in range(first, end):
            store(
                shares,
                nodes[place],
                load(shares, nodes[place], LANES) + load(spare, place - first, LANES),
            )
    state[0] = level
    if level > 1:
        return True
    for node in range(len(seen)):
        if seen[node]:
            store(paths, node, splat(0.0, LANES))
            store(shares, node, splat(0.0, LANES))
            seen[node] = soon[node] = 0
    return False
