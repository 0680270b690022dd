"""Cores by peeling with a queue. Only the degrees are touched at random, so they stay in the cache.

Peeling a node lowers its neighbours' degrees, but never below the present k. So each degree ends
as the node's core number. A node is scanned once for each k up to that, which is linear in all.
"""

from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba import jit
from gpunet.backends.numba.jit import ROW_COST, kernel
from gpunet.backends.numba.rows import Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, lanes_of, prefetch

# How far along the queue a node is when each of these is fetched for it.
OFFSET_DISTANCE = 12
ROW_DISTANCE = 6
DEGREES_DISTANCE = 2
START_OF_ROW = lanes_of(32)  # entries


class PeelingState(NamedTuple):
    """Where the kernel goes on after a pause."""

    k: int
    head: int  # the queue holds the nodes in the order of their peeling; this is the next
    tail: int
    current_round: int
    round_end: int  # in the queue
    unqueued: int  # the length of the list of nodes whose degree was above k when it was raised


def peel(A: Csr) -> tuple[Integers, Integers]:
    degrees = np.diff(A.indptr).astype(np.int32)
    rounds = np.empty(A.n, np.int32)
    queue = np.empty(A.n + 1, np.uint32)
    waiting = np.arange(A.n, dtype=np.uint32)
    state = PeelingState(k=-1, head=0, tail=0, current_round=-1, round_end=0, unqueued=A.n)
    while state.head < A.n:
        fields = _peel(pattern_of(A), degrees, rounds, queue, waiting, state, jit.BETWEEN_PAUSES)
        state = PeelingState(*fields)
        progress.pulse()
    return degrees, rounds


@kernel
def _peel(
    A: Pattern,
    degrees: Integers,
    rounds: Integers,
    queue: Integers,
    waiting: Integers,
    state: PeelingState,
    pause: int,
) -> jit.Fields:
    indptr, indices = A
    k, head, tail, current_round, round_end, unqueued = state
    work = 0
    while head < len(degrees) and work < pause:
        while head == tail:  # raise k, and queue the nodes of that degree
            k += 1
            kept = 0
            for place in range(unqueued):
                node = waiting[place]
                queue[tail] = waiting[kept] = node
                tail += degrees[node] == k
                kept += degrees[node] > k
            unqueued = kept
        if head == round_end:
            round_end = tail
            current_round += 1

        prefetch(indptr, queue[min(head + OFFSET_DISTANCE, tail - 1)], ONE_LANE)
        prefetch(indices, indptr[queue[min(head + ROW_DISTANCE, tail - 1)]], START_OF_ROW)
        for at in entries_of(indptr, queue[min(head + DEGREES_DISTANCE, tail - 1)]):
            prefetch(degrees, indices[at], ONE_LANE)

        node = queue[head]
        head += 1
        rounds[node] = current_round
        for at in entries_of(indptr, node):
            neighbour = indices[at]
            degree = degrees[neighbour]
            degrees[neighbour] = degree - (degree > k)
            if degree == k + 1:
                prefetch(indptr, neighbour, ONE_LANE)
                queue[np.uint64(tail)] = neighbour
                tail += 1
        work += length_of(indptr, node) + ROW_COST
    return PeelingState(k, head, tail, current_round, round_end, unqueued)[:]
