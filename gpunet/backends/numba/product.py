"""The block product, fused with the Lanczos recurrence and its dot products.

A row of the block stays in vector registers while its neighbours' rows are added to it, so each
entry of A costs one load of adjacent doubles. A pattern has no data array to read at all. Each
piece of rows writes its own partial sums, which are added in a fixed order.

A block that fits the cache is bound by branches, as the end of a row is hard to predict. Its rows
are taken in order of length. A larger block is bound by memory, and is prefetched instead.
"""

import numpy as np

from gpunet.backends.contract import WIDTHS, Csr, Floats, Integers
from gpunet.backends.numba.jit import even_cuts, kernel, row_cuts, vectorised
from gpunet.backends.numba.rows import ONE, unsigned
from gpunet.backends.numba.simd import Lanes, lanes_of, load, prefetch, splat, store
from gpunet.backends.threads import run_pieces

ENTRIES_AHEAD = np.uint64(24)  # between a prefetch and its use
ROWS_AHEAD = np.uint64(8)
CACHED_BYTES = 1_500_000  # of a block, up to which ordering rows beat prefetching on real networks
TILE = 1024  # rows that stay in the cache together
LONG_ROW = 31  # longer rows are not told apart by the ordering
WIDEST = max(WIDTHS)
TWO = np.uint64(2)
NATURAL_ORDER = np.empty(0, np.uint32)


