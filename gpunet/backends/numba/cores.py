"""Cores by peeling with a queue. Only the degrees are touched at random, so they stay in the cache.

Peeling a node lowers its neighbours' degrees, but never below the present k. So each degree ends
as the node's core number. A node is scanned at most once for each k up to that, which is linear in
all. All threads share a large round, and lower the degrees atomically (Kabir and Madduri, 2017).
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numba import jit
from gpunet.backends.numba.atomics import fetch_add
from gpunet.backends.numba.jit import CACHED_NODES, ROW_COST, inline, kernel
from gpunet.backends.numba.rows import ONE, Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.shared_queue import (
    BUFFER,
    END,
    FIRST_FREE_PLACE,
    HEAD,
    LARGE_ROUND,
    TAIL,
    flush,
    run_rounds,
    share_of_round,
)
from gpunet.backends.numba.simd import ONE_LANE, lanes_of, prefetch
from gpunet.backends.numba.team import DISBANDED, Team, ends_phase, go_on, next_turn

# The rest of the state: k, the present round, and the length of the list `waiting`.
CORE, ROUND, UNQUEUED, STATE_SIZE = range(FIRST_FREE_PLACE, FIRST_FREE_PLACE + 4)

# How far along the queue a node is when each of these is fetched for it.
OFFSET_DISTANCE = np.uint64(12)
ROW_DISTANCE = np.uint64(6)
DEGREES_DISTANCE = np.uint64(2)
START_OF_ROW = lanes_of(32)  # entries
MAX_DEGREE = 2**31 - 1


class Peeling(NamedTuple):
    """What the threads share."""

    degrees: Integers
    rounds: Integers
    queue: Integers  # the nodes in the order of their peeling
    waiting: Integers  # those whose degree was above k when it was last raised
    state: Integers


def peel(A: Csr) -> tuple[Integers, Integers]:
    peeling = Peeling(
        degrees=np.diff(A.indptr).astype(np.int32, copy=False),
        rounds=np.empty(A.n, np.int32),
        queue=np.empty(A.n + 1, np.uint32),
        waiting=np.arange(A.n, dtype=np.uint32),
        state=np.zeros(STATE_SIZE, np.int64),
    )
    peeling.state[CORE] = peeling.state[ROUND] = -1
    peeling.state[UNQUEUED] = A.n
    run_rounds(_peel, A, pattern_of(A), peeling, jit.BETWEEN_PAUSES)
    return peeling.degrees, peeling.rounds


@kernel
def _peel(team: Team, buffer: Integers, A: Pattern, peeling: Peeling, pause: int) -> bool:
    state = peeling.state
    work = 0
    while work < pause:
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        work += _peel_share(A, peeling, share_of_round(team, piece, state), buffer)

        if ends_phase(team):
            size = _next_round(peeling)
            while size and work < pause:
                if size * (state[CORE] + ROW_COST) > LARGE_ROUND and team.pieces > 1:
                    break
                work += _peel_alone(A, peeling)
                size = _next_round(peeling)
            go_on(team, size > 0)
    return False


@inline
def _next_round(peeling: Peeling) -> int:
    """Begin that of the nodes just queued, or else raise k until some are. Returns its size."""
    degrees, _, queue, waiting, state = peeling
    tail = np.uint64(state[TAIL])
    least = state[CORE] + 1
    while tail == state[END] < len(degrees):
        k = state[CORE] = least
        least = MAX_DEGREE
        kept = np.uint64(0)
        for place in range(np.uint64(state[UNQUEUED])):
            node = waiting[place]
            degree = degrees[node]
            queue[tail] = waiting[kept] = node
            tail += np.uint64(degree == k)
            kept += np.uint64(degree > k)
            least = min(least, degree if degree > k else least)
        state[UNQUEUED] = kept
    state[ROUND] += 1
    state[HEAD] = state[END]
    state[END] = state[TAIL] = tail
    return state[END] - state[HEAD]


@inline
def _prefetch_for_later(A: Pattern, peeling: Peeling, place: np.uint64, last: np.uint64) -> None:
    indptr, indices = A
    queue = peeling.queue
    prefetch(indptr, queue[min(place + OFFSET_DISTANCE, last - ONE)], ONE_LANE)
    prefetch(indices, indptr[queue[min(place + ROW_DISTANCE, last - ONE)]], START_OF_ROW)
    if len(queue) > CACHED_NODES:
        for at in entries_of(indptr, queue[min(place + DEGREES_DISTANCE, last - ONE)]):
            prefetch(peeling.degrees, indices[at], ONE_LANE)


@inline
def _peel_alone(A: Pattern, peeling: Peeling) -> int:
    """A whole round, without a branch. Returns the work."""
    indptr, indices = A
    degrees, rounds, queue, _, state = peeling
    k = state[CORE]
    tail = np.uint64(state[TAIL])
    work = 0
    for place in range(np.uint64(state[HEAD]), np.uint64(state[END])):
        _prefetch_for_later(A, peeling, place, tail)
        node = queue[place]
        rounds[node] = state[ROUND]
        for at in entries_of(indptr, node):
            neighbour = indices[at]
            degree = degrees[neighbour]
            degrees[neighbour] = degree - (degree > k)
            queue[tail] = neighbour
            tail += np.uint64(degree == k + 1)
        work += length_of(indptr, node) + ROW_COST
    state[TAIL] = tail
    return work


@inline
def _peel_share(
    A: Pattern, peeling: Peeling, places: tuple[np.uint64, np.uint64], buffer: Integers
) -> int:
    """A part of a round. Returns the work."""
    indptr, indices = A
    degrees, rounds, queue, _, state = peeling
    k = state[CORE]
    current_round = state[ROUND]
    first, last = places
    count = work = 0
    for place in range(first, last):
        _prefetch_for_later(A, peeling, place, last)
        node = queue[place]
        rounds[node] = current_round
        for at in entries_of(indptr, node):
            neighbour = indices[at]
            if degrees[neighbour] <= k:
                continue
            before = fetch_add(degrees, neighbour, -1)
            if before <= k:  # another thread came first
                fetch_add(degrees, neighbour, 1)
            elif before == k + 1:
                buffer[np.uint64(count)] = neighbour
                count += 1
                if count == BUFFER:
                    flush(buffer, count, queue, state)
                    count = 0
        work += length_of(indptr, node) + ROW_COST
    flush(buffer, count, queue, state)
    return work
