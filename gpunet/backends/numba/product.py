"""The block product, fused with the Lanczos recurrence and its dot products.

A row of the block stays in vector registers while its neighbours' rows are added to it, so each
entry of A costs one load of adjacent doubles. A pattern has no data array to read at all. Each
piece of rows writes its own partial sums, which are added in a fixed order.

A matrix that fits the cache is bound by branches, and its short rows are taken as `quads`. A larger
one is bound by memory, and the block's rows are prefetched instead.
"""

import numpy as np

from gpunet.backends.contract import OF_PRODUCT, OF_X, OF_Z, Csr, Floats, Integers
from gpunet.backends.numba.jit import inline, kernel, work_in
from gpunet.backends.numba.quads import QUAD, SAME_STENCIL, STENCIL, Quads, quads_of
from gpunet.backends.numba.rows import ONE, ZERO, Pattern, pattern_of
from gpunet.backends.numba.simd import (
    ONE_LANE,
    Lanes,
    Vector,
    lane_sum,
    lanes_of,
    load,
    load_from,
    prefetch,
    splat,
    store,
    store_from,
)
from gpunet.backends.numba.team import (
    DISBANDED,
    Team,
    cuts_of,
    ends_phase,
    go_on,
    next_turn,
    run_team,
)
from gpunet.backends.numba.totals import PIECE, no_pieces, with_piece
from gpunet.backends.numba.vectors import sum_of_pieces

ENTRIES_AHEAD = np.uint64(64)  # of a prefetch. On G(n, p), 32 and 128 were both slower.
POPULAR_AHEAD = np.uint64(256)  # with the popular columns first, far fewer entries miss the cache
ROWS_AHEAD = np.uint64(256)  # in a stencil
CACHED_BYTES = 2**24  # of a block, beyond which prefetching it gains
TWO = np.uint64(2)
THREE = np.uint64(3)
FOUR = np.uint64(4)
QUAD_LANES = lanes_of(QUAD)
PIECE_OF_FOURS = FOUR * PIECE  # terms that are added four at a time

Blocks = tuple[Floats, Floats, Floats, Floats, Floats]  # what A multiplies, X, Z, out, the scales
Terms = tuple[Floats, Floats, Floats, tuple[Vector, Vector, Vector]]  # X, Z, out and (a, b, c)


def product(
    A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats, source: Floats | None = None
) -> Floats:
    width = X.shape[1]
    cuts = cuts_of(A)
    pieces = len(cuts) - 1
    dots = np.empty((pieces, width))
    matrix = pattern_of(A), A.data, quads_of(A), cuts
    blocks = X if source is None else source, X, Z, out, scales, dots, lanes_of(width)
    run_team(_product, pieces, product_work(A, width), 1, *matrix, *blocks)
    return dots[0]


def product_work(A: Csr, width: int) -> float:
    """That of a product with a block of this width, in entries."""
    return work_in(A) * width**0.5


@kernel
def _product(
    team: Team,
    A: Pattern,
    data: Floats | None,
    quads: Quads,
    cuts: Integers,
    source: Floats,
    X: Floats,
    Z: Floats,
    out: Floats,
    scales: Floats,
    dots: Floats,
    lanes: Lanes,
) -> bool:
    for _ in range(team.turns):
        phase, piece = next_turn(team)
        if phase == DISBANDED:
            return True
        rows = cuts[piece], cuts[piece + 1]
        blocks = source, X, Z, out, scales
        store(dots, piece, multiply_rows(A, data, quads, rows, blocks, lanes))
        if ends_phase(team):
            store(dots, 0, sum_of_pieces(dots, lanes))
            go_on(team, False)
    return False


@inline
def multiply_rows(
    A: Pattern,
    data: Floats | None,
    quads: Quads,
    rows: tuple[np.uint64, np.uint64],
    blocks: Blocks,
    lanes: Lanes,
) -> Vector:
    """Set out = a·AX + b·X + c·Z on the rows of a piece. Returns their column sums of X∘out."""
    source, X, Z, out, scales = blocks
    factors = load(scales, OF_PRODUCT, lanes), load(scales, OF_X, lanes), load(scales, OF_Z, lanes)
    terms = X, Z, out, factors
    place, last = rows
    at = np.uint64(A.indptr[place])
    total = no_pieces(lanes)
    ahead = ENTRIES_AHEAD if source.ctypes.data == X.ctypes.data else POPULAR_AHEAD
    if source.size * source.itemsize <= CACHED_BYTES:
        ahead = ZERO
    while place < last:
        end = min(place + PIECE, last)
        dot = splat(0.0, lanes)
        if len(quads.rows) == 0:
            for row in range(place, end):
                row_sum = _row_sum(A, data, row, source, lanes, ahead)
                dot += _end_row(terms, row, row_sum, lanes)
            place = end
        else:
            places = place, end, last
            place, at, dot = _multiply_quads(A, data, quads, places, at, blocks, terms, lanes)
        total = with_piece(total, dot, lanes)
    return total[0]