def product(A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
    width = X.shape[1]
    lanes = lanes_of(width)
    indptr = unsigned(A.indptr)
    indices = unsigned(A.indices)
    order = _rows_by_length(A) if X.nbytes < CACHED_BYTES else NATURAL_ORDER
    cuts = row_cuts(A, entry_cost=width**0.5 / 2)
    dots = np.empty((len(cuts) - 1, width))

    def piece(p: int) -> None:
        first, last = cuts[p : p + 2]
        _product(indptr, indices, A.data, order, X, Z, out, scales, first, last, dots[p], lanes)

    run_pieces(piece, len(dots))
    return _added(dots)


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    n, width = X.shape
    lanes = lanes_of(width)
    cuts = even_cuts(n, X.size / 2)
    squares = np.empty((len(cuts) - 1, width))

    def piece(p: int) -> None:
        _update(X, Y, scale, cuts[p], cuts[p + 1], squares[p], lanes)

    run_pieces(piece, len(squares))
    return _added(squares)


def deflate(Q: Floats, Y: Floats) -> None:
    # BLAS would do, but its threads spin after each call and starve the product that follows.
    n, width = Y.shape
    lanes = lanes_of(width)
    find_overlaps = _overlaps if width > 1 else _overlaps_of_one
    add_rows = _add_rows if width > 1 else _add_rows_to_one
    cuts = even_cuts(n, len(Q) * Y.size / 2)
    overlaps = np.zeros((len(cuts) - 1, len(Q), width))
    run_pieces(
        lambda p: find_overlaps(Q, Y, cuts[p], cuts[p + 1], overlaps[p], lanes), len(overlaps)
    )
    factors = -_added(overlaps)
    run_pieces(lambda p: add_rows(Q, Y, cuts[p], cuts[p + 1], factors, lanes), len(overlaps))


def _added(partial_sums: Floats) -> Floats:
    return partial_sums[0] if len(partial_sums) == 1 else partial_sums.sum(axis=0)


def _rows_by_length(A: Csr) -> Integers:
    if "rows by length" not in A.cache:
        order = np.empty(A.n, np.uint32)
        _sort_tiles(unsigned(A.indptr), order)
        A.cache["rows by length"] = order
    return A.cache["rows by length"]


@kernel
def _sort_tiles(indptr: Integers, order: Integers) -> None:
    """List the rows, with each tile of them sorted by length, by counting."""
    n = len(indptr) - 1
    starts = np.empty(LONG_ROW + 2, np.int64)
    for tile in range(0, n, TILE):
        starts[:] = 0
        for row in range(tile, min(tile + TILE, n)):
            length = min(np.int64(indptr[row + 1] - indptr[row]), LONG_ROW)
            starts[length + 1] += 1
        for length in range(LONG_ROW + 1):
            starts[length + 1] += starts[length]
        for row in range(tile, min(tile + TILE, n)):
            length = min(np.int64(indptr[row + 1] - indptr[row]), LONG_ROW)
            order[tile + starts[length]] = row
            starts[length] += 1


@kernel
def _product(
    indptr: Integers,
    indices: Integers,
    data: Floats | None,
    order: Integers,
    X: Floats,
    Z: Floats,
    out: Floats,
    scales: Floats,
    first: int,
    last: int,
    dots: Floats,
    lanes: Lanes,
) -> None:
    """Set out = a·AX + b·X + c·Z on some rows, and `dots` to their column sums of X∘out."""
    is_ordered = len(order) > 0
    last_pair = np.uint64(max(len(indices) - 2, 0))
    dot = splat(0.0, lanes)
    for place in range(np.uint64(first), np.uint64(last)):
        row = np.uint64(order[place]) if is_ordered else place
        if len(lanes) == WIDEST:  # the rows of Z are the one stream that no entry points to
            prefetch(Z, row + ROWS_AHEAD, lanes)

        even = odd = splat(0.0, lanes)  # two chains hide the latency of an addition
        at = np.uint64(indptr[row])
        end = np.uint64(indptr[row + ONE])
        while at + ONE < end:
            if not is_ordered:
                ahead = min(at + ENTRIES_AHEAD, last_pair)
                prefetch(X, indices[ahead], lanes)
                prefetch(X, indices[ahead + ONE], lanes)
            if data is None:
                even += load(X, indices[at], lanes)
                odd += load(X, indices[at + ONE], lanes)
            else:
                even += splat(data[at], lanes) * load(X, indices[at], lanes)
                odd += splat(data[at + ONE], lanes) * load(X, indices[at + ONE], lanes)
            at += TWO
        if at < end:
            if data is None:
                even += load(X, indices[at], lanes)
            else:
                even += splat(data[at], lanes) * load(X, indices[at], lanes)

        # The scales are loaded here, as a wide block's sums need every register.
        x = load(X, row, lanes)
        a = load(scales, 0, lanes)
        b = load(scales, 1, lanes)
        c = load(scales, 2, lanes)
        y = a * (even + odd) + b * x
        y += c * load(Z, row, lanes)
        store(out, row, y)
        dot += x * y
    store(dots, 0, dot)


@kernel
def _update(
    X: Floats, Y: Floats, scale: Floats, first: int, last: int, squares: Floats, lanes: Lanes
) -> None:
    factor = load(scale, 0, lanes)
    total = splat(0.0, lanes)
    for row in range(first, last):
        y = load(Y, row, lanes) + factor * load(X, row, lanes)
        store(Y, row, y)
        total += y * y
    store(squares, 0, total)


@kernel
def _overlaps(Q: Floats, Y: Floats, first: int, last: int, overlaps: Floats, lanes: Lanes) -> None:
    """Add the share of these rows of Y to overlaps = QY."""
    for tile in range(first, last, TILE):
        for j in range(len(Q)):
            total = splat(0.0, lanes)
            for row in range(np.uint64(tile), np.uint64(min(tile + TILE, last))):
                total += splat(Q[j, row], lanes) * load(Y, row, lanes)
            store(overlaps, j, load(overlaps, j, lanes) + total)


@kernel
def _add_rows(Q: Floats, Y: Floats, first: int, last: int, factors: Floats, lanes: Lanes) -> None:
    """Y += Qᵀ·factors, on these rows of Y."""
    for tile in range(first, last, TILE):
        for j in range(len(Q)):
            factor = load(factors, j, lanes)
            for row in range(np.uint64(tile), np.uint64(min(tile + TILE, last))):
                store(Y, row, load(Y, row, lanes) + splat(Q[j, row], lanes) * factor)


@vectorised
def _overlaps_of_one(
    Q: Floats, Y: Floats, first: int, last: int, overlaps: Floats, _: Lanes
) -> None:
    """The same for one column, whose vectors run down the rows."""
    y = Y.reshape(-1)[first:last]
    for j in range(len(Q)):
        q = Q[j, first:last]
        total = 0.0
        for row in range(len(y)):
            total += q[row] * y[row]
        overlaps[j, 0] = total


@vectorised
def _add_rows_to_one(
    Q: Floats, Y: Floats, first: int, last: int, factors: Floats, _: Lanes
) -> None:
    y = Y.reshape(-1)[first:last]
    for j in range(len(Q)):
        q = Q[j, first:last]
        factor = factors[j, 0]
        for row in range(len(y)):
            y[row] += factor * q[row]
