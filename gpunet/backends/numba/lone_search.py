"""Breadth-first search from one source, which has nothing to share: a plain queue beats the bits.

A small frontier pushes to its neighbours. Once it is large, each unvisited node pulls instead: it
looks for any neighbour in the frontier. See Beamer, Asanović and Patterson (2012). All threads
share a large level.

A visited node is marked with the parity of its level. That tells the frontier from the level being
found, and no earlier level has an arc to an unvisited node.
"""

from typing import NamedTuple

import numpy as np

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
from gpunet.backends.numba.atomics import exchange, fetch_add
from gpunet.backends.numba.jit import ROW_COST, inline, kernel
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
from gpunet.backends.numba.simd import ONE_LANE, prefetch
from gpunet.backends.numba.team import DISBANDED, Team, ends_phase, go_on, next_turn, share_of

# The rest of the state: the frontier's level, the entries in the rows of the level being found,
# those in the rows of the unvisited nodes, and whether that level is found by pulling.
LEVEL, FOUND_ENTRIES, UNREAD, PULLS, STATE_SIZE = range(FIRST_FREE_PLACE, FIRST_FREE_PLACE + 5)

UNVISITED = 0
PULL_SAVING = 12  # a pull ends at its first hit, so it reads about one in so many entries
PREFETCH_DISTANCE = np.uint64(6)  # nodes
NEVER_PULL = 2**62  # so many unread entries make every pull look too dear
LEVEL_COST = 16  # in entries


class Search(NamedTuple):
    """What the threads share."""

    queue: Integers
    marks: Integers
    sizes: Integers  # of each level
    depths: Distances
    state: Integers
    deepest: int


def lone_search(
    A: Csr,
    transposed: Csr | None,
    source: int,
    powers: Floats,
    distances: Distances | None,
    deepest: int,
) -> Floats:
    search = Search(
        queue=np.empty(A.n + 1, np.uint32),
        marks=np.zeros(A.n, np.uint8),
        sizes=np.empty(A.n + 1, np.uint32),
        depths=np.empty(A.n, np.float32) if distances is None else distances[0],
        state=np.zeros(STATE_SIZE, np.int64),
        deepest=deepest,
    )
    # The source is found from an empty frontier at level −1.
    state = search.state
    state[LEVEL] = -1
    state[TAIL] = 1
    state[FOUND_ENTRIES] = A.indptr[source + 1] - A.indptr[source]
    state[UNREAD] = A.nnz if transposed else NEVER_PULL
    search.queue[0] = source
    search.marks[source] = 1
    search.depths[source] = 0
    run_rounds(_search, A, pattern_of(A), pattern_of(transposed or A), search, jit.BETWEEN_PAUSES)

    sums = np.zeros((FIRST_POWER + len(powers), 1))
    _sum_levels(search.sizes[1 : state[LEVEL] + 1], powers, sums)
    return sums


@kernel
def _search(
    team: Team, buffer: Integers, forward: Pattern, backward: Pattern, search: Search, pause: int
) -> bool:
    state = search.state
    work = 0
    while work < pause:
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        if state[PULLS]:
            nodes = share_of(team, piece, len(search.marks))
            work += _pull(forward, backward, search, nodes, buffer)
        else:
            work += _push(forward, search, share_of_round(team, piece, state), buffer)

        if ends_phase(team):
            entries = _next_level(search)
            while entries and work < pause and not state[PULLS]:
                if entries > LARGE_ROUND and team.pieces > 1:
                    break
                _push_alone(forward, search)
                work += 4 * entries + LEVEL_COST
                entries = _next_level(search)
            go_on(team, entries > 0)
    return False


@inline
def _mark_of(level: int) -> np.uint8:
    return np.uint8(1 + (level & 1))


