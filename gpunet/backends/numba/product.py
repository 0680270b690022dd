"""The block product, fused with the Lanczos recurrence and its dot products.

A row of the block stays in vector registers while its neighbours' rows are added to it, so each
entry of A costs one load of adjacent doubles. A pattern has no data array to read at all. Each
piece of rows writes its own partial sums, which are added in a fixed order.
"""

from typing import Any

import numpy as np

from gpunet.backends.contract import Array, Csr
from gpunet.backends.numba.jit import even_cuts, kernel, row_cuts, unsigned, vectorised
from gpunet.backends.numba.simd import load, prefetch, splat, store
from gpunet.backends.threads import run_pieces

AHEAD = np.uint64(24)  # entries between a prefetch and its use
ROWS_AHEAD = np.uint64(8)
CACHE = 1_500_000  # bytes of a block up to which ordering rows beat prefetching on real networks
TILE = 1024  # rows that stay in the cache together
ONE, TWO = np.uint64(1), np.uint64(2)


def product(A: Csr, X: Array, Z: Array, out: Array, scales: Array) -> Array:
    width = X.shape[1]
    cuts, lanes = row_cuts(A, width**0.5 / 2), (0,) * width
    dots = np.empty((len(cuts) - 1, width))
    order = _by_length(A) if X.nbytes < CACHE else np.empty(0, np.uint32)
    matrix = unsigned(A.indptr), unsigned(A.indices), A.data, order
    run_pieces(
        lambda p: _product(*matrix, X, Z, out, scales, cuts[p], cuts[p + 1], dots[p], lanes),
        len(dots),
    )
    return _added(dots)


def _added(partial_sums: Array) -> Array:
    return partial_sums[0] if len(partial_sums) == 1 else partial_sums.sum(axis=0)


def _by_length(A: Csr) -> Array:
    """Nearby rows in order of length, so that the end of a row is predicted. That is most of its cost."""
    if "by length" not in A.cache:
        A.cache["by length"] = _sort_tiles(unsigned(A.indptr))
    return A.cache["by length"]


@kernel
def _sort_tiles(indptr: Array) -> Array:
    n = len(indptr) - 1
    order, starts = np.empty(n, np.uint32), np.empty(33, np.int64)
    for tile in range(0, n, TILE):
        starts[:] = 0
        for row in range(tile, min(tile + TILE, n)):
            starts[min(np.int64(indptr[row + 1] - indptr[row]), 31) + 1] += 1
        for length in range(32):
            starts[length + 1] += starts[length]
        for row in range(tile, min(tile + TILE, n)):
            length = min(np.int64(indptr[row + 1] - indptr[row]), 31)
            order[tile + starts[length]] = row
            starts[length] += 1
    return order


@kernel
def _product(
    indptr: Array, indices: Array, data: Array, order: Array, X: Array, Z: Array, out: Array, scales: Array,
    first: int, last: int, dots: Array, lanes: Any,
) -> None:  # fmt: skip
    dot = splat(0.0, lanes)
    final = np.uint64(max(len(indices) - 2, 0))
    for place in range(np.uint64(first), np.uint64(last)):
        row = np.uint64(order[place]) if len(order) else place
        if len(lanes) == 16:  # the rows of Z are the one stream that no entry points to
            prefetch(Z, row + ROWS_AHEAD, lanes)
        even = odd = splat(0.0, lanes)  # two chains hide the latency of an addition
        at, end = np.uint64(indptr[row]), np.uint64(indptr[row + ONE])
        while at + ONE < end:
            if not len(order):
                soon = min(at + AHEAD, final)
                prefetch(X, indices[soon], lanes)
                prefetch(X, indices[soon + ONE], lanes)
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
        x = load(X, row, lanes)
        y = load(scales, 0, lanes) * (even + odd) + load(scales, 1, lanes) * x
        y += load(scales, 2, lanes) * load(Z, row, lanes)
        store(out, row, y)
        dot += x * y
    store(dots, 0, dot)


def update(X: Array, Y: Array, scale: Array) -> Array:
    cuts, lanes = even_cuts(len(X), X.size / 2), (0,) * X.shape[1]
    squares = np.empty((len(cuts) - 1, X.shape[1]))
    run_pieces(
        lambda p: _update(X, Y, scale, cuts[p], cuts[p + 1], squares[p], lanes), len(squares)
    )
    return _added(squares)


@kernel
def _update(
    X: Array, Y: Array, scale: Array, first: int, last: int, squares: Array, lanes: Any
) -> None:
    total, factor = splat(0.0, lanes), load(scale, 0, lanes)
    for row in range(first, last):
        y = load(Y, row, lanes) + factor * load(X, row, lanes)
        store(Y, row, y)
        total += y * y
    store(squares, 0, total)


def deflate(Q: Array, Y: Array) -> None:
    # BLAS would do, but its threads spin after each call and starve the product that follows.
    cuts, lanes = even_cuts(len(Y), len(Q) * Y.size / 2), (0,) * Y.shape[1]
    parts = np.zeros((len(cuts) - 1, len(Q), Y.shape[1]))
    measure, add = (_overlaps, _add_rows) if len(lanes) > 1 else (_overlaps_of_one, _add_to_one)
    run_pieces(lambda p: measure(Q, Y, cuts[p], cuts[p + 1], parts[p], lanes), len(parts))
    overlaps = -_added(parts)
    run_pieces(lambda p: add(Q, Y, cuts[p], cuts[p + 1], overlaps, lanes), len(parts))


@kernel
def _overlaps(Q: Array, Y: Array, first: int, last: int, overlaps: Array, lanes: Any) -> None:
    for tile in range(first, last, TILE):
        for j in range(len(Q)):
            total = splat(0.0, lanes)
            for row in range(np.uint64(tile), np.uint64(min(tile + TILE, last))):
                total += splat(Q[j, row], lanes) * load(Y, row, lanes)
            store(overlaps, j, load(overlaps, j, lanes) + total)


@kernel
def _add_rows(Q: Array, Y: Array, first: int, last: int, factors: Array, lanes: Any) -> None:
    for tile in range(first, last, TILE):
        for j in range(len(Q)):
            factor = load(factors, j, lanes)
            for row in range(np.uint64(tile), np.uint64(min(tile + TILE, last))):
                store(Y, row, load(Y, row, lanes) + splat(Q[j, row], lanes) * factor)


@vectorised
def _overlaps_of_one(Q: Array, Y: Array, first: int, last: int, overlaps: Array, _: Any) -> None:
    y = Y.reshape(-1)[first:last]
    for j in range(len(Q)):
        q, total = Q[j, first:last], 0.0
        for row in range(len(y)):
            total += q[row] * y[row]
        overlaps[j, 0] = total


@vectorised
def _add_to_one(Q: Array, Y: Array, first: int, last: int, factors: Array, _: Any) -> None:
    y = Y.reshape(-1)[first:last]
    for j in range(len(Q)):
        q, factor = Q[j, first:last], factors[j, 0]
        for row in range(len(y)):
            y[row] += factor * q[row]
