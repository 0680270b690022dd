"""The block product and the vector operations of a Lanczos step. Neither waits for the device."""

import cupy

from gpunet.backends.contract import WIDTHS, Csr, Floats
from gpunet.backends.cupy.launch import (
    FLAGS,
    OFFSETS,
    WARP,
    Kernel,
    blocks_for,
    is_weighted,
    offsets_of,
    weights_of,
)
from gpunet.backends.cupy.segments import LONGEST_SHORT_ROW, segments_of

TEAM = {1: 4, 4: 8, 16: 16}  # lanes to a row, by width, as in product.cu

_add_segments = Kernel("product.cu", "add_segments", WIDTHS, FLAGS)
_product = Kernel("product.cu", "product", OFFSETS, WIDTHS, FLAGS)
_update = Kernel("product.cu", "update", WIDTHS)


def product(A: Csr, X: Floats, Z: Floats, out: Floats, scales: Floats) -> Floats:
    width = X.shape[1]
    weights = weights_of(A)
    segments = segments_of(A)
    count = len(segments.spans)
    segment_sums = cupy.empty((count, width))
    _add_segments(
        count,
        segments.spans,
        A.indices,
        weights,
        X,
        segment_sums,
        threads=count * WARP,
        template=(width, is_weighted(A)),
    )

    threads = A.n * TEAM[width]
    dots = cupy.empty((blocks_for(threads), width))
    _product(
        A.n,
        A.indptr,
        A.indices,
        weights,
        segments.rows_by_length,
        LONGEST_SHORT_ROW,
        segments.first,
        segment_sums,
        X,
        Z,
        out,
        scales,
        dots,
        threads=threads,
        template=(offsets_of(A), width, is_weighted(A)),
    )
    return dots.sum(axis=0)


def update(X: Floats, Y: Floats, scale: Floats) -> Floats:
    width = X.shape[1]
    squares = cupy.empty((blocks_for(X.size), width))
    _update(X.size, X, Y, scale, squares, threads=X.size, template=(width,))
    return squares.sum(axis=0)