@inline
def _multiply_quads(
    A: Pattern,
    data: Floats | None,
    quads: Quads,
    places: tuple[np.uint64, np.uint64, np.uint64],
    at: np.uint64,
    blocks: Blocks,
    terms: Terms,
    lanes: Lanes,
) -> tuple[np.uint64, np.uint64, Vector]:
    """From the first place to about the second, and never past the third.

    Returns the next place, where its quad's columns are, and the dot.
    """
    place, end, last = places
    X = blocks[0]
    dot = splat(0.0, lanes)
    indptr = A.indptr
    order, lengths, columns = quads
    while place < end:
        if lengths[place] == 0:
            row = np.uint64(order[place])
            dot += _end_row(terms, row, _row_sum(A, data, row, X, lanes, ZERO), lanes)
            place += ONE
            continue
        if len(lanes) == 1 and data is None and lengths[place] > STENCIL:
            limit = min(place + PIECE_OF_FOURS, last)
            place, at, stencil_dot = _multiply_stencil(quads, place, limit, at, blocks)
            dot += splat(stencil_dot, lanes)
            continue
        i = order[place]
        j = order[place + ONE]
        k = order[place + TWO]
        m = order[place + THREE]
        first = second = third = fourth = splat(0.0, lanes)
        for entry in range(np.uint64(lengths[place] % STENCIL)):
            first += _term(columns[at], data, indptr[i] + entry, X, lanes)
            second += _term(columns[at + ONE], data, indptr[j] + entry, X, lanes)
            third += _term(columns[at + TWO], data, indptr[k] + entry, X, lanes)
            fourth += _term(columns[at + THREE], data, indptr[m] + entry, X, lanes)
            at += FOUR
        share = _end_row(terms, i, first, lanes) + _end_row(terms, j, second, lanes)
        share += _end_row(terms, k, third, lanes) + _end_row(terms, m, fourth, lanes)
        dot += share
        place += FOUR
    return place, at, dot


@inline
def _multiply_stencil(
    quads: Quads, place: np.uint64, last: np.uint64, at: np.uint64, blocks: Blocks
) -> tuple[np.uint64, np.uint64, float]:
    """The quads of one stencil, times one column. Returns where they end, and their dot."""
    order, lengths, columns = quads
    source, x, z, out, scales = blocks
    a = splat(scales[OF_PRODUCT, 0], QUAD_LANES)
    b = splat(scales[OF_X, 0], QUAD_LANES)
    c = splat(scales[OF_Z, 0], QUAD_LANES)
    dot = splat(0.0, QUAD_LANES)
    entries = FOUR * np.uint64(lengths[place] % STENCIL)
    first_row = np.uint64(order[place])
    shift = ZERO
    while shift == ZERO or (place + shift < last and lengths[place + shift] > SAME_STENCIL):
        prefetch(source, columns[at + entries - FOUR] + shift + ROWS_AHEAD, ONE_LANE)
        prefetch(z, first_row + shift + ROWS_AHEAD, ONE_LANE)
        total = splat(0.0, QUAD_LANES)
        for entry in range(at, at + entries, FOUR):
            total += load_from(source, columns[entry] + shift, QUAD_LANES)
        own = load_from(x, first_row + shift, QUAD_LANES)
        y = b * own + c * load_from(z, first_row + shift, QUAD_LANES)
        y += a * total
        store_from(out, first_row + shift, y)
        dot += own * y
        shift += FOUR
    return place + shift, at + entries * (shift // FOUR), lane_sum(dot)


@inline
def _row_sum(
    A: Pattern, data: Floats | None, row: np.uint64, X: Floats, lanes: Lanes, ahead: np.uint64
) -> Vector:
    """A row of AX. It prefetches so many entries ahead, unless that is 0."""
    at = np.uint64(A.indptr[row])
    last = np.uint64(A.indptr[row + ONE])
    total = no_pieces(lanes)
    while True:
        end = min(at + PIECE_OF_FOURS, last)
        piece = _sum_of_entries(A.indices, data, (at, end), X, lanes, ahead)
        if end == last:
            return total[0] + piece
        total = with_piece(total, piece, lanes)
        at = end


@inline
def _sum_of_entries(
    indices: Integers,
    data: Floats | None,
    span: tuple[np.uint64, np.uint64],
    X: Floats,
    lanes: Lanes,
    ahead: np.uint64,
) -> Vector:
    """Each times its row of X. Two chains of sums hide the latency of an addition."""
    at, end = span
    last_four = np.uint64(max(len(indices) - 4, 0))
    even = odd = splat(0.0, lanes)
    while at + THREE < end:
        if ahead:
            soon = min(at + ahead, last_four)
            for place in range(soon, soon + FOUR):
                prefetch(X, indices[place], lanes)
        first = _term(indices[at], data, at, X, lanes)
        second = _term(indices[at + ONE], data, at + ONE, X, lanes)
        third = _term(indices[at + TWO], data, at + TWO, X, lanes)
        fourth = _term(indices[at + THREE], data, at + THREE, X, lanes)
        even += first + second
        odd += third + fourth
        at += FOUR
    while at < end:
        if ahead:
            prefetch(X, indices[min(at + ahead, last_four)], lanes)
        even += _term(indices[at], data, at, X, lanes)
        at += ONE
    return even + odd


@inline
def _term(column: int, data: Floats | None, at: np.uint64, X: Floats, lanes: Lanes) -> Vector:
    """The entry at this place in the matrix, times its row of X."""
    if data is None:
        return load(X, column, lanes)
    return splat(data[at], lanes) * load(X, column, lanes)


@inline
def _end_row(terms: Terms, row: np.uint64, total: Vector, lanes: Lanes) -> Vector:
    """Write a row of `out` from that of AX. Returns that of X∘out."""
    X, Z, out, (a, b, c) = terms
    x = load(X, row, lanes)
    y = b * x + c * load(Z, row, lanes)
    y += a * total
    store(out, row, y)
    return x * y
