"""The passes over whole blocks: updates, deflation and combinations.

BLAS would do some of them, but its threads spin after each call and starve the product that
follows. A wide block has a row in each vector register. A single column has its vectors run down
the rows instead.
"""

import numpy as np

from gpunet.backends.contract import Floats
from gpunet.backends.numba.jit import inline, inline_vectorised, without_allocation
from gpunet.backends.numba.simd import Lanes, Vector, lane_sum, lanes_of, load, splat, store
from gpunet.backends.numba.team import (
    DISBANDED,
    Team,
    ends_phase,
    go_on,
    next_turn,
    pieces_for,
    run_team,
    share_of,
)

ELEMENT_COST = 0.5  # of one pass, in entries of a product
MAX_COMBINATIONS = 4  # more repay the threads of BLAS

Rows = tuple[np.uint64, np.uint64]  # the first, and the one after the last


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    width = X.shape[1]
    work = ELEMENT_COST * X.size
    squares = np.empty((pieces_for(work), width))
    run_team(_update, len(squares), work, 1, X, Y, scale, squares, lanes_of(width))
    return squares[0]


def deflate(Q: Floats, Y: Floats) -> None:
    width = Y.shape[1]
    work = ELEMENT_COST * len(Q) * Y.size
    overlaps = np.empty((len(Q), pieces_for(work), width))
    run_team(_deflate, overlaps.shape[1], work, 2, Q, Y, overlaps, lanes_of(width))


def combine(coefficients: Floats, rows: Floats) -> Floats:
    if len(coefficients) > MAX_COMBINATIONS:
        return coefficients @ rows
    out = np.zeros((len(coefficients), rows.shape[1]))
    work = ELEMENT_COST * len(coefficients) * rows.size
    run_team(_combine, pieces_for(work / len(rows)), work, 1, coefficients, rows, out)
    return out


@without_allocation
def _update(team: Team, X: Floats, Y: Floats, scale: Floats, squares: Floats, lanes: Lanes) -> bool:
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        rows = share_of(team, piece, len(Y))
        store(squares, piece, add_block(X, Y, load(scale, 0, lanes), rows, lanes))
        if ends_phase(team):
            store(squares, 0, sum_of_pieces(squares, lanes))
            go_on(team, False)
    return False


@without_allocation
def _deflate(team: Team, Q: Floats, Y: Floats, overlaps: Floats, lanes: Lanes) -> bool:
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        rows = share_of(team, piece, len(Y))
        if phase == 0:
            find_overlaps(Q, Y, overlaps, piece, rows, lanes)
        else:
            remove_overlaps(Q, Y, overlaps, rows, lanes)
        if ends_phase(team):
            if phase == 0:
                total_overlaps(overlaps, lanes)
            go_on(team, phase == 0)
    return False


@without_allocation
def _combine(team: Team, coefficients: Floats, vectors: Floats, out: Floats) -> bool:
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        rows = share_of(team, piece, out.shape[1])
        for k in range(len(vectors)):
            for combination in range(len(out)):
                _add_column(vectors[k], out[combination], coefficients[combination, k], rows)
        if ends_phase(team):
            go_on(team, False)
    return False


@inline
def sum_of_pieces(sums: Floats, lanes: Lanes) -> Vector:
    """The sum of the rows, in their order."""
    total = splat(0.0, lanes)
    for piece in range(len(sums)):
        total += load(sums, piece, lanes)
    return total


@inline
def add_block(X: Floats, Y: Floats, factors: Vector, rows: Rows, lanes: Lanes) -> Vector:
    """Y += factors·X on these rows. Returns their column sums of Y∘Y."""
    if len(lanes) == 1:
        return splat(_add_column(X, Y, lane_sum(factors), rows), lanes)
    total = other = splat(0.0, lanes)
    for row in range(*rows):
        y = load(Y, row, lanes) + factors * load(X, row, lanes)
        store(Y, row, y)
        total, other = other + y * y, total  # two sums in turn hide the latency of an addition
    return total + other


@inline
def find_overlaps(
    Q: Floats, Y: Floats, overlaps: Floats, piece: int, rows: Rows, lanes: Lanes
) -> None:
    """Set overlaps[:, piece] to the share of these rows in QY."""
    for j in range(len(Q)):
        q = Q[j]
        total = other = splat(0.0, lanes)
        if len(lanes) == 1:
            total = splat(_dot(q, Y, rows), lanes)
        else:
            for row in range(*rows):
                total, other = other + splat(q[row], lanes) * load(Y, row, lanes), total
        store(overlaps[j], piece, total + other)


@inline
def total_overlaps(overlaps: Floats, lanes: Lanes) -> None:
    """Leave −QY in overlaps[:, 0]."""
    for j in range(len(overlaps)):
        store(overlaps[j], 0, splat(-1.0, lanes) * sum_of_pieces(overlaps[j], lanes))


@inline
def remove_overlaps(Q: Floats, Y: Floats, overlaps: Floats, rows: Rows, lanes: Lanes) -> Vector:
    """Y −= Qᵀ(QY) on these rows. Returns their column sums of Y∘Y."""
    total = other = splat(0.0, lanes)
    for j in range(len(Q)):
        q = Q[j]
        factors = load(overlaps[j], 0, lanes)
        total = other = splat(0.0, lanes)
        if len(lanes) == 1:
            total = splat(_add_column(q, Y, lane_sum(factors), rows), lanes)
        else:
            for row in range(*rows):
                y = load(Y, row, lanes) + factors * splat(q[row], lanes)
                store(Y, row, y)
                total, other = other + y * y, total
    return total + other


@inline_vectorised
def _add_column(x: Floats, y: Floats, factor: float, rows: Rows) -> float:
    squares = 0.0
    for row in range(*rows):
        updated = y.flat[row] + factor * x.flat[row]
        y.flat[row] = updated
        squares += updated * updated
    return squares


@inline_vectorised
def _dot(x: Floats, y: Floats, rows: Rows) -> float:
    total = 0.0
    for row in range(*rows):
        total += x.flat[row] * y.flat[row]
    return total
