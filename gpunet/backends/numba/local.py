"""Lanczos from single nodes, on the ball that each has reached.

s steps from a node touch only its s-hop ball. The ball's members are numbered as they are met, and
its rows are copied once under those numbers, so later steps run on a small matrix in the cache.
"""

import math
from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Csr, Floats, Integers, LocalRuns
from gpunet.backends.numba.jit import (
    BETWEEN_PAUSES,
    CACHED_NODES,
    inline,
    unrolled_kernel,
)
from gpunet.backends.numba.rows import ONE, Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, lane_sum, prefetch, splat
from gpunet.backends.numba.team import (
    DISBANDED,
    Team,
    ends_phase,
    go_on,
    next_turn,
    run_team,
    share_of,
)
from gpunet.backends.numba.vectors import add_block, overlaps_with
from gpunet.backends.threads import once_per_thread

MIN_PIECES = 16
MAX_NODES_PER_PIECE = 256
MAX_ENTRIES_PER_PIECE = 2**29  # if every step reaches the limit
ENTRY_COST = 5  # against one of a product
MAX_WALKS = 2**16 - 1  # between two nodes, which `Ball.walks` can count
PREFETCHED_ROWS = 512


class Ball(NamedTuple):
    """One thread's copy of a ball. Members are numbered from 1, so that 0 means "not met"."""

    number_of: Integers  # each node of the graph
    members: Integers  # the node of each number
    indptr: Integers
    indices: Integers
    vectors: Floats  # the three of the recurrence
    walks: Integers  # of two steps, to each node of the graph; all 0 between runs


