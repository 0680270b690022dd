"""Brandes's dependencies for eight sources at once: each has one lane of every node's cache line.

With σ(v) shortest paths from a source to v, the source's dependency on v is

    δ(v) = σ(v) · Σ (1 + δ(w)) / σ(w),    over the successors w of v in the next level.

A level is stored only when it is whole. So the sum over *all* of a node's neighbours holds just
those one level away, and the inner loop needs no test. A set of sources is one byte, and a table
turns it into a vector of ones and zeros. See Brandes (2001).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet.backends import budget, selection
from gpunet.backends.contract import (
    FEWEST_PATHS,
    MAX_NODES,
    MOST_PATHS,
    PATH_SCALE,
    Csr,
    Floats,
    Integers,
)
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import Vector, lane_sum, lanes_of, load, prefetch, splat, store
from gpunet.backends.numpy.arrays import block
from gpunet.backends.threads import num_threads, once_per_thread, run_pieces

WIDTH = 8
LANES = lanes_of(WIDTH)
ALL_SOURCES = 2**WIDTH - 1
AS_VECTOR = (np.arange(ALL_SOURCES + 1)[:, None] >> np.arange(WIDTH) & 1).astype(np.float64)

MAX_PIECES = 32  # each has a total of its own, so that the sum does not depend on the threads
BYTES_PER_NODE = 280  # on each thread
PREFETCH_DISTANCE = np.uint64(8)  # entries
NODE_COST = 8  # in entries
LARGE_LEVEL = 16  # a level is large from this fraction of the nodes


class Scratch(NamedTuple):
    """What a thread knows of each node. Between groups of sources, it is all zero."""

    paths: Floats  # σ
    shares: Floats  # (1 + δ)/σ
    pending: Floats  # either of those, for a level that is not yet whole
    seen: Integers  # the sources that have reached the node
    seen_next: Integers  # the same, with the next level


class Levels(NamedTuple):
    """The nodes of all levels, in one list. A node is listed for each level that it has."""

    nodes: Integers
    sources: Integers  # those that meet each of the nodes at that level
    starts: Integers  # of each level in the list
    scaled: Integers  # for each level, the sources whose paths it passes on times PATH_SCALE


def dependencies(A: Csr, transposed: Csr, sources: Integers, deepest: int = MAX_NODES) -> Floats:
    n = A.n
    forward = pattern_of(A)
    backward = pattern_of(transposed)
    size = WIDTH * max(math.ceil(len(sources) / (WIDTH * MAX_PIECES)), 1)
    totals = np.zeros((math.ceil(len(sources) / size), n))
    own_space = once_per_thread(lambda: _allocate(n))

    def piece(p: int) -> Iterator[None]:
        scratch, levels = own_space()
        own_sources = sources[p * size : (p + 1) * size].astype(np.int64)
        for first in range(0, len(own_sources), WIDTH):
            _start(own_sources[first : first + WIDTH], scratch, levels)
            level = 0
            while levels.starts[level + 1] > levels.starts[level]:
                limits = deepest, jit.BETWEEN_PAUSES
                level = _count_paths(forward, backward, scratch, levels, level, *limits)
                yield
            while level > 1:
                level = _accumulate(forward, scratch, levels, level, jit.BETWEEN_PAUSES, totals[p])
                yield
            _clear(scratch)

    backend = selection.load("numpy")
    threads = budget.affordable_items(backend, num_threads(), BYTES_PER_NODE * n, share=0.5)
    run_pieces(piece, len(totals), threads, keep_caller_free=A.nnz > jit.LONG_LEVEL)
    return totals.sum(axis=0)


def _allocate(n: int) -> tuple[Scratch, Levels]:
    scratch = Scratch(
        paths=block(n, WIDTH),
        shares=block(n, WIDTH),
        pending=block(n, WIDTH),
        seen=np.zeros(n, np.uint8),
        seen_next=np.zeros(n, np.uint8),
    )
    listed = WIDTH * (n + 1) + 1  # sources may repeat, and a write may fall past the end
    levels = Levels(
        nodes=np.empty(listed, np.uint32),
        sources=np.empty(listed, np.uint8),
        starts=np.empty(n + 2, np.int64),
        scaled=np.empty(n + 2, np.uint8),
    )
    return scratch, levels


@kernel
def _start(sources: Integers, scratch: Scratch, levels: Levels) -> None:
    levels.starts[0] = 0
    levels.starts[1] = len(sources)
    levels.scaled[0] = 0
    for lane, node in enumerate(sources):
        levels.nodes[lane] = node
        levels.sources[lane] = 1 << lane
        scratch.paths[node, lane] = 1.0
        scratch.seen[node] |= 1 << lane
        scratch.seen_next[node] = scratch.seen[node]


@kernel
def _count_paths(
    forward: Pattern,
    backward: Pattern,
    scratch: Scratch,
    levels: Levels,
    level: int,
    deepest: int,
    pause: int,
) -> int:
    """Find σ on further levels, until one is empty or it is time to pause. Returns the last."""
    indptr, indices = forward
    in_indptr, in_indices = backward
    paths, _, pending, seen, seen_next = scratch
    nodes, sources, starts, scaled = levels
    work = 0
    while starts[level + 1] > starts[level] and work < pause:
        # List the next level. There is no branch, as whether a node is new cannot be predicted.
        first = end = np.uint64(starts[level + 1])
        for place in range(starts[level], starts[level + 1] if level < deepest else 0):
            node = nodes[place]
            arriving = sources[place]
            for at in entries_of(indptr, node):
                neighbour = indices[at]
                before = seen_next[neighbour]
                nodes[end] = neighbour
                end += np.uint64((before == seen[neighbour]) & (before | arriving != before))
                seen_next[neighbour] = before | arriving
            work += 2 * length_of(indptr, node) + NODE_COST
        _sort_if_large(nodes[first:end], seen, seen_next)

        # σ(v) = Σ σ(u), over the predecessors u of v.
        scale = _scale_of(scaled[level])
        total = splat(0.0, LANES)
        for place in range(first, end):
            node = nodes[place]
            sources[place] = seen_next[node] ^ seen[node]
            seen[node] = seen_next[node]
            around = _sum_over_row(in_indptr, in_indices, paths, node)
            count = around * (scale * load(AS_VECTOR, sources[place], LANES))
            store(pending, place - first, count)
            total += count
        _add_rows(paths, nodes[first:end], pending)

        level += 1
        starts[level + 1] = end
        scaled[level] = 0
        store(pending, 0, total)
        for lane in range(WIDTH):
            scaled[level] |= (pending[0, lane] > MOST_PATHS) << lane
    return level


@kernel
def _accumulate(
    forward: Pattern, scratch: Scratch, levels: Levels, level: int, pause: int, total: Floats
) -> int:
    """Add δ on earlier levels, down to level 1 or until it is time to pause. Returns the last."""
    indptr, indices = forward
    paths, shares, pending, _, _ = scratch
    nodes, sources, starts, scaled = levels
    one = splat(1.0, LANES)
    work = 0
    while level > 1 and work < pause:
        level -= 1
        first = np.uint64(starts[level])
        end = np.uint64(starts[level + 1])
        scale = _scale_of(scaled[level])
        for place in range(first, end):
            node = nodes[place]
            is_here = load(AS_VECTOR, sources[place], LANES)
            is_elsewhere = load(AS_VECTOR, ALL_SOURCES - sources[place], LANES)
            count = load(paths, node, LANES) * is_here
            dependency = count * scale * _sum_over_row(indptr, indices, shares, node)
            inverse = is_here / (count + is_elsewhere)  # 1/σ, and 0 for the other sources
            is_trusted = lane_sum(inverse) < 1 / FEWEST_PATHS
            total[node] += lane_sum(dependency) if is_trusted else np.nan
            store(pending, place - first, (one + dependency) * inverse)
            work += length_of(indptr, node) + NODE_COST
        _add_rows(shares, nodes[first:end], pending)
    return level


@kernel
def _clear(scratch: Scratch) -> None:
    paths, shares, _, seen, seen_next = scratch
    for node in range(len(seen)):
        if seen[node]:
            store(paths, node, splat(0.0, LANES))
            store(shares, node, splat(0.0, LANES))
            seen[node] = seen_next[node] = 0


@inline
def _sum_over_row(indptr: Integers, indices: Integers, X: Floats, node: int) -> Vector:
    total = splat(0.0, LANES)
    last_entry = np.uint64(len(indices) - 1)
    for at in entries_of(indptr, node):
        prefetch(X, indices[min(at + PREFETCH_DISTANCE, last_entry)], LANES)
        total += load(X, indices[at], LANES)
    return total


@inline
def _add_rows(X: Floats, nodes: Integers, rows: Floats) -> None:
    for place, node in enumerate(nodes):
        store(X, node, load(X, node, LANES) + load(rows, place, LANES))


@inline
def _sort_if_large(level: Integers, seen: Integers, seen_next: Integers) -> None:
    """List a large level again by node, so that the matrix is read from front to back."""
    if LARGE_LEVEL * len(level) > len(seen):
        size = 0
        for node in range(len(seen)):
            if size < len(level):
                level[size] = node
            size += seen_next[node] != seen[node]


@inline
def _scale_of(scaled_sources: int) -> Vector:
    is_scaled = load(AS_VECTOR, scaled_sources, LANES)
    is_unscaled = load(AS_VECTOR, ALL_SOURCES - scaled_sources, LANES)
    return is_scaled * splat(PATH_SCALE, LANES) + is_unscaled
