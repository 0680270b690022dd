"""The passes over whole blocks: updates, deflation and combinations.

A wide block has a row in each vector register. A single column has its vectors run down the rows
instead. A sum down a column is taken in pieces, as `totals` explains.
"""

import numpy as np

from gpunet.backends.contract import Floats
from gpunet.backends.numba.jit import even_cuts, inline, inline_vectorised, kernel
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
from gpunet.backends.numba.totals import PIECE, no_pieces, with_piece
from gpunet.backends.threads import run_pieces

ELEMENT_COST = 0.5  # of one pass, in entries of a product
MAX_COMBINATIONS = 4  # BLAS is quicker at more
BLAS_COST = 0.02  # of one of its multiplications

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
        return _combine_by_blas(coefficients, rows)
    out = np.zeros((len(coefficients), rows.shape[1]))
    work = ELEMENT_COST * len(coefficients) * rows.size
    run_team(_combine, pieces_for(work / len(rows)), work, 1, coefficients, rows, out)
    return out


def _combine_by_blas(coefficients: Floats, rows: Floats) -> Floats:
    """On our threads, each of which gives BLAS a piece."""
    out = np.empty((len(coefficients), rows.shape[1]))
    cuts = even_cuts(rows.shape[1], BLAS_COST * len(coefficients) * rows.size)

    def piece(p: int) -> None:
        part = slice(cuts[p], cuts[p + 1])
        np.matmul(coefficients, rows[:, part], out=out[:, part])

    run_pieces(piece, len(cuts) - 1)
    return out


@kernel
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


@kernel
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


@kernel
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
    total = no_pieces(lanes)
    for piece in range(len(sums)):
        total = with_piece(total, load(sums, piece, lanes), lanes)
    return total[0]


@inline
def add_block(X: Floats, Y: Floats, factors: Vector, rows: Rows, lanes: Lanes) -> Vector:
    """Y += factors·X on these rows. Returns their column sums of Y∘Y.

    X is a block, or one vector that serves for every column.
    """
    first, last = rows
    total = no_pieces(lanes)
    for begin in range(first, last, PIECE):
        piece = np.uint64(begin), min(begin + PIECE, last)
        even = odd = splat(0.0, lanes)  # two sums in turn hide the latency of an addition
        if len(lanes) == 1:
            even = splat(_add_column(X, Y, lane_sum(factors), piece), lanes)
        else:
            for row in range(*piece):
                x = splat(X.flat[row], lanes) if X.ndim == 1 else load(X, row, lanes)
                y = load(Y, row, lanes) + factors * x
                store(Y, row, y)
                even, odd = odd + y * y, even
        total = with_piece(total, even + odd, lanes)
    return total[0]


@inline
def overlaps_with(q: Floats, Y: Floats, rows: Rows, lanes: Lanes) -> Vector:
    """The share of these rows in qᵀY."""
    first, last = rows
    total = no_pieces(lanes)
    for begin in range(first, last, PIECE):
        piece = np.uint64(begin), min(begin + PIECE, last)
        even = odd = splat(0.0, lanes)
        if len(lanes) == 1:
            even = splat(_dot(q, Y, piece), lanes)
        else:
            for row in range(*piece):
                even, odd = odd + splat(q[row], lanes) * load(Y, row, lanes), even
        total = with_piece(total, even + odd, lanes)
    return total[0]


@inline
def find_overlaps(
    Q: Floats, Y: Floats, overlaps: Floats, piece: int, rows: Rows, lanes: Lanes
) -> None:
    """Set overlaps[:, piece] to the share of these rows in QY."""
    for j in range(len(Q)):
        store(overlaps[j], piece, overlaps_with(Q[j], Y, rows, lanes))


@inline
def total_overlaps(overlaps: Floats, lanes: Lanes) -> None:
    """Leave −QY in overlaps[:, 0]."""
    for j in range(len(overlaps)):
        store(overlaps[j], 0, splat(-1.0, lanes) * sum_of_pieces(overlaps[j], lanes))


@inline
def remove_overlaps(Q: Floats, Y: Floats, overlaps: Floats, rows: Rows, lanes: Lanes) -> Vector:
    """Y −= Qᵀ(QY) on these rows. Returns their column sums of Y∘Y."""
    squares = splat(0.0, lanes)
    for j in range(len(Q)):
        squares = add_block(Q[j], Y, load(overlaps[j], 0, lanes), rows, lanes)
    return squares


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