@inline
def _next_level(search: Search) -> int:
    """Make a frontier of the nodes just found. Returns its entries, or 0 if the search is over."""
    state = search.state
    if state[TAIL] == state[END]:
        return 0
    state[LEVEL] += 1
    state[HEAD] = state[END]
    state[END] = state[TAIL]
    search.sizes[state[LEVEL]] = state[END] - state[HEAD]
    entries = state[FOUND_ENTRIES]
    state[FOUND_ENTRIES] = 0
    state[UNREAD] -= entries
    state[PULLS] = PULL_SAVING * entries > state[UNREAD] + ROW_COST * len(search.marks)
    return entries if state[LEVEL] < search.deepest else 0


@inline
def _record(A: Pattern, search: Search, found: Integers, first: int, last: int) -> int:
    """Give the nodes found[first:last] their depth. Returns the entries in their rows."""
    depth = search.state[LEVEL] + 1
    entries = 0
    for place in range(np.uint64(first), np.uint64(last)):
        search.depths[found[place]] = depth
        entries += length_of(A.indptr, found[place])
    return entries


@inline
def _hand_in(A: Pattern, search: Search, buffer: Integers, count: int) -> None:
    fetch_add(search.state, FOUND_ENTRIES, _record(A, search, buffer, 0, count))
    flush(buffer, count, search.queue, search.state)


@inline
def _push_alone(A: Pattern, search: Search) -> None:
    """Without a branch, as whether a neighbour is new cannot be predicted."""
    indptr, indices = A
    queue, marks, _, _, state, _ = search
    mark = _mark_of(state[LEVEL] + 1)
    end = tail = np.uint64(state[END])
    for place in range(np.uint64(state[HEAD]), end):
        prefetch(indices, indptr[queue[min(place + PREFETCH_DISTANCE, end - ONE)]], ONE_LANE)
        for at in entries_of(indptr, queue[place]):
            neighbour = indices[at]
            is_new = np.uint8(marks[neighbour] == UNVISITED)
            marks[neighbour] += is_new * mark
            queue[tail] = neighbour
            tail += np.uint64(is_new)
    state[TAIL] = tail
    state[FOUND_ENTRIES] = _record(A, search, queue, end, tail)


@inline
def _push(A: Pattern, search: Search, places: tuple[np.uint64, np.uint64], buffer: Integers) -> int:
    """From a part of the frontier. Returns the work."""
    indptr, indices = A
    queue, marks, _, depths, state, _ = search
    mark = _mark_of(state[LEVEL] + 1)
    first, last = places
    count = entries = 0
    for place in range(first, last):
        prefetch(indices, indptr[queue[min(place + PREFETCH_DISTANCE, last - ONE)]], ONE_LANE)
        entries += length_of(indptr, queue[place])
        for at in entries_of(indptr, queue[place]):
            neighbour = indices[at]
            if marks[neighbour] == UNVISITED and exchange(marks, neighbour, mark) == UNVISITED:
                prefetch(indptr, neighbour, ONE_LANE)
                prefetch(depths, neighbour, ONE_LANE)
                buffer[np.uint64(count)] = neighbour
                count += 1
                if count == BUFFER:
                    _hand_in(A, search, buffer, count)
                    count = 0
    _hand_in(A, search, buffer, count)
    return 4 * entries + LEVEL_COST


@inline
def _pull(
    A: Pattern,
    transposed: Pattern,
    search: Search,
    nodes: tuple[np.uint64, np.uint64],
    buffer: Integers,
) -> int:
    """To a range of nodes. Returns the work."""
    indptr, indices = transposed
    marks = search.marks
    in_frontier = _mark_of(search.state[LEVEL])
    mark = _mark_of(search.state[LEVEL] + 1)
    first, last = nodes
    count = 0
    for node in range(first, last):
        if marks[node] != UNVISITED:
            continue
        for at in entries_of(indptr, node):
            if marks[indices[at]] == in_frontier:
                marks[node] = mark
                buffer[np.uint64(count)] = node
                count += 1
                break
        if count == BUFFER:
            _hand_in(A, search, buffer, count)
            count = 0
    _hand_in(A, search, buffer, count)
    return np.int64(indptr[last] - indptr[first]) + LEVEL_COST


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
