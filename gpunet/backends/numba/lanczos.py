"""Many Lanczos steps in one call, by a team of threads.

A step has two or three phases:

1. w = A v_k − β_{k−1} v_{k−1}, and α_k = v_kᵀw, in one pass over A.
2. w −= α_k v_k, and β_k² = wᵀw, in one pass over w. It also finds Qw for the locked rows Q.
3. If there are any, w −= Qᵀ(Qw), and β_k² anew. This comes last, or what has leaked into the locked
   directions would grow by α/β at every step.
"""

import numpy as np

from gpunet.backends.contract import (
    ALPHA,
    BETA,
    OF_PRODUCT,
    OF_Z,
    Csr,
    Floats,
    Integers,
    LanczosState,
)
from gpunet.backends.numba.jit import inline, kernel
from gpunet.backends.numba.product import multiply_rows, product_work
from gpunet.backends.numba.quads import Quads, quads_of
from gpunet.backends.numba.rows import Pattern, pattern_of
from gpunet.backends.numba.simd import Lanes, lanes_of, load, splat, store
from gpunet.backends.numba.team import (
    DISBANDED,
    Team,
    cuts_of,
    ends_phase,
    go_on,
    next_turn,
    run_team,
)
from gpunet.backends.numba.vectors import (
    ELEMENT_COST,
    add_block,
    find_overlaps,
    remove_overlaps,
    sum_of_pieces,
    total_overlaps,
)

MULTIPLY, ORTHOGONALISE, DEFLATE = range(3)

_vector = inline(LanczosState.vector, inline="always")  # or it could not return a view


def lanczos_steps(A: Csr, state: LanczosState, first: int, coefficients: Floats) -> None:
    steps, _, width = coefficients.shape
    cuts = cuts_of(A)
    pieces = len(cuts) - 1
    sums = np.empty((pieces, width))
    overlaps = np.empty((len(state.locked), pieces, width))
    work = product_work(A, width) + ELEMENT_COST * (1 + 2 * len(state.locked)) * A.n * width
    matrix = pattern_of(A), A.data, quads_of(A), cuts
    run = state, first, coefficients, sums, overlaps, lanes_of(width)
    run_team(_take_steps, pieces, work, steps, *matrix, *run)


@kernel
def _take_steps(
    team: Team,
    A: Pattern,
    data: Floats | None,
    quads: Quads,
    cuts: Integers,
    state: LanczosState,
    first: int,
    coefficients: Floats,
    sums: Floats,
    overlaps: Floats,
    lanes: Lanes,
) -> bool:
    scales = state.scales
    last_stage = DEFLATE if len(state.locked) else ORTHOGONALISE
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        step, stage = divmod(phase, last_stage + 1)
        v = _vector(state, first + step)
        w = _vector(state, first + step + 1)
        inverse_norm = load(scales, OF_PRODUCT, lanes)
        rows = cuts[piece], cuts[piece + 1]

        if stage == MULTIPLY:
            blocks = v, v, _vector(state, first + step - 1), w, scales
            store(sums, piece, multiply_rows(A, data, quads, rows, blocks, lanes))
        elif stage == ORTHOGONALISE:
            factors = splat(-1.0, lanes) * load(coefficients[step], ALPHA, lanes) * inverse_norm
            store(sums, piece, add_block(v, w, factors, rows, lanes))
            find_overlaps(state.locked, w, overlaps, piece, rows, lanes)
        else:
            store(sums, piece, remove_overlaps(state.locked, w, overlaps, rows, lanes))

        if ends_phase(team):
            if stage == MULTIPLY:
                store(coefficients[step], ALPHA, sum_of_pieces(sums, lanes) * inverse_norm)
            elif stage == last_stage:
                store(coefficients[step], BETA, sum_of_pieces(sums, lanes))
                _end_step(state, coefficients[step, BETA])
            else:
                total_overlaps(overlaps, lanes)
            go_on(team, stage < last_stage or step + 1 < len(coefficients))
    return False


@inline
def _end_step(state: LanczosState, squares: Floats) -> None:
    """Turn each β² into β, and bring the scales up to date."""
    scales = state.scales
    for column in range(len(squares)):
        beta = np.sqrt(squares[column])
        squares[column] = beta
        scales[OF_Z, column] = -beta * scales[OF_PRODUCT, column]
        scales[OF_PRODUCT, column] = 1 / beta if beta > state.least_norm else 0.0
