"""Lanczos from single nodes, on the ball that each has reached.

s steps from a node touch only its s-hop ball. The ball's members are numbered as they are met, and
its rows are copied once under those numbers, so later steps run on a small matrix in the cache.
"""

import math
from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Csr, Floats, Integers, LocalRuns
from gpunet.backends.numba.jit import inline, without_allocation
from gpunet.backends.numba.rows import ONE, Pattern, entries_of, length_of, pattern_of
from gpunet.backends.numba.simd import ONE_LANE, prefetch
from gpunet.backends.threads import once_per_thread, run_pieces

MIN_PIECES = 16
MAX_NODES_PER_PIECE = 4096
MAX_ENTRIES_PER_PIECE = 2**29  # if every step reaches the limit


class Ball(NamedTuple):
    """One thread's copy of a ball. Members are numbered from 1, so that 0 means "not met"."""

    number_of: Integers  # each node of the graph
    members: Integers  # the node of each number
    indptr: Integers
    indices: Integers
    vectors: Floats  # the three of the recurrence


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
    own_ball = once_per_thread(lambda: _allocate(A.n, limit))

    def piece(p: int) -> None:
        first = p * size
        _run_each(pattern, A.data, nodes, first, min(first + size, count), limit, own_ball(), runs)

    run_pieces(piece, math.ceil(count / size))
    return runs


def _allocate(n: int, limit: int) -> Ball:
    room = min(limit, n) + 2
    return Ball(
        number_of=np.zeros(n, np.uint32),
        members=np.zeros(room, np.uint32),
        indptr=np.zeros(room + 1, np.uint32),
        indices=np.zeros(limit, np.uint32),
        vectors=np.zeros((3, room)),
    )


@without_allocation
def _run_each(
    A: Pattern,
    data: Floats | None,
    nodes: Integers,
    first: int,
    last: int,
    limit: int,
    ball: Ball,
    runs: LocalRuns,
) -> None:
    for run in range(first, last):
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
            end = _copy_rows(A, ball, copied, support)
            copied = support
            alpha, beta = _lanczos_step(A, data, ball, support, end, beta, previous, v, w)
            previous, v, w = v, w, previous

            runs.diagonal[step, run] = alpha
            runs.off_diagonal[step, run] = beta
            runs.steps[run] += 1
            runs.visited[run] += entries

        for member in range(1, end):
            ball.number_of[ball.members[member]] = 0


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
def _copy_rows(A: Pattern, ball: Ball, first: int, last: int) -> int:
    """Copy these members' rows, and admit their neighbours. Returns the next free number."""
    indptr, indices = A
    number_of, members, ball_indptr, ball_indices, _ = ball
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
    _, members, ball_indptr, ball_indices, _ = ball
    for member in range(1, support):
        w[member] = -previous_beta * previous[member]
    for member in range(support, end):
        w[member] = v[member] = 0.0
    for member in range(1, support):
        x = v[member]
        if x == 0.0:
            continue
        to_graph = np.uint64(indptr[members[member]]) - np.uint64(ball_indptr[member])
        for at in entries_of(ball_indptr, member):
            w[ball_indices[at]] += x if data is None else x * data[at + to_graph]

    alpha = 0.0
    for member in range(1, support):
        alpha += w[member] * v[member]
    squares = 0.0
    for member in range(1, end):
        w[member] -= alpha * v[member]
        squares += w[member] * w[member]
    beta = np.sqrt(squares)
    inverse = 1.0 / beta if beta > 0.0 else 0.0
    for member in range(1, end):
        w[member] *= inverse
    return alpha, beta
