"""Breadth-first search from one source, which has nothing to share: a plain queue beats the bits.

A small frontier pushes to its neighbours. Once it is large, each unvisited node pulls instead: it
looks for any neighbour in the frontier. See Beamer, Asanović and Patterson (2012).
"""

from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import (
    DISTANCE_SUM,
    FARTHEST,
    FIRST_POWER,
    HARMONIC_SUM,
    REACHED,
    Csr,
    Distances,
    Floats,
    Integers,
)
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import ROW_COST, inline, kernel
from gpunet.backends.numba.rows import ONE, Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, prefetch

# A node's marks.
UNVISITED = 0
JUST_FOUND = 1
VISITED = 2

PULL_SAVING = 12  # a pull ends at its first hit, so it reads about one in so many entries
PREFETCH_DISTANCE = np.uint64(4)  # nodes
NEVER_PULL = 2**62  # so many unread entries make every pull look too dear
LEVEL_COST = 16  # in entries


class SearchState(NamedTuple):
    """Where the kernel goes on after a pause."""

    level: int
    head: int  # the frontier is queue[head:tail]
    tail: int
    unread: int  # entries in the rows of the nodes from the frontier on


def lone_search(
    A: Csr,
    transposed: Csr | None,
    source: int,
    powers: Floats,
    distances: Distances | None,
    deepest: int,
) -> Floats:
    forward = pattern_of(A)
    backward = pattern_of(transposed or A)
    queue = np.empty(A.n, np.uint32)
    marks = np.zeros(A.n, np.uint8)
    sizes = np.empty(A.n + 1, np.uint32)
    depths = np.empty(A.n, np.float32) if distances is None else distances[0]
    queue[0] = source
    state = SearchState(level=0, head=0, tail=1, unread=A.nnz if transposed else NEVER_PULL)
    while state.head < state.tail:
        limits = deepest, jit.BETWEEN_PAUSES
        fields = _search(forward, backward, queue, marks, sizes, depths, state, *limits)
        state = SearchState(*fields)
        progress.pulse()
    sums = np.zeros((FIRST_POWER + len(powers), 1))
    _sum_levels(sizes[1 : state.level], powers, sums)
    return sums


@kernel
def _search(
    forward: Pattern,
    backward: Pattern,
    queue: Integers,
    marks: Integers,
    sizes: Integers,
    depths: Distances,
    state: SearchState,
    deepest: int,
    pause: int,
) -> jit.Fields:
    indptr = forward.indptr
    level, head, tail, unread = state
    work = 0
    while head < tail and work < pause:
        frontier_entries = 0
        for place in range(np.uint64(head), np.uint64(tail)):
            node = queue[place]
            frontier_entries += length_of(indptr, node)
            marks[node] = VISITED
            depths[node] = level
        unread -= frontier_entries
        work += 4 * frontier_entries + LEVEL_COST

        if level == deepest:
            new_tail = tail
        elif PULL_SAVING * frontier_entries > unread + ROW_COST * len(marks):
            new_tail = _pull(backward, queue, np.uint64(tail), marks)
        else:
            new_tail = _push(forward, queue, np.uint64(head), np.uint64(tail), marks)
        level += 1
        sizes[level] = new_tail - tail
        head, tail = tail, new_tail
    return SearchState(level, head, tail, unread)[:]


@inline
def _push(A: Pattern, queue: Integers, head: np.uint64, end: np.uint64, marks: Integers) -> int:
    indptr, indices = A
    tail = end
    for place in range(head, end):
        prefetch(indices, indptr[queue[min(place + PREFETCH_DISTANCE, end - ONE)]], ONE_LANE)
        for at in entries_of(indptr, queue[place]):
            neighbour = indices[at]
            if marks[neighbour] == UNVISITED:
                prefetch(indptr, neighbour, ONE_LANE)
                marks[neighbour] = JUST_FOUND
                queue[tail] = neighbour
                tail += ONE
    return np.int64(tail)


@inline
def _pull(transposed: Pattern, queue: Integers, tail: np.uint64, marks: Integers) -> int:
    indptr, indices = transposed
    for node in range(np.uint64(len(marks))):
        if marks[node] == UNVISITED:
            for at in entries_of(indptr, node):
                if marks[indices[at]] == VISITED:
                    marks[node] = JUST_FOUND
                    queue[tail] = node
                    tail += ONE
                    break
    return np.int64(tail)


@kernel
def _sum_levels(sizes: Integers, powers: Floats, sums: Floats) -> None:
    for level in range(1, len(sizes) + 1):
        size = np.float64(sizes[level - 1])
        sums[REACHED, 0] += size
        sums[DISTANCE_SUM, 0] += level * size
        sums[FARTHEST, 0] += 1
        sums[HARMONIC_SUM, 0] += size / level
        for row, power in enumerate(powers, FIRST_POWER):
            sums[row, 0] += level * size**power