def local_lanczos(A: Csr, nodes: Integers, steps: int, limit: int) -> LocalRuns:
    count = len(nodes)
    limit = min(limit, A.nnz)
    nodes = nodes.astype(np.int64)
    pattern = pattern_of(A)
    runs = LocalRuns(
        diagonal=np.zeros((steps, count)),
        off_diagonal=np.zeros((steps, count)),
        steps=np.zeros(count, np.int64),
        visited=np.zeros(count, np.int64),
    )
    short_enough = MAX_ENTRIES_PER_PIECE // (steps * limit + 1)
    size = max(min(count // MIN_PIECES, MAX_NODES_PER_PIECE, short_enough), 1)
    pieces = max(math.ceil(count / size), 1)
    work = ENTRY_COST * count * min(steps * limit, _guess_entries(A, nodes, steps))
    own_ball = once_per_thread(lambda: _allocate(A.n, limit))

    def member(team: Team) -> bool:
        return _run_pieces(team, pattern, A.data, nodes, limit, own_ball(), runs)

    run_team(member, pieces, work, 1)
    return runs


def _guess_entries(A: Csr, nodes: Integers, steps: int) -> float:
    """Those that a run visits, if its ball grows like a tree. Neighbours tend to be hubs."""
    degree = int(A.indptr[nodes[0] + 1] - A.indptr[nodes[0]]) if len(nodes) else 0
    return degree * (2 * A.nnz / max(A.n, 1)) ** min(steps - 1, 8)


def _allocate(n: int, limit: int) -> Ball:
    room = min(limit, n) + 2
    return Ball(
        number_of=np.zeros(n, np.uint32),
        members=np.empty(room, np.uint32),
        indptr=np.empty(room + 1, np.uint32),
        indices=np.empty(limit, np.uint32),
        vectors=np.empty((3, room)),
        walks=np.zeros(n, np.uint16),
    )


@unrolled_kernel
def _run_pieces(
    team: Team,
    A: Pattern,
    data: Floats | None,
    nodes: Integers,
    limit: int,
    ball: Ball,
    runs: LocalRuns,
) -> bool:
    visited = 0
    while visited < BETWEEN_PAUSES:  # in place of `turns`, as the work was only a guess
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        first, last = share_of(team, piece, len(nodes))
        visited += ENTRY_COST * _run_each(A, data, nodes, first, last, limit, ball, runs)
        if ends_phase(team):
            go_on(team, False)
    return False


@inline
def _run_each(
    A: Pattern,
    data: Floats | None,
    nodes: Integers,
    first: int,
    last: int,
    limit: int,
    ball: Ball,
    runs: LocalRuns,
) -> int:
    """Returns the entries visited."""
    is_large = len(ball.number_of) > CACHED_NODES
    visited = 0
    for run in range(np.int64(first), np.int64(last)):
        if is_large and run + 2 < len(nodes):
            _prefetch_second_steps(A, nodes[run + 1], nodes[run + 2])
        if data is None and _count_two_steps(A, nodes[run], limit, ball.walks, runs, run):
            visited += runs.visited[run]
            continue
        previous = ball.vectors[0]
        v = ball.vectors[1]
        w = ball.vectors[2]
        ball.number_of[nodes[run]] = 1
        ball.members[1] = nodes[run]
        ball.indptr[1] = 0
        v[1] = 1.0
        previous[1] = 0.0
        beta = 0.0
        copied = 1  # the members before this number have their rows in the ball
        end = 2  # the next free number

        for step in range(len(runs.diagonal)):
            entries = _entries_with_rows(A, ball, copied, end)
            if entries > limit:
                break
            support = end
            if is_large:
                _prefetch_numbers(A, ball, copied, support)
            end = _copy_rows(A, ball, copied, support)
            copied = support
            alpha, beta = _lanczos_step(A, data, ball, support, end, beta, previous, v, w)
            previous, v, w = v, w, previous

            runs.diagonal[step, run] = alpha
            runs.off_diagonal[step, run] = beta
            runs.steps[run] += 1
            runs.visited[run] += entries

        for member in range(ONE, np.uint64(end)):
            ball.number_of[ball.members[member]] = 0
        visited += runs.visited[run]
    return visited


@inline
def _count_two_steps(
    A: Pattern, node: int, limit: int, walks: Integers, runs: LocalRuns, run: int
) -> bool:
    """A run of just two steps in a pattern, by counting walks. Returns whether it could be done so.

    This is the round that most nodes go through. With d neighbours, v₂ is their indicator over √d,
    and √d·Av₂ counts the walks of two steps.
    """
    indptr, indices = A
    degree = length_of(indptr, node)
    if len(runs.diagonal) != 2 or not 0 < degree <= MAX_WALKS:
        return False
    entries = degree
    for at in entries_of(indptr, node):
        if indices[at] == node:
            return False
        entries += length_of(indptr, indices[at])
    if entries > limit:
        return False

    for at in entries_of(indptr, node):
        for onward in entries_of(indptr, indices[at]):
            walks[indices[onward]] += 1
    walks[node] = 0  # those that return make up β₁v₁
    to_neighbours = 0
    for at in entries_of(indptr, node):
        to_neighbours += walks[indices[at]]
    alpha = to_neighbours / degree
    near_squares = 0.0
    for at in entries_of(indptr, node):
        near_squares += (walks[indices[at]] - alpha) ** 2
        walks[indices[at]] = 0
    far_squares = 0
    for at in entries_of(indptr, node):
        for onward in entries_of(indptr, indices[at]):
            far_squares += np.int64(walks[indices[onward]]) ** 2
            walks[indices[onward]] = 0

    runs.off_diagonal[0, run] = np.sqrt(degree)
    runs.diagonal[1, run] = alpha
    runs.off_diagonal[1, run] = np.sqrt((near_squares + far_squares) / degree)
    runs.steps[run] = 2
    runs.visited[run] = degree + entries
    return True


@inline
def _prefetch_second_steps(A: Pattern, next_node: int, node_after: int) -> None:
    """Ask for the rows of one node's neighbours, and for the offsets of the other's."""
    indptr, indices = A
    if length_of(indptr, next_node) + length_of(indptr, node_after) > PREFETCHED_ROWS:
        return
    for at in entries_of(indptr, next_node):
        prefetch(indices, indptr[indices[at]], ONE_LANE)
        prefetch(indices, indptr[indices[at] + ONE], ONE_LANE)
    for at in entries_of(indptr, node_after):
        prefetch(indptr, indices[at], ONE_LANE)


@inline
def _entries_with_rows(A: Pattern, ball: Ball, first: int, last: int) -> int:
    """How many entries the ball would have with the rows of these members."""
    indptr, indices = A
    members = ball.members
    entries = np.int64(ball.indptr[first])
    for member in range(first, last):
        entries += length_of(indptr, members[member])
        prefetch(indices, indptr[members[member]], ONE_LANE)
    return entries


@inline
def _prefetch_numbers(A: Pattern, ball: Ball, first: int, last: int) -> None:
    """Ask for those of the neighbours of the first few of these members."""
    for member in range(first, min(last, first + PREFETCHED_ROWS)):
        for at in entries_of(A.indptr, ball.members[member]):
            prefetch(ball.number_of, A.indices[at], ONE_LANE)


@inline
def _copy_rows(A: Pattern, ball: Ball, first: int, last: int) -> int:
    """Copy these members' rows, and admit their neighbours. Returns the next free number."""
    indptr, indices = A
    number_of = ball.number_of
    members = ball.members
    ball_indptr = ball.indptr
    ball_indices = ball.indices
    free = np.uint64(last)
    for member in range(first, last):
        place = np.uint64(ball_indptr[member])
        for at in entries_of(indptr, members[member]):
            # Without a branch: whether a neighbour is new cannot be predicted.
            neighbour = indices[at]
            number = np.uint64(number_of[neighbour])
            is_new = np.uint64(number == 0)
            members[free] = neighbour
            ball_indices[place] = number_of[neighbour] = number + is_new * free
            free += is_new
            place += ONE
        ball_indptr[member + 1] = place
    return np.int64(free)


@inline
def _lanczos_step(
    A: Pattern,
    data: Floats | None,
    ball: Ball,
    support: int,
    end: int,
    previous_beta: float,
    previous: Floats,
    v: Floats,
    w: Floats,
) -> tuple[float, float]:
    """Set βw = Av − previous_beta·previous − αv, with w of length 1. Returns α and β.

    v lies on the members before `support`, and w on those before `end`.
    """
    indptr = A.indptr
    members = ball.members
    ball_indptr = ball.indptr
    ball_indices = ball.indices
    old = range(ONE, np.uint64(support))
    new = range(np.uint64(support), np.uint64(end))
    for member in old:
        w[member] = -previous_beta * previous[member]
    for member in new:
        w[member] = v[member] = 0.0
    for member in old:
        x = v[member]
        if x == 0.0:
            continue
        to_graph = np.uint64(indptr[members[member]]) - np.uint64(ball_indptr[member])
        for at in entries_of(ball_indptr, member):
            w[ball_indices[at]] += x if data is None else x * data[at + to_graph]

    alpha = lane_sum(overlaps_with(v, w, (ONE, np.uint64(support)), ONE_LANE))
    squares = add_block(v, w, splat(-alpha, ONE_LANE), (ONE, np.uint64(end)), ONE_LANE)
    beta = np.sqrt(lane_sum(squares))
    inverse = 1.0 / beta if beta > 0.0 else 0.0
    for member in range(ONE, np.uint64(end)):
        w[member] *= inverse
    return alpha, beta
