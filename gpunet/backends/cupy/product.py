"""The block product and the vector operations of a Lanczos step. Neither waits for the device."""

import cupy

from gpunet.backends.contract import WIDTHS, Array, Csr
from gpunet.backends.cupy.launch import FLAGS, OFFSETS, WARP, Kernel, blocks, offsets_of, weights_of
from gpunet.backends.cupy.segments import LONGEST_SHORT, segments

_add_segments = Kernel("product.cu", "add_segments", WIDTHS, FLAGS)
_product = Kernel("product.cu", "product", OFFSETS, WIDTHS, FLAGS)
_update = Kernel("product.cu", "update", WIDTHS)

TEAM = {1: 4, 4: 8, 16: 16}  # lanes to a row, by width


def product(A: Csr, X: Array, Z: Array, out: Array, scales: Array) -> Array:
    width, data, (first, spans, order) = X.shape[1], weights_of(A), segments(A)
    kind, count, threads = (width, A.data is not None), len(spans), A.n * TEAM[width]
    partial, dots = cupy.empty((count, width)), cupy.empty((blocks(threads), width))
    _add_segments(count * WARP, count, spans, A.indices, data, X, partial, of=kind)
    _product(
        threads, A.n, A.indptr, A.indices, data, order, LONGEST_SHORT, first, partial, X, Z, out, scales,
        dots, of=(offsets_of(A), *kind),
    )  # fmt: skip
    return dots.sum(axis=0)


def update(X: Array, Y: Array, scale: Array) -> Array:
    squares = cupy.empty((blocks(X.size), X.shape[1]))
    _update(X.size, X.size, X, Y, scale, squares, of=X.shape[1:])
    return squares.sum(axis=0)
